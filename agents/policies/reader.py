"""What is asked of a function or a model that stands for a policy."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from border_env import SmugglerStrategy
from border_env.envs import Encoder
from border_env.policies.actions import Mask
from border_env.support.arrays import Floats, Ints

_REPEATS = 256
"""How many answers are asked for a second time, at least."""


class Reader(ABC):
    """Gives a policy's answers to a batch of observations, which `encoder` makes."""

    encoder: Encoder
    at_once: int | None = None
    """The most episodes that it can follow side by side."""
    remembers = False
    samples = False
    """Whether `loads` are drawn afresh at each call."""
    is_trusted = True
    """Whether it is known to answer alike each time, unless it `remembers` or `samples`."""

    @abstractmethod
    def chances(self, observations: NDArray[Any], masks: Mask) -> Floats:
        """Return the chance of each action, in the shape of `masks`."""

    @abstractmethod
    def loads(self, observations: NDArray[Any], rng: np.random.Generator) -> Floats:
        """Return n loads in [0, 1] for each observation."""

    def lottery(self, observations: NDArray[Any]) -> SmugglerStrategy | None:
        """If it `samples` from a distribution that can be read, return a row for each."""
        return None

    def reset(self) -> None:  # noqa: B027
        """Forget the past: new episodes begin."""

    def require_steady(self, answers: Callable[[Ints], Floats], members: Ints, remedy: str) -> None:
        """Refuse answers that vary, which would make an exact score a matter of luck."""
        if self.is_trusted or self.remembers or self.samples:
            return
        first = answers(members)
        for _ in range(math.ceil(_REPEATS / len(members))):
            again = answers(members[::-1])[::-1]
            gaps = np.abs(again - first).reshape(len(members), -1).max(axis=1)
            if gaps.max() > 1e-5:
                game, states = self.encoder.game, members[gaps.argmax()]
                place = " + ".join(game.solo.label(state, game.names) for state in states)
                raise ValueError(f"the policy's answers vary for the state {place!r}: {remedy}")
