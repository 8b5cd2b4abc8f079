"""Stable-Baselines3 algorithms as learners, with a table for a policy.

SB3 one-hot encodes the location, so its stock policy with no hidden layer is a table: column s
of a weight matrix belongs to location s. No class of ours is needed to load such a model.
"""

import random
import threading
from abc import abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import torch
from stable_baselines3.common.base_class import BaseAlgorithm
from stable_baselines3.common.callbacks import BaseCallback
from stable_baselines3.common.logger import Logger

from agents.learner import Learner, State
from agents.sb3.rewards import StandardRewards
from agents.sb3.vec_env import BatchVecEnv
from agents.tuning import Tuning
from border_env.envs.vector import BorderVectorEnv

_ADAM = {"betas": (0.5, 0.99), "eps": 1e-8}
"""Little momentum, as the opponent shifts at each update; a small epsilon, so rare moves learn."""

_ADAM_FIELDS = ("step", "exp_avg", "exp_avg_sq")

_GLOBAL_GENERATORS = threading.RLock()


class TabularLearner(Learner):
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
        self._schedule, self._callback = tuning, callback
        self._model: BaseAlgorithm = algorithm(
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
        self._model.set_logger(Logger(folder=None, output_formats=[]))
        self._parameters = dict(self._model.policy.named_parameters())
        for name, parameter in self._parameters.items():
            parameter.data.zero_()
            parameter.requires_grad_(name.endswith("weight"))  # a bias would tie the columns

    def update(self, progress: float) -> None:
        rate = self._schedule.rate(progress)
        self._model.lr_schedule = lambda _: rate
        self._anneal(progress)
        self._model.learn(self._schedule.batch, self._callback, log_interval=None)  # type: ignore[arg-type]

    @abstractmethod
    def _anneal(self, progress: float) -> None:
        """Set what changes over the run, other than the step size."""

    def _weights(self, layer: str) -> torch.Tensor:
        """Return a view of a layer with one row for each location."""
        weights: torch.Tensor = self._parameters[f"{layer}.weight"].data
        return weights.T

    def state(self) -> State:
        state = {"reward_moments": self._rewards.moments}
        for name, parameter in self._parameters.items():
            state[name] = parameter.data.numpy()
            if adam := self._model.policy.optimizer.state.get(parameter):
                state |= {f"{name}.{field}": adam[field].numpy() for field in _ADAM_FIELDS}
        return state

    def restore(self, state: State) -> None:
        self._rewards.moments = state["reward_moments"]
        for name, parameter in self._parameters.items():
            parameter.data.copy_(torch.tensor(state[name]))
            if f"{name}.step" in state:
                adam = {field: torch.tensor(state[f"{name}.{field}"]) for field in _ADAM_FIELDS}
                self._model.policy.optimizer.state[parameter] = adam

    def diagnostics(self) -> dict[str, float]:
        return {name: float(value) for name, value in self._model.logger.name_to_value.items()}

    @classmethod
    @contextmanager
    def isolated(cls) -> Iterator[None]:
        """Run on one thread. SB3 draws from the global generators: borrow them, and hand back."""
        with _GLOBAL_GENERATORS, torch.random.fork_rng(devices=[]), torch.enable_grad():
            threads, python = torch.get_num_threads(), random.getstate()
            numpy = np.random.get_state()  # noqa: NPY002
            torch.set_num_threads(1)
            try:
                yield
            finally:
                torch.set_num_threads(threads)
                random.setstate(python)
                np.random.set_state(numpy)  # noqa: NPY002
