"""Stable-Baselines3's PPO as it comes, in the environment as it comes: the suite's yardstick."""

from typing import Any

import numpy as np
from gymnasium.vector import VectorEnv
from stable_baselines3 import PPO
from stable_baselines3.common.callbacks import BaseCallback
from stable_baselines3.common.policies import ActorCriticPolicy
from stable_baselines3.common.vec_env import VecMonitor, VecNormalize

from agents.algorithms.learner import Weights
from agents.algorithms.tuning import StockTuning
from agents.evaluation.protocol import SuiteTask
from agents.sb3.callback import BestResponseCallback
from agents.sb3.learner import SB3Learner, filled, flattened
from agents.sb3.vec_env import BatchVecEnv
from border_env import BorderGame, SmugglerStrategy
from border_env.envs import BestResponseSmugglers, PatrolVectorEnv, encoder
from border_env.support.arrays import Floats


def commit_ppo(task: SuiteTask) -> None:
    """Learn under the suite's protocol in `BorderCommit-v0`, which needs no callback."""
    _learn(task, None, "BorderCommit-v0")


def callback_ppo(task: SuiteTask) -> None:
    """The same in `BorderPatrol-v0`, whose smugglers are told the policy before each rollout."""
    _learn(task, BestResponseCallback(), "BorderPatrol-v0", smugglers=BestResponseSmugglers())


def _learn(task: SuiteTask, callback: BaseCallback | None, id: str, **keywords: Any) -> None:
    tuning = StockTuning()
    with SB3Learner.isolated():
        batch = task.make_vec(id, tuning.copies, **keywords)
        model, _ = _stock_model(batch, task.discount, tuning, task.seed)
        task.watch(model)
        model.learn(task.steps, callback)


def _stock_model(
    batch: VectorEnv[Any, Any, Any], discount: float, tuning: StockTuning, seed: int
) -> tuple[PPO, VecNormalize]:
    env = VecNormalize(VecMonitor(BatchVecEnv(batch)), norm_obs=False, gamma=discount)
    arguments = {"n_steps": tuning.rollout, "gamma": discount, **tuning.ppo_arguments()}
    return PPO("MlpPolicy", env, seed=seed, device="cpu", **arguments), env


class StockPPO(SB3Learner):
    """The default `MlpPolicy` on the default observation, with no masks and normalised rewards."""

    _model: PPO

    def __init__(
        self, game: BorderGame, smugglers: SmugglerStrategy | None, tuning: StockTuning, seed: int
    ) -> None:
        batch = PatrolVectorEnv(tuning.copies, game, smugglers=smugglers or BestResponseSmugglers())
        model, self._env = _stock_model(batch, game.discount, tuning, seed)
        super().__init__(model, tuning, None if smugglers else BestResponseCallback())

    def table(self) -> Floats:
        return flattened(self._model.policy)

    @classmethod
    def patrol(cls, game: BorderGame, table: Floats) -> ActorCriticPolicy:
        shown = encoder(game)
        return filled(ActorCriticPolicy(shown.space, shown.actions.space(), lambda _: 0.0), table)

    def as_model(self, table: Floats) -> Any:
        filled(self._model.policy, table)
        self._env.training = self._env.norm_reward = False
        return self._model

    def weights(self) -> Weights:
        returns = self._env.ret_rms
        return super().weights() | {"returns": np.array([returns.mean, returns.var, returns.count])}

    def restore(self, weights: Weights) -> None:
        super().restore(weights)
        returns = self._env.ret_rms
        returns.mean, returns.var, returns.count = weights["returns"]
