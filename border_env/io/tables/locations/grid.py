"""Gather the rows of an incident log into square cells."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from border_env.geography.points import EARTH_RADIUS
from border_env.io.tables.locations.places import Places
from border_env.support.arrays import Floats

_KM_PER_DEGREE = math.radians(EARTH_RADIUS)
_MOST_ACROSS = 1e12


def cells_of(title: str, coordinates: Mapping[str, Floats], size: float) -> Places:
    """Return the cells that have rows, from the top left, each at its centre and named after it.

    The grid does not depend on the rows, so two logs or two years give the same cells. On the
    globe it has bands `size` km high, each cut into as many cells as come nearest to square.
    """
    on_globe = "latitude" in coordinates
    across, up = (coordinates[role] for role in (("longitude", "latitude") if on_globe else "xy"))
    side = min(size / _KM_PER_DEGREE, 90) if on_globe else size
    if max(np.abs(across).max(), np.abs(up).max(), 360 * on_globe) > _MOST_ACROSS * side:
        raise ValueError(f"{title}: a cell size of {size:g} is too small for its coordinates")
    north = _centres(up, side)
    if on_globe:
        north = north.clip(-90, 90)
        around = np.maximum(np.rint(360 * np.cos(np.radians(north)) / side), 1)
        east = _centres((across + 180) % 360, 360 / around) - 180
    else:
        east = _centres(across, side)
    cells, of_row = np.unique(-north + 1j * east, return_inverse=True)
    north, east = -cells.real, cells.imag
    decimals = max(math.ceil(-math.log10(side)) + 1, 0)
    points = zip(north.tolist(), east.tolist(), strict=True)
    if not on_globe:
        names = [f"x {x:.{decimals}f} y {y:.{decimals}f}" for y, x in points]
        return Places(of_row, names, {"x": east, "y": north})
    names = [
        f"{abs(y):.{decimals}f}{'NS'[y < 0]} {abs(x):.{decimals}f}{'EW'[x < 0]}" for y, x in points
    ]
    return Places(of_row, names, {"latitude": north, "longitude": east})


def named_after(cells: Places, landmarks: Sequence[str], weights: Floats) -> Places:
    """Call each cell after the place in it that weighs most, as "Alder (50.13N 10.09E)"."""
    totals: Counter[tuple[int, str]] = Counter()
    for cell, name, weight in zip(cells.of_row.tolist(), landmarks, weights.tolist(), strict=True):
        totals[cell, name] += weight
    ranked = sorted(totals, key=lambda key: (-totals[key], key))
    chief = {cell: name for cell, name in reversed(ranked) if name}
    own = enumerate(cells.names or ())
    return replace(cells, names=[f"{chief[i]} ({name})" if i in chief else name for i, name in own])


def _centres(values: Floats, side: Floats | float) -> Floats:
    # The nudge keeps 0.3 / 0.1, which rounds to just under 3, in the cell that begins at 0.3.
    return np.asarray((np.floor(values / side + 1e-9) + 0.5) * side)
