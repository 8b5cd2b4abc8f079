"""The expected time that a chain spends in each state before it stops, with no subtraction.

Removing states reroutes the chain around them (Grassmann, Taksar and Heyman). Here they go a
group at a time, in an order that adds few moves. A group and the states linked to it make a small
dense table, its front, so that nearly all the work is matrix products.
"""

from collections import defaultdict
from itertools import pairwise
from typing import Any

import numpy as np
from scipy import sparse

from border_env.support.arrays import Floats, Ints
from border_env.support.rows import MAX_DENSE_LOCATIONS
from solvers.markov.elimination import components
from solvers.markov.reduction_kernels import add_at, group_states, invert

_STAGE = 2000
"""Small components are taken together, about this many states at a time."""

_DENSE = 0.2
"""The share of filled entries from which a dense table is the faster form."""

_SMALL = 64
"""The largest table that is inverted without halving it."""


def expected_visits(moves: sparse.csr_array, stops: Floats, arrivals: Floats) -> Floats:
    """Return the time in each state, given the rates of moving, of stopping, and of arriving.

    The chain never returns to a strongly connected component, so these are solved in turn.
    """
    order, starts = components(moves.indptr.astype(np.int64), moves.indices.astype(np.int32))
    order, starts = order[::-1], len(order) - starts[::-1]
    moves, stops, arrivals = moves[order][:, order], stops[order], arrivals[order]
    large = np.flatnonzero(np.diff(starts) > _STAGE)
    cuts = starts[np.searchsorted(starts, np.arange(0, len(order), _STAGE))]
    visits = np.empty(len(order))
    for first, end in pairwise(np.unique([*cuts, *starts[large], len(order)])):
        leaving = moves[first:end]
        inside, onward = leaving[:, first:end], leaving[:, end:]
        solve = _by_phases if first in starts[large] else _by_fronts
        stage = solve(inside, stops[first:end] + onward.sum(axis=1), arrivals[first:end])
        outflow = onward.data * stage.repeat(np.diff(onward.indptr))
        np.add.at(arrivals[end:], onward.indices, outflow)
        visits[order[first:end]] = stage
    return visits


def _by_phases(moves: sparse.csr_array, stops: Floats, arrivals: Floats) -> Floats:
    """Solve one component. If it is periodic, as under a clock, watch it only once a period."""
    phases = _phases(moves)
    if len(phases) < 3:
        return _by_fronts(moves, stops, arrivals)
    rates = stops + moves.sum(axis=1)
    chances = sparse.diags_array(1 / rates) @ moves
    legs = [
        (here, there, chances[here][:, there]) for here, there in pairwise([*phases, phases[0]])
    ]
    watched = len(phases[0])
    reach: Any = sparse.eye_array(watched, format="csr")
    lost, joining = np.zeros(watched), np.zeros(watched)
    for here, there, step in legs:
        lost += reach @ (stops[here] / rates[here])
        reach, joining = reach @ step, joining @ step + arrivals[there]
        if isinstance(reach, sparse.csr_array) and reach.nnz > _DENSE * watched * len(there):
            reach = reach.toarray()
    visits = np.empty(len(stops))
    visits[phases[0]] = _by_fronts(sparse.csr_array(reach), lost, joining)
    for here, there, step in legs[:-1]:
        visits[there] = visits[here] @ step + arrivals[there]
    return visits / rates


def _phases(moves: sparse.csr_array) -> list[Ints]:
    """Split a component into the sets that it passes through in turn, from the smallest on."""
    from scipy.sparse.csgraph import dijkstra

    depths = dijkstra(moves, indices=[0], unweighted=True)[0].astype(np.int64)
    period = np.gcd.reduce(depths.repeat(np.diff(moves.indptr)) + 1 - depths[moves.indices])
    phase = (depths - np.bincount(depths % period).argmin()) % period
    return np.split(np.argsort(phase, kind="stable"), np.bincount(phase).cumsum()[:-1])


def _by_fronts(moves: sparse.csr_array, stops: Floats, arrivals: Floats) -> Floats:
    """Remove every group in turn, then put them back in reverse, each with its visits."""
    order, groups = _removal_order(moves)
    entries = moves[order][:, order].tocoo()
    stops, visits = stops[order], arrivals[order]
    # A move enters the front of whichever end of it is removed first.
    owners = groups[np.minimum(entries.row, entries.col)]
    owned = sparse.csr_array(
        (entries.data, (owners, np.arange(len(owners)))), (groups[-1] + 1, len(owners))
    )
    rerouted: defaultdict[int, list[tuple[Ints, Floats]]] = defaultdict(list)
    removed = []
    for group, (first, end) in enumerate(pairwise(np.append(0, np.bincount(groups).cumsum()))):
        own, handed = (
            owned.indices[slice(*owned.indptr[group : group + 2])],
            rerouted.pop(group, []),
        )
        origins, targets, gone = entries.row[own], entries.col[own], np.arange(first, end)
        states = np.unique(np.concatenate([gone, origins, targets, *(kept for kept, _ in handed)]))
        front = _empty_front(len(states))
        front[states.searchsorted(origins), states.searchsorted(targets)] = entries.data[own]
        for linked, added in handed:
            add_at(front, states.searchsorted(linked), added)
        size = len(gone)
        kept, across = states[size:], front[:size, size:]
        within = _fundamental_matrix(front[:size, :size], stops[gone] + across.sum(axis=1))
        back = front[size:, :size] @ within
        visits[gone] = visits[gone] @ within
        visits[kept] += visits[gone] @ across
        stops[kept] += back @ stops[gone]
        if len(kept):
            added = back @ across
            added += front[size:, size:]
            rerouted[groups[kept[0]]].append((kept, added))
            removed.append((gone, kept, back))
    for gone, kept, back in reversed(removed):
        visits[gone] += visits[kept] @ back
    return visits[np.argsort(order)]


def _removal_order(moves: sparse.csr_array) -> tuple[Ints, Ints]:
    """Order the states by minimum degree. Return the order, and each one's group."""
    from scipy.sparse.linalg import spilu  # slow to import

    n, links = moves.shape[0], (moves + moves.T).tocsr()
    is_hub = np.diff(links.indptr) > 10 * np.sqrt(n)  # these go last: they slow the search
    others = sparse.diags_array(1.0 - is_hub)
    # SciPy gives this ordering only with a factorisation, so ask for one that drops everything.
    dominant = (others @ links @ others + 2.0 * n * sparse.eye_array(n)).tocsc()
    factors = spilu(dominant, 1.0, 1, permc_spec="MMD_AT_PLUS_A", options={"SymmetricMode": True})
    order = np.lexsort((factors.perm_c, is_hub))
    links = links[order][:, order]
    lasts = group_states(links.indptr.astype(np.int64), links.indices.astype(np.int32))
    regrouped = np.argsort(lasts, kind="stable")
    return order[regrouped], np.unique(lasts[regrouped], return_inverse=True)[1]


def _empty_front(size: int) -> Floats:
    if size > MAX_DENSE_LOCATIONS:
        raise ValueError(
            f"this patrol's long run ties {size:,} states together, and the limit for that is "
            f"{MAX_DENSE_LOCATIONS:,}: occupancy gives its discounted shares"
        )
    return np.zeros((size, size))


def _fundamental_matrix(moves: Floats, stops: Floats) -> Floats:
    """Return the expected time in each column's state from each row's, by halves."""
    if len(stops) <= _SMALL:
        times = moves.copy()
        invert(times, stops.copy())
        return times
    first, second = slice(len(stops) // 2), slice(len(stops) // 2, None)
    across = moves[first, second]
    within = _fundamental_matrix(moves[first, first], stops[first] + across.sum(axis=1))
    onward, back = within @ across, moves[second, first] @ within
    rest = _fundamental_matrix(
        moves[second, second] + back @ across, stops[second] + back @ stops[first]
    )
    returns = rest @ back
    return np.block([[within + onward @ returns, onward @ rest], [returns, rest]])
