"""Single passes over the allowed moves, or over a patrol."""

import numpy as np

from border_env.numerics.arrays import Floats, Ints
from border_env.numerics.compiling import kernel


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
    offsets: Ints,
    targets: Ints,
    costs: Floats,
    future: Floats,
    usual_catch: Floats,
    listed_offsets: Ints,
    listed: Ints,
    listed_catch: Floats,
) -> tuple[Ints, Floats, Floats]:
    """Maximise catch − cost + future in each row. Return the targets, catch − cost, and maxima.

    A location's catch is the usual one, unless the row lists another for it.
    """
    states = len(offsets) - 1
    chosen, payoffs, maxima = np.empty(states, np.int32), np.empty(states), np.empty(states)
    for state in range(states):
        entry, end = listed_offsets[state], listed_offsets[state + 1]
        best = -np.inf
        for move in range(offsets[state], offsets[state + 1]):
            target = targets[move]
            while entry < end and listed[entry] < target:
                entry += 1
            is_listed = entry < end and listed[entry] == target
            payoff = (listed_catch[entry] if is_listed else usual_catch[target]) - costs[move]
            if payoff + future[target] > best:
                best, chosen[state], payoffs[state] = payoff + future[target], target, payoff
        maxima[state] = best
    return chosen, payoffs, maxima


@kernel
def residuals(
    offsets: Ints, targets: Ints, chances: Floats, payoffs: Floats, discount: float, values: Floats
) -> Floats:
    """Return u + γΠV − V, summed over differences of values so that little is lost to rounding."""
    result = np.empty(len(values))
    for state in range(len(values)):
        drift = 0.0
        for move in range(offsets[state], offsets[state + 1]):
            drift += chances[move] * (values[targets[move]] - values[state])
        result[state] = payoffs[state] - (1 - discount) * values[state] + discount * drift
    return result
