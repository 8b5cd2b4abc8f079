"""Solve the states of a game whose penalty has a straight envelope: the paper's Algorithm 3.

The smuggler sends a full load until his location's chance π reaches a threshold, and then nothing.
So each location bids w + d·(r + C(1)) for that much probability, and its worth w for any more.
"""

import numpy as np

from border_env.support.compiling import interpretable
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


@interpretable
def solve_linear_states(block: Block) -> Solved:
    future, full_catch, thresholds, ties = block.future, block.full_catch, block.amounts, block.ties
    counts, payoffs, floors, guarded, chances, loads = solved = room_for(block)
    rewards, widest = block.rewards, widest_row(block.offsets)
    bidders, sharers = np.empty(widest, np.uint32), np.empty(widest, np.uint32)
    worths, least, most = np.empty(widest), np.empty(widest), np.empty(widest)
    prices, amounts, bins = np.empty(widest + 1), np.empty(widest + 1), np.empty(BINS)
    used = np.uint64(0)
    for state in range(len(counts)):
        count, best = gather_bidders(block, state, bidders, worths)
        for k in range(count):
            prices[k], amounts[k] = worths[k] + full_catch[bidders[k]], thresholds[bidders[k]]
        prices[count], amounts[count] = max(0.0, block.floors[state] - best), PLENTY
        price = clearing_price(prices, amounts, count + 1, bins)
        floors[state] = best + price - 2 * ties

        # Bids above the price are filled, and those that tie with it share what is left.
        winners = np.uint64(0)
        for k in range(count):
            bidders[winners], worths[winners] = target, worth = bidders[k], worths[k]
            winners += np.uint64(worth + full_catch[target] >= price - ties)
        for k in range(winners):
            worth, threshold = worths[k], thresholds[bidders[k]]
            least[k] = threshold if worth + full_catch[bidders[k]] > price + ties else 0.0
            most[k] = PLENTY if worth >= price - ties else threshold
        total = share_evenly(least, most, winners, sharers)

        begun, payoff = used, 0.0
        for k in range(winners):
            target, worth, chance = bidders[k], worths[k], least[k] / total
            full, load = full_catch[target], 1.0
            payoff += chance * (worth + best - future[target])
            if worth + full <= price + ties and least[k] <= thresholds[target]:
                payoff += chance * full
            else:
                # At the threshold the smuggler is indifferent, and mixes so that she is too.
                payoff += rewards[target]
                load = min((price - worth) / full, 1.0) if price - worth > ties else 0.0
            guarded[used], chances[used], loads[used] = target, chance, load
            used += np.uint64(chance > 0)
        counts[state], payoffs[state] = used - begun, payoff
    return trimmed(solved, np.int64(used))
