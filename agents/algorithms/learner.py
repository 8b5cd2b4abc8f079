"""What the training loop asks of a learner."""

from abc import ABC, abstractmethod
from contextlib import AbstractContextManager, nullcontext
from typing import Any

from numpy.typing import NDArray

from border_env import BorderGame
from border_env.support.arrays import Floats

Weights = dict[str, NDArray[Any]]


class Learner(ABC):
    """One side's policy, and the way to improve it from sampled play.

    A learner is built from a game, an opponent, its tuning and a seed. It is built anew after
    each checkpoint, so whatever it must remember belongs in `weights`.
    """

    @abstractmethod
    def update(self, progress: float) -> None:
        """Play one batch and learn from it. Progress goes from 0 to 1 over the run."""

    @abstractmethod
    def table(self) -> Floats:
        """Return the policy in a form that can be averaged: by default, each move's chance."""

    @abstractmethod
    def weights(self) -> Weights:
        """Return all that has been learned, as named arrays."""

    @abstractmethod
    def restore(self, weights: Weights) -> None:
        """Go on from what `weights` returned."""

    @classmethod
    def patrol(cls, game: BorderGame, table: Floats) -> Any:
        """For a learner that is not tabular: return the patrol that a table stands for.

        It may be anything that `agents.score` takes.
        """
        raise NotImplementedError

    def as_model(self, table: Floats) -> Any:
        """Return the Stable-Baselines3 model, set to play the given table."""
        raise ValueError("this learner is a plain table with no model: use the run's strategy")

    def diagnostics(self) -> dict[str, float]:
        """Return figures about the last update, for TensorBoard."""
        return {}

    @classmethod
    def isolated(cls) -> AbstractContextManager[None]:
        """Return the context that this learner is built and run in."""
        return nullcontext()
