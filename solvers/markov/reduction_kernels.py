"""The compiled steps of `solvers.markov.reduction`."""

import numpy as np

from border_env.support.arrays import Floats, Ints
from border_env.support.compiling import interpretable


@interpretable
def group_states(offsets: Ints, linked: Ints) -> Ints:
    """Group states that are best removed together. Return the last state of each one's group.

    The links are symmetric. Removing the states in order passes each one's links to the first
    state that it is linked to, its parent (Liu's elimination tree). A group is a few neighbours in
    that tree, and more of them near the root, where a larger dense table repays its copying.
    """
    n = len(offsets) - 1
    parents, shortcuts = np.full(n, n), np.full(n, n)
    for state in range(n):
        for link in range(offsets[state], offsets[state + 1]):
            below = np.int64(linked[link])
            while below < state:
                above, shortcuts[below] = shortcuts[below], state
                if above == n:
                    parents[below] = state
                below = above
    joins, waiting = np.arange(n), np.full(n + 1, -1)  # the child whose group is still open
    sizes, subtrees = np.full(n, 1), np.full(n + 1, 1)
    for state in range(n):
        parent, room = parents[state], 48 + int(np.sqrt(subtrees[state]))
        for other in (waiting[state], waiting[parent]):
            if other >= 0 and sizes[state] + sizes[other] <= room:
                joins[other] = state
                sizes[state] += sizes[other]
        waiting[parent] = state
        subtrees[parent] += subtrees[state]
    for state in range(n - 1, -1, -1):
        joins[state] = joins[joins[state]]
    return joins


@interpretable
def add_at(table: Floats, places: Ints, added: Floats) -> None:
    """Add to the rows and columns `places` of a table."""
    for i in range(len(places)):
        row = table[places[i]]
        for j in range(len(places)):
            row[np.uint64(places[j])] += added[i, j]


@interpretable
def invert(table: Floats, stops: Floats) -> None:
    """Turn moves into expected times, by Gauss and Jordan's steps with pivots that are summed."""
    n = len(stops)
    for k in range(n):
        pivot, own = stops[k], table[k]
        for j in range(k + 1, n):
            pivot += own[j]
        own[k] = 1.0
        for j in range(n):
            own[j] /= pivot
        stops[k] /= pivot
        for i in range(n):
            row, weight = table[i], table[i, k]
            if i != k and weight > 0:
                row[k] = 0.0
                stops[i] += weight * stops[k]
                for j in range(n):
                    row[j] += weight * own[j]
