"""Rule out the moves that cost more than they could ever gain."""

from border_env.moves import Moves
from border_env.numerics.arrays import Floats
from border_env.numerics.rows import Rows
from solvers.blocks import over_blocks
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
