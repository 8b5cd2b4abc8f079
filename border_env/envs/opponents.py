"""An environment's place for its opponent, who can be swapped at any time."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from border_env.policies.adaptive import AdaptiveSmugglers
from border_env.policies.dispatchers import Dispatcher
from border_env.policies.models import Model
from border_env.policies.observations import Encoder
from border_env.policies.opponents import Opponent, Side
from border_env.policies.players import FixedPatrol, FunctionPlayer, ModelPlayer
from border_env.policies.smugglers import BestResponseSmugglers, FixedSmugglers
from border_env.policies.strategies import (
    PatrolLike,
    PatrolStrategy,
    SmugglersLike,
    SmugglerStrategy,
)

OpponentLike = (
    Opponent | Model | Callable[[Any], Any] | Dispatcher | PatrolLike | SmugglersLike | None
)


def as_opponent(given: Any, encoder: Encoder, side: Side) -> Opponent:
    """Bring anything that can play a side into a game. None is the side's default."""
    opponent: Opponent
    if isinstance(given, type):
        raise ValueError(f"{side} is the class {given.__name__}: pass {given.__name__}() instead")
    if isinstance(given, SmugglerStrategy if side == "patroller" else PatrolStrategy | Dispatcher):
        raise ValueError(f"{side} cannot be a {type(given).__name__}, which plays the other side")
    if isinstance(given, Opponent):
        opponent = given
    elif isinstance(given, Model):
        opponent = ModelPlayer(given)
    elif callable(given):
        opponent = FunctionPlayer(given)
    elif hasattr(given, "predict"):
        raise ValueError(
            f"{side} is a model without an observation_space and an action_space: "
            "pass a function from one observation to its action"
        )
    elif side == "patroller":
        opponent = FixedPatrol(given)
    else:
        opponent = AdaptiveSmugglers() if given is None else FixedSmugglers(given)
    opponent.join(encoder, side)
    return opponent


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
