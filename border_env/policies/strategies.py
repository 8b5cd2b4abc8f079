"""Stationary strategies of both sides. Row s says what to do in state s.

In the paper's game a state is where the patroller stands, and both tables are n x n. They store
only the entries that matter, so a large border costs a few numbers per state.
"""

from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from border_env.model.envelopes import Lottery
from border_env.model.game import BorderGame, require_game
from border_env.model.rules import traffic_by_site
from border_env.support import checks
from border_env.support.arrays import Floats, Immutable, Ints
from border_env.support.rows import Chain, Rows


class PatrolStrategy(Immutable):
    """The chance of each next state, in each state. In the paper's game, states are locations.

    Args:
        probabilities: states x states, dense or sparse. Each row sums to one, within 1e-6.
    """

    rows: Rows
    """The moves that have a positive chance."""
    chances: Floats

    def __init__(self, probabilities: Any) -> None:
        rows, chances = _chances(probabilities)
        checks.require_square("patroller", (rows.n, rows.width))
        self._set(rows=rows, chances=chances)

    @property
    def chain(self) -> Chain:
        return self.rows.chain(self.chances)

    @property
    def n(self) -> int:
        return self.rows.n

    def probabilities(self) -> Floats:
        """Return the square array: the chance of moving from row s to column b."""
        return self.rows.dense(self.chances, 0.0)

    def sparse(self) -> sparse.csr_array:
        """Return the same table as a sparse array."""
        return self.rows.sparse(self.chances)

    def __repr__(self) -> str:
        return f"<PatrolStrategy: {self.n} states, {self.rows.size} moves in use>"


class SmugglerStrategy(Immutable):
    """The load sent through each location, in each state.

    Location i sends `loads[s, i]` with probability `chance[s, i]`, and `otherwise[s, i]` if not.
    Locations draw independently. No equilibrium or best response needs more than two loads.

    Args:
        loads: states x n, or n numbers that hold in every state; all in [0, 1].
        chance: one number, n of them, or states x n.
        otherwise: the alternative load, in any form that `chance` takes.
    """

    usual: Floats
    """The default load at index phase · n + location. `rows` lists the exceptions."""
    phases: Ints
    """The phase of each state, which says where to look in `usual`."""
    rows: Rows
    """The exceptions to `usual`. Each draws between `low` and `high`, the latter by `chance`."""
    low: Floats
    high: Floats
    chance: Floats

    def __init__(
        self, loads: ArrayLike, *, chance: ArrayLike = 1.0, otherwise: ArrayLike = 0.0
    ) -> None:
        high = checks.floats("smugglers", loads)
        if high.ndim not in (1, 2) or not high.size:
            raise ValueError(f"smugglers must be n loads or states x n, but has shape {high.shape}")
        chance, low = checks.floats("chance", chance), checks.floats("otherwise", otherwise)
        n, parts = high.shape[-1], {"smugglers": high, "chance": chance, "otherwise": low}
        states = next((len(part) for part in parts.values() if part.ndim == 2), n)
        for name, part in parts.items():
            if part.shape not in ((), (n,), (states, n)):
                raise ValueError(
                    f"{name} must be one number, {n} or {states} x {n}, but has shape {part.shape}"
                )
            checks.require_fractions(name, part)
        self._set(phases=np.zeros(states, np.int32))
        if high.ndim == 1 and (chance == 1).all():
            rows = Rows.from_counts(np.zeros(states, np.int64), np.empty(0, np.int32), n)
            self._set(usual=high, rows=rows, low=high[:0], high=high[:0], chance=high[:0])
            return
        low, high, chance = (np.broadcast_to(part, (states, n)) for part in (low, high, chance))
        listed = (high != 1) | (chance != 1)
        self._set(usual=np.ones(n), rows=Rows.from_mask(listed))
        self._set(low=low[listed], high=high[listed], chance=chance[listed])

    @classmethod
    def from_rows(
        cls, usual: ArrayLike, rows: Rows, exceptions: Lottery, phases: Ints | None = None
    ) -> Self:
        """Build from default loads and exceptions. With a clock, give each state's phase."""
        phases = np.zeros(rows.n, np.int32) if phases is None else phases
        if len(phases) != rows.n:
            raise ValueError(f"smugglers must have {len(phases)} rows, but has {rows.n}")
        fields = {}
        for name, given in {"usual": usual, **exceptions._asdict()}.items():
            fields[name] = part = checks.floats(name, given)
            length = (int(phases[-1]) + 1) * rows.width if name == "usual" else rows.size
            if part.shape != (length,):
                raise ValueError(f"{name} must hold {length} numbers, but has shape {part.shape}")
            checks.require_fractions(name, part)
        return cls.trusted(rows=rows, phases=phases, **fields)

    @property
    def n(self) -> int:
        """The number of locations."""
        return self.rows.width

    def mean_quantity(self) -> Floats:
        """Return the states x n array: the expected load at column i in state s."""
        usual = self.usual.reshape(-1, self.n)
        return self.rows.dense(self.listed_means(), usual[self.phases] if usual[1:].size else usual)

    def sites(self) -> Ints:
        """Return the site of each entry of `rows`."""
        if len(self.usual) == self.n:
            return self.rows.columns
        return self.rows.columns + (self.phases * self.n).repeat(self.rows.counts())

    def totals(self, listed: Floats, weights: Floats | None = None) -> Floats:
        """Add up each state's loads, with these at the listed entries, and a weight by site."""
        weights, sites = np.ones(len(self.usual)) if weights is None else weights, self.sites()
        usual = weights * self.usual
        unusual = self.rows.sum(weights.take(sites) * listed - usual.take(sites))
        return np.asarray(usual.reshape(-1, self.n).sum(axis=1).take(self.phases) + unusual)

    def listed_means(self) -> Floats:
        """Return the expected load of each entry of `rows`."""
        return self.chance * self.high + (1 - self.chance) * self.low

    def lottery(self, states: Ints, locations: Ints) -> Lottery:
        """Return what is drawn at each (state, location) of two 1-d arrays."""
        entries = self.rows.find(states, locations)
        listed = entries >= 0
        usual = self.usual[self.phases[states] * self.n + locations]
        drawn = Lottery(usual, usual.copy(), np.ones(len(entries)))
        for part, stored in zip(drawn, (self.low, self.high, self.chance), strict=True):
            part[listed] = stored[entries[listed]]
        return drawn

    def __repr__(self) -> str:
        return f"<SmugglerStrategy: {self.n} locations>"


PatrolLike = PatrolStrategy | ArrayLike | sparse.sparray
SmugglersLike = SmugglerStrategy | ArrayLike


def uniform_patrol(game: BorderGame) -> PatrolStrategy:
    """Take every allowed move with the same chance."""
    rows = game.states.moves.rows
    counts = rows.counts()
    return PatrolStrategy.trusted(rows=rows, chances=np.repeat(1 / counts, counts))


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
    states = game.states
    if isinstance(patroller, PatrolStrategy):
        rows, chances = patroller.rows, patroller.chances
    else:
        rows, chances = _chances(patroller)
    allowed, actions = states.moves.rows, game.actions
    is_by_action = game.patrollers == 1 and rows.width == actions != states.n
    if rows.n != states.n or not (is_by_action or rows.width == states.n):
        also = f" or {states.n} x {actions}" * (game.patrollers == 1 and actions != states.n)
        raise ValueError(
            f"patroller must be {states.n} x {states.n}{also}, but has shape {rows.n, rows.width}"
        )
    moves = (states.action_rows if is_by_action else allowed).find(rows.owners(), rows.columns)
    if moves.min() < 0:
        entry = int(moves.argmin())
        origin, target = rows.locate(entry)
        objective = (*game.names, "the road")[target] if is_by_action else game.label(target)
        raise ValueError(
            f"patroller[{origin}, {target}] is {chances[entry]:.10g}, but the move from "
            f"{game.label(origin)!r} to {objective!r} is forbidden"
        )
    if is_by_action:
        rows = Rows.from_counts(rows.counts(), allowed.columns[moves])
    if not isinstance(patroller, PatrolStrategy):
        patroller = PatrolStrategy.trusted(rows=rows, chances=chances)
    return patroller, states.moves.costs[moves]


def _chances(probabilities: Any) -> tuple[Rows, Floats]:
    """Return the positive entries of a table whose rows each sum to one."""
    is_sparse = sparse.issparse(probabilities)
    table = probabilities if is_sparse else checks.floats("patroller", probabilities, copy=False)
    if table.ndim != 2 or 0 in table.shape:
        raise ValueError(f"patroller must be n x n, but has shape {table.shape}")
    if is_sparse:
        rows, chances = Rows.from_sparse("patroller", table)
    else:
        rows, chances = Rows.from_mask(table != 0), table[table != 0]
    checks.require_amounts(rows.label("patroller"), chances)
    totals = checks.divisors(lambda row: f"the sum of patroller[{row}]", rows.sum(chances))
    chances = chances / totals[rows.owners()]
    return rows.keep(chances > 0), chances[chances > 0]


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
    smugglers = _fitted(game, smugglers)
    if game.supply is not None:
        low, high, chance = smugglers.low, smugglers.high, smugglers.chance
        largest = np.maximum(low * (chance < 1), high * (chance > 0))
        most = smugglers.totals(largest, traffic_by_site(game))
        within = most <= game.supply * (1 + checks.SUM_TOLERANCE) + 1e-12
        rule = f"within the supply of {game.supply:g}"
        times = "" if game.traffic is None else " times the traffic"
        checks.require(lambda state: f"the sum of smugglers[{state}]{times}", most, within, rule)
    return smugglers


def _fitted(game: BorderGame, smugglers: SmugglerStrategy) -> SmugglerStrategy:
    """Give a strategy the game's states and phases. Loads with no exception suit any states."""
    states, rows, usual = game.states, smugglers.rows, smugglers.usual
    if not rows.size and rows.n == rows.width != states.n:
        rows = Rows.from_counts(np.zeros(states.n, np.int64), rows.columns, rows.width)
    if (rows.n, rows.width) != (states.n, game.n):
        raise ValueError(
            f"smugglers must be {states.n} x {game.n}, but has shape "
            f"{smugglers.rows.n, smugglers.n}"
        )
    if len(usual) > game.n and not np.array_equal(smugglers.phases, states.phases):
        raise ValueError("smugglers follow the clock of another game")
    if rows is smugglers.rows and len(usual) == game.phases * game.n:
        return smugglers
    changes = {"rows": rows, "usual": np.tile(usual, game.phases), "phases": states.phases}
    return SmugglerStrategy.trusted(**smugglers.__getstate__() | changes)
