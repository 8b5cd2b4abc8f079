"""Move costs from the lie of the land: scale · distance**exponent.

Each function returns what `BorderGame` takes as `move_costs`: an n x n array, or, given the
`longest` allowed distance, a sparse array of the moves within it.
"""

import numpy as np
from scipy import sparse

from border_env import checks
from border_env.arrays import Floats, Ints
from border_env.rows import require_dense_size

MoveCosts = Floats | sparse.csr_array


def line(
    n: int, *, scale: float = 1.0, exponent: float = 1.0, longest: float | None = None
) -> MoveCosts:
    """Locations one step apart along a line."""
    return _chain(n, False, scale, exponent, longest)


def ring(
    n: int, *, scale: float = 1.0, exponent: float = 1.0, longest: float | None = None
) -> MoveCosts:
    """Locations one step apart around a perimeter. A move takes the shorter way round."""
    return _chain(n, True, scale, exponent, longest)


def _chain(n: int, closed: bool, scale: float, exponent: float, longest: float | None) -> MoveCosts:
    n = checks.count("n", n)
    checks.require_amounts("scale", checks.number("scale", scale))
    checks.positive("exponent", exponent)
    places = np.arange(n, dtype=np.int32)

    def costs(origins: Ints, targets: Ints) -> Floats:
        steps = np.abs(origins - targets)
        price: Floats = scale * np.arange(n, dtype=np.float64) ** exponent
        return price[np.minimum(steps, n - steps) if closed else steps]

    if longest is None:
        require_dense_size(n, "set a longest move")
        return costs(places[:, None], places)
    checks.require_amounts("longest", checks.number("longest", longest))
    reach = int(min(longest, n // 2 if closed else n - 1))
    targets: Ints = places[:, None] + np.arange(-reach, reach + 1, dtype=np.int32)
    if closed:
        targets = np.sort(targets[:, :n] % n)
    inside = (targets >= 0) & (targets < n)
    counts, targets = inside.sum(axis=1), targets[inside]
    offsets = np.append(0, counts.cumsum())
    return sparse.csr_array((costs(places.repeat(counts), targets), targets, offsets), (n, n))
