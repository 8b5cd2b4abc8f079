"""The [geography] table of a scenario file: one class for each `kind`."""

import logging
from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import partial
from typing import Annotated, Any, ClassVar, Literal, NamedTuple

import numpy as np
from pydantic import Discriminator, Field, Tag

from border_env import geography
from border_env.geography.lattices import grid_positions, ring_positions
from border_env.geography.networks import adjacency, quickest_routes
from border_env.geography.points import Metric
from border_env.geography.pricing import MoveCosts
from border_env.io.scenarios.border import Border
from border_env.io.scenarios.fields import Count, FileReference, Name, Positive, Tabular
from border_env.io.scenarios.override_keys import with_overrides
from border_env.io.scenarios.roads import Pace, Road, edge_steps, listed_roads
from border_env.io.scenarios.toml_files import Section
from border_env.io.tables.edges import Roads, read_roads
from border_env.io.tables.matrices import checked_distances, read_distances
from border_env.model.moves import Moves
from border_env.support.arrays import Floats
from border_env.support.names import by_name_or_number
from border_env.support.rows import Rows
from border_env.support.spelling import arguments

logger = logging.getLogger("border_env")


class Ways(NamedTuple):
    """The allowed moves, with the distance of each and, on roads that state it, its time."""

    rows: Rows
    distances: Floats
    times: Floats | None
    unit: str


@with_overrides(["longest"])
class _Geography(Section):
    exponent: Positive = 1.0
    unit: str = ""


class Layout(_Geography, ABC):
    """What all kinds share."""

    usual_move_cost: ClassVar[float] = 1.0
    joins_all: ClassVar[bool] = True

    @property
    def size(self) -> int | None:
        """The number of locations, if the layout fixes it."""
        return None

    @abstractmethod
    def ways(self, border: Border, longest: float | None, pace: Pace | None) -> Ways:
        """Measure the moves. Without a `pace`, the times that roads state do not count."""

    def positions(self, border: Border) -> Floats | None:
        """Draw locations at their coordinates if they have any, else as the layout suggests."""
        if border.has_coordinates("globe"):
            return geography.project(*border.coordinates("globe"))
        if border.has_coordinates("plane"):
            return np.column_stack(border.coordinates("plane"))
        return self._own_positions(border.locations.n)

    def _own_positions(self, n: int) -> Floats | None:
        return None

    def _measured(self, distances: MoveCosts, unit: str = "") -> Ways:
        moves = Moves(distances)
        return Ways(moves.rows, moves.costs, None, unit or self.unit)


class Line(Layout):
    kind: Literal["line"]

    def ways(self, border: Border, longest: float | None, pace: Pace | None) -> Ways:
        return self._measured(geography.line(border.locations.n, longest=longest))

    def _own_positions(self, n: int) -> Floats:
        return grid_positions(1, n)


class Ring(Layout):
    kind: Literal["ring"]

    def ways(self, border: Border, longest: float | None, pace: Pace | None) -> Ways:
        return self._measured(geography.ring(border.locations.n, longest=longest))

    def _own_positions(self, n: int) -> Floats:
        return ring_positions(n)


class Lattice(Layout):
    kind: Literal["grid"]
    rows: Count
    columns: Count
    metric: Metric = "manhattan"

    @property
    def size(self) -> int:
        return self.rows * self.columns

    def ways(self, border: Border, longest: float | None, pace: Pace | None) -> Ways:
        return self._measured(
            geography.grid(self.rows, self.columns, metric=self.metric, longest=longest)
        )

    def _own_positions(self, n: int) -> Floats:
        return grid_positions(self.rows, self.columns)


class Plane(Layout):
    kind: Literal["plane"]
    metric: Metric = "euclidean"

    def ways(self, border: Border, longest: float | None, pace: Pace | None) -> Ways:
        points = np.column_stack(border.coordinates("plane"))
        return self._measured(geography.plane(points, metric=self.metric, longest=longest))


class Globe(Layout):
    kind: Literal["globe"]

    usual_move_cost = 0.001
    unit: Literal["km"] = "km"

    def ways(self, border: Border, longest: float | None, pace: Pace | None) -> Ways:
        return self._measured(geography.globe(*border.coordinates("globe"), longest=longest))


class EdgesFile(FileReference):
    columns: dict[Literal["from", "to", "length", "one_way", "minutes", "steps"], str] = Field(
        default_factory=dict
    )
    """The file's own headings, by role."""


class Network(Layout):
    kind: Literal["network"]
    edges: Tabular[Road, EdgesFile]
    junctions: list[Name] = Field(default_factory=list)
    one_way: bool = False
    shortest_paths: bool = True

    joins_all = False

    def ways(self, border: Border, longest: float | None, pace: Pace | None) -> Ways:
        n = border.locations.n
        for junction in set(self.junctions).intersection(border.names):
            raise ValueError(f"{border.title}: {junction!r} is both a junction and a location")
        if self.junctions and not self.shortest_paths:
            raise ValueError(f"{border.title}: junctions have no use without shortest_paths")
        where = f"{border.title}: geography.edges"
        roads = by_name_or_number(where, border.names, partial(self._roads, border))
        edges = roads.edges
        if alone := sorted(set(range(n)).difference(end for edge in edges for end in edge[:2])):
            others = f" and {len(alone) - 1:,} more" if alone[1:] else ""
            logger.warning(f"{border.title}: no edge touches {border.names[alone[0]]!r}{others}")
        if not self.shortest_paths and max(max(edge[:2]) for edge in edges) >= n:
            raise ValueError(f"{where} pass through junctions, which needs shortest_paths")
        if pace and (times := edge_steps(roads, pace, border.names, border.title)) is not None:
            found = quickest_routes(
                edges, times, n, longest=longest, direct=not self.shortest_paths
            )
            return Ways(*found, roads.unit or self.unit)
        if self.shortest_paths:
            return self._measured(geography.network(edges, range(n), longest=longest), roads.unit)
        return self._measured(geography.matrix(adjacency(edges, range(n)), longest=longest))

    def _roads(self, border: Border, names: Sequence[str]) -> Roads:
        if isinstance(self.edges, list):
            return listed_roads(self.edges, [*names, *self.junctions], self.one_way, border.title)
        return read_roads(
            self.edges.within(border.folder),
            names,
            border.locations,
            junctions=self.junctions,
            columns={str(role): label for role, label in self.edges.columns.items()},
            one_way=self.one_way,
        )


class Matrix(Layout):
    kind: Literal["matrix"]
    distances: Tabular[list[float], FileReference]
    symmetric: bool = False

    joins_all = False

    def ways(self, border: Border, longest: float | None, pace: Pace | None) -> Ways:
        if isinstance(self.distances, FileReference):
            file = self.distances.within(border.folder)
            distances = read_distances(file, border.names, symmetric=self.symmetric)
        else:
            distances = self._written_out(self.distances, border)
        return self._measured(geography.matrix(distances, longest=longest))

    def _written_out(self, rows: list[list[float]], border: Border) -> Floats:
        n, where = border.locations.n, f"{border.title}: geography.distances"
        if {len(rows), *map(len, rows)} != {n}:
            raise ValueError(f"{where} must be {n} lists of {n} numbers, one for each location")

        def place(entry: int) -> str:
            return f"{where} from {border.names[entry // n]!r} to {border.names[entry % n]!r}"

        return checked_distances(np.array(rows, np.float64), place, symmetric=self.symmetric)


class Unstated(_Geography):
    """A geography without a `kind`. The locations' coordinates choose one."""

    kind: None = None

    def settled(self, border: Border) -> Layout:
        if border.has_coordinates("globe"):
            if self.unit not in ("", "km"):
                raise ValueError(f"{border.title}: distances on the globe are in km")
            return Globe(kind="globe", exponent=self.exponent)
        if border.has_coordinates("plane"):
            return Plane(kind="plane", exponent=self.exponent, unit=self.unit)
        if border.locations.unused:
            degrees = arguments(columns={"latitude": "HEADING", "longitude": "HEADING"})
            raise ValueError(
                f"{border.title}: no columns say where the locations are; choose two with "
                f"{degrees} (or x and y), or state a geography in a scenario file"
            )
        logger.info(f"{border.title}: assumed that the locations lie in a line, one step apart")
        return Line(kind="line", exponent=self.exponent, unit=self.unit)


def _kind(table: Any) -> str:
    return str(table.get("kind", "")) if isinstance(table, dict) else ""


AnyLayout = Annotated[
    Annotated[Line, Tag("line")]
    | Annotated[Ring, Tag("ring")]
    | Annotated[Lattice, Tag("grid")]
    | Annotated[Plane, Tag("plane")]
    | Annotated[Globe, Tag("globe")]
    | Annotated[Network, Tag("network")]
    | Annotated[Matrix, Tag("matrix")]
    | Annotated[Unstated, Tag("")],
    Discriminator(_kind),
]
