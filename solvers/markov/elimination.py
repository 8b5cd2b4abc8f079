"""Solve (I − γΠ)V = u directly, one strongly connected component of the patrol at a time.

A good patrol drifts towards the rich locations and stays near them, so its components are
small even where the border is a large grid, and elimination causes little fill-in.
"""

import numpy as np

from border_env.support.arrays import Floats, Ints
from border_env.support.compiling import interpretable
from border_env.support.rows import Chain
from solvers.exact.kernels.market import widest_row


@interpretable
def components(offsets: Ints, targets: Ints) -> tuple[Ints, Ints]:
    """Group the states by Tarjan's search, so that no component leads to a later one.

    Returns the states in that order, increasing within a component, and where each one starts.

    SciPy's `connected_components` promises no such order, and no kernel can call it. Called once a
    round, it adds 30% to 40% to a solve of the paper's games, and 5% to one of 100,000 locations.
    """
    n = len(offsets) - 1
    found = np.zeros(n, np.int32)  # when a state was reached; n + 1 once it has its component
    labels, starts = np.empty(n, np.int32), np.zeros(n + 1, np.int32)
    waiting, path = np.empty(n, np.int32), np.empty(n, np.int32)
    cursors, earliest = np.empty(n, np.int64), np.empty(n, np.int32)
    clock = waiting_count = count = 0
    for root in range(n):
        depth, reached = -1, root if found[root] == 0 else -1
        while reached >= 0 or depth >= 0:
            if reached >= 0:
                depth, clock = depth + 1, clock + 1
                path[depth] = waiting[waiting_count] = reached
                found[reached] = earliest[depth] = clock
                cursors[depth] = offsets[reached]
                waiting_count += 1
            state, reached = path[depth], -1
            for move in range(cursors[depth], offsets[state + 1]):
                if found[targets[move]] == 0:
                    reached, cursors[depth] = targets[move], move + 1
                    break
                earliest[depth] = min(earliest[depth], found[targets[move]])
            if reached >= 0:
                continue
            if earliest[depth] == found[state]:
                starts[count + 1] = starts[count]
                while found[state] <= n:
                    waiting_count -= 1
                    found[waiting[waiting_count]], labels[waiting[waiting_count]] = n + 1, count
                    starts[count + 1] += 1
                count += 1
            else:
                earliest[depth - 1] = min(earliest[depth - 1], earliest[depth])
            depth -= 1
    order, filled = waiting, starts[:count].copy()
    for state in range(n):
        order[filled[labels[state]]] = state
        filled[labels[state]] += 1
    return order, starts[: count + 1]


@interpretable
def eliminate(chain: Chain, payoffs: Floats, discount: float, budget: int, values: Floats) -> bool:
    """Write V into `values`. Give up, and return False, past `budget` operations.

    Each pivot is summed from the chances of leaving a state, as in the GTH algorithm, instead
    of being subtracted from one. Nothing cancels, so V is accurate however near γ is to one.
    """
    offsets, targets, chances = chain
    order, starts = components(offsets, targets)
    largest = widest_row(starts)
    places = np.full(len(order), -1, np.int32)  # within the component being solved
    row, leaks, constants = np.zeros(largest), np.empty(largest), np.empty(largest)
    # Eliminated rows: V_i = constant + Σ weight·V_j over later places j.
    room = 100_000 + 32 * largest
    bounds, later, weights = (
        np.zeros(largest + 1, np.int64),
        np.empty(room, np.int32),
        np.empty(room),
    )
    for component in range(len(starts) - 1):
        base, size = starts[component], starts[component + 1] - starts[component]
        for i in range(size):
            places[order[base + i]] = i
        for i in range(size):
            state, end, lowest = order[base + i], bounds[i], i
            if budget < 0 or end + size >= room:
                return False
            leak, constant = 1 - discount, payoffs[state]
            for move in range(offsets[state], offsets[state + 1]):
                j, weight = places[targets[move]], discount * chances[move]
                if j < 0:
                    leak += weight
                    constant += weight * values[targets[move]]
                else:
                    row[j], later[end], lowest = weight, j, min(lowest, j)
                    end += j > i and weight > 0
            for j in range(lowest, i):
                weight, row[j] = row[j], 0.0
                if weight > 0:
                    leak += weight * leaks[j]
                    constant += weight * constants[j]
                    for entry in range(bounds[j], bounds[j + 1]):
                        k, added = later[entry], weight * weights[entry]
                        later[end] = k
                        end += (k > i) & (row[k] == 0) & (added > 0)
                        row[k] += added
                    budget -= bounds[j + 1] - bounds[j]
            budget -= i - lowest
            pivot = leak
            for entry in range(bounds[i], end):
                pivot += row[later[entry]]
            for entry in range(bounds[i], end):
                weights[entry], row[later[entry]] = row[later[entry]] / pivot, 0.0
            row[i], leaks[i], constants[i], bounds[i + 1] = 0.0, leak / pivot, constant / pivot, end
        for i in range(size - 1, -1, -1):
            for entry in range(bounds[i], bounds[i + 1]):
                constants[i] += weights[entry] * constants[later[entry]]
            values[order[base + i]], places[order[base + i]] = constants[i], -1
    return True
