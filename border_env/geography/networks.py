"""Locations on a network of roads. A move takes the shortest path, or the quickest."""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from typing import Any

import numpy as np
from scipy import sparse

from border_env.geography.limits import require_moves, require_room
from border_env.geography.pricing import MoveCosts, Pricing, reach
from border_env.model.moves import Moves
from border_env.support import checks
from border_env.support.arrays import Floats, Ints
from border_env.support.rows import Rows

Edge = tuple[Hashable, Hashable, float] | tuple[Hashable, Hashable, float, bool]

_BLOCK_ENTRIES = 1 << 26
_ROUTE_ENTRIES = 1 << 21
"""Fewer, since a route keeps several tables at once."""
_TIE = 1e-9


def network(
    edges: Iterable[Edge],
    locations: Iterable[Hashable],
    *,
    scale: float = 1.0,
    exponent: float = 1.0,
    longest: float | None = None,
) -> MoveCosts:
    """Locations joined by edges. Where no path leads, the move is forbidden.

    Args:
        edges: (from, to, length) for a two-way road, or (from, to, length, True) for one way.
        locations: the nodes that are the game's locations, in its order. Other nodes are
            junctions, which paths pass through.
    """
    pricing, locations = Pricing(scale, exponent, longest), list(locations)
    n = checks.count("the number of locations", len(locations))
    require_room(n, pricing.longest)
    roads = adjacency(edges, locations)
    if longest is not None:
        origins, targets, distances = map(
            np.concatenate, zip(*_near(roads, n, pricing), strict=True)
        )
        return pricing.sparse(n, origins, targets, distances)
    from scipy.sparse.csgraph import dijkstra

    table = np.empty((n, n))
    for sources in _blocks(n, roads):
        table[sources] = dijkstra(roads, indices=sources)[:, :n]
    return pricing.price(table)


def graph(
    roads: Any,
    locations: Iterable[Hashable] | None = None,
    *,
    weight: str | None = "weight",
    scale: float = 1.0,
    exponent: float = 1.0,
    longest: float | None = None,
) -> MoveCosts:
    """Locations on a networkx graph: directed or not, with parallel edges or without.

    Args:
        locations: the nodes that are locations; by default all, in the graph's order.
        weight: the attribute that every edge has its length in; None counts each edge as 1.
    """
    locations = list(roads if locations is None else locations)
    for node in locations:
        if node not in roads:
            raise ValueError(f"locations has {node!r}, which is not a node of the graph")
    edges: list[Edge] = []
    for origin, target, data in roads.edges(data=True):
        if weight is not None and weight not in data:
            raise ValueError(
                f"the edge from {origin!r} to {target!r} has no {weight!r}; name the attribute "
                "that holds lengths, or pass weight=None to count each edge as 1"
            )
        edges.append((origin, target, 1 if weight is None else data[weight], roads.is_directed()))
    return network(edges, locations, scale=scale, exponent=exponent, longest=longest)


def adjacency(edges: Iterable[Edge], locations: Sequence[Hashable]) -> sparse.csr_array:
    """Return the shortest edge from each node to each. The locations come first."""
    edges = list(edges)
    for position, edge in enumerate(edges):
        if len(edge) not in (3, 4):
            raise ValueError(f"edges[{position}] is {edge!r}, but must be (from, to, length)")
    lengths = checks.floats("the lengths of edges", [edge[2] for edge in edges])
    checks.require_amounts(lambda position: f"the length of edges[{position}]", lengths)
    links, chosen = _best_edges(edges, locations, lengths)
    return links.sparse(lengths[chosen])


def _best_edges(
    edges: Sequence[Edge], locations: Sequence[Hashable], weights: Floats
) -> tuple[Rows, Ints]:
    """Return which nodes an edge leads between, and the lightest such edge for each pair."""
    nodes: dict[Hashable, int] = {}
    for position, node in enumerate(locations):
        if nodes.setdefault(node, position) != position:
            raise ValueError(f"locations[{position}] is {node!r}, which is repeated")
    best: dict[tuple[int, int], int] = {}
    for position in np.argsort(weights, kind="stable").tolist():
        first, second, _, *one_way = edges[position]
        ends = nodes.setdefault(first, len(nodes)), nodes.setdefault(second, len(nodes))
        for way in (ends,) if any(one_way) else (ends, ends[::-1]):
            best.setdefault(way, position)
    origins, targets = np.array(list(best), dtype=np.int32).reshape(-1, 2).T
    order = np.lexsort((targets, origins))
    links = Rows.from_counts(np.bincount(origins, minlength=len(nodes)), targets[order])
    return links, np.array(list(best.values()), dtype=np.intp)[order]


def _blocks(n: int, roads: sparse.csr_array) -> Iterator[Ints]:
    """Cut the locations into blocks whose distances to every node fit in memory."""
    size = min(max(_BLOCK_ENTRIES // roads.shape[0], 1), 512)
    return (np.arange(first, min(first + size, n)) for first in range(0, n, size))


def _near(roads: sparse.csr_array, n: int, pricing: Pricing) -> Iterator[tuple[Ints, Ints, Floats]]:
    """Yield the origins, targets and distances of the moves within reach.

    Dijkstra's table has a column for every node, which would make the work n². So each block of
    origins first finds the nodes that any of them reaches, and searches among those alone.
    """
    from scipy.sparse.csgraph import dijkstra

    moves = 0
    for sources in _blocks(n, roads):
        nearest = dijkstra(roads, indices=sources, limit=pricing.reach, min_only=True)
        region = np.flatnonzero(np.isfinite(nearest))
        starts = np.searchsorted(region, sources)
        table = dijkstra(roads[region][:, region], indices=starts, limit=pricing.reach)
        rows, columns = np.nonzero(np.isfinite(table) & (region < n))
        moves += len(rows)
        require_moves(moves, pricing.longest)
        yield sources[rows], region[columns], table[rows, columns]


def quickest_routes(
    edges: Sequence[Edge], times: Floats, n: int, *, longest: float | None, direct: bool
) -> tuple[Rows, Floats, Floats]:
    """Return the moves between the nodes 0 to n - 1, with the length and the time of each.

    Of routes that are equally quick the shortest counts. A `direct` move is a single edge.
    """
    require_room(n, longest)
    lengths = np.array([edge[2] for edge in edges], np.float64)
    weights = times + lengths * (_TIE * (times.max() or 1.0) / (lengths.max() or 1.0))
    links, chosen = _best_edges(edges, range(n), weights)
    amounts = np.stack((lengths, times))[:, chosen]
    if direct:
        moves = Moves(links.sparse(amounts[0]))
        entries = links.find(moves.rows.owners(), moves.rows.columns)
        kept = (moves.costs <= reach(longest)) | (moves.rows.columns == moves.rows.owners())
        return moves.rows.keep(kept), moves.costs[kept], amounts[1, entries[kept]]
    counts, columns, found, total = [], [], [], 0
    for routes in _routes(links, weights[chosen], amounts, n):
        allowed = np.isfinite(routes[0]) & (routes[0] <= reach(longest))
        require_moves(total := total + int(allowed.sum()), longest)
        counts.append(allowed.sum(axis=1))
        columns.append(np.nonzero(allowed)[1].astype(np.int32))
        found.append(routes[:, allowed])
    distances, durations = np.concatenate(found, axis=1)
    return Rows.from_counts(np.concatenate(counts), np.concatenate(columns)), distances, durations


def _routes(links: Rows, weights: Floats, amounts: Floats, n: int) -> Iterator[Floats]:
    """Yield, for a block of origins, each amount summed along the lightest routes to all n."""
    from scipy.sparse.csgraph import dijkstra

    roads, size = links.sparse(weights), max(_ROUTE_ENTRIES // links.n, 1)
    for first in range(0, n, size):
        sources = np.arange(first, min(first + size, n))
        totals, before = dijkstra(roads, indices=sources, return_predecessors=True)
        reached = before >= 0
        sums = np.zeros((len(amounts), *before.shape))
        sums[:, reached] = amounts[:, links.find(before[reached], np.nonzero(reached)[1])]
        # Each node holds the sum back to `before`, which then leaps twice as far back.
        before = np.where(reached, before, np.arange(links.n))
        while ((earlier := np.take_along_axis(before, before, 1)) != before).any():
            sums += np.take_along_axis(sums, before[None], 2)
            before = earlier
        yield np.where(np.isfinite(totals[:, :n]), sums[:, :, :n], np.inf)
