"""Stationary strategies of both sides. Row s says what to do while the patroller stands at s.

Both store only the entries that matter, so a large border costs a few numbers per location.
"""

from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from border_env.envelopes import Lottery
from border_env.game import BorderGame, require_game
from border_env.numerics import checks
from border_env.numerics.arrays import Floats, Immutable, Ints
from border_env.numerics.rows import Rows


class PatrolStrategy(Immutable):
    """The chance of guarding each location next, for each location the patroller stands at.

    Args:
        probabilities: n x n, dense or scipy sparse. Each row sums to one, within 1e-6.
    """

    rows: Rows
    """The moves that have a positive chance."""
    chances: Floats

    def __init__(self, probabilities: Any) -> None:
        if sparse.issparse(probabilities):
            rows, chances = Rows.from_sparse("patroller", probabilities)
        else:
            table = checks.floats("patroller", probabilities, copy=False)
            checks.require_square("patroller", table.shape)
            rows, chances = Rows.from_mask(table != 0), table[table != 0]
        checks.require_amounts(rows.label("patroller"), chances)
        totals = checks.divisors(lambda row: f"the sum of patroller[{row}]", rows.sum(chances))
        chances = chances / totals[rows.owners()]
        self._set(rows=rows.keep(chances > 0), chances=chances[chances > 0])

    @property
    def n(self) -> int:
        return self.rows.n

    def probabilities(self) -> Floats:
        """Return the n x n array: the chance of moving from row s to column b."""
        return self.rows.dense(self.chances, 0.0)

    def sparse(self) -> sparse.csr_array:
        """Return the same table as a sparse array."""
        return self.rows.sparse(self.chances)

    def __repr__(self) -> str:
        return f"<PatrolStrategy: {self.n} locations, {self.rows.size} moves in use>"


class SmugglerStrategy(Immutable):
    """The load sent through each location, for each location the patroller stands at.

    Location i sends `loads[s, i]` with probability `chance[s, i]`, and `otherwise[s, i]` if not.
    Locations draw independently. No equilibrium or best response needs more than two loads.

    Args:
        loads: n x n, or n numbers that hold in every state; all in [0, 1].
        chance: one number, n of them, or n x n.
        otherwise: likewise.
    """

    usual: Floats
    """Each location's load in the states whose row does not list it."""
    rows: Rows
    """The exceptions to `usual`. Each draws between `low` and `high`, the latter by `chance`."""
    low: Floats
    high: Floats
    chance: Floats

    def __init__(
        self, loads: ArrayLike, *, chance: ArrayLike = 1.0, otherwise: ArrayLike = 0.0
    ) -> None:
        high = checks.floats("smugglers", loads)
        n = checks.require_square("smugglers", high.shape * 2 if high.ndim == 1 else high.shape)
        chance, low = checks.floats("chance", chance), checks.floats("otherwise", otherwise)
        for name, part in (("smugglers", high), ("chance", chance), ("otherwise", low)):
            if part.shape not in ((), (n,), (n, n)):
                raise ValueError(
                    f"{name} must be one number, {n} or {n} x {n}, but has shape {part.shape}"
                )
            checks.require_fractions(name, part)
        if high.ndim == 1 and (chance == 1).all():
            rows = Rows.from_counts(np.zeros(n, np.int64), np.empty(0, np.int32))
            self._set(usual=high, rows=rows, low=high[:0], high=high[:0], chance=high[:0])
            return
        low, high, chance = (np.broadcast_to(part, (n, n)) for part in (low, high, chance))
        listed = (high != 1) | (chance != 1)
        self._set(usual=np.ones(n), rows=Rows.from_mask(listed))
        self._set(low=low[listed], high=high[listed], chance=chance[listed])

    @classmethod
    def from_rows(cls, usual: ArrayLike, rows: Rows, exceptions: Lottery) -> Self:
        """Build from the inner form, with checks."""
        fields = {}
        for name, given in {"usual": usual, **exceptions._asdict()}.items():
            fields[name] = part = checks.floats(name, given)
            length = rows.n if name == "usual" else rows.size
            if part.shape != (length,):
                raise ValueError(f"{name} must hold {length} numbers, but has shape {part.shape}")
            checks.require_fractions(name, part)
        return cls.trusted(rows=rows, **fields)

    @property
    def n(self) -> int:
        return self.rows.n

    def mean_quantity(self) -> Floats:
        """Return the n x n array: the expected load at column i in state s."""
        return self.rows.dense(self.listed_means(), self.usual)

    def listed_means(self) -> Floats:
        """Return the expected load of each entry of `rows`."""
        return self.chance * self.high + (1 - self.chance) * self.low

    def lottery(self, states: Ints, locations: Ints) -> Lottery:
        """Return what is drawn at each (state, location) of two 1-d arrays."""
        entries = self.rows.find(states, locations)
        listed = entries >= 0
        drawn = Lottery(self.usual[locations], self.usual[locations], np.ones(len(entries)))
        for part, stored in zip(drawn, (self.low, self.high, self.chance), strict=True):
            part[listed] = stored[entries[listed]]
        return drawn

    def __repr__(self) -> str:
        return f"<SmugglerStrategy: {self.n} locations>"


PatrolLike = PatrolStrategy | ArrayLike | sparse.sparray
SmugglersLike = SmugglerStrategy | ArrayLike


def uniform_patrol(game: BorderGame) -> PatrolStrategy:
    """Take every allowed move with the same chance."""
    counts = game.moves.rows.counts()
    return PatrolStrategy.trusted(rows=game.moves.rows, chances=np.repeat(1 / counts, counts))


def sure_patrol(targets: Ints) -> PatrolStrategy:
    """Always move from s to `targets[s]`."""
    rows = Rows.from_counts(np.ones(len(targets), np.int64), targets)
    return PatrolStrategy.trusted(rows=rows, chances=np.ones(len(targets)))


def as_patrol(game: BorderGame, patroller: PatrolLike) -> tuple[PatrolStrategy, Floats]:
    """Check a strategy or a table against the game. Return it, and the cost of each move in use."""
    require_game(game)
    if isinstance(patroller, str):
        raise ValueError(
            f"patroller is {patroller!r}, but must be a strategy or a table: "
            "solvers.baseline makes one from a name, and read_patrol from a file"
        )
    patrol = patroller if isinstance(patroller, PatrolStrategy) else PatrolStrategy(patroller)
    checks.require_square("patroller", (patrol.n, patrol.n), game.n)
    moves = game.moves.rows.find(patrol.rows.owners(), patrol.rows.columns)
    if moves.min() < 0:
        entry = int(moves.argmin())
        origin, target = patrol.rows.locate(entry)
        raise ValueError(
            f"patroller[{origin}, {target}] is {patrol.chances[entry]:.10g}, but the move from "
            f"{game.names[origin]!r} to {game.names[target]!r} is forbidden"
        )
    return patrol, game.moves.costs[moves]


def as_smugglers(game: BorderGame, smugglers: SmugglersLike) -> SmugglerStrategy:
    """Check a strategy, or a table of sure loads, against the game."""
    require_game(game)
    if isinstance(smugglers, str):
        raise ValueError(
            f"smugglers is {smugglers!r}, but must be a strategy or loads, or in an environment "
            "BestResponseSmugglers() or AdaptiveSmugglers() from border_env.envs"
        )
    if not isinstance(smugglers, SmugglerStrategy):
        smugglers = SmugglerStrategy(smugglers)
    checks.require_square("smugglers", (smugglers.n, smugglers.n), game.n)
    return smugglers
