"""Locations with coordinates: in a plane, or on the Earth."""

import math
from collections.abc import Callable
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from border_env.geography.limits import MAX_MOVES, require_moves, require_room
from border_env.geography.pricing import MoveCosts, Pricing
from border_env.support import checks
from border_env.support.arrays import Floats, Ints

EARTH_RADIUS = 6371.0088
"""The mean radius, in km."""

Metric = Literal["euclidean", "manhattan", "chebyshev"]
_NORMS = {"euclidean": 2.0, "manhattan": 1.0, "chebyshev": math.inf}
_SAMPLE = 256


def plane(
    points: ArrayLike,
    *,
    metric: Metric = "euclidean",
    scale: float = 1.0,
    exponent: float = 1.0,
    longest: float | None = None,
) -> MoveCosts:
    """Locations at n x 2 points (x, y)."""
    pricing, points = Pricing(scale, exponent, longest), checks.floats("points", points)
    if points.ndim != 2 or points.shape[1] != 2 or not len(points):
        raise ValueError(f"points must be n x 2, but has shape {points.shape}")
    checks.require("points", points, np.abs(points) <= checks.LARGEST, "finite")
    checks.require_one_of("metric", metric, _NORMS)
    return _between(points, _NORMS[metric], pricing.reach, lambda straight: straight, pricing)


def globe(
    latitude: ArrayLike,
    longitude: ArrayLike,
    *,
    scale: float = 1.0,
    exponent: float = 1.0,
    longest: float | None = None,
) -> MoveCosts:
    """Locations in degrees north and east. Distances are great circles, in km."""
    pricing = Pricing(scale, exponent, longest)
    chord = 2 * math.sin(min(pricing.reach / EARTH_RADIUS, math.pi) / 2) + 1e-15
    return _between(_unit_vectors(latitude, longitude), 2.0, chord, _arcs, pricing)


def project(latitude: ArrayLike, longitude: ArrayLike) -> Floats:
    """Return n x 2 `positions`: km east and north of the locations' centre.

    The projection is azimuthal equidistant, so it holds across the date line and at the poles.
    """
    points = _unit_vectors(latitude, longitude)
    x, y, z = points.mean(axis=0)
    up, around = math.atan2(z, math.hypot(x, y)), math.atan2(y, x)
    east = np.array([-math.sin(around), math.cos(around), 0])
    centre = np.array([math.cos(around), math.sin(around), 0]) * math.cos(up) + [0, 0, math.sin(up)]
    eastward, northward = points @ east, points @ np.cross(centre, east)
    distance = EARTH_RADIUS * np.arctan2(np.hypot(eastward, northward), points @ centre)
    bearing = np.arctan2(eastward, northward)
    return np.column_stack((distance * np.sin(bearing), distance * np.cos(bearing)))


def nearest(points: Floats, among: Floats, *, on_globe: bool) -> tuple[Floats, Ints]:
    """Return how far each point is from the nearest of some others, and which that is.

    On the globe, a point is a latitude and a longitude, and the distances are in km.
    """
    from scipy.spatial import KDTree

    if on_globe:
        points, among = _unit_vectors(*points.T), _unit_vectors(*among.T)
    gaps, found = map(np.asarray, KDTree(among).query(points))
    return _arcs(gaps) if on_globe else gaps, found


def require_latitudes(name: str | checks.Label, degrees: Floats) -> None:
    rule = "between -90 and 90; are latitude and longitude swapped?"
    checks.require(name, degrees, np.abs(degrees) <= 90, rule)


def require_longitudes(name: str | checks.Label, degrees: Floats) -> None:
    checks.require(name, degrees, (degrees >= -180) & (degrees <= 360), "between -180 and 360")


def _unit_vectors(latitude: ArrayLike, longitude: ArrayLike) -> Floats:
    north, east = checks.floats("latitude", latitude), checks.floats("longitude", longitude)
    if north.ndim != 1 or not north.size or east.shape != north.shape:
        raise ValueError(
            "latitude and longitude must be lists of one length, "
            f"but have shapes {north.shape} and {east.shape}"
        )
    require_latitudes("latitude", north)
    require_longitudes("longitude", east)
    north, east = np.radians(north), np.radians(east)
    level = np.cos(north)
    return np.column_stack((level * np.cos(east), level * np.sin(east), np.sin(north)))


def _arcs(chords: Floats) -> Floats:
    """Turn chords of the unit sphere into km over the Earth, in place."""
    chords /= 2
    np.arcsin(chords.clip(max=1, out=chords), out=chords)
    chords *= 2 * EARTH_RADIUS
    return chords


def _between(
    points: Floats,
    norm: float,
    radius: float,
    measure: Callable[[Floats], Floats],
    pricing: Pricing,
) -> MoveCosts:
    """Price the moves between points within `radius`. `measure` turns straight lines into ways."""
    from scipy.spatial import KDTree, distance

    n = len(points)
    require_room(n, pricing.longest)
    if pricing.longest is None:
        return pricing.price(measure(distance.cdist(points, points, "minkowski", p=norm)))
    tree = KDTree(points)
    if n * n > MAX_MOVES:
        # Counted in ever larger batches, so that a hopeless case is refused after the first few.
        moves, done = 0, 0
        while done < n:
            batch = points[done : 2 * done + _SAMPLE]
            moves += int(tree.query_ball_point(batch, radius, p=norm, return_length=True).sum())
            require_moves(moves, pricing.longest)
            done += len(batch)
    pairs = tree.sparse_distance_matrix(tree, radius, p=norm, output_type="ndarray")
    return pricing.sparse(n, pairs["i"], pairs["j"], measure(pairs["v"].copy()))
