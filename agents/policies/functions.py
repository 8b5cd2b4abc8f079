"""Policies that come as Python functions of one observation."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from agents.policies.reader import Reader
from border_env.envs import Encoder
from border_env.policies.actions import Mask
from border_env.support import checks
from border_env.support.arrays import Floats


@dataclass(frozen=True)
class Sampler:
    """Marks a function as one that draws its loads, so that it is scored by sampling."""

    function: Callable[[Any], ArrayLike]

    def __call__(self, observation: Any) -> ArrayLike:
        return self.function(observation)


class FunctionReader(Reader):
    """A function with a `reset` method has a memory, and so follows one episode at a time."""

    is_trusted = False

    def __init__(self, function: Any, encoder: Encoder) -> None:
        self.encoder, self._function = encoder, function
        self.remembers = callable(getattr(function, "reset", None))
        self.samples, self.at_once = isinstance(function, Sampler), 1 if self.remembers else None

    def reset(self) -> None:
        if self.remembers:
            self._function.reset()

    def chances(self, observations: NDArray[Any], masks: Mask) -> Floats:
        shape, chances = masks.shape[1:], np.empty(masks.shape)
        for copy, answer in enumerate(self._answers(observations)):
            if answer.shape != shape:
                actions = "locations" if shape[-1] == self.encoder.game.n else "actions"
                each = f", in a row for each of {shape[0]} patrollers" * (len(shape) > 1)
                raise ValueError(
                    f"{_call(observations[copy])} must hold a probability for each of "
                    f"{shape[-1]} {actions}{each}, but has shape {answer.shape}"
                )
            chances[copy] = answer
        _require_fractions(observations, chances)
        rows, totals = chances[0].size // shape[-1], chances.sum(axis=-1, keepdims=True)
        return chances / checks.divisors(
            lambda row: f"the sum of {_call(observations[row // rows])}", totals
        )

    def loads(self, observations: NDArray[Any], rng: np.random.Generator) -> Floats:
        loads = np.empty((len(observations), n := self.encoder.game.n))
        for copy, answer in enumerate(self._answers(observations)):
            if answer.shape != (n,):
                answer = checks.per_location(_call(observations[copy]), answer, n)
            loads[copy] = answer
        _require_fractions(observations, loads)
        return loads

    def _answers(self, observations: NDArray[Any]) -> Iterator[Floats]:
        for observation in observations.tolist() if observations.ndim == 1 else observations:
            yield checks.floats("the policy's answer", self._function(observation), copy=False)


def _call(observation: Any) -> str:
    return f"policy({observation.tolist() if observation.size <= 12 else '...'})"


def _require_fractions(observations: NDArray[Any], answers: Floats) -> None:
    size = answers[0].size
    checks.require_fractions(lambda at: f"{_call(observations[at // size])}[{at % size}]", answers)
