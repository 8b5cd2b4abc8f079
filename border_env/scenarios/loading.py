"""Turn the name of a built-in scenario into a game."""

import numpy as np

from border_env import checks, geography
from border_env.costs import PowerCost
from border_env.files import PathLike
from border_env.game import BorderGame

_EXPONENTS = {
    "example-1": (1, 2),
    "example-2": (2, 2),
    "example-3": (1, 2),
    "example-3-linear": (1, 1),
}


def load_scenario(
    source: PathLike,
    *,
    n: int | None = None,
    penalty: float | None = None,
    cost_exponent: float | None = None,
    move_cost: float | None = None,
    discount: float | None = None,
    detection: float | None = None,
) -> BorderGame:
    """Return the game of a built-in scenario. Each keyword that is given overrides it."""
    if not isinstance(source, str) or source not in _EXPONENTS:
        raise ValueError(f"{source} is not a built-in scenario ({', '.join(_EXPONENTS)})")
    closed = source.startswith("example-3")
    n = 6 if n is None else checks.count("n", n)
    if closed and n != 6:
        raise ValueError(f"{source} lists its 6 locations, so n cannot be {n}")
    of_load, of_distance = _EXPONENTS[source]
    steps = np.arange(n)
    angles = 2 * np.pi * steps / n
    return BorderGame(
        rewards=[3, 2, 1, 1, 2, 3] if closed else np.ones(n),
        cost=PowerCost(
            4 if penalty is None else penalty, of_load if cost_exponent is None else cost_exponent
        ),
        move_costs=(geography.ring if closed else geography.line)(
            n, scale=1 if move_cost is None else move_cost, exponent=of_distance
        ),
        discount=0.9 if discount is None else discount,
        detection=1 if detection is None else detection,
        positions=np.column_stack(
            (np.sin(angles), np.cos(angles)) if closed else (steps, 0 * steps)
        ),
    )
