"""Locations one step apart: along a line, around a ring, or on a grid."""

import numpy as np
from scipy import sparse

from border_env.geography.limits import require_moves, require_room
from border_env.geography.points import Metric, plane
from border_env.geography.pricing import MoveCosts, Pricing
from border_env.support import checks
from border_env.support.arrays import Floats, Ints


def line(
    n: int, *, scale: float = 1.0, exponent: float = 1.0, longest: float | None = None
) -> MoveCosts:
    """Locations one step apart along a line."""
    return _chain(n, False, Pricing(scale, exponent, longest))


def ring(
    n: int, *, scale: float = 1.0, exponent: float = 1.0, longest: float | None = None
) -> MoveCosts:
    """Locations one step apart around a perimeter. A move takes the shorter way round."""
    return _chain(n, True, Pricing(scale, exponent, longest))


def grid(
    rows: int,
    columns: int,
    *,
    metric: Metric = "manhattan",
    scale: float = 1.0,
    exponent: float = 1.0,
    longest: float | None = None,
) -> MoveCosts:
    """Cells one step apart, numbered row by row. A diagonal step is 2, √2 or 1 by `metric`."""
    n = checks.count("rows", rows) * checks.count("columns", columns)
    require_room(n, longest)
    cells = grid_positions(rows, columns)
    return plane(cells, metric=metric, scale=scale, exponent=exponent, longest=longest)


def grid_positions(rows: int, columns: int) -> Floats:
    """Lay cells out as a page is read, from the top left."""
    down, across = np.divmod(np.arange(rows * columns), columns)
    return np.column_stack((across, rows - 1 - down)).astype(np.float64)


def ring_positions(n: int) -> Floats:
    """Lay locations out clockwise from the top of a circle of circumference n."""
    angles = 2 * np.pi * np.arange(n) / n
    radius = n / (2 * np.pi)
    return np.column_stack((radius * np.sin(angles), radius * np.cos(angles)))


def _chain(n: int, closed: bool, pricing: Pricing) -> MoveCosts:
    n = checks.count("n", n)
    require_room(n, pricing.longest)
    places = np.arange(n, dtype=np.int32)
    reach = int(min(pricing.reach, n // 2 if closed else n - 1))
    price = pricing.price(np.arange(reach + 1, dtype=np.float64))

    def costs(origins: Ints, targets: Ints) -> Floats:
        steps: Ints = np.abs(origins - targets)
        return price[np.minimum(steps, n - steps) if closed else steps]

    if pricing.longest is None:
        return costs(places[:, None], places)
    require_moves(n * min(2 * reach + 1, n), pricing.longest)
    targets: Ints = np.add.outer(places, np.arange(-reach, reach + 1, dtype=np.int32))
    if closed:
        targets = np.sort(targets[:, :n] % n)
    inside = (targets >= 0) & (targets < n)
    counts, targets = inside.sum(axis=1), targets[inside]
    offsets = np.append(0, counts.cumsum())
    return sparse.csr_array((costs(places.repeat(counts), targets), targets, offsets), (n, n))
