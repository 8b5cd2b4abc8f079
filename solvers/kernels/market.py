"""Sell one unit of probability to the locations that bid most for it."""

import numpy as np

from border_env.arrays import Floats, Ints
from border_env.compiling import inlined

ONE = 1 - 1e-14
"""A total that counts as one, so that five fifths leave no dust for a sixth location."""

PLENTY = 2.0
"""Stands for an unbounded demand: any amount above one does."""


@inlined
def gather_bidders(
    targets: Ints,
    costs: Floats,
    first: int,
    last: int,
    future: Floats,
    ceiling: Floats,
    ties: float,
    bidders: Ints,
    worths: Floats,
) -> tuple[int, float]:
    """List the moves of one state that can get any probability. Return how many, and `best`.

    A move is worth w = future − cost. The best one takes any amount at that worth, so a rival
    needs `ceiling − cost`, its worth with a full load caught, to reach `best`. The listed
    `worths` are relative to `best`, which keeps small differences precise.
    """
    best = -np.inf
    for move in range(first, last):
        best = max(best, future[targets[move]] - costs[move])
    count = 0
    for move in range(first, last):
        target = targets[move]
        bidders[count] = target
        worths[count] = future[target] - costs[move] - best
        count += ceiling[target] - costs[move] >= best - ties
    return count, best


@inlined
def clearing_price(prices: Floats, amounts: Floats, count: int) -> float:
    """Return the highest price at which the bids at or above it ask for one unit.

    This is quickselect with weights: linear time on average. It overwrites the bids.
    """
    wanted = ONE
    while True:
        pivot = prices[count >> 1]
        above = at = 0.0
        for bid in range(count):
            above += amounts[bid] * (prices[bid] > pivot)
            at += amounts[bid] * (prices[bid] == pivot)
        if above < wanted <= above + at:
            return float(pivot)
        side = 1.0
        if above < wanted:
            side = -1.0
            wanted -= above + at
        kept = 0
        for bid in range(count):
            price = prices[bid]
            prices[kept], amounts[kept] = price, amounts[bid]
            kept += side * (price - pivot) > 0
        if kept == 0:
            return float(pivot)
        count = kept


@inlined
def share_evenly(least: Floats, most: Floats, count: int) -> None:
    """Raise `least` to a distribution: all to one level, as far as each one's bounds allow.

    Try the level that the open locations would share. Whichever bounds it breaks by more in
    total, the upper or the lower, also bind at the true level, so close those and try again.
    """
    while True:
        left, open_count = 1.0, 0
        for k in range(count):
            is_open = least[k] < most[k]
            open_count += is_open
            left -= least[k] * (not is_open)
        if open_count == 0:
            return
        level = left / open_count
        excess = 0.0
        for k in range(count):
            if least[k] < most[k]:
                excess += level - min(max(level, least[k]), most[k])
        for k in range(count):
            if excess == 0 or (level > most[k] if excess > 0 else level < least[k]):
                least[k] = most[k] = min(max(level, least[k]), most[k])
        if excess == 0:
            return
