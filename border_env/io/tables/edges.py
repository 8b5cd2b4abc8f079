"""Roads: a table with a row for each, or a GraphML network that the locations lie on."""

import logging
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from border_env.geography.points import project
from border_env.io.tables.formats.graphml import Graph, read_graph
from border_env.io.tables.formats.projections import DEGREES, fit_degrees, in_degrees
from border_env.io.tables.formats.sheets import TableFile
from border_env.io.tables.formats.sniffing import Content, open_file
from border_env.io.tables.headings import by_headings
from border_env.io.tables.locations.attributes import Locations
from border_env.io.tables.reading import read_table
from border_env.io.tables.table import Table
from border_env.support import checks
from border_env.support.arrays import Floats, Ints
from border_env.support.names import Directory, tidy

ENDS = {
    "from": ("from", "source", "origin", "start"),
    "to": ("to", "target", "destination", "end"),
}
HEADINGS = {
    **ENDS,
    "length": ("length", "distance", "km", "length km", "distance km", "weight", "cost"),
    "one_way": ("one_way", "directed"),
    "minutes": ("minutes", "travel minutes", "travel time min", "travel time minutes"),
    "steps": ("steps", "travel steps"),
}
_ANSWERS = {
    **dict.fromkeys(("yes", "y", "true", "t", "1", "x"), True),
    **dict.fromkeys(("no", "n", "false", "f", "0"), False),
}
_ATTRIBUTES = {"length": "length", "minutes": "travel_time", "steps": "steps"}
_OSMNX_UNITS = {"length": 1000, "travel_time": 60}
"""Its metres in a km, and its seconds in a minute."""
_FAR = 1.0
"""The km from a location to its node beyond which it is hardly on the network."""
_FAR_SHARE = 0.1
"""The same in a plane, whose unit is unknown, as a share of the network's diagonal."""

logger = logging.getLogger("border_env")


class Roads(NamedTuple):
    """A network whose nodes are numbered, the locations first. NaN is a time that is not given."""

    edges: list[tuple[int, int, float, bool]]
    """From, to, length, and whether it is one way."""
    times: list[float] | None
    """In minutes."""
    steps: list[float] | None
    unit: str
    ties: int = 0
    """How many of the first edges only tie a location to its node, and take no time."""
    nodes: Sequence[str] = ()
    """The names of the nodes after the locations, where the file has its own."""


def read_roads(
    file: TableFile,
    names: Sequence[str],
    locations: Locations,
    *,
    junctions: Sequence[str] = (),
    columns: Mapping[str, str],
    one_way: bool,
) -> Roads:
    """Read the roads between the locations called `names`.

    Args:
        columns: the user's own headings or attributes, by role.
        one_way: what holds where a row is silent.
    """
    content = open_file(file)
    if content.format != "<graphml>":
        return _tabulated(content, Directory([*names, *junctions]), columns, one_way)
    fields = {role: columns.get(role, name) for role, name in _ATTRIBUTES.items()}
    graph = read_graph(content.title, content.text.lstrip(), frozenset(fields.values()))
    return _joined(graph, names, locations, fields, required=["length", *columns])


def _tabulated(
    content: Content, nodes: Directory, columns: Mapping[str, str], one_way: bool
) -> Roads:
    headings = {**HEADINGS, **{role: (label,) for role, label in columns.items()}}
    table = read_table(
        content, by_headings(headings), "the columns from, to and length", stacked=True
    )
    found = table.find_columns(headings, required=[])
    for role in ("from", "to", "length", *columns):
        if role not in found:
            remedy = f'give yours in the scenario file, as columns = {{ {role} = "HEADING" }}'
            raise table.lacks(headings[role][0], found.values(), remedy)
    if not table.rows:
        raise ValueError(f"{table.title} has a header but no edges")
    origins, targets = (table.locations(found[end], nodes).tolist() for end in ENDS)
    amounts = {}
    for role in (role for role in _ATTRIBUTES if role in found):
        values = table.numbers(found[role], blanks=role != "length")
        checks.require_amounts(table.label(found[role]), np.where(np.isnan(values), 0, values))
        amounts[role] = values.tolist()
    directed = [
        _answer(table, found["one_way"], row, one_way) if "one_way" in found else one_way
        for row in range(len(table.rows))
    ]
    table.log_columns(found.items())
    edges = list(zip(origins, targets, amounts["length"], directed, strict=True))
    return Roads(edges, amounts.get("minutes"), amounts.get("steps"), "")


def _answer(table: Table, column: int, row: int, default: bool) -> bool:
    cell = tidy(table.rows[row][column])
    if cell and cell.casefold() not in _ANSWERS:
        raise ValueError(f"{table.place(column, row)}: {cell!r} is neither yes nor no")
    return _ANSWERS.get(cell.casefold(), default)


def _joined(
    graph: Graph,
    names: Sequence[str],
    locations: Locations,
    fields: Mapping[str, str],
    required: Sequence[str],
) -> Roads:
    """Tie each location to its node by a road of no length."""
    if not graph.edges:
        raise ValueError(f"{graph.title} has no edges")
    n = len(names)
    units = _OSMNX_UNITS if graph.system else {}
    amounts = {
        role: [0.0] * n + (values / units.get(name, 1)).tolist()
        for role, name in fields.items()
        if (values := graph.amounts(name, required=role in required, whole=role == "length"))
        is not None
    }
    numbers = {node: number for number, node in enumerate(graph.nodes, start=n)}
    ends = [
        (location, n + node, False)
        for location, node in enumerate(_nodes_of(graph, names, locations).tolist())
    ]
    for origin, target, one_way, _ in graph.edges:
        if origin not in numbers or target not in numbers:
            raise ValueError(f"{graph.title}: the edge from {origin!r} to {target!r} lacks a node")
        ends.append((numbers[origin], numbers[target], one_way))
    edges = [
        (a, b, length, way) for (a, b, way), length in zip(ends, amounts["length"], strict=True)
    ]
    unit = "km" if fields["length"] in units else ""
    return Roads(edges, amounts.get("minutes"), amounts.get("steps"), unit, n, [*graph.nodes])


def _nodes_of(graph: Graph, names: Sequence[str], locations: Locations) -> Ints:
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
    return known[_nearest(graph.title, names, flat[: len(names)], flat[len(names) :], _FAR, " km")]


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
