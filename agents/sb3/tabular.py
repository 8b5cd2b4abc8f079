"""Stable-Baselines3 algorithms as learners, with a table for a policy.

SB3 one-hot encodes the location, so its stock policy with no hidden layer is a table: column s
of a weight matrix belongs to location s. No class of ours is needed to load such a model.
"""

from typing import Any

import numpy as np
import torch
from stable_baselines3.common.callbacks import BaseCallback

from agents.learner import Weights
from agents.sb3.learner import SB3Learner
from agents.sb3.rewards import StandardRewards
from agents.sb3.vec_env import BatchVecEnv
from agents.tuning import Tuning
from border_env.envs.vector import BorderVectorEnv

_ADAM = {"betas": (0.5, 0.99), "eps": 1e-8}
"""Little momentum, as the opponent shifts at each update; a small epsilon, so rare moves learn."""


class TabularLearner(SB3Learner):
    """Each update is one call of `learn`, which restarts every copy and plays one rollout.

    The end of a rollout is the only time limit, and SB3 bootstraps there from the critic.
    """

    def __init__(
        self,
        algorithm: Any,
        env: BorderVectorEnv,
        tuning: Tuning,
        seed: int,
        callback: BaseCallback | None = None,
        **arguments: Any,
    ) -> None:
        self._rewards = StandardRewards(BatchVecEnv(env))
        model = algorithm(
            "MlpPolicy",
            self._rewards,
            learning_rate=tuning.last_rate,
            gamma=env.game.discount,
            max_grad_norm=np.inf,
            policy_kwargs={
                "net_arch": [],
                "optimizer_class": torch.optim.Adam,
                "optimizer_kwargs": dict(_ADAM),
            },
            seed=seed,
            device="cpu",
            **arguments,
        )
        super().__init__(model, tuning, callback, restarts=True)
        for name, parameter in self._parameters.items():
            parameter.data.zero_()
            parameter.requires_grad_(name.endswith("weight"))  # a bias would tie the columns

    def _layer(self, layer: str) -> torch.Tensor:
        """Return a view of a layer with one row for each location."""
        weights: torch.Tensor = self._parameters[f"{layer}.weight"].data
        return weights.T

    def weights(self) -> Weights:
        return super().weights() | {"reward_moments": self._rewards.moments}

    def restore(self, weights: Weights) -> None:
        super().restore(weights)
        self._rewards.moments = weights["reward_moments"]
