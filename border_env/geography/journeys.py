"""Moves over roads that take time. A move takes the quickest route, and is as long as that."""

from collections.abc import Iterator, Sequence

import numpy as np

from border_env.geography.limits import require_moves, require_room
from border_env.geography.networks import Edge, best_edges
from border_env.geography.tariff import reach
from border_env.model.moves import Moves
from border_env.support.arrays import Floats
from border_env.support.rows import Rows

_BLOCK_ENTRIES = 1 << 21
_TIE = 1e-9


def journeys(
    edges: Sequence[Edge], times: Floats, n: int, *, longest: float | None, direct: bool
) -> tuple[Rows, Floats, Floats]:
    """Return the moves between the nodes 0 to n - 1, with the length and the time of each.

    Of routes that are equally quick the shortest counts. A `direct` move is a single edge.
    """
    require_room(n, longest)
    lengths = np.array([edge[2] for edge in edges], np.float64)
    weights = times + lengths * (_TIE * (times.max() or 1.0) / (lengths.max() or 1.0))
    links, chosen = best_edges(edges, range(n), weights)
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

    roads, size = links.sparse(weights), max(_BLOCK_ENTRIES // links.n, 1)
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
