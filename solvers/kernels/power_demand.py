"""Solve the states of a game whose penalty is c·a**p, with p > 1.

At price λ a location's load solves d·(r·a + c·a**p) = λ − w, and it asks for the chance of a
guard that makes this load the smuggler's best, r / (d·(r + c·p·a**(p−1))). Demand falls smoothly
in λ until the load is full, at the location's `top` price, and there it drops to nothing. The
price is either one of these tops, or a root between two of them.
"""

import numpy as np

from border_env.numerics.arrays import Floats
from border_env.numerics.compiling import inlined, kernel
from solvers.kernels.market import (
    PLENTY,
    Block,
    Solved,
    clearing_price,
    gather_bidders,
    room_for,
    share_evenly,
)

# The columns of the table of one state's bidders.
_REWARD, _SCALE, _DETECTION, _WORTH, _TOP = range(5)


@kernel
def _load(catch: float, r: float, c: float, p: float) -> tuple[float, float]:
    """Solve r·a + c·a**p = catch. Return a and a**(p−1)."""
    if p == 2:
        load = 2 * catch / (r + np.sqrt(r * r + 4 * c * catch))
        return load, load
    load = min(catch / r, (catch / c) ** (1 / p))
    for _ in range(100):  # convex, and started from above: Newton's steps only descend
        bend = load ** (p - 1)
        step = (load * (r + c * bend) - catch) / (r + c * p * bend)
        if step <= 4e-16 * load:
            break
        load -= step
    return load, bend


@kernel
def _demand(
    price: float, r: float, c: float, d: float, w: float, p: float
) -> tuple[float, float, float]:
    """Return one location's demand at a price up to its top, that demand's slope, and the load."""
    catch = (price - w) / d
    if not catch > 0:
        return PLENTY, 0.0, 1.0 * (d == 0 and r > 0)
    if r == 0:
        return 0.0, 0.0, 0.0
    load, bend = (1.0, 1.0) if catch >= r + c else _load(catch, r, c, p)
    inverse = 1 / (d * (r + c * p * bend))
    if r * inverse >= PLENTY:
        return PLENTY, 0.0, load
    return r * inverse, -r * inverse**3 * d * c * p * (p - 1) * bend / load, load


@inlined
def _survey(
    table: Floats, count: int, price: float, p: float, chances: Floats, loads: Floats
) -> tuple[float, float]:
    """Fill in each bidder's demand and load at a price. Return the total demand and its slope."""
    total = slope = 0.0
    for k in range(count):
        chances[k], loads[k] = 0.0, 1.0
        if price <= table[k, _TOP]:
            r, c, d, w = table[k, _REWARD], table[k, _SCALE], table[k, _DETECTION], table[k, _WORTH]
            chances[k], own_slope, loads[k] = _demand(price, r, c, d, w, p)
            total += chances[k]
            slope += own_slope
    return total, slope


@inlined
def _bracket(
    table: Floats, count: int, low: float, p: float, ties: float, chances: Floats, loads: Floats
) -> tuple[float, float]:
    """Narrow the price from a lower bound: to a root, given twice, or to a range of ties."""
    price, high = low, 0.0
    for k in range(count):
        high = max(high, table[k, _TOP])
    for attempt in range(count + 200):
        total, slope = _survey(table, count, price, p, chances, loads)
        if abs(total - 1) < 1e-13:
            return price, price
        leaving = 0.0
        for k in range(count):
            leaving += chances[k] * (table[k, _TOP] == price)
        if total < 1:
            high = price
        elif total - leaving < 1:
            return price - ties, price + ties
        else:
            low, total = price, total - leaving
        if high - low <= ties:
            break
        # Newton's step on total**-2, which is linear for a lone bidder with p = 2.
        guess = price + total * (1 - total * total) / (2 * slope)
        if not low < guess < high or attempt >= 12:
            guess = (low + high) / 2
        price, nearest = guess, np.inf
        for k in range(count):  # try the jumps first, so that the root is left on a smooth stretch
            top = table[k, _TOP]
            if low < top <= high and top != price and abs(top - guess) < nearest and top < high:
                price, nearest = top, abs(top - guess)
    return low - ties, high + ties


@kernel
def solve_power_states(block: Block, p: float) -> Solved:
    rewards, scales, detection, ties = block.rewards, block.scales, block.detection, block.ties
    counts, payoffs, guarded, chances, loads = room_for(block)
    future, widest = block.future, np.diff(block.offsets).max()
    bidders, worths, table = np.empty(widest, np.uint32), np.empty(widest), np.empty((widest, 5))
    least, most, sent = np.empty(widest), np.empty(widest), np.empty(widest)
    prices, amounts = np.empty(widest + 1), np.empty(widest + 1)
    used = 0
    for state in range(len(counts)):
        count, best = gather_bidders(block, state, bidders, worths)
        # Each bidder asks for no less than it does at its top, which bounds the price from below.
        for k in range(count):
            r, c, d = rewards[bidders[k]], scales[bidders[k]], detection[bidders[k]]
            prices[k] = worths[k] + d * (r + c)
            amounts[k] = min(r / (d * (r + c * p)), PLENTY) if r > 0 else 0.0
        prices[count], amounts[count] = 0.0, PLENTY
        floor = clearing_price(prices, amounts, count + 1)
        rivals = 0
        for k in range(count):
            r, c, d = rewards[bidders[k]], scales[bidders[k]], detection[bidders[k]]
            bidder = table[rivals]
            bidder[_REWARD], bidder[_SCALE], bidder[_DETECTION] = r, c, d
            bidder[_WORTH], bidder[_TOP] = worths[k], worths[k] + d * (r + c)
            bidders[rivals] = bidders[k]
            rivals += bidder[_TOP] >= floor - ties

        low, high = _bracket(table, rivals, floor, p, ties, least, sent)
        if low < high:
            _survey(table, rivals, low, p, most, sent)
            _survey(table, rivals, high, p, least, sent)
            share_evenly(least, most, rivals)

        total = 0.0
        for k in range(rivals):
            total += least[k]
        begun, payoff = used, 0.0
        for k in range(rivals):
            r, c, d, w = table[k, _REWARD], table[k, _SCALE], table[k, _DETECTION], table[k, _WORTH]
            load, chance = sent[k] * (r > 0), least[k] / total
            catch = min(high, table[k, _TOP]) - w
            payoff += r * (1 - load) + chance * (catch + w + best - future[bidders[k]])
            guarded[used], chances[used], loads[used] = bidders[k], chance, load
            used += chance > 0
        counts[state], payoffs[state] = used - begun, payoff
    return Solved(counts, payoffs, guarded[:used], chances[:used], loads[:used])
