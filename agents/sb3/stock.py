"""Stable-Baselines3's PPO as it comes, in the environment as it comes: the suite's yardstick."""

from typing import Any

import numpy as np
import torch
from stable_baselines3 import PPO
from stable_baselines3.common.policies import ActorCriticPolicy
from stable_baselines3.common.vec_env import VecMonitor, VecNormalize
from torch.nn.utils import parameters_to_vector, vector_to_parameters

from agents.learner import Weights
from agents.sb3.callback import BestResponseCallback
from agents.sb3.learner import SB3Learner
from agents.sb3.vec_env import BatchVecEnv
from agents.tuning import StockTuning
from border_env import BorderGame, SmugglerStrategy
from border_env.envs import BestResponseSmugglers, PatrolVectorEnv, encoder
from border_env.numerics.arrays import Floats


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
        return parameters_to_vector(self._model.policy.parameters()).detach().double().numpy()

    @classmethod
    def patrol(cls, game: BorderGame, table: Floats) -> ActorCriticPolicy:
        shown = encoder(game)
        return _filled(ActorCriticPolicy(shown.space, shown.actions.space(), lambda _: 0.0), table)

    def as_model(self, table: Floats) -> Any:
        _filled(self._model.policy, table)
        self._env.training = self._env.norm_reward = False
        return self._model

    def weights(self) -> Weights:
        returns = self._env.ret_rms
        return super().weights() | {"returns": np.array([returns.mean, returns.var, returns.count])}

    def restore(self, weights: Weights) -> None:
        super().restore(weights)
        returns = self._env.ret_rms
        returns.mean, returns.var, returns.count = weights["returns"]


def _filled(policy: ActorCriticPolicy, table: Floats) -> ActorCriticPolicy:
    if sum(parameter.numel() for parameter in policy.parameters()) != len(table):
        raise ValueError("this network was trained on a game with other states or actions")
    vector_to_parameters(torch.tensor(table, dtype=torch.float32), policy.parameters())
    return policy
