"""Three greedy ways to maximise G.

Each g_b is concave (Lemma 2), so probability is best handed out piece by piece, always to the
location whose g_b rises most steeply. Ties go to the lowest index, as in the paper.
"""

import heapq
import math
from functools import lru_cache

import numpy as np

from border_env.model.game import BorderGame
from border_env.support.arrays import Floats, Ints
from solvers.paper.objective import full_catch, payoff_unit, smuggler_profit

_RESOLUTION = 2.0**-34
"""Slopes are compared in these steps of the payoff unit, so that rounding breaks no tie."""


class Grid:
    """The paper's scaled problem: chances are multiples of 1/K, with K = n/δ rounded up."""

    def __init__(self, game: BorderGame, delta: float) -> None:
        self.units = math.ceil(round(game.n / delta, 6))

        @lru_cache(maxsize=1 << 18)  # the same in every state and every sweep
        def deterrence(location: int, unit: int) -> float:
            chances = np.array([unit - 1, unit]) / self.units
            before, after = smuggler_profit(game, np.array([location]), chances)
            return float(before - after) * self.units

        self._deterrence, self._resolution = deterrence, _RESOLUTION * payoff_unit(game)

    def slope(self, location: int, worth: float, unit: int) -> int:
        """Return how steeply g_b rises over its `unit`-th unit, counting from one."""
        return round((worth + self._deterrence(location, unit)) / self._resolution)


def fox(grid: Grid, locations: Ints, worths: Floats) -> Floats:
    """Algorithm 1, after Fox (1966): hand out the K units one at a time, in O(nK)."""
    moves = list(zip(locations.tolist(), worths.tolist(), strict=True))
    held = [0] * len(moves)
    slopes = [grid.slope(*move, 1) for move in moves]
    for _ in range(grid.units):
        best = slopes.index(max(slopes))
        held[best] += 1
        slopes[best] = grid.slope(*moves[best], held[best] + 1)
    return np.array(held, dtype=np.float64) / grid.units


def kaplan(grid: Grid, locations: Ints, worths: Floats) -> Floats:
    """Find Algorithm 1's allocation in blocks whose size halves, in O(n log n log K).

    The slopes form a matrix with sorted rows, and the task is to select its K largest. Kaplan et
    al. (2019) do that in O(n log K) with soft heaps; this is a simpler selection on a binary heap.

    While at least n blocks remain, some location is due a whole block. So the location whose next
    block ends on the steepest slope is due one too. Each size of block is handed out O(n) times.
    """
    moves = list(zip(locations.tolist(), worths.tolist(), strict=True))
    held, left = [0] * len(moves), grid.units

    def bid(move: int, block: int) -> tuple[int, int]:
        return -grid.slope(*moves[move], held[move] + block), move

    while left:
        block = max(left // (2 * len(moves)), 1)
        bids = [bid(move, block) for move in range(len(moves))]
        heapq.heapify(bids)
        while left >= (block * len(moves) if block > 1 else 1):
            _, best = bids[0]
            held[best] += block
            left -= block
            heapq.heapreplace(bids, bid(best, block))
    return np.array(held, dtype=np.float64) / grid.units


class ConcaveGreedy:
    """Algorithm 3, exact for a concave penalty (Theorem 1).

    By Lemma 3 each g_b has two straight pieces. Its slope is w + d·(r + C(1)) up to the chance
    r / (d·(r + C(1))) that deters the smuggler, and w beyond. One sort puts the pieces in the
    order in which the paper's loop picks them.
    """

    def __init__(self, game: BorderGame) -> None:
        self._catch = catch = full_catch(game)
        self._deterring = np.divide(
            game.rewards, catch, out=np.ones(game.n), where=catch > game.rewards
        )
        self._resolution = _RESOLUTION * payoff_unit(game)

    def __call__(self, locations: Ints, worths: Floats) -> Floats:
        deterring = self._deterring[locations]
        lengths = np.column_stack([deterring, 1 - deterring]).ravel()
        slopes = np.column_stack([worths + self._catch[locations], worths]).ravel()
        chances, left = np.zeros(len(locations)), 1.0
        for piece in np.argsort(-np.round(slopes / self._resolution), kind="stable"):
            taken = min(lengths[piece], left)
            chances[piece // 2] += taken
            left -= taken
            if left < 1e-14:  # five fifths leave no dust for a sixth location
                break
        return chances
