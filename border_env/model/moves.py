"""The patroller's allowed moves, what each costs, and how long it takes."""

from functools import cached_property
from typing import Any, Self

import numpy as np
from scipy import sparse

from border_env.support import checks
from border_env.support.arrays import Floats, Immutable, Ints
from border_env.support.rows import Rows

MAX_STEPS = 10_000_000


class Moves(Immutable):
    """Allowed moves by rows: entry e leads from its row to `rows.columns[e]` for `costs[e]`.

    Built from an n x n array with `inf` for a forbidden move, or from a scipy sparse array whose
    stored entries are the allowed moves. Staying is always among them.
    """

    rows: Rows
    costs: Floats
    steps: Ints | None
    """How many steps each move takes, or None if every move takes one."""
    distances: Floats | None
    """How far each move goes, if that is known. It changes no payoff."""

    _uncompared = ("distances",)

    def __init__(self, move_costs: Any, n: int | None = None) -> None:
        if sparse.issparse(move_costs):
            rows, costs = _with_stays(*_stored("move_costs", move_costs, n))
            if not (allowed := costs != np.inf).all():
                rows, costs = rows.keep(allowed), costs[allowed]
        else:
            table = checks.floats("move_costs", move_costs, copy=False)
            checks.require_square("move_costs", table.shape, n)
            rows, costs = Rows.from_table(table, absent=np.inf)
        checks.require_amounts(rows.label("move_costs"), costs)
        for stuck in _without_stay(rows)[:1]:
            raise ValueError(f"move_costs[{stuck}, {stuck}] is inf, but staying is always allowed")
        self._set(rows=rows, costs=costs, steps=None, distances=None)

    @classmethod
    def listed(cls, rows: Rows, costs: Floats) -> Self:
        """Build, with no check, moves that each take one step."""
        return cls.trusted(rows=rows, costs=costs, steps=None, distances=None)

    def timed(self, travel_steps: Any) -> "Moves":
        """Return the same moves with the steps that a table gives them; None gives each one."""
        if travel_steps is None:
            return self._with(steps=None)
        steps, label = self._read("travel_steps", travel_steps, 1), self.rows.label("travel_steps")
        whole = (steps >= 1) & (steps <= MAX_STEPS) & (steps == np.floor(steps))
        checks.require(label, steps, whole, f"a whole number from 1 to {MAX_STEPS:,}")
        is_stay = self.rows.columns == self.rows.owners()
        checks.require(label, steps, ~is_stay | (steps == 1), "1, since staying takes one step")
        return self._with(steps=steps.astype(np.int32) if steps.max() > 1 else None)

    def measured(self, distances: Any) -> "Moves":
        """Return the same moves with the distances that a table gives them, or with none."""
        if distances is not None:
            distances = self._read("distances", distances, 0)
            checks.require_amounts(self.rows.label("distances"), distances)
        return self._with(distances=distances)

    def _with(self, **changes: Any) -> "Moves":
        return Moves.trusted(**self.__getstate__() | changes)

    def _read(self, name: str, table: Any, stay: float) -> Floats:
        """Return an n x n table's entry for each move. A sparse one may leave out the stays."""
        rows = self.rows
        if not sparse.issparse(table):
            table = checks.floats(name, table, copy=False)
            checks.require_square(name, table.shape, rows.n)
            return np.asarray(
                table.flatten() if rows.is_full else table[rows.owners(), rows.columns]
            )
        stored, values = _stored(name, table, rows.n)
        if stored == rows:
            return values
        owners = rows.owners()
        entries = stored.find(owners, rows.columns)
        for missing in np.flatnonzero((entries < 0) & (rows.columns != owners))[:1]:
            raise ValueError(f"{rows.label(name)(missing)} is not stored, but that move is allowed")
        return np.append(values, stay)[entries]

    @cached_property
    def dearest(self) -> float:
        """The cost of the dearest allowed move."""
        return float(self.costs.max())

    @cached_property
    def stretches(self) -> int:
        """The number of groups of locations within which each can be reached from every other."""
        if self.rows.is_full:
            return 1
        from scipy.sparse.csgraph import connected_components

        links = self.rows.sparse(np.ones(self.rows.size))
        return int(connected_components(links, connection="strong")[0])

    def scaled(self, factor: float) -> "Moves":
        """Return the same moves at `factor` times the cost."""
        checks.require_amounts("factor", checks.number("factor", factor))
        return self._with(costs=self.costs * factor)

    def sparse(self) -> sparse.csr_array:
        """Return the costs as a sparse array whose stored entries are the allowed moves."""
        return self.rows.sparse(self.costs)

    def sparse_steps(self) -> Any:
        """Return the steps in that form, or None if every move takes one."""
        return None if self.steps is None else self.rows.sparse(self.steps.astype(np.float64))


def _stored(name: str, table: Any, n: int | None) -> tuple[Rows, Floats]:
    """Return the entries of a sparse table in which a stored zero differs from no entry."""
    checks.require_square(name, table.shape, n)
    if table.format in ("bsr", "dia"):
        zeros = table.copy()
        zeros.data = (zeros.data == 0).astype(np.int8)
        origins, targets = zeros.nonzero()
        for entry in np.flatnonzero(origins != targets)[:1]:
            raise ValueError(
                f"{name}[{origins[entry]}, {targets[entry]}] is a zero in a {table.format.upper()} "
                "array, where it may be a move or mere padding: build the array as CSR or COO, "
                "as with scipy.sparse.kron(..., format='csr')"
            )
    return Rows.from_sparse(name, table)


def _without_stay(rows: Rows) -> list[int]:
    """Search every row at once, by halves. `Rows.find` would load a kernel."""
    if rows.is_full or not rows.size:
        return [] if rows.size else list(range(rows.n))
    everywhere, lengths = np.arange(rows.n), rows.counts()
    entries = rows.offsets[:-1].copy()
    while (halves := lengths >> 1).any():
        entries += halves * (rows.columns.take(entries + halves, mode="clip") <= everywhere)
        lengths -= halves
    can_stay = (lengths == 1) & (rows.columns.take(entries, mode="clip") == everywhere)
    return [int(location) for location in np.flatnonzero(~can_stay)]


def _with_stays(rows: Rows, costs: Floats) -> tuple[Rows, Floats]:
    """Add a free stay to each row that stores none."""
    missing = _without_stay(rows)
    if not missing:
        return rows, costs
    origins, targets = np.append(rows.owners(), missing), np.append(rows.columns, missing)
    costs = np.append(costs, np.zeros(len(missing)))
    return Rows.from_pairs(origins, targets, costs, (rows.n, rows.n))
