"""Find the node of a road network that each location stands at."""

import logging
from collections.abc import Sequence

import numpy as np

from border_env.geography.points import project
from border_env.tables.checking import Locations
from border_env.tables.formats.graphml import Graph
from border_env.tables.formats.projections import DEGREES, fit_degrees, in_degrees

FAR = 1.0
"""The km from a location to its node beyond which it is hardly on the network."""

logger = logging.getLogger("border_env")


def nodes_of(graph: Graph, names: Sequence[str], locations: Locations) -> list[int]:
    """Return the nearest node, or where either has no coordinates the one with the same id."""
    from scipy.spatial import KDTree

    points, values = graph.points(), locations.values
    known = np.flatnonzero(np.isfinite(points).all(axis=1))
    if len(known) and "x" in values:
        nearest = KDTree(points[known]).query(np.column_stack((values["x"], values["y"])))[1]
        return [int(node) for node in known[nearest]]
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
    gaps, nearest = map(np.asarray, KDTree(flat[len(names) :]).query(flat[: len(names)]))
    furthest = f"the furthest, {names[int(gaps.argmax())]!r}, by {gaps.max():,.2f} km"
    if far := np.count_nonzero(gaps > FAR):
        logger.warning(
            f"{graph.title}: {far:,} of {len(names):,} locations miss the network by more than "
            f"{FAR:g} km; {furthest}. The way to the nearest node is not counted"
        )
    else:
        logger.info(f"{graph.title}: moved each location to its nearest node; {furthest}")
    return [int(node) for node in known[nearest]]


def _by_id(graph: Graph, names: Sequence[str]) -> list[int]:
    numbers = {node: number for number, node in enumerate(graph.nodes)}
    for name in names:
        if name not in numbers:
            raise ValueError(
                f"{graph.title} has no node {name!r}; name each location by its node's id, or "
                "give coordinates to both"
            )
    return [numbers[name] for name in names]
