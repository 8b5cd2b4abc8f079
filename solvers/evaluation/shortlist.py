"""Rule out the moves that cannot win.

A move matters only if its highest bid, its target's bid less its cost, reaches the price at
which its state clears. The list holds each state's moves down to a cutoff under that price. It
stays good while no bid can have risen from below the cutoff to the state's floor, a lower bound
on the price.
"""

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from border_env.model.moves import Moves
from border_env.model.states import States
from border_env.support.arrays import Floats
from border_env.support.rows import Rows
from solvers.evaluation.blocks import over_blocks
from solvers.evaluation.selection import Bids, prune

_FEW_EACH, _FEW = 64, 30_000
"""So many moves for each state, and so many more, cost less to read than to prune. A team's
states take longer to solve, and a list that proves too short has them solved twice."""

Solution = TypeVar("Solution")


class Shortlist:
    """The moves of a game that may matter, listed afresh only on need."""

    def __init__(self, states: States) -> None:
        self.moves = self._all = states.moves
        self.is_whole = self._all.rows.size <= _FEW_EACH * states.patrollers**2 * states.n + _FEW
        """Whether `moves` holds every move, for good."""
        self._cutoffs: Floats | None = None
        self._highest = np.empty(0)
        self._fewest = 16

    def settle(
        self,
        future: Floats,
        most: Floats,
        ties: float,
        solve: Callable[[Moves], tuple[Solution, Floats]],
    ) -> Solution:
        """Solve on the list, and widen it until no move that is left out could reach the prices.

        `most` bounds what a move into each state catches. `solve` returns each state's price too.
        """
        bids = Bids(future, future + most, np.zeros(len(future)), ties)
        self.widen(bids, np.full(len(future), np.inf))  # any list will do for a first look
        while True:
            solution, prices = solve(self.moves)
            if not self.widen(bids, prices):
                return solution

    def widen(self, bids: Bids, floors: Floats) -> bool:
        """See that `moves` holds all that matter at these bids. Return whether it was renewed."""
        if self.is_whole:
            return False
        if self._cutoffs is not None:
            rise = (bids.highest - self._highest).max()
            if (self._cutoffs + rise <= floors - bids.ties).all():
                return False
        rows, moves = self._all.rows, self._all.rows.chain(self._all.costs)
        top = float(bids.highest.max())

        def prune_block(span: slice, depth: float) -> tuple[Any, ...]:
            return prune(moves.block(span), floors[span], bids, top, depth, self._fewest)

        guess = (
            top - prune_block(slice(2), np.inf)[1][0]
        )  # every block starts from the first row's depth
        counts, self._cutoffs, targets, costs = over_blocks(
            rows, lambda span: prune_block(span, guess)
        )
        self._fewest += self._fewest // 2  # a list that went stale was too short
        self._highest, self.is_whole = bids.highest, 2 * len(targets) > rows.size
        self.moves = (
            self._all if self.is_whole else Moves.listed(Rows.from_counts(counts, targets), costs)
        )
        return True
