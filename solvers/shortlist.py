"""Rule out the moves that cost more than they could ever gain."""

from collections.abc import Callable
from typing import Any

import numpy as np

from border_env.arrays import Floats
from border_env.moves import Moves
from border_env.rows import Rows
from border_env.threads import map_threads
from solvers.kernels.scans import moves_within

_SLACK = 4.0
"""How much further than needed to reach, so that later values seldom call for a new list."""


class Shortlist:
    """The moves of a game that can beat staying put, found once and widened only on need."""

    def __init__(self, moves: Moves) -> None:
        self._all = self._kept = moves
        self._reach = -1.0

    def given(self, future: Floats, ceiling: Floats) -> Moves:
        """Return every move that matters if arriving at b is worth `future[b]` to `ceiling[b]`."""
        needed = float(ceiling.max() - future.min()) + self._all.dearest_stay
        if needed > self._reach:
            self._reach = _SLACK * needed
            self._kept = self._within(self._reach)
        return self._kept

    def _within(self, reach: float) -> Moves:
        moves = self._all
        if reach >= moves.dearest:
            return moves
        counts, targets, costs = over_blocks(
            moves.rows,
            lambda span: moves_within(
                moves.rows.offsets[span], moves.rows.columns, moves.costs, reach
            ),
        )
        return Moves.trusted(rows=Rows.from_counts(counts, targets), costs=costs)


def over_blocks(rows: Rows, work: Callable[[slice], tuple[Any, ...]]) -> tuple[Any, ...]:
    """Call `work` on blocks of rows, each given as a slice of `offsets`, and join its arrays."""
    spans = [slice(first, last + 1) for first, last in rows.blocks()]
    if len(spans) == 1:
        return work(spans[0])
    return tuple(map(np.concatenate, zip(*map_threads(work, spans), strict=True)))
