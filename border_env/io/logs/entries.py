"""A log that goes with a table of places: its columns, and the location of each row."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from border_env.geography.points import nearest
from border_env.io.storage.files import PathLike
from border_env.io.tables.advice import choosing, name_heading, without
from border_env.io.tables.coordinates import is_point, read_coordinates
from border_env.io.tables.formats.sheets import TableFile, listing
from border_env.io.tables.formats.sniffing import open_file
from border_env.io.tables.groups import Groups
from border_env.io.tables.headings import by_headings, letters
from border_env.io.tables.locations.attributes import require_coordinates
from border_env.io.tables.locations.grid import cells_of
from border_env.io.tables.locations.roles import HEADINGS, PAIRS
from border_env.io.tables.reading import read_table
from border_env.io.tables.table import Table
from border_env.io.tables.time_columns import as_a_log
from border_env.io.times.moments import DateOrder
from border_env.model.states.graph import NOWHERE
from border_env.support.arrays import Floats, Ints
from border_env.support.names import Directory
from border_env.support.spelling import arguments
from border_env.support.suggestions import suggestion

ON_THE_ROAD = "(on the road)"
"""What people read for no location. In CSV and JSON there is nothing."""

ELSEWHERE = NOWHERE - 1
"""The location of a row whose place is not in the game. One that gives no place is `NOWHERE`."""

USUAL_SNAP = 1.0
"""In km."""

PATROLLER_HEADINGS = ("patroller", "unit", "vehicle", "boat")
_HEADINGS = {
    "date": ("date",),
    "time": ("begins", "time", "date time", "timestamp", "start", "start time", "hour"),
    "place": ("guard", "place", "post", "station", *HEADINGS["name"][1:], "name"),
    "end": ("ends", "end", "end time", "until"),
    "patroller": PATROLLER_HEADINGS,
    "step": ("step",),
}

logger = logging.getLogger("border_env")


@dataclass(frozen=True)
class Gazetteer:
    """The locations that the rows of a log may be about.

    Attributes:
        coordinates: by role: latitude and longitude, or x and y.
        snap_distance: how far from a location a row with only coordinates may lie.
        cell_size: if the locations are cells, their side. A row then belongs to the one it is in.
        is_whole: whether these are all the places, so that another name must be a slip.
    """

    names: Sequence[str]
    coordinates: Mapping[str, Floats] = field(default_factory=dict)
    snap_distance: float | None = None
    cell_size: float | None = None
    is_whole: bool = True


class LogTable:
    """A log's table, with the columns that have been found in it so far.

    Args:
        stated: the user's headings by role. They may be meant for another of the scenario's
            tables, so those that this one lacks give way to the usual ones.
        sheets: the names by which it is known in a workbook of several sheets.
    """

    def __init__(
        self,
        path: PathLike,
        stated: Mapping[str, Sequence[str]],
        date_order: DateOrder | None,
        sheets: Sequence[str],
    ) -> None:
        self._stated = {role: labels for role, labels in stated.items() if all(labels)}
        known = {**HEADINGS, **_HEADINGS, **{f"own {k}": v for k, v in self._stated.items()}}
        content = open_file(TableFile(path))
        if own := [sheet.name for sheet in content.sheets() if letters(sheet.name) in sheets]:
            content = replace(content, file=TableFile(path, own[0]))
        self.table = read_table(
            content, by_headings(known), "a date and a place", complain=_undated
        )
        self.table.date_order = date_order
        if not self.table.rows:
            raise ValueError(f"{self.table.title} has a header but no rows")
        self.used: dict[str, list[int]] = {}

    def stated(self, role: str) -> list[int]:
        """Return the columns that the user gave a role, if all are here."""
        found = [self.table.find([label], role) for label in self._stated.get(role, ())]
        return [] if None in found else [column for column in found if column is not None]

    def columns(self, role: str, *usual: Sequence[str]) -> list[int]:
        """Take the stated columns for a role, or else one for each list of `usual` headings."""
        if not (found := self.used.get(role) or self.stated(role)):
            usual = usual or (_HEADINGS.get(role) or HEADINGS[role],)
            known = (self.table.find(aliases, role, self._taken) for aliases in usual)
            found = [column for column in known if column is not None]
        self.used[role] = found
        return found

    @property
    def _taken(self) -> list[int]:
        return [column for columns in self.used.values() for column in columns]

    def time_columns(self) -> list[int]:
        return self.columns("time", _HEADINGS["date"], _HEADINGS["time"])

    def undated(self) -> ValueError:
        return _undated(self.table, self._stated.get("time", ()))

    def report(self) -> None:
        used = self.used.items()
        self.table.log_columns((role, column) for role, columns in used for column in columns)

    def locations(self, places: Gazetteer) -> Ints:
        """Return each row's location: by its name if that is known, and else by its coordinates."""
        table = self.table
        named = self.stated("place") or self.stated("name") or self.columns("place")
        points = self._points(places)
        if points and places.cell_size:
            named = []
        if not (named or points):
            remedy = f"choose one, such as {choosing(place=name_heading(table, self._taken))}"
            raise table.lacks(self._stated.get("place", ["place"])[0], self._taken, remedy)
        self.used["place"] = named
        names = table.joined(named) if named else [""] * len(table.rows)
        groups, directory = Groups.by(names), Directory(places.names)
        distinct = (names[row] for row in groups.firsts)
        found = np.array([_location(directory, name) for name in distinct])[groups.of_row]
        unknown = found == ELSEWHERE
        if points:
            rows = np.flatnonzero((found < 0) & ~np.isnan(np.add(*points.values())))
            unknown[rows] = False
            if len(rows):
                own = {role: values[rows] for role, values in points.items()}
                found[rows] = self._snapped(own, rows, places)
        if unknown.any():
            self._tell_of_unknown(np.flatnonzero(unknown).tolist(), names, named[0], places)
        return found

    def _points(self, places: Gazetteer) -> dict[str, Floats]:
        """Read the rows' coordinates, if they are of the same kind as the locations'."""
        table = self.table
        pair = next((pair for pair in PAIRS.values() if pair[0] in places.coordinates), None)
        if pair is None:
            return {}
        columns = {role: column for role in pair for column in self.columns(role)}
        if len(columns) < 2:
            shapes = (i for i in table.free_columns(()) if any(map(is_point, table.sample(i))))
            columns = dict(zip(["geometry"], self.stated("geometry") or shapes, strict=False))
            self.used |= {role: [] for role in pair} | {"geometry": [*columns.values()]}
        values = read_coordinates(table, columns) if columns else {}
        require_coordinates(table, columns, values)
        return values if pair[0] in values else {}

    def _snapped(self, points: dict[str, Floats], rows: Ints, places: Gazetteer) -> Ints:
        table, on_globe, most = self.table, "latitude" in points, places.snap_distance
        if most is None and places.cell_size:
            cells = cells_of(table.title, points, places.cell_size)
            points = {role: centres[cells.of_row] for role, centres in cells.coordinates.items()}
            most, astray = places.cell_size / 100, "in cells with no find"
        else:
            most = USUAL_SNAP * on_globe if most is None else most
            astray = f"over {most:g}{' km' * on_globe} from every location"
        pair = PAIRS["globe" if on_globe else "plane"]
        own, theirs = (
            np.column_stack([at[role] for role in pair]) for at in (points, places.coordinates)
        )
        gaps, found = nearest(own, theirs, on_globe=on_globe)
        if (far := gaps > most).any():
            logger.warning(
                f"{table.title}: left out {far.sum():,} of {len(table.rows):,} rows, which lie "
                f"{astray}; the first is {table.row_name(rows[far.argmax()])}. "
                f"{arguments('snap_distance')} sets how far a row may lie"
            )
        if not (places.cell_size or far.all()):
            logger.info(
                f"{table.title}: moved rows to their nearest location, by up to "
                f"{gaps[~far].max():.3g}{' km' * on_globe}"
            )
        return np.where(far, ELSEWHERE, found)

    def _tell_of_unknown(
        self, rows: list[int], names: Sequence[str], column: int, places: Gazetteer
    ) -> None:
        table, name = self.table, names[rows[0]]
        hint = partial(suggestion, name, places.names)
        if places.is_whole:
            raise ValueError(
                f"{table.place(column, rows[0])}: {name!r} is not a location{hint() or '.'} Add it "
                f"to the places, or leave out its rows with {without(table, column, name)}"
            )
        logger.warning(
            f"{table.title}: left out {len(rows):,} of {len(table.rows):,} rows, whose places are "
            f"not locations: {listing(dict.fromkeys(names[row] for row in rows), 5)}{hint()}"
        )


def _location(directory: Directory, name: str) -> int:
    if (location := directory.find(name)) is not None:
        return location
    return NOWHERE if name in ("", ON_THE_ROAD) else ELSEWHERE


def _undated(table: Table, stated: Sequence[str] = ()) -> ValueError:
    missing = (label for label in stated if table.find([label], "time") is None)
    remedy = as_a_log(table, ()) or choosing(time="HEADING")
    return table.lacks(next(missing, "date"), (), f"choose the time, as with {remedy}")
