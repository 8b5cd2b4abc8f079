"""Single passes over the allowed moves, or over a patrol."""

import numpy as np

from border_env.numerics.arrays import Floats, Ints
from border_env.numerics.compiling import kernel
from border_env.numerics.rows import Chain


@kernel
def moves_within(
    offsets: Ints, targets: Ints, costs: Floats, reach: float
) -> tuple[Ints, Ints, Floats]:
    """Return the row lengths, targets and costs of the moves that cost at most `reach`."""
    counts, room = np.empty(len(offsets) - 1, np.int64), offsets[-1] - offsets[0]
    kept_targets, kept_costs, kept = np.empty(room, np.int32), np.empty(room), 0
    for state in range(len(counts)):
        begun, row = kept, costs[offsets[state] : offsets[state + 1]]
        for k in range(len(row)):
            if row[k] <= reach:
                kept_targets[kept], kept_costs[kept] = targets[offsets[state] + k], row[k]
                kept += 1
        counts[state] = kept - begun
    return counts, kept_targets[:kept].copy(), kept_costs[:kept].copy()


@kernel
def best_moves(
    moves: Chain, guarded: Ints, future: Floats, usual_catch: Floats, listed: Chain
) -> tuple[Ints, Floats, Floats]:
    """Maximise catch − cost + future in each row. Return the targets, catch − cost, and maxima.

    A move catches at each site that its target has `guarded`. That catch is the usual one,
    unless the row has `listed` another for the site.
    """
    offsets, targets, costs = moves
    listed_offsets, listed_sites, listed_catch = listed
    states = len(offsets) - 1
    chosen, payoffs, maxima = np.empty(states, np.int32), np.empty(states), np.empty(states)
    for state in range(states):
        first, end = listed_offsets[state], listed_offsets[state + 1]
        entry, last, best = first, -1, -np.inf
        for move in range(offsets[state], offsets[state + 1]):
            target, payoff = targets[move], -costs[move]
            for guard in range(guarded.shape[1]):
                site = guarded[target, guard]
                if site < 0:
                    continue
                entry, last = entry if site >= last else first, site
                while entry < end and listed_sites[entry] < site:
                    entry += 1
                is_listed = entry < end and listed_sites[entry] == site
                payoff += listed_catch[entry] if is_listed else usual_catch[site]
            if payoff + future[target] > best:
                best, chosen[state], payoffs[state] = payoff + future[target], target, payoff
        maxima[state] = best
    return chosen, payoffs, maxima


@kernel
def residuals(chain: Chain, payoffs: Floats, discount: float, values: Floats) -> Floats:
    """Return u + γΠV − V, summed over differences of values so that little is lost to rounding."""
    offsets, targets, chances = chain
    result = np.empty(len(values))
    for state in range(len(values)):
        drift = 0.0
        for move in range(offsets[state], offsets[state + 1]):
            drift += chances[move] * (values[targets[move]] - values[state])
        result[state] = payoffs[state] - (1 - discount) * values[state] + discount * drift
    return result


@kernel
def sweep(chain: Chain, discount: float, right: Floats, backward: bool) -> Floats:
    """Solve x = right + γΠx with only the moves to the same or a later state, or else earlier.

    This is a Gauss–Seidel sweep from zero. Under a clock it carries a whole round at once.
    """
    offsets, targets, chances = chain
    result = np.zeros(len(right))
    for k in range(len(right)):
        state, total, stay = len(right) - 1 - k if backward else k, 0.0, 0.0
        for move in range(offsets[state], offsets[state + 1]):
            total += chances[move] * result[targets[move]]
            stay += chances[move] * (targets[move] == state)
        result[state] = (right[state] + discount * total) / (1 - discount * stay)
    return result
