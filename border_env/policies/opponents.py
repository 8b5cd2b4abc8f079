"""What an environment asks of its opponent.

It has the opponent `act`, plays the step, and only then lets it `observe` the moves. So no
opponent can see the current move.
"""

from abc import ABC, abstractmethod
from typing import Any, ClassVar, Literal

import numpy as np
from numpy.typing import ArrayLike

from border_env.model.game import BorderGame
from border_env.policies.loads import LoadPlan
from border_env.policies.observations import Encoder
from border_env.support import checks
from border_env.support.arrays import Ints

Side = Literal["patroller", "smugglers"]


class Opponent(ABC):
    """The base class of opponents. Environments that are given the same object share it.

    An opponent plays one side of one game. A subclass must define `act`, and may override
    `prepare`, `for_episode`, `observe` and `forget`. `members` is copies x patrollers: the state of
    each in `game.solo`, which in the paper's game is her location.
    """

    sides: ClassVar[tuple[Side, ...]] = ("patroller", "smugglers")
    """The sides that this kind can play."""
    side: Side
    _encoder: Encoder | None = None

    @abstractmethod
    def act(self, members: Ints, rng: np.random.Generator) -> ArrayLike:
        """Return the smugglers' loads, copies x n, or the patrol's actions, copies x patrollers."""

    def prepare(self, game: BorderGame) -> None:  # noqa: B027
        """Set up for `game`. This is called once, when the opponent joins its first environment."""

    def for_episode(self, copies: int, rng: np.random.Generator) -> "Opponent":
        """Return the player of a new episode: this object, or a copy with its own memory."""
        return self

    def observe(self, members: Ints, moves: Ints) -> None:  # noqa: B027
        """Learn that `members` made `moves`, which are entries of `game.solo.moves`."""

    def forget(self) -> None:  # noqa: B027
        """Drop what was observed. A reset with a seed calls this."""

    @property
    def encoder(self) -> Encoder:
        """The encoder of the first environment that was joined."""
        if self._encoder is None:
            raise ValueError(f"this {type(self).__name__} is in no environment yet")
        return self._encoder

    @property
    def game(self) -> BorderGame:
        return self.encoder.game

    def join(self, encoder: Encoder, side: Side) -> None:
        name = type(self).__name__
        if side not in (self.sides if self._encoder is None else (self.side,)):
            raise ValueError(f"{side} cannot be this {name}, which plays the other side")
        if self._encoder is None:
            self._encoder, self.side = encoder, side
            try:
                self.prepare(encoder.game)
            except Exception:
                self._encoder = None
                raise
        elif self.game != encoder.game:
            raise ValueError(f"these {name} already play another game: make new ones for this")

    def act_checked(self, members: Ints, rng: np.random.Generator) -> Any:
        action, name = self.act(members, rng), "the patroller's actions"
        if self.side == "smugglers":
            return checks.fractions("the smugglers' loads", action, (len(members), self.game.n))
        if members.shape[1] == 1 and np.ndim(action) == 1:
            action = np.expand_dims(action, 1)
        return checks.indices(name, action, members.shape, self.encoder.actions.count)

    # The rest are short cuts, which play exactly as `act` and `observe` do.

    def act_once(self, members: list[int], rng: np.random.Generator) -> Any:
        """Act in one copy."""
        return self.act_checked(np.array([members]), rng)[0]

    def observe_once(self, members: list[int], moves: list[int]) -> None:
        self.observe(np.array([members]), np.array([moves]))

    def plan(self, states: Ints) -> LoadPlan | None:
        """Against one patroller and no supply, return a plan for these states if there is one."""
        return None
