"""Number the multisets of a given size: (0, 0), (0, 1), (1, 1), (0, 2), and so on.

In this order, by the largest member first, a multiset's rank does not depend on how many
options there are. It is Σ_j C(c_j + j, j + 1) over its sorted members (the combinatorial number
system).
"""

import math

import numpy as np

from border_env.support.arrays import Ints


def count(options: int, size: int) -> int:
    return math.comb(options + size - 1, size)


def listed(options: int, size: int) -> Ints:
    """Return every multiset, one sorted row each, in the order of their ranks."""
    table = np.arange(options, dtype=np.int32)[:, None]
    for _ in range(1, size):
        counts = table[:, -1].searchsorted(np.arange(options), "right")
        rests = np.arange(counts.sum()) - (counts.cumsum() - counts).repeat(counts)
        table = np.column_stack((table[rests], np.arange(options, dtype=np.int32).repeat(counts)))
    return table


def rank(members: Ints) -> Ints:
    """Return the rank of each multiset along the last axis, whose members are in any order."""
    members = np.sort(members, axis=-1)
    ranks, binomials = np.zeros(members.shape[:-1], np.int64), np.arange(members.max() + 1)
    for place in range(members.shape[-1]):
        ranks += binomials[members[..., place]]
        binomials = binomials.cumsum()
    return ranks


def joined(options: int, size: int) -> Ints:
    """Return the rank that each multiset of `size` − 1 (row) has with one more member (column)."""
    rests = listed(options, size - 1)
    table = np.empty((len(rests), options, size), np.int32)
    table[..., :-1], table[..., -1] = rests[:, None], np.arange(options)
    return rank(table)
