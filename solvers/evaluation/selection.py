"""Keep the highest bids of each state, in about one pass over its moves."""

from typing import Any, NamedTuple

import numpy as np

from border_env.support.arrays import Floats, Ints
from border_env.support.compiling import inlined, kernel
from border_env.support.rows import Chain
from solvers.exact.kernels.market import BINS, clearing_price

_DEMAND = 1.25
"""A row keeps moves until they ask for this much probability. What is over lets later values do
without a new list."""


class Bids(NamedTuple):
    """What a move into each state is worth, before its cost."""

    future: Floats
    """At least, however much probability it is given."""
    highest: Floats
    """At most."""
    amounts: Floats
    """The probability for which it is sure to bid its highest."""
    ties: float
    """A bid this near to the price may still win."""


@kernel
def prune(
    moves: Chain, floors: Floats, bids: Bids, top: float, depth: float, fewest: int
) -> tuple[Ints, Floats, Ints, Floats]:
    """Return each row's length and cutoff, and the targets and costs of the moves that reach it.

    A cutoff lies under the row's price. It is guessed at some `depth` below the `top` bid,
    and lowered until the moves above it prove that. Each row's depth is the next one's guess.
    A row keeps at least the `fewest` moves.
    """
    states, room = len(moves.offsets) - 1, moves.offsets[-1] - moves.offsets[0]
    counts, cutoffs = np.empty(states, np.int64), np.empty(states)
    kept_targets, kept_costs, kept = np.empty(room, np.int32), np.empty(room), np.int64(0)
    words, hopefuls = np.empty(room // 8 + 1, np.uint64), np.empty(room + 8, np.uint32)
    marks, prices, shares = words.view(np.uint8), np.empty(room), np.empty(room)
    bins = np.empty(BINS)
    for state in range(states):
        first, end, growth = moves.offsets[state], moves.offsets[state + 1], 1.125
        targets, costs = moves.targets[first:end], moves.weights[first:end]
        while True:
            cutoff = top - depth
            _mark(targets, costs, bids.highest, cutoff - bids.ties, marks)
            found = hopefuls[: _marked(marks, words, len(targets), hopefuls)]
            total = _weigh(
                targets, costs, found, bids, floors[state], cutoff, fewest, prices, shares
            )
            if total >= 1 or len(found) == len(targets):
                break
            depth, growth = depth * growth if depth > 0 else np.inf, growth * growth
        if total > 2:
            for k in range(len(found)):
                shares[k] /= 1.5
            cutoff = clearing_price(prices, shares, len(found), bins)
            depth = (min(depth, 1.25 * (top - cutoff)) + top - cutoff) / 2
        begun = kept
        for move in found:
            kept_targets[kept], kept_costs[kept] = targets[move], costs[move]
            kept += bids.highest[np.uint32(targets[move])] - costs[move] >= cutoff - bids.ties
        counts[state] = kept - begun
        cutoffs[state] = cutoff - bids.ties if kept - begun < len(targets) else -np.inf
    return counts, cutoffs, kept_targets[:kept].copy(), kept_costs[:kept].copy()


@inlined
def _mark(targets: Ints, costs: Floats, highest: Floats, cutoff: float, marks: Ints) -> None:
    if targets[-1] - targets[0] == len(targets) - 1:  # no gaps: the targets need not be read
        run = highest[targets[0] :]
        for move in range(len(targets)):
            marks[move] = run[move] - costs[move] >= cutoff
    else:
        for move in range(len(targets)):
            marks[move] = highest[np.uint32(targets[move])] - costs[move] >= cutoff


@inlined
def _marked(marks: Ints, words: Ints, size: int, hopefuls: Ints) -> Any:
    """List the marked moves and return how many. Each of the `words` tests eight marks at once."""
    for move in range(size, size // 8 * 8 + 8):
        marks[move] = 0
    count = np.uint64(0)
    for word in range(size // 8 + 1):
        if words[word]:
            for k in range(8):
                place = hopefuls[count] = np.uint64(8 * word + k)
                count += np.uint64(marks[place])
    return count


@inlined
def _weigh(
    targets: Ints,
    costs: Floats,
    found: Ints,
    bids: Bids,
    floor: float,
    cutoff: float,
    fewest: int,
    prices: Floats,
    shares: Floats,
) -> float:
    """Give each move its bid, and its share in the proof that the price lies higher."""
    total, most = 0.0, 1 / fewest
    for k in range(len(found)):
        target, cost = np.uint32(targets[found[k]]), costs[found[k]]
        price, worth = bids.highest[target] - cost, bids.future[target] - cost
        floor = worth if worth > floor else floor
        share = bids.amounts[target] * (1 / _DEMAND)
        share = share if (share < most) & (price >= floor) else most
        prices[k], shares[k] = price, share * (price >= cutoff)
        total += shares[k]
    return total
