"""Solve the states of one patroller against smugglers who share a supply.

If no move is to be worth more than the price λ, the load at each location b is capped by
d·(r·a + C(a)) ≤ λ − w_b. Under these caps the smugglers fill a knapsack: the richest locations
first, down to the one of reward μ at which the supply runs out. A state's value is the least of
λ − (their gain), which is convex in λ. Its slope is one less the locations' demand for a guard,
Σ (r − μ) / (d·(r + C′(a))) over the caps that bind, so the search is for a demand of one.
With traffic, a load takes that many times its size out of the knapsack.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from border_env.support.arrays import Floats, Ints
from border_env.support.compiling import inlined, interpretable_within, kernel
from border_env.support.rows import Chain
from solvers.exact.kernels.market import widest_row
from solvers.exact.kernels.records import record, with_room
from solvers.exact.kernels.tangents import Shape, load_for

RANK = record("", "reward traffic richer taken")
"""A place in falling order of one load's reward, with the worth of full loads at all earlier ranks
and the supply that they take."""

ARRIVAL = record("rank", "traffic taken reward stake fine most")
"""What a move into a state guards: as its `RANK`, then r, d·r, d·c and the catch of a full load,
all times the traffic."""

ENDS = record("worthwhile usual", "")
"""A phase's first rank with no reward, and that at which the supply runs out with no patrol."""

_BIDDER = record("target rank", "worth top cap ask", np.uint32)
"""A move. Its cap is below one at prices under `top`, and `ask` is its demand."""

_ENTRY = record("column", "amount", np.int32)


class Knapsack(NamedTuple):
    ranks: NDArray[Any]
    """Phases x ranks. Each row ends in a reward of zero."""
    ends: NDArray[Any]
    supply: float
    shape: Shape
    arrivals: NDArray[Any]


class _Trial(NamedTuple):
    """The smugglers' reply to one price. Price and value are relative to the best move's worth."""

    price: float
    value: float
    demand: float
    reached: int
    """How many of the bidders get a load."""
    margin: int
    """The rank at which the supply runs out, and what is left for it."""
    rest: float


@inlined
def _margin(ranks: NDArray[Any], first: int, last: int, room: float) -> int:
    """Return the rank, `last` at most, at which full loads from `first` on use up the room.

    The search is by halves, after a guess that is right if there is one smuggler everywhere.
    """
    low, high, guess = first, last, first + int(min(room, last - first))
    passed = ranks[first].taken
    if ranks[guess].taken - passed <= room:
        low = guess
        high = guess if guess == last or ranks[guess + 1].taken - passed > room else last
    while low < high:
        middle = (low + high + 1) // 2
        low, high = (middle, high) if ranks[middle].taken - passed <= room else (low, middle - 1)
    return low


@kernel
def _try(sack: Knapsack, phase: int, bidders: NDArray[Any], price: float) -> _Trial:
    """Fill the knapsack at a price, and note each bidder's cap and the chance that it asks for."""
    arrivals, ranks, ends = sack.arrivals, sack.ranks[phase], sack.ends[phase]
    room, done, passed, reached, deterred = sack.supply, 0, 0.0, 0, 0.0
    for k in range(len(bidders)):
        bidder, cap, ask = bidders[k], 1.0, 0.0
        site = arrivals[bidder.target]
        if site.taken - passed >= room:
            break
        room, done, passed = room - (site.taken - passed), site.rank, site.taken
        if price < bidder.top:
            cap, ask = load_for(sack.shape, site.stake, site.fine, price - bidder.worth)
        if cap * site.traffic >= room:
            break
        bidder.cap, bidder.ask = cap, ask * site.traffic
        room, done, passed = room - cap * site.traffic, done + 1, passed + site.traffic
        reached, deterred = reached + 1, deterred + site.reward * (1 - cap)
    margin = _margin(ranks, done, ends.worthwhile, room)
    last, usual = ranks[margin], ranks[ends.usual]
    rest, demand = room - (last.taken - passed), 0.0
    for k in range(reached):
        bidders[k].ask *= ranks[bidders[k].rank].reward - last.reward
        demand += bidders[k].ask
    displaced = last.richer - usual.richer + last.reward * rest
    displaced -= usual.reward * (sack.supply - usual.taken)
    return _Trial(price, price + deterred - displaced, demand, reached, margin, rest)


@inlined
def _still_capped(bidders: NDArray[Any], low: _Trial) -> int:
    """Keep the bidders that can matter at higher prices, and return how many they are."""
    kept = 0
    for k in range(low.reached):
        bidders[kept] = bidders[k]
        kept += low.price < bidders[kept].top
    return kept


@kernel
def _search(
    sack: Knapsack, phase: int, bidders: NDArray[Any], top: float, guess: float, tolerance: float
) -> tuple[_Trial, _Trial, int, float]:
    """Return trials on each side of the price, how many bidders are left, and a bound on the value.

    The bound is where the two trials' tangents meet. The next trial is there or, every other
    time, where the demand would be one if it were linear.
    """
    low = high = _try(sack, phase, bidders[:0], top)
    for share in (1.05, 0.95, 0.7, 0.0):
        high, low = low, _try(sack, phase, bidders, min(share * guess, top))
        if low.demand > 1 or low.price == 0:
            break
    count, step = _still_capped(bidders, low), 0
    if low.demand <= 1:  # the best move takes the rest
        return low, low, count, low.value
    while True:
        width, fall = high.price - low.price, low.demand - high.demand
        meeting = (low.value - high.value + (1 - high.demand) * width) / fall
        bound, step = low.value - (low.demand - 1) * meeting, step + 1
        price = low.price + meeting
        if min(low.value, high.value) - bound <= tolerance or not low.price < price < high.price:
            return low, high, count, bound
        if step % 2:
            price = low.price + (low.demand - 1) / fall * width
        trial = _try(sack, phase, bidders[:count], price)
        if trial.demand > 1:
            low, count = trial, _still_capped(bidders, trial)
        else:
            high = trial


@inlined
def _gather(
    arrivals: NDArray[Any], targets: Ints, costs: Floats, future: Floats, bidders: NDArray[Any]
) -> tuple[int, float, int, float]:
    """List the bidders. Return how many, their highest bid, the best target and its worth."""
    best, favourite, count, top = -np.inf, 0, 0, 0.0
    for move in range(len(targets)):
        worth = future[np.uint32(targets[move])] - costs[move]
        if worth > best:
            best, favourite = worth, targets[move]
    for move in range(len(targets)):
        bidder, target = bidders[count], np.uint32(targets[move])
        bidder.target, bidder.rank = target, arrivals[target].rank
        bidder.worth = future[target] - costs[move] - best
        bidder.top = bidder.worth + arrivals[target].most
        count, top = count + (bidder.top > 0), max(top, bidder.top)
    return count, top, favourite, best


@interpretable_within(10_000)
def solve_rationed_states(
    sack: Knapsack, moves: Chain, phases: Ints, future: Floats, tolerance: float
) -> tuple[Floats, Floats, Ints, NDArray[Any], Ints, NDArray[Any]]:
    """Solve some states, whose moves come in the order of their ranks.

    Return their prices, and their payoffs above that of no patrol; the counts and entries of the
    patrol, in which a target may repeat; and those of the loads, by rank.
    """
    offsets, targets, costs = moves
    states, guess = len(offsets) - 1, 0.0
    payoffs, prices = np.empty(states), np.empty(states)
    patrol_counts, load_counts = np.empty(states, np.int64), np.empty(states, np.int64)
    patrol, loads, patrol_used, loads_used = np.empty(0, _ENTRY), np.empty(0, _ENTRY), 0, 0
    table, asked = np.empty(widest_row(offsets), _BIDDER), np.empty(widest_row(offsets))
    for state in range(states):
        phase, span = phases[state], slice(offsets[state], offsets[state + 1])
        count, top, favourite, best = _gather(
            sack.arrivals, targets[span], costs[span], future, table
        )
        low, high, count, payoff = _search(sack, phase, table[:count], top, guess, tolerance)

        # The patrol mixes the two demands, and the smugglers send the better of the two replies.
        bidders, asked[:count] = table[:count], 0.0
        share = (1 - high.demand) / (low.demand - high.demand) if low.demand > 1 else 1.0
        sides = (low.price, share), (high.price, 1 - share)
        for price, weight in sides if high.value < low.value else (sides[1], sides[0]):
            reply = _try(sack, phase, bidders, price)
            for k in range(reply.reached):
                asked[k] += weight * bidders[k].ask
        patrol, begun = with_room(patrol, patrol_used + count + 1), patrol_used
        for k in range(count + 1):
            target = bidders[k].target if k < count else favourite
            chance = asked[k] if k < count else max(1 - low.demand, 0.0)
            patrol[patrol_used].column, patrol[patrol_used].amount = target, chance
            patrol_used += chance > 0
            payoff -= chance * (future[target] - best)
        payoffs[state], prices[state], guess = payoff, best + reply.price, reply.price
        patrol_counts[state] = patrol_used - begun

        rank, last = sack.ends[phase].usual, sack.ranks[phase, reply.margin]
        displaced = max(reply.margin - rank, 0)
        loads, begun = with_room(loads, loads_used + count + displaced + 1), loads_used
        rest = min(reply.rest / last.traffic, 1.0) if last.reward > 0 else 0.0
        for k in range(reply.reached + 1):
            capped = bidders[k].rank if k < reply.reached else reply.margin
            while rank < capped:  # what is deterred turns up here
                loads[loads_used].column, loads[loads_used].amount = rank, 1.0
                loads_used, rank = loads_used + 1, rank + 1
            loads[loads_used].column = capped
            loads[loads_used].amount = bidders[k].cap if k < reply.reached else rest
            loads_used += sack.ranks[phase, capped].reward > 0
            rank = max(rank, capped + 1)
        load_counts[state] = loads_used - begun
    return prices, payoffs, patrol_counts, patrol[:patrol_used], load_counts, loads[:loads_used]
