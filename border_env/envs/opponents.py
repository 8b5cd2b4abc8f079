"""The smugglers that a learning patroller plays against.

An environment draws each step's loads from the opponent's `plan`, and only then lets it
`observe` the move. So no opponent can see the current move.
"""

from abc import ABC, abstractmethod

import numpy as np

from border_env.envelopes import Lottery
from border_env.envs.plans import LoadPlan
from border_env.game import BorderGame
from border_env.numerics import checks
from border_env.numerics.arrays import Floats, Ints
from border_env.rules import best_loads
from border_env.strategies import (
    PatrolLike,
    PatrolStrategy,
    SmugglersLike,
    as_patrol,
    as_smugglers,
    uniform_patrol,
)


class Opponent(ABC):
    """Smugglers in one game. Environments that are given the same object share it."""

    plan: LoadPlan
    _game: BorderGame | None = None

    def join(self, game: BorderGame) -> None:
        if self._game is None:
            self._prepare(game)
            self._game = game
        elif self._game != game:
            raise ValueError(
                f"these {type(self).__name__} already play another game: make new ones for this"
            )

    @property
    def game(self) -> BorderGame:
        if self._game is None:
            raise ValueError(f"these {type(self).__name__} are in no environment yet")
        return self._game

    @abstractmethod
    def _prepare(self, game: BorderGame) -> None:
        """Set the first `plan`."""

    def observe(self, origin: int, move: int) -> None:  # noqa: B027
        """Learn that the patroller left `origin` by `move`, an entry of `game.moves`."""

    def observe_batch(self, origins: Ints, moves: Ints) -> None:  # noqa: B027
        """Learn the moves of all copies of a vector environment."""

    def forget(self) -> None:  # noqa: B027
        """Drop what was observed."""

    def respond_to(self, probabilities: PatrolLike) -> None:
        raise ValueError(
            f"{type(self).__name__} cannot be told a patrol: "
            "make the environment with smugglers=BestResponseSmugglers()"
        )


class FixedSmugglers(Opponent):
    """Smugglers who keep to one strategy."""

    def __init__(self, smugglers: SmugglersLike) -> None:
        self._smugglers = smugglers

    def _prepare(self, game: BorderGame) -> None:
        strategy = self._smugglers = as_smugglers(game, self._smugglers)
        listed = Lottery(strategy.low, strategy.high, strategy.chance)
        self.plan = LoadPlan(game, strategy.usual, strategy.rows, listed)


class BestResponseSmugglers(Opponent):
    """The exact best response to the patrol they were last told of; at first, the uniform one."""

    _told_early: PatrolStrategy | None = None

    def respond_to(self, probabilities: PatrolLike) -> None:
        """Play against this patrol from now on: an n x n array, or a `PatrolStrategy`."""
        if not isinstance(probabilities, PatrolStrategy):
            probabilities = PatrolStrategy(probabilities)
        if self._game is None:
            self._told_early = probabilities
        else:
            self.plan = LoadPlan.against(self._game, as_patrol(self._game, probabilities)[0])

    def _prepare(self, game: BorderGame) -> None:
        patrol = as_patrol(game, self._told_early)[0] if self._told_early else uniform_patrol(game)
        self.plan = LoadPlan.against(game, patrol)


class AdaptiveSmugglers(Opponent):
    """Smugglers who best-respond to how often each move was made from each location.

    They start from one imagined visit to each location, spread evenly over its allowed moves.
    They pool the copies of a vector environment, and remember from one episode to the next.
    Only a reset with a seed makes them start afresh.

    Args:
        memory: about how many visits to each location they remember, at least 1. Each visit
            multiplies the weight of the earlier ones by 1 − 1/memory.
    """

    def __init__(self, memory: float = 1000) -> None:
        visits = checks.number("memory", memory)
        checks.require("memory", visits, visits >= 1, "at least 1")
        self.memory = float(visits)

    def frequencies(self) -> PatrolStrategy:
        """Return the patrol that they believe they face."""
        rows = self.game.moves.rows
        return PatrolStrategy(rows.sparse(self._counts / rows.sum(self._counts)[rows.owners()]))

    def _prepare(self, game: BorderGame) -> None:
        belief = uniform_patrol(game)
        self._counts: Floats = belief.chances.copy()
        self.plan = LoadPlan.against(game, belief)

    def forget(self) -> None:
        self._prepare(self.game)

    def observe(self, origin: int, move: int) -> None:
        rows = self.game.moves.rows
        span = rows.span(origin)
        counts = self._counts[span]
        counts *= 1 - 1 / self.memory
        self._counts[move] += 1
        self.plan.revise(span, best_loads(self.game, rows.columns[span], counts / counts.sum()))

    def observe_batch(self, origins: Ints, moves: Ints) -> None:
        rows = self.game.moves.rows
        visited, visits = np.unique(origins, return_counts=True)
        entries, lengths = rows.entries_of(visited)
        self._counts[entries] *= ((1 - 1 / self.memory) ** visits).repeat(lengths)
        np.add.at(self._counts, moves, 1.0)
        counts = self._counts[entries]
        totals = np.add.reduceat(counts, lengths.cumsum() - lengths)
        frequencies = counts / totals.repeat(lengths)
        self.plan.revise(entries, best_loads(self.game, rows.columns[entries], frequencies))


def as_opponent(game: BorderGame, smugglers: Opponent | SmugglersLike | None) -> Opponent:
    """Bring an opponent, or a fixed strategy, into a game. The default is adaptive."""
    if smugglers is None:
        smugglers = AdaptiveSmugglers()
    opponent = smugglers if isinstance(smugglers, Opponent) else FixedSmugglers(smugglers)
    opponent.join(game)
    return opponent
