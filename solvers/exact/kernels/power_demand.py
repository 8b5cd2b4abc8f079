"""Solve the states of a game whose penalty is c·a**p, with p > 1.

At price λ a location's load solves d·(r·a + c·a**p) = λ − w, and it asks for the chance of a
guard that makes this load the smuggler's best, r / (d·(r + c·p·a**(p−1))). Demand falls smoothly
in λ until the load is full, at the location's `top` price, and there it drops to nothing. The
price is either one of these tops, or a root between two of them.
"""

import numpy as np

from border_env.support.arrays import Count, Floats
from border_env.support.compiling import inlined, interpretable
from solvers.exact.kernels.market import (
    BINS,
    PLENTY,
    Block,
    Solved,
    clearing_price,
    gather_bidders,
    room_for,
    share_evenly,
    trimmed,
    widest_row,
)

# The rows of the table of one state's bidders.
_REWARD, _SCALE, _DETECTION, _WORTH, _TOP, _BEND, _SLOPE = range(7)


@inlined
def power_load(catch: float, r: float, c: float, p: float) -> tuple[float, float]:
    """Solve r·a + c·a**p = catch. Return a and a**(p−1)."""
    load = min(catch / r, (catch / c) ** (1 / p))
    for _ in range(100):  # convex, and started from above: Newton's steps only descend
        bend = load ** (p - 1)
        step = (load * (r + c * bend) - catch) / (r + c * p * bend)
        if step <= 4e-16 * load:
            break
        load -= step
    return load, bend


@inlined
def _survey(
    table: Floats, count: Count, price: float, p: float, chances: Floats, loads: Floats
) -> tuple[float, float]:
    """Fill in each bidder's demand and load at a price. Return the total demand and its slope.

    The loops are kept apart, and free of branches, so that each takes several bidders at once.
    """
    rewards, scales, detection = table[_REWARD], table[_SCALE], table[_DETECTION]
    worths, tops, bends, slopes = table[_WORTH], table[_TOP], table[_BEND], table[_SLOPE]
    if p == 2:
        for k in range(count):
            r, catch = rewards[k], (price - worths[k]) / detection[k]
            loads[k] = bends[k] = 2 * catch / (r + np.sqrt(r * r + 4 * scales[k] * catch))
    else:
        for k in range(count):
            r, catch = rewards[k], (price - worths[k]) / detection[k]
            if r > 0 and 0 < catch < r + scales[k]:
                loads[k], bends[k] = power_load(catch, r, scales[k], p)
    for k in range(count):
        r, c, d, load, bend = rewards[k], scales[k], detection[k], loads[k], bends[k]
        catch, is_out = (price - worths[k]) / d, price > tops[k]
        load, bend = (load, bend) if catch < r + c else (1.0, 1.0)
        inverse = 1 / (d * (r + c * p * bend))
        chance = r * inverse
        slope = -chance * inverse * inverse * d * c * p * (p - 1) * (bend / load)
        chance, slope = (chance, slope) if chance < PLENTY else (PLENTY, 0.0)
        if r == 0:
            chance, slope, load = 0.0, 0.0, 0.0
        if not catch > 0:
            chance, slope, load = PLENTY, 0.0, 1.0 * ((d == 0) & (r > 0))
        if is_out:
            chance, slope, load = 0.0, 0.0, 1.0
        chances[k], slopes[k], loads[k] = chance, slope, load
    total = slope = 0.0
    for k in range(count):
        total += chances[k]
        slope += slopes[k]
    return total, slope


@inlined
def _bracket(
    table: Floats, count: Count, low: float, p: float, ties: float, chances: Floats, loads: Floats
) -> tuple[float, float]:
    """Narrow the price from a lower bound: to one that clears, given twice, or to a range."""
    price, high = low, 0.0
    for k in range(count):
        high = table[_TOP, k] if table[_TOP, k] > high else high
    for attempt in range(count + 200):
        total, slope = _survey(table, count, price, p, chances, loads)
        if abs(total - 1) < 1e-13:
            return price, price
        leaving, near, last = 0.0, 0, 0
        for k in range(count):
            if abs(table[_TOP, k] - price) <= ties:
                leaving += chances[k] * (table[_TOP, k] == price)
                near, last = near + 1, k
        if total < 1:
            high = price
        elif total - leaving < 1:
            if near > 1 or price <= ties:
                return price - ties, price + ties
            # It ties with no other bid, so it takes what is left.
            chances[last], loads[last] = 1 - (total - leaving), 1.0
            return price, price
        else:
            low, total = price, total - leaving
        if high - low <= ties:
            break
        # Newton's step on total**-2, which is linear for a lone bidder with p = 2.
        guess = price + total * (1 - total * total) / (2 * slope)
        left, right = max(low, min(price, guess)), min(high, max(price, guess))
        if not low < guess < high or attempt >= 12:
            guess, left, right = (low + high) / 2, low, high
        price, nearest = guess, np.inf
        for k in range(count):  # try a jump on the way first: the price may well be there
            top = table[_TOP, k]
            if left < top < right and abs(top - guess) < nearest:
                price, nearest = top, abs(top - guess)
    return low - ties, high + ties


@interpretable
def solve_power_states(block: Block, p: float) -> Solved:
    rewards, scales, detection, ties = block.rewards, block.scales, block.detection, block.ties
    counts, payoffs, floors, guarded, chances, loads = solved = room_for(block)
    future, full_catch, widest = block.future, block.full_catch, widest_row(block.offsets)
    bidders, worths, table = np.empty(widest, np.uint32), np.empty(widest), np.empty((7, widest))
    least, most, sent = np.empty(widest), np.empty(widest), np.empty(widest)
    prices, amounts = np.empty(widest + 1), np.empty(widest + 1)
    bins, sharers, used = np.empty(BINS), np.empty(widest, np.uint32), np.uint64(0)
    for state in range(len(counts)):
        count, best = gather_bidders(block, state, bidders, worths)
        # Each bidder asks for no less than it does at its top, which bounds the price from below.
        for k in range(count):
            prices[k], amounts[k] = worths[k] + full_catch[bidders[k]], block.amounts[bidders[k]]
        prices[count], amounts[count] = max(0.0, block.floors[state] - best), PLENTY
        floor = clearing_price(prices, amounts, count + 1, bins)
        kept = np.uint64(0)
        for k in range(count):
            b, w = bidders[k], worths[k]
            top = w + full_catch[b]
            bidders[kept], table[_WORTH, kept], table[_TOP, kept] = b, w, top
            kept += np.uint64(top >= floor - ties)
        rivals = np.int64(kept)
        for k in range(rivals):
            b = bidders[k]
            table[_REWARD, k], table[_SCALE, k] = rewards[b], scales[b]
            table[_DETECTION, k] = detection[b]

        low, high = _bracket(table, rivals, floor, p, ties, least, sent)
        floors[state] = best + low - ties
        if low < high:
            _survey(table, rivals, low, p, most, sent)
            _survey(table, rivals, high, p, least, sent)
            share_evenly(least, most, rivals, sharers)

        total = 0.0
        for k in range(rivals):
            total += least[k]
        begun, payoff = used, 0.0
        for k in range(rivals):
            r, w = table[_REWARD, k], table[_WORTH, k]
            load, chance = sent[k] * (r > 0), least[k] / total
            catch = (high if high < table[_TOP, k] else table[_TOP, k]) - w
            payoff += r * (1 - load) + chance * (catch + w + best - future[bidders[k]])
            guarded[used], chances[used], loads[used] = bidders[k], chance, load
            used += np.uint64(chance > 0)
        counts[state], payoffs[state] = used - begun, payoff
    return trimmed(solved, np.int64(used))
