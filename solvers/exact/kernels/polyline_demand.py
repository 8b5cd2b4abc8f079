"""Solve the states of a game whose penalty has a piecewise-linear envelope.

Load a_k, a corner of the envelope, is the smuggler's best while his location's chance π lies
between two thresholds. Over that stretch, probability is worth w + d·(r·a_k + C(a_k)) to the
patroller. So each corner is a bid, and the state is solved by a selection among the bids.
"""

import numpy as np

from border_env.support.arrays import Floats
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


@inlined
def _threshold(reward: float, scale: float, detection: float, slopes: Floats, corner: int) -> float:
    """Return the chance of a guard at which the smuggler gives up this corner for the one below."""
    if corner == 0:
        return PLENTY
    if corner > len(slopes) or reward == 0:
        return 0.0
    return float(min(reward / (detection * (reward + scale * slopes[corner - 1])), PLENTY))


@interpretable
def solve_polyline_states(block: Block, corners: Floats, heights: Floats, slopes: Floats) -> Solved:
    rewards, scales, detection, ties = block.rewards, block.scales, block.detection, block.ties
    counts, payoffs, floors, guarded, chances, loads = solved = room_for(block)
    future, widest = block.future, widest_row(block.offsets)
    bidders, worths = np.empty(widest, np.uint32), np.empty(widest)
    least, most, stops = np.empty(widest), np.empty(widest), np.empty(widest, np.int64)
    prices, amounts = np.empty(widest * len(corners)), np.empty(widest * len(corners))
    bins, sharers = np.empty(BINS), np.empty(widest, np.uint32)
    top, used = len(slopes), np.int64(0)
    for state in range(len(counts)):
        count, best = gather_bidders(block, state, bidders, worths)
        bids = np.int64(0)
        for k in range(count):
            r, c, d = rewards[bidders[k]], scales[bidders[k]], detection[bidders[k]]
            held = 0.0
            for corner in range(top, -1, -1):
                limit = _threshold(r, c, d, slopes, corner)
                prices[bids] = worths[k] + d * (r * corners[corner] + c * heights[corner])
                amounts[bids] = limit - held
                bids += prices[bids] >= 0
                held = limit
        price = max(clearing_price(prices, amounts, bids, bins), block.floors[state] - best)
        floors[state] = best + price - 2 * ties

        # Bids above the price are filled, and those that tie with it share what is left.
        winners = np.int64(0)
        for k in range(count):
            r, c, d = rewards[bidders[k]], scales[bidders[k]], detection[bidders[k]]
            if worths[k] + d * (r * corners[top] + c * heights[top]) < price - ties:
                continue
            unfilled = refused = 0
            for corner in range(top + 1):
                bid = worths[k] + d * (r * corners[corner] + c * heights[corner])
                unfilled += bid <= price + ties
                refused += bid < price - ties
            bidders[winners], worths[winners], stops[winners] = bidders[k], worths[k], unfilled - 1
            least[winners] = _threshold(r, c, d, slopes, unfilled)
            most[winners] = _threshold(r, c, d, slopes, refused)
            winners += most[winners] > 0
        total = share_evenly(least, most, winners, sharers)

        begun, payoff = used, 0.0
        for k in range(winners):
            r, c, d = rewards[bidders[k]], scales[bidders[k]], detection[bidders[k]]
            corner = stops[k]
            while least[k] > _threshold(r, c, d, slopes, corner):
                corner -= 1
            load, chance = corners[corner], least[k] / total
            catch = d * (r * load + c * heights[corner])
            payoff += r * (1 - load) + chance * (catch + worths[k] + best - future[bidders[k]])
            shortfall = price - worths[k] - catch
            if shortfall > ties and corner < top and r > 0:
                # At a threshold the smuggler is indifferent, and mixes so that she is too.
                load += shortfall / (d * (r + c * slopes[corner]))
                load = min(load, corners[corner + 1])
            guarded[used], chances[used], loads[used] = bidders[k], chance, load
            used += chance > 0
        counts[state], payoffs[state] = used - begun, payoff
    return trimmed(solved, used)
