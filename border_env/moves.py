"""The patroller's allowed moves, and what each costs."""

from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from border_env.numerics import checks
from border_env.numerics.arrays import Floats, Immutable
from border_env.numerics.rows import Rows


class Moves(Immutable):
    """Allowed moves by rows: entry e leads from its row to `rows.columns[e]` for `costs[e]`.

    Built from an n x n array with `inf` for a forbidden move, or from a scipy sparse array whose
    stored entries are the allowed moves. Staying is always among them.
    """

    rows: Rows
    costs: Floats

    def __init__(self, move_costs: Any, n: int | None = None) -> None:
        if sparse.issparse(move_costs):
            rows, costs = _with_stays(*Rows.from_sparse("move_costs", move_costs, n))
            if not (allowed := costs != np.inf).all():
                rows, costs = rows.keep(allowed), costs[allowed]
        else:
            table = checks.floats("move_costs", move_costs, copy=False)
            checks.require_square("move_costs", table.shape, n)
            allowed = table != np.inf
            rows, costs = Rows.from_mask(allowed), table[allowed]
        checks.require_amounts(rows.label("move_costs"), costs)
        for stuck in _without_stay(rows)[:1]:
            raise ValueError(f"move_costs[{stuck}, {stuck}] is inf, but staying is always allowed")
        self._set(rows=rows, costs=costs)

    @cached_property
    def dearest(self) -> float:
        """The cost of the dearest allowed move."""
        return float(self.costs.max())

    @cached_property
    def dearest_stay(self) -> float:
        everywhere = np.arange(self.rows.n)
        return float(self.costs[self.rows.find(everywhere, everywhere)].max())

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
        return Moves.trusted(rows=self.rows, costs=self.costs * factor)

    def sparse(self) -> sparse.csr_array:
        """Return the costs as a sparse array whose stored entries are the allowed moves."""
        return self.rows.sparse(self.costs)


def _without_stay(rows: Rows) -> list[int]:
    if rows.is_full:
        return []
    can_stay = np.zeros(rows.n, dtype=bool)
    can_stay[rows.columns[rows.columns == rows.owners()]] = True
    return [int(location) for location in np.flatnonzero(~can_stay)]


def _with_stays(rows: Rows, costs: Floats) -> tuple[Rows, Floats]:
    """Add a free stay to each row that stores none."""
    missing = _without_stay(rows)
    if not missing:
        return rows, costs
    origins, targets = np.append(rows.owners(), missing), np.append(rows.columns, missing)
    costs = np.append(costs, np.zeros(len(missing)))
    table = sparse.coo_array((costs, (origins, targets)), shape=(rows.n, rows.n))
    return Rows.from_sparse("move_costs", table)
