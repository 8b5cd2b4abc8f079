"""What distances say of moves: what each costs, how long it takes, and which are too far."""

import numpy as np

from border_env.geography.pricing import Pricing, reach
from border_env.model.moves import MAX_STEPS, Moves
from border_env.support import checks
from border_env.support.arrays import Floats, Ints
from border_env.support.rows import Rows

_ROUNDING = 1e-12


def priced(rows: Rows, distances: Floats, scale: float, exponent: float) -> Floats:
    """Return scale · distance**exponent for each move."""
    if scale == exponent == 1:
        return distances
    costs = Pricing(scale, exponent, None).price(distances.copy())
    checks.require_amounts(rows.label("move_costs"), costs)
    return costs


def exponent_of(distances: Floats, costs: Floats) -> float | None:
    """Return the power of the distance that costs are in proportion to, if they show one."""
    far, near = distances.argmax(), np.where(distances > 0, distances, np.inf).argmin()
    if distances[far] in (0, distances[near]):  # of one length, only 1 has the same powers
        return (
            1.0
            if distances[far] in (0, 1) and np.array_equal(costs, distances * costs[far])
            else None
        )
    if not costs[near] or costs[far] <= costs[near]:
        return None
    slope = np.log(costs[far] / costs[near]) / np.log(distances[far] / distances[near])
    exponent = round(float(slope), 9)
    fitted = costs[far] * (distances / distances[far]) ** exponent
    return exponent if np.allclose(costs, fitted, rtol=1e-7, atol=0) else None


def whole_steps(rows: Rows, times: Floats, cause: str) -> Ints | None:
    """Round each move's time up to whole steps. None means that every move takes one."""
    steps = np.ceil(times * (1 - _ROUNDING)).clip(min=1)
    steps[rows.columns == rows.owners()] = 1
    if (most := steps.max()) > MAX_STEPS:
        raise ValueError(f"{cause}, a move takes {most:.3g} steps, past the limit of {MAX_STEPS:,}")
    return steps.astype(np.int32) if most > 1 else None


def steps_at(speed: float, rows: Rows, distances: Floats) -> Ints | None:
    with np.errstate(over="ignore"):
        return whole_steps(rows, distances / speed, f"at a speed of {speed:g}")


def within(longest: float, moves: Moves, distances: Floats) -> Moves:
    """Return the moves that go no further than `longest`, and the stays."""
    rows = moves.rows
    kept = (distances <= reach(longest)) | (rows.columns == rows.owners())
    steps = None if moves.steps is None or moves.steps[kept].max() == 1 else moves.steps[kept]
    return Moves.trusted(
        rows=rows.keep(kept), costs=moves.costs[kept], steps=steps, distances=distances[kept]
    )
