"""Road networks in GraphML, as OSMnx saves them."""

from dataclasses import dataclass
from xml.etree.ElementTree import Element

import numpy as np

from border_env.io.tables.formats.sheets import SizeCounter
from border_env.io.tables.formats.xml_records import elements
from border_env.support import checks
from border_env.support.arrays import Floats

NODE_FIELDS = ("x", "y")
_UNREAD = {"hyperedge": "a hyperedge, which is no road", "locator": "a graph in another file"}


@dataclass(frozen=True)
class Graph:
    """The text of a graph's attributes. An empty string stands for one that is missing."""

    title: str
    system: str | None
    """The coordinate system of the nodes' x and y. OSMnx always states one."""
    nodes: dict[str, tuple[str, ...]]
    """The `NODE_FIELDS` by id."""
    edges: list[tuple[str, str, bool, dict[str, str]]]
    """From, to, whether it is one way, and the attributes that were asked for."""

    def amounts(self, name: str, *, required: bool, whole: bool) -> Floats | None:
        """Return an attribute of the edges, or None if none has it. `whole` allows no gaps."""

        def place(edge: int) -> str:
            origin, target, *_ = self.edges[edge]
            return f"{self.title}: the {name} of the edge from {origin!r} to {target!r}"

        values = _numbers([stated.get(name, "") for *_, stated in self.edges], place)
        missing = np.isnan(values)
        if missing.all() and not required:
            return None
        if missing.all() or (whole and missing.any()):
            raise ValueError(
                f"{place(int(missing.argmax()))} is missing; a scenario file can name another "
                'attribute, as columns = { length = "weight" }'
            )
        checks.require_amounts(place, np.where(missing, 0, values))
        return values

    def points(self) -> Floats:
        """Return the nodes' x and y, with NaN where there are none."""
        ids = list(self.nodes)
        cells = [cell for point in self.nodes.values() for cell in point]
        values = _numbers(cells, lambda i: f"{self.title}: the position of node {ids[i // 2]!r}")
        return values.reshape(-1, 2)


def _numbers(cells: list[str], place: checks.Label) -> Floats:
    values = np.empty(len(cells))
    for index, cell in enumerate(cells):
        try:
            values[index] = float(cell.strip() or "nan")
        except ValueError:
            raise ValueError(f"{place(index)} is {cell[:40]!r}, which is not a number") from None
    return values


def read_graph(title: str, text: str, fields: frozenset[str]) -> Graph:
    """Read all the nodes and edges as one graph, those of graphs nested in them too."""
    names: dict[str, str] = {}
    defaults: dict[str, dict[str, str]] = {"node": {}, "edge": {}, "graph": {}}
    nodes, edges, directed, growth = {}, [], True, SizeCounter(title)

    def add(element: Element, directed: bool) -> None:
        if element.tag in _UNREAD:
            raise ValueError(f"{title} has {_UNREAD[element.tag]}; save it with plain edges")
        if element.tag not in ("node", "edge"):
            return
        growth.add(1, 3)
        own = {names.get(data.get("key", ""), ""): data.text or "" for data in element}
        stated = defaults[element.tag] | own
        if element.tag == "node":
            nodes[element.get("id", "")] = tuple(stated.get(name, "") for name in NODE_FIELDS)
        else:
            one_way = element.get("directed", str(directed)).casefold() in ("true", "1")
            asked = {name: stated[name] for name in fields.intersection(stated)}
            edges.append((element.get("source", ""), element.get("target", ""), one_way, asked))
        for graph in element.findall("graph"):
            for part in graph:
                add(part, _is_directed(graph, directed))

    for element in elements(title, text, ["key", "node", "edge", "data", *_UNREAD], ["graph"]):
        if element.tag == "key":
            name = names[element.get("id", "")] = element.get("attr.name", "")
            if (usual := element.findtext("default")) and name in (*fields, *NODE_FIELDS, "crs"):
                for kind, values in defaults.items():
                    if element.get("for", "all") in (kind, "all"):
                        values[name] = usual
        elif element.tag == "graph":
            directed = _is_directed(element, True)
        elif element.tag == "data":
            defaults["graph"][names.get(element.get("key", ""), "")] = element.text or ""
        else:
            add(element, directed)
    return Graph(title, defaults["graph"].get("crs") or None, nodes, edges)


def _is_directed(graph: Element, otherwise: bool) -> bool:
    stated = graph.get("edgedefault")
    return otherwise if stated is None else stated != "undirected"
