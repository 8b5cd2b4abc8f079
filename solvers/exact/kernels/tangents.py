"""A location's catch, as the simplex method sees it: by one or two of its tangents.

The catch k(a) = d·(r·a + C(a)) is convex, with C its envelope. A *tight* location has one
tangent, along which its load is free. A *loose* one has two, and its load is where they meet;
either may be a wall, at a = 0 or a = 1. Tangents lie below the catch, by `excess` at the load.
"""

from typing import Any, NamedTuple

import numpy as np

from border_env.support.arrays import Floats
from border_env.support.compiling import inlined, outlined
from solvers.exact.kernels.power_demand import power_load
from solvers.exact.kernels.records import record

EMPTY, FULL = -1.0, 2.0
"""In place of the load at which a tangent touches: the two walls."""

LOOSE, UNTOUCHED = -1, -2
"""In place of a tight location's row. An untouched one still has its unopposed load."""

SPOT = record(
    "row",
    "reward scale detection traffic "
    "low high low_slope high_slope intercept load excess chance change",
)
"""One location. Its tangents touch at the loads `low` and `high`; `chance` is that of a guard."""


class Shape(NamedTuple):
    """An envelope: a**exponent if that is above one, and otherwise a polyline."""

    corners: Floats
    heights: Floats
    slopes: Floats
    exponent: float


@inlined
def tangent(shape: Shape, load: float) -> tuple[float, float]:
    """Return the slope of the shape's tangent at a load, and its height at zero."""
    corners, heights, slopes, p = shape
    if p > 1:
        bend = load if p == 2 else load ** (p - 1)
        return p * bend, (1 - p) * bend * load
    piece = 0
    while piece + 1 < len(slopes) and corners[piece + 1] <= load:
        piece += 1
    return slopes[piece], heights[piece] - slopes[piece] * corners[piece]


@inlined
def load_for(shape: Shape, reward: float, scale: float, catch: float) -> tuple[float, float]:
    """Solve reward·a + scale·shape(a) = catch. Return a, and how fast it rises with the catch."""
    corners, heights, slopes, p = shape
    if p == 2:
        slope = np.sqrt(reward * reward + 4 * scale * catch)
        return 2 * catch / (reward + slope), 1 / slope
    if p > 1:
        load, bend = power_load(catch, reward, scale, p)
        return load, 1 / (reward + scale * p * bend)
    piece = len(slopes) - 1
    while piece and reward * corners[piece] + scale * heights[piece] > catch:
        piece -= 1
    rise, beyond = 1 / (reward + scale * slopes[piece]), catch - scale * heights[piece]
    return corners[piece] + (beyond - reward * corners[piece]) * rise, rise


@inlined
def slope_at(spot: Any, shape: Shape, load: float) -> float:
    return float(spot.detection * (spot.reward + spot.scale * tangent(shape, load)[0]))


@inlined
def outside(spot: Any, load: float) -> float:
    """Return the worth of the part of a load that lies beyond a wall."""
    return float(max(-load, load - 1, 0.0) * max(spot.low_slope, spot.reward))


@inlined
def send(spot: Any, shape: Shape, load: float) -> float:
    """Set the load and its `excess`. Return the catch on the lower tangent."""
    within = min(max(load, 0.0), 1.0)
    slope, height = tangent(shape, within)
    whole = spot.detection * (spot.reward * within + spot.scale * (slope * within + height))
    spot.load = load
    spot.excess = whole - spot.low_slope * within - spot.intercept + outside(spot, load)
    return float(spot.low_slope * load + spot.intercept)


@outlined
def bracket(spot: Any, shape: Shape, low: float, high: float) -> float:
    """Give a location the tangents at these loads, and their corner's load. Return its catch."""
    low_slope, low_height = tangent(shape, high if low == EMPTY else low)
    high_slope, high_height = tangent(shape, low if high == FULL else high)
    load = 1.0 if high == FULL else max(low, 0.0)
    if high_slope > low_slope:
        load = min(max((low_height - high_height) / (high_slope - low_slope), low), high)
    spot.low, spot.high = low, high
    spot.low_slope = spot.detection * (spot.reward + spot.scale * low_slope)
    spot.high_slope = spot.detection * (spot.reward + spot.scale * high_slope)
    spot.intercept = spot.detection * spot.scale * low_height
    return send(spot, shape, load)
