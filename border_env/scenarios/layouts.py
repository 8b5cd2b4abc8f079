"""The [geography] table of a scenario file: one class for each `kind`."""

import logging
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any, ClassVar, Literal

import numpy as np
from pydantic import Discriminator, Field, Tag

from border_env import geography
from border_env.geography.lattices import grid_positions, ring_positions
from border_env.geography.networks import Edge, adjacency
from border_env.geography.points import Metric
from border_env.geography.tariff import MoveCosts
from border_env.numerics.arrays import Floats
from border_env.scenarios.fields import (
    Amount,
    ColumnsReference,
    Count,
    FileReference,
    Name,
    Positive,
    Tabular,
)
from border_env.scenarios.toml_files import Section
from border_env.tables.edges import read_edges
from border_env.tables.locations import PAIRS, Locations
from border_env.tables.matrices import checked_distances, read_distances
from border_env.text.directory import Directory

logger = logging.getLogger("border_env")


@dataclass(frozen=True)
class Border:
    """The locations that a layout arranges, and the scenario that they came from."""

    locations: Locations
    title: str
    folder: Path

    @cached_property
    def names(self) -> list[str]:
        return list(self.locations.names or map(str, range(1, self.locations.n + 1)))

    def coordinates(self, kind: str) -> list[Floats]:
        if not self.has_coordinates(kind):
            first, second = PAIRS[kind]
            raise ValueError(f"{self.title}: a {kind} needs each location's {first} and {second}")
        return [self.locations.values[role] for role in PAIRS[kind]]

    def has_coordinates(self, kind: str) -> bool:
        return all(role in self.locations.values for role in PAIRS[kind])


class Layout(Section, ABC):
    """What all kinds share."""

    exponent: Positive = 1.0
    longest: Amount | None = None

    usual_move_cost: ClassVar[float] = 1.0
    unit: ClassVar[str] = "unit of distance"
    joins_all: ClassVar[bool] = True

    @property
    def size(self) -> int | None:
        """The number of locations, if the layout fixes it."""
        return None

    def least_moves(self, n: int) -> int:
        return n * n if self.longest is None and self.joins_all else n

    @abstractmethod
    def move_costs(self, border: Border, scale: float) -> MoveCosts: ...

    def positions(self, border: Border) -> Floats | None:
        """Draw locations at their coordinates if they have any, else as the layout suggests."""
        if border.has_coordinates("globe"):
            return geography.project(*border.coordinates("globe"))
        if border.has_coordinates("plane"):
            return np.column_stack(border.coordinates("plane"))
        return self._own_positions(border.locations.n)

    def _own_positions(self, n: int) -> Floats | None:
        return None

    def _tariff(self, scale: float) -> dict[str, Any]:
        return {"scale": scale, "exponent": self.exponent, "longest": self.longest}


class Line(Layout):
    kind: Literal["line"]

    def move_costs(self, border: Border, scale: float) -> MoveCosts:
        return geography.line(border.locations.n, **self._tariff(scale))

    def _own_positions(self, n: int) -> Floats:
        return grid_positions(1, n)


class Ring(Layout):
    kind: Literal["ring"]

    def move_costs(self, border: Border, scale: float) -> MoveCosts:
        return geography.ring(border.locations.n, **self._tariff(scale))

    def _own_positions(self, n: int) -> Floats:
        return ring_positions(n)


class Grid(Layout):
    kind: Literal["grid"]
    rows: Count
    columns: Count
    metric: Metric = "manhattan"

    @property
    def size(self) -> int:
        return self.rows * self.columns

    def move_costs(self, border: Border, scale: float) -> MoveCosts:
        return geography.grid(self.rows, self.columns, metric=self.metric, **self._tariff(scale))

    def _own_positions(self, n: int) -> Floats:
        return grid_positions(self.rows, self.columns)


class Plane(Layout):
    kind: Literal["plane"]
    metric: Metric = "euclidean"

    def move_costs(self, border: Border, scale: float) -> MoveCosts:
        points = np.column_stack(border.coordinates("plane"))
        return geography.plane(points, metric=self.metric, **self._tariff(scale))


class Globe(Layout):
    kind: Literal["globe"]

    usual_move_cost = 0.001
    unit = "km"

    def move_costs(self, border: Border, scale: float) -> MoveCosts:
        return geography.globe(*border.coordinates("globe"), **self._tariff(scale))


class Road(Section):
    origin: Name = Field(alias="from")
    target: Name = Field(alias="to")
    length: Amount
    one_way: bool | None = None


class Network(Layout):
    kind: Literal["network"]
    edges: Tabular[Road, ColumnsReference[Literal["from", "to", "length", "one_way"]]]
    junctions: list[Name] = Field(default_factory=list)
    one_way: bool = False
    shortest_paths: bool = True

    joins_all = False

    def move_costs(self, border: Border, scale: float) -> MoveCosts:
        n = border.locations.n
        for junction in set(self.junctions).intersection(border.names):
            raise ValueError(f"{border.title}: {junction!r} is both a junction and a location")
        if self.junctions and not self.shortest_paths:
            raise ValueError(f"{border.title}: junctions have no use without shortest_paths")
        edges = self._edges(border, Directory(border.names + self.junctions))
        if alone := sorted(set(range(n)).difference(end for edge in edges for end in edge[:2])):
            others = f" and {len(alone) - 1:,} more" if alone[1:] else ""
            logger.warning(f"{border.title}: no edge touches {border.names[alone[0]]!r}{others}")
        if self.shortest_paths:
            return geography.network(edges, range(n), **self._tariff(scale))
        return geography.matrix(adjacency(edges, range(n)), **self._tariff(scale))

    def _edges(self, border: Border, nodes: Directory) -> list[Edge]:
        if isinstance(self.edges, ColumnsReference):
            file, columns = self.edges.within(border.folder), self.edges.headings
            return list(read_edges(file, nodes, columns=columns, one_way=self.one_way))
        edges: list[Edge] = []
        for number, road in enumerate(self.edges, start=1):
            place = f"{border.title}: geography.edges (entry {number})"
            origin, target = nodes.locate(place, road.origin), nodes.locate(place, road.target)
            one_way = self.one_way if road.one_way is None else road.one_way
            edges.append((origin, target, road.length, one_way))
        return edges


class Matrix(Layout):
    kind: Literal["matrix"]
    distances: Tabular[list[float], FileReference]
    symmetric: bool = False

    joins_all = False

    def move_costs(self, border: Border, scale: float) -> MoveCosts:
        if isinstance(self.distances, FileReference):
            file = self.distances.within(border.folder)
            distances = read_distances(file, border.names, symmetric=self.symmetric)
        else:
            distances = self._written_out(self.distances, border)
        return geography.matrix(distances, **self._tariff(scale))

    def _written_out(self, rows: list[list[float]], border: Border) -> Floats:
        n, where = border.locations.n, f"{border.title}: geography.distances"
        if {len(rows), *map(len, rows)} != {n}:
            raise ValueError(f"{where} must be {n} lists of {n} numbers, one for each location")

        def place(entry: int) -> str:
            return f"{where} from {border.names[entry // n]!r} to {border.names[entry % n]!r}"

        return checked_distances(np.array(rows, np.float64), place, symmetric=self.symmetric)


class Unstated(Section):
    """A geography without a `kind`. The locations' coordinates choose one."""

    kind: None = None
    exponent: Positive = 1.0
    longest: Amount | None = None

    def settled(self, border: Border) -> Layout:
        if border.has_coordinates("globe"):
            return Globe(kind="globe", exponent=self.exponent, longest=self.longest)
        if border.has_coordinates("plane"):
            return Plane(kind="plane", exponent=self.exponent, longest=self.longest)
        if border.locations.unused:
            raise ValueError(
                f"{border.title}: no columns say where the locations are; name two of them "
                "latitude and longitude, or x and y, or state a geography in a scenario file"
            )
        logger.info(f"{border.title}: assumed that the locations lie in a line, one step apart")
        return Line(kind="line", exponent=self.exponent, longest=self.longest)


def _kind(table: Any) -> str:
    return str(table.get("kind", "")) if isinstance(table, dict) else ""


AnyLayout = Annotated[
    Annotated[Line, Tag("line")]
    | Annotated[Ring, Tag("ring")]
    | Annotated[Grid, Tag("grid")]
    | Annotated[Plane, Tag("plane")]
    | Annotated[Globe, Tag("globe")]
    | Annotated[Network, Tag("network")]
    | Annotated[Matrix, Tag("matrix")]
    | Annotated[Unstated, Tag("")],
    Discriminator(_kind),
]
