"""Rule out the moves that cost more than they could ever gain."""

from border_env.moves import Moves
from border_env.numerics.arrays import Floats
from border_env.numerics.rows import Rows
from border_env.states import States
from solvers.blocks import over_blocks
from solvers.kernels.scans import moves_within

_SLACK = 4.0
"""How much further than needed to reach, so that later values seldom call for a new list."""


class Shortlist:
    """The moves of a game that can beat a state's fallback, found once and widened only on need."""

    def __init__(self, states: States) -> None:
        self._all = self._kept = moves = states.moves
        self._reach = -1.0
        self._targets, self._costs = (
            moves.rows.columns[states.fallbacks],
            moves.costs[states.fallbacks],
        )
        self._dearest = float(self._costs.max())

    def floors(self, future: Floats) -> Floats:
        """Return what each state's fallback is worth. Its best move is worth no less."""
        return future.take(self._targets) - self._costs

    def given(self, future: Floats, ceiling: Floats) -> Moves:
        """Return every move that matters if a move into b is worth `future[b]` to `ceiling[b]`."""
        needed = float(ceiling.max() - future.min()) + self._dearest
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
        return Moves.listed(Rows.from_counts(counts, targets), costs)
