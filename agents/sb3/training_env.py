"""The tabular learners' environment, in the form that Stable-Baselines3 steps."""

from collections.abc import Callable
from typing import Any

import numpy as np
from gymnasium import Space, spaces
from stable_baselines3.common.vec_env.base_vec_env import VecEnv, VecEnvStepReturn

from agents.algorithms.training_env import TabularEnv
from border_env.support.arrays import Floats, Ints

Play = Callable[[Ints, Any], tuple[Ints, Floats]]
"""From each copy's state and action to the move that is made, and the learner's reward."""


class BareVecEnv(VecEnv):
    """The least that SB3 steps. Give no infos: it would spend half of its time on reading them."""

    render_mode = None

    def step_async(self, actions: np.ndarray) -> None:
        self._actions = actions

    def seed(self, seed: int | None = None) -> list[None]:
        return []  # a subclass has its own generator

    def get_attr(self, attr_name: str, indices: Any = None) -> list[Any]:
        return [getattr(self, attr_name)]

    def _unused(self, *_: Any, **__: Any) -> Any:
        return []

    close = set_attr = env_method = env_is_wrapped = _unused


class TabularVecEnv(BareVecEnv):
    """It shows each copy its state, spreads the copies anew at a reset, and never ends."""

    def __init__(self, env: TabularEnv, copies: int, actions: Space[Any], play: Play) -> None:
        self._tabular_env, self._play = env, play
        super().__init__(copies, spaces.Discrete(env.rows.n), actions)

    def reset(self) -> Ints:
        self._states = self._tabular_env.starts(self.num_envs)
        return self._states

    def step_wait(self) -> VecEnvStepReturn:
        moves, rewards = self._play(self._states, self._actions)
        self._states = self._tabular_env.targets[moves]
        return self._states, rewards, np.zeros(self.num_envs, np.bool_), []
