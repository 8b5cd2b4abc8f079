"""Stable-Baselines3's PPO as it comes, in the environment as it comes: the suite's yardstick."""

from typing import Any

import numpy as np
from stable_baselines3 import PPO
from stable_baselines3.common.policies import ActorCriticPolicy
from stable_baselines3.common.vec_env import VecMonitor, VecNormalize

from agents.algorithms.learner import Weights
from agents.algorithms.tuning import StockTuning
from agents.sb3.callback import BestResponseCallback
from agents.sb3.learner import SB3Learner, filled, flattened
from agents.sb3.vec_env import BatchVecEnv
from border_env import BorderGame, SmugglerStrategy
from border_env.envs import BestResponseSmugglers, PatrolVectorEnv, encoder
from border_env.support.arrays import Floats


class StockPPO(SB3Learner):
    """The default `MlpPolicy` on the default observation, with no masks and normalised rewards."""

    _model: PPO

    def __init__(
        self, game: BorderGame, smugglers: SmugglerStrategy | None, tuning: StockTuning, seed: int
    ) -> None:
        batch = PatrolVectorEnv(tuning.copies, game, smugglers=smugglers or BestResponseSmugglers())
        env = VecNormalize(VecMonitor(BatchVecEnv(batch)), norm_obs=False, gamma=game.discount)
        arguments = {"n_steps": tuning.rollout, "gamma": game.discount, **tuning.ppo_arguments()}
        model = PPO("MlpPolicy", env, seed=seed, device="cpu", **arguments)
        super().__init__(model, tuning, None if smugglers else BestResponseCallback())
        self._env = env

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
