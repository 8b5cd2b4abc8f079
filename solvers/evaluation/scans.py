"""Single passes over the allowed moves, or over a patrol."""

from typing import Any

import numpy as np

from border_env.support.arrays import Bools, Floats, Ints
from border_env.support.compiling import inlined, interpretable
from border_env.support.rows import Chain


@inlined
def _entries(offsets: Ints, row: int) -> Any:
    """Unsigned indices need no test for a negative one."""
    return range(np.uint64(offsets[row]), np.uint64(offsets[row + 1]))


@interpretable
def least_rises(offsets: Ints, targets: Ints, before: Floats, after: Floats) -> Floats:
    """Return the least rise from `before` to `after` among each row's targets."""
    result = np.empty(len(offsets) - 1)
    for state in range(len(result)):
        least = np.inf
        for move in _entries(offsets, state):
            target = np.uint32(targets[move])
            least = min(least, after[target] - before[target])
        result[state] = least
    return result


@interpretable
def raise_to(most: Floats, listed: Chain) -> None:
    """Raise each column's number to the largest weight that is listed for it."""
    for entry in range(len(listed.targets)):
        column = np.uint32(listed.targets[entry])
        if listed.weights[entry] > most[column]:
            most[column] = listed.weights[entry]


@interpretable
def best_moves(
    moves: Chain,
    guarded: Ints,
    strengths: Floats,
    future: Floats,
    usual_catch: Floats,
    listed: Chain,
) -> tuple[Ints, Floats, Floats]:
    """Maximise catch − cost + future in each row. Return the targets, catch − cost, and maxima.

    A move catches at each site that its target has `guarded`. That catch is the usual one,
    unless the row has `listed` another for the site, times the guard's strength if there are any.
    """
    offsets, targets, costs = moves
    listed_offsets, listed_sites, listed_catch = listed
    states = len(offsets) - 1
    chosen, payoffs, maxima = np.empty(states, np.int32), np.empty(states), np.empty(states)
    for state in range(states):
        first, end = np.uint64(listed_offsets[state]), np.uint64(listed_offsets[state + 1])
        entry, last, best = first, -1, -np.inf
        for move in _entries(offsets, state):
            target, payoff = np.uint32(targets[move]), -costs[move]
            for guard in range(guarded.shape[1]):
                site = guarded[target, guard]
                if site < 0:
                    continue
                entry, last = entry if site >= last else first, site
                while entry < end and listed_sites[entry] < site:
                    entry += np.uint64(1)
                is_listed = entry < end and listed_sites[entry] == site
                caught = listed_catch[entry] if is_listed else usual_catch[site]
                payoff += caught * strengths[target, guard] if len(strengths) else caught
            if payoff + future[target] > best:
                best, chosen[state], payoffs[state] = payoff + future[target], target, payoff
        maxima[state] = best
    return chosen, payoffs, maxima


@interpretable
def expectations(chain: Chain, values: Floats) -> Floats:
    """Return ΠV."""
    offsets, targets, chances = chain
    result = np.empty(len(offsets) - 1)
    for state in range(len(result)):
        total = 0.0
        for move in _entries(offsets, state):
            total += chances[move] * values[np.uint32(targets[move])]
        result[state] = total
    return result


@interpretable
def entered(targets: Ints, states: int) -> Bools:
    """Mark the states that some move leads to."""
    marks = np.zeros(states, np.bool_)
    for target in targets:
        marks[np.uint32(target)] = True
    return marks


@interpretable
def among(chain: Chain, kept: Bools) -> Chain:
    """Return the chain on the kept states alone, which no move of theirs may leave."""
    offsets, targets, chances = chain
    numbers, ends = np.empty(len(kept), np.int32), np.zeros(len(kept) + 1, np.int64)
    count = 0
    for state in range(len(kept)):
        numbers[state] = count
        if kept[state]:
            ends[count + 1] = ends[count] + offsets[state + 1] - offsets[state]
            count += 1
    inner = Chain(ends[: count + 1], np.empty(ends[count], np.int32), np.empty(ends[count]))
    filled = np.uint64(0)
    for state in range(len(kept)):
        if kept[state]:
            for move in _entries(offsets, state):
                inner.targets[filled] = numbers[np.uint32(targets[move])]
                inner.weights[filled] = chances[move]
                filled += np.uint64(1)
    return inner


@interpretable
def residuals(chain: Chain, payoffs: Floats, discount: float, values: Floats) -> Floats:
    """Return u + γΠV − V, summed over differences of values so that little is lost to rounding."""
    offsets, targets, chances = chain
    result = np.empty(len(values))
    for state in range(len(values)):
        drift = 0.0
        for move in _entries(offsets, state):
            drift += chances[move] * (values[np.uint32(targets[move])] - values[state])
        result[state] = payoffs[state] - (1 - discount) * values[state] + discount * drift
    return result


@interpretable
def sweep(chain: Chain, discount: float, right: Floats, backward: bool) -> Floats:
    """Solve x = right + γΠx with only the moves to the same or a later state, or else earlier.

    This is a Gauss–Seidel sweep from zero. Under a clock it carries a whole round at once.
    """
    offsets, targets, chances = chain
    result = np.zeros(len(right))
    for k in range(len(right)):
        state, total, stay = len(right) - 1 - k if backward else k, 0.0, 0.0
        for move in _entries(offsets, state):
            total += chances[move] * result[np.uint32(targets[move])]
            stay += chances[move] * (targets[move] == state)
        result[state] = (right[state] + discount * total) / (1 - discount * stay)
    return result
