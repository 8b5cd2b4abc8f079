"""Sell one unit of probability to the locations that bid most for it."""

from typing import Any, NamedTuple

import numpy as np

from border_env.support.arrays import Count, Floats, Ints
from border_env.support.compiling import inlined, kernel

ONE = 1 - 1e-14
"""A total that counts as one, so that five fifths leave no dust for a sixth location."""

PLENTY = 2.0
"""Stands for an unbounded demand: any amount above one does."""

BINS = 32
"""The length of the scratch array that `clearing_price` takes."""


class Block(NamedTuple):
    """A block of states to solve. The first two fields run over states, the next two over moves."""

    offsets: Ints
    floors: Floats
    """A lower bound on the price."""
    targets: Ints
    costs: Floats
    future: Floats
    """γV of each state. The next six are by state too, for what a move into it guards."""
    ceiling: Floats
    """The future and the full catch together."""
    full_catch: Floats
    """d·(r + C(1))."""
    amounts: Floats
    """The chance of a guard up to which a full load is the smuggler's best; `PLENTY` at most."""
    rewards: Floats
    scales: Floats
    detection: Floats
    ties: float


class Solved(NamedTuple):
    """A kernel's answer for a block. Three fields run over states, and the rest over moves."""

    counts: Ints
    payoffs: Floats
    """The worst-case reward of one step, above the −Σr of a border with no guard."""
    floors: Floats
    """A price at which the moves in use ask for all the probability."""
    targets: Ints
    chances: Floats
    loads: Floats
    """The smugglers' mean load at the location that each move guards."""


@kernel
def room_for(block: Block) -> Solved:
    states, moves = len(block.offsets) - 1, block.offsets[-1] - block.offsets[0]
    by_state = np.empty(states, np.int64), np.empty(states), np.empty(states)
    return Solved(*by_state, np.empty(moves, np.int32), np.empty(moves), np.empty(moves))


@kernel
def trimmed(solved: Solved, used: Count) -> Solved:
    """Keep the first moves. A few are copied, so that the patrol does not hold all the room."""
    targets, chances, loads = solved.targets[:used], solved.chances[:used], solved.loads[:used]
    if 8 * used < len(solved.targets):
        targets, chances, loads = targets.copy(), chances.copy(), loads.copy()
    return Solved(solved.counts, solved.payoffs, solved.floors, targets, chances, loads)


@inlined
def widest_row(offsets: Ints) -> int:
    widest = 0
    for state in range(len(offsets) - 1):
        widest = max(widest, offsets[state + 1] - offsets[state])
    return widest


@inlined
def gather_bidders(block: Block, state: int, bidders: Ints, worths: Floats) -> tuple[Any, float]:
    """List the moves of one state that can get any probability. Return how many, and `best`.

    A move is worth w = future − cost. The best one takes any amount at that worth, so a rival
    must reach `best` with a full load caught. Most moves fail to reach the state's floor,
    and are read only once. The listed `worths` are relative to `best`, which keeps small
    differences precise.
    """
    offsets, floors, targets, costs, future, ceiling, full_catch, _, _, _, _, ties = block
    first, floor = np.uint64(offsets[state]), floors[state] - ties
    hopefuls = count = np.uint64(0)  # unsigned indices need no test for a negative one
    for move in range(first, np.uint64(offsets[state + 1])):
        bidders[hopefuls] = move - first
        hopefuls += np.uint64(ceiling[np.uint32(targets[move])] - costs[move] >= floor)
    best = -np.inf
    for k in range(hopefuls):
        move = first + bidders[k]
        target = bidders[k] = np.uint32(targets[move])
        worth = worths[k] = future[target] - costs[move]
        best = worth if worth > best else best
    for k in range(hopefuls):
        target, worth = bidders[k], worths[k] - best
        bidders[count], worths[count] = target, worth
        count += np.uint64(worth + full_catch[target] >= -ties)
    return np.int64(count), best


@inlined
def _narrow(
    prices: Floats, amounts: Floats, count: Count, wanted: float, bins: Floats
) -> tuple[Any, float]:
    """Keep only the bin of bids that holds the price. Return their count, and what they share."""
    low = high = prices[0]
    for bid in range(count):
        low = prices[bid] if prices[bid] < low else low
        high = prices[bid] if prices[bid] > high else high
    scale, last = BINS / (high - low), BINS - 1.0
    for k in range(BINS):
        bins[k] = 0.0
    for bid in range(count):
        depth = (high - prices[bid]) * scale
        bins[np.uint32(depth if depth < last else last)] += amounts[bid]
    chosen = 0
    while chosen < BINS - 1 and bins[chosen] < wanted:
        wanted -= bins[chosen]
        chosen += 1
    kept = np.uint64(0)
    for bid in range(count):
        depth = (high - prices[bid]) * scale
        prices[kept], amounts[kept] = prices[bid], amounts[bid]
        kept += np.uint64(np.uint32(depth if depth < last else last) == chosen)
    return np.int64(kept), wanted


@inlined
def clearing_price(prices: Floats, amounts: Floats, count: Count, bins: Floats) -> float:
    """Return the highest price at which the bids at or above it ask for one unit.

    This is quickselect with weights, after a histogram if the bids are many: linear time on
    average. It overwrites the bids.
    """
    wanted = ONE
    if count > BINS:
        count, wanted = _narrow(prices, amounts, count, wanted, bins)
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
def share_evenly(least: Floats, most: Floats, count: Count, sharers: Ints) -> float:
    """Raise `least` to a distribution: all to one level, as far as each one's bounds allow.

    Try the level that the open locations would share. Whichever bounds it breaks by more in
    total, the upper or the lower, also bind at the true level, so close those and try again.
    Returns the total, which is one but for rounding.
    """
    total, open_count = 0.0, 0
    for k in range(count):
        if least[k] < most[k]:
            sharers[open_count] = k
            open_count += 1
        else:
            total += least[k]
    while open_count:
        level, excess = (1 - total) / open_count, 0.0
        for j in range(open_count):
            excess += level - min(max(level, least[sharers[j]]), most[sharers[j]])
        tried, open_count = open_count, 0
        for j in range(tried):
            k = sharers[j]
            if excess == 0 or (level > most[k] if excess > 0 else level < least[k]):
                least[k] = min(max(level, least[k]), most[k])
                total += least[k]
            else:
                sharers[open_count] = k
                open_count += 1
    return total
