"""What the training loop asks of a learner."""

from abc import ABC, abstractmethod
from contextlib import AbstractContextManager, nullcontext
from typing import Any

import numpy as np
from numpy.typing import NDArray

from border_env import BorderGame, SmugglerStrategy
from border_env.envs import BestResponseSmugglers, PatrolVectorEnv
from border_env.numerics.arrays import Floats

State = dict[str, NDArray[Any]]


class Learner(ABC):
    """One side's policy, and the way to improve it from sampled play.

    A learner is built from a game, an opponent, its tuning and a seed. It is built anew after
    each checkpoint, so whatever it must remember belongs in `state`.
    """

    @abstractmethod
    def update(self, progress: float) -> None:
        """Play one batch and learn from it. Progress goes from 0 to 1 over the run."""

    @abstractmethod
    def table(self) -> Floats:
        """Return the policy in a form that can be averaged, and that the run's `Goal` reads."""

    @abstractmethod
    def state(self) -> State:
        """Return all that has been learned, as named arrays."""

    @abstractmethod
    def restore(self, state: State) -> None:
        """Go on from what `state` returned."""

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


def exploring_starts(game: BorderGame) -> BorderGame:
    """Start everywhere alike. One policy is best from every start, so this changes no optimum."""
    return game.replace(start=None)


def patrol_env(
    game: BorderGame, smugglers: SmugglerStrategy | None, copies: int
) -> PatrolVectorEnv:
    """Return a patroller's training ground: against fixed smugglers, or else best responses."""
    return PatrolVectorEnv(
        copies,
        exploring_starts(game),
        smugglers=smugglers or BestResponseSmugglers(),
        max_episode_steps=None,
    )


def allowed_moves(game: BorderGame) -> NDArray[np.bool_]:
    """Return the action mask of every location: n x n."""
    return np.isfinite(game.move_costs)
