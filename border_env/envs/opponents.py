"""An environment's place for its opponent, who can be swapped at any time."""

import numpy as np
from numpy.typing import ArrayLike

from border_env.policies.adapter import OpponentLike, as_opponent
from border_env.policies.dispatchers import Dispatcher
from border_env.policies.observations import Encoder
from border_env.policies.opponents import Opponent, Side
from border_env.policies.smugglers import BestResponseSmugglers
from border_env.policies.strategies import PatrolLike

__all__ = ["AgainstPatrol", "AgainstSmugglers", "OpponentLike", "OpponentSlot"]


class OpponentSlot:
    opponent: Opponent
    playing: Opponent
    """Who plays this episode for `opponent`."""

    def __init__(self, given: OpponentLike, encoder: Encoder, side: Side) -> None:
        self._encoder, self._side = encoder, side
        self._episode: tuple[int, np.random.Generator] | None = None
        self.fill(given)

    def fill(self, given: OpponentLike) -> None:
        self.opponent = as_opponent(given, self._encoder, self._side)
        if self._episode:
            self.playing = self.opponent.for_episode(*self._episode)

    def begin(self, copies: int, rng: np.random.Generator, *, afresh: bool) -> None:
        if afresh:
            self.opponent.forget()
        self._episode = copies, rng
        self.playing = self.opponent.for_episode(copies, rng)


class AgainstSmugglers:
    """The part of a patroller's environment that reaches her opponent."""

    _slot: OpponentSlot

    @property
    def smugglers(self) -> Opponent:
        """The opponent. Assign anything that the argument takes, to swap it."""
        return self._slot.opponent

    @smugglers.setter
    def smugglers(self, smugglers: OpponentLike) -> None:
        self._slot.fill(smugglers)

    def respond_to(self, probabilities: Dispatcher | PatrolLike) -> None:
        """Tell `BestResponseSmugglers` the patrol to play against."""
        self._responsive().respond_to(probabilities)

    def expect(self, guard_chances: ArrayLike) -> None:
        """Tell `BestResponseSmugglers` each location's chance of a guard."""
        self._responsive().expect(guard_chances)

    def _responsive(self) -> BestResponseSmugglers:
        if not isinstance(self.smugglers, BestResponseSmugglers):
            raise ValueError(
                f"{type(self.smugglers).__name__} cannot be told a patrol: "
                "make the environment with smugglers=BestResponseSmugglers()"
            )
        return self.smugglers


class AgainstPatrol:
    """The same for the smugglers' environment."""

    _slot: OpponentSlot

    @property
    def patroller(self) -> Opponent:
        """The opponent. Assign anything that the argument takes, to swap it."""
        return self._slot.opponent

    @patroller.setter
    def patroller(self, patroller: OpponentLike) -> None:
        self._slot.fill(patroller)
