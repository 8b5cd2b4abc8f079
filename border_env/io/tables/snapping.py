"""Find the node of a road network that each location stands at."""

import logging
from collections.abc import Sequence

import numpy as np

from border_env.geography.points import project
from border_env.io.tables.checking import Locations
from border_env.io.tables.formats.graphml import Graph
from border_env.io.tables.formats.projections import DEGREES, fit_degrees, in_degrees
from border_env.support.arrays import Floats, Ints

FAR = 1.0
"""The km from a location to its node beyond which it is hardly on the network."""
_FAR_SHARE = 0.1
"""The same in a plane, whose unit is unknown, as a share of the network's diagonal."""

logger = logging.getLogger("border_env")


def nodes_of(graph: Graph, names: Sequence[str], locations: Locations) -> Ints:
    """Return the nearest node, or where either has no coordinates the one with the same id."""
    points, values = graph.points(), locations.values
    known = np.flatnonzero(np.isfinite(points).all(axis=1))
    if len(known) and "x" in values:
        own, nodes = np.column_stack((values["x"], values["y"])), points[known]
        far = _FAR_SHARE * float(np.hypot(*np.ptp(nodes, axis=0)))
        return known[_nearest(graph.title, names, own, nodes, far, "")]
    if not len(known) or "latitude" not in values:
        return _by_id(graph, names)
    degrees = in_degrees(graph.title, graph.system or DEGREES, points[known])
    if degrees is None or not fit_degrees(degrees):
        raise ValueError(
            f"{graph.title} does not say where on the Earth its nodes are; give the locations as "
            "x and y in its plane"
        )
    flat = project(
        np.append(values["latitude"], degrees[:, 1]), np.append(values["longitude"], degrees[:, 0])
    )
    return known[_nearest(graph.title, names, flat[: len(names)], flat[len(names) :], FAR, " km")]


def _nearest(
    title: str, names: Sequence[str], own: Floats, nodes: Floats, far: float, unit: str
) -> Ints:
    from scipy.spatial import KDTree

    gaps, nearest = map(np.asarray, KDTree(nodes).query(own))
    furthest = f"the furthest, {names[int(gaps.argmax())]!r}, by {gaps.max():,.2f}{unit}"
    if astray := np.count_nonzero(gaps > far):
        logger.warning(
            f"{title}: {astray:,} of {len(names):,} locations miss the network by more than "
            f"{far:.3g}{unit}; {furthest}. The way to the nearest node is not counted"
        )
    else:
        logger.info(f"{title}: moved each location to its nearest node; {furthest}")
    return nearest


def _by_id(graph: Graph, names: Sequence[str]) -> Ints:
    numbers = {node: number for number, node in enumerate(graph.nodes)}
    for name in names:
        if name not in numbers:
            raise ValueError(
                f"{graph.title} has no node {name!r}; name each location by its node's id, or "
                "give coordinates to both"
            )
    return np.array([numbers[name] for name in names])
