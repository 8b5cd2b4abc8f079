"""Any Stable-Baselines3 algorithm as a learner."""

import random
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TypeVar

import numpy as np
import torch
from stable_baselines3.common.base_class import BaseAlgorithm
from stable_baselines3.common.callbacks import BaseCallback
from stable_baselines3.common.logger import Logger
from torch.nn.utils import parameters_to_vector, vector_to_parameters

from agents.algorithms.learner import Learner, Weights
from agents.algorithms.tuning import Tuning
from border_env.support.arrays import Floats

_ADAM_FIELDS = ("step", "exp_avg", "exp_avg_sq")

_GLOBAL_GENERATORS = threading.RLock()


Network = TypeVar("Network", bound=torch.nn.Module)


def flattened(network: torch.nn.Module) -> Floats:
    """Return all the weights of a network, as a table that can be averaged."""
    return parameters_to_vector(network.parameters()).detach().double().numpy()


def filled(network: Network, table: Floats) -> Network:
    if sum(parameter.numel() for parameter in network.parameters()) != len(table):
        raise ValueError("this network was trained on a game with other states or actions")
    vector_to_parameters(torch.tensor(table, dtype=torch.float32), network.parameters())
    return network


class SB3Learner(Learner):
    """Each update is one call of `learn`, for one rollout. The model's optimiser must be Adam.

    Args:
        restarts: whether every copy is reset before each update, or plays on.
    """

    def __init__(
        self,
        model: BaseAlgorithm,
        tuning: Tuning,
        callback: BaseCallback | None = None,
        *,
        restarts: bool = False,
    ) -> None:
        self._model, self._schedule = model, tuning
        self._callback, self._restarts = callback, restarts
        self._parameters = dict(model.policy.named_parameters())
        model.set_logger(Logger(folder=None, output_formats=[]))

    def update(self, progress: float) -> None:
        rate = self._schedule.rate(progress)
        self._model.lr_schedule = lambda _: rate
        self._anneal(progress)
        self._model.learn(
            self._schedule.batch,
            self._callback,
            log_interval=None,  # type: ignore[arg-type]
            reset_num_timesteps=self._restarts,
        )

    def _anneal(self, progress: float) -> None:
        """Set what changes over the run, other than the step size."""

    def weights(self) -> Weights:
        weights = {}
        for name, parameter in self._parameters.items():
            weights[name] = parameter.data.numpy()
            if adam := self._model.policy.optimizer.state.get(parameter):
                weights |= {f"{name}.{field}": adam[field].numpy() for field in _ADAM_FIELDS}
        return weights

    def restore(self, weights: Weights) -> None:
        for name, parameter in self._parameters.items():
            parameter.data.copy_(torch.tensor(weights[name]))
            if f"{name}.step" in weights:
                adam = {field: torch.tensor(weights[f"{name}.{field}"]) for field in _ADAM_FIELDS}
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
