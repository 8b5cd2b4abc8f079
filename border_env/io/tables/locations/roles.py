"""Which column of a table of locations has which role."""

import logging
import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice

from border_env.io.tables.advice import (
    before_places,
    choosing,
    is_number,
    name_heading,
    number_columns,
    tells_time,
    word_columns,
)
from border_env.io.tables.coordinates import is_point
from border_env.io.tables.formats.sheets import listing
from border_env.io.tables.headings import by_headings, heading, matches
from border_env.io.tables.selection import Selection
from border_env.io.tables.table import Table
from border_env.io.tables.time_columns import as_a_log
from border_env.support.names import tidy
from border_env.support.spelling import arguments
from border_env.support.suggestions import suggestion

HEADINGS = {
    "name": ("name", "location", "location name", "site", "site name", "place", "port"),
    "reward": ("reward", "rewards"),
    "penalty": ("penalty", "penalties"),
    "detection": ("detection", "detection probability", "detection chance"),
    "phase": ("phase",),
    "latitude": ("latitude", "lat"),
    "longitude": ("longitude", "lon", "lng", "long"),
    "x": ("x",),
    "y": ("y",),
}
AMOUNTS = ("reward", "penalty", "detection", "traffic")
"""The traffic is read only if it is asked for: a column of that name often counts lawful trade."""
BY_PHASE = ("reward", "detection", "traffic")
PAIRS = {"globe": ("latitude", "longitude"), "plane": ("x", "y")}

_HINTS = {"phase": HEADINGS["phase"], "geometry": ("geometry", "wkt")}
"""Headings that speak for a header, but less than the others do."""
_KINDS_OF_PLACE = ("place", "port", "post", "station", "crossing", "checkpoint", "town", "village")
_TIMES = ("year", "month", "date")
_TYPO = 0.8
"""How like a role's own heading another must be, to be worth a warning."""

logger = logging.getLogger("border_env")


@dataclass
class Columns:
    """The columns of a table, by what they are read as."""

    names: list[int] = field(default_factory=list)
    is_name_guessed: bool = False
    landmarks: list[int] = field(default_factory=list)
    """Names that do not tell places apart, but that the cells of a grid are called after."""
    coordinates: dict[str, int] = field(default_factory=dict)
    """A whole pair, or the geometry, or nothing."""
    amounts: dict[str, list[int | None]] = field(default_factory=dict)
    """One column, or one for each phase. None stands for a phase that takes the default."""
    phase: int | None = None
    times: list[int] = field(default_factory=list)
    """Those that date the rows of a log."""

    def __iter__(self) -> Iterator[tuple[str, int]]:
        yield from (("name", column) for column in (*self.names, *self.landmarks))
        for role, columns in self.amounts.items():
            yield from ((role, column) for column in dict.fromkeys(columns) if column is not None)
        yield from self.coordinates.items()
        yield from (("time", column) for column in self.times)
        if self.phase is not None:
            yield "phase", self.phase

    @property
    def adding(self) -> str:
        """The amount that adds up over rows. With traffic, a reward is one load's and does not."""
        return "traffic" if "traffic" in self.amounts else "reward"

    @property
    def taken(self) -> set[int]:
        return {column for _, column in self}


class Roles:
    """What a table of locations is searched for.

    Args:
        optional: the amounts that have a default.
        skipped: roles whose columns are not to be read.
        phases: the clock's, if there is one.
        per_load: whether there is traffic, so that a reward is one load's and is optional.
    """

    def __init__(
        self,
        selection: Selection,
        optional: Collection[str],
        skipped: Collection[str],
        phases: Sequence[str] | None,
        per_load: bool,
    ) -> None:
        self.stated = {role: labels for role, labels in selection.headings.items() if all(labels)}
        self.optional, self.phases = optional, phases or ()
        self.skipped = {*skipped, *(selection.headings.keys() - self.stated.keys())}
        self.skipped |= {"reward"} if selection.combine == "count" else set()
        self.skipped |= {"traffic"} - self.stated.keys()
        self._names_cells = bool(selection.cell_size) and "name" not in self.skipped
        self.skipped |= {"name"} if selection.cell_size else set()
        self.needs_reward = not (
            per_load
            or "reward" in optional
            or "reward" in self.skipped
            or (selection.cell_size and not selection.combine)
        )
        self.aliases: dict[str, Sequence[str]] = {**HEADINGS, **self.stated}
        filters = {f"where {label}": [label] for label in selection.conditions}
        hints = {role: labels for role, labels in _HINTS.items() if role not in self.stated}
        known = {role: [*self.aliases[role]] for role in self.aliases if role not in hints}
        for role in known.keys() & BY_PHASE:
            known[role] += (alias for phase in self.phases for alias in self._in(phase, role))
        self._known = by_headings({**known, **filters})
        self._hinted, self._rewarded = by_headings(hints), by_headings({"": known["reward"]})

    def recognise(self, row: Sequence[str]) -> float:
        """Rate a header by the roles that it fills. The reward, and then hints, break a tie."""
        labels = [cell for cell in row if cell]
        has_hint = self._hinted(row) or (len(labels) > 1 and any(map(_ends_in_name, labels)))
        return self._known(row) + self._rewarded(row) / 2 + bool(has_hint) / 4

    def find(self, table: Table) -> Columns:
        columns = Columns(coordinates=self._coordinates(table))
        if "time" in self.stated:
            columns.times = self._all_stated(table, "time", columns)
        if "name" not in self.skipped:
            self._find_names(table, columns)
        elif self._names_cells:
            columns.landmarks = self._landmarks(table)
        for role in AMOUNTS:
            if role not in self.skipped and (found := self._amount(table, role, columns)):
                columns.amounts[role] = found
        if self.needs_reward and "reward" not in columns.amounts:
            raise self.lacks(table, "reward", columns)
        return columns

    def find_phase(self, table: Table, columns: Columns) -> None:
        if "phase" not in self.skipped and not columns.times:
            columns.phase = self._one(table, "phase", columns)

    def complaint(self, table: Table) -> ValueError:
        """Word the refusal of a table in which no heading is known."""
        if sum(map(is_number, table.header)) * 2 >= len(table.header):
            first = listing(table.other_headings(()), 8)
            return ValueError(
                f"{table.title} has no header row that names its columns; it begins with {first}. "
                "Add one, such as name,reward, or choose among these with "
                f"{choosing(ROLE='HEADING')}"
            )
        role = next(iter(self.stated), "reward" if self.needs_reward else "name")
        return self.lacks(table, role, Columns())

    def lacks(self, table: Table, role: str, columns: Columns, label: str = "") -> ValueError:
        """Complain of a missing column, and show the arguments that would give it."""
        fitting = word_columns if role in ("name", "phase", "time") else number_columns
        labels = [tidy(table.header[i]) for i in fitting(table, columns.taken)] or ["HEADING"]
        label = label or self.aliases[role][0]
        near = [other for other in labels if suggestion(label, [other])]
        chosen, instead = {role: (near or labels)[0]}, ""
        if role == "reward" and role not in self.stated:
            is_named = columns.names or "name" in self.stated
            if not (is_named or columns.coordinates) and word_columns(table, ()):
                chosen["name"] = name_heading(table, columns.taken)
            instead = f", or count the rows of each place with {arguments(combine='count')}"
            if columns.coordinates:
                instead += f", or of each square with {arguments('cell_size')}"
            elif not is_named and (last := before_places(table)) is not None:
                after = arguments(places_after=tidy(table.header[last]))
                wide = f"if each column of numbers is a place, give {after}"
                if all(tells_time(table, column) for column in range(last + 1)):
                    return table.lacks(label, columns.taken, wide)
                instead += f"; {wide}"
            if advice := as_a_log(table, columns.taken):
                instead += f". If each row is a find, read it as a log with {advice}"
        remedy = f"choose one, such as {choosing(**chosen)}{instead}"
        return table.lacks(label, columns.taken, remedy)

    def _one(self, table: Table, role: str, columns: Columns) -> int | None:
        if role in self.stated:
            return self._all_stated(table, role, columns)[0]
        return table.find(self.aliases[role], role, columns.taken)

    def _all_stated(self, table: Table, role: str, columns: Columns) -> list[int]:
        found = []
        for label in self.stated[role]:
            if (column := table.find([label], role)) is None:
                raise self.lacks(table, role, columns, label)
            found.append(column)
        return found

    def _coordinates(self, table: Table) -> dict[str, int]:
        """Take what the user stated, else the first pair that is there. Half a pair is an error."""
        if "geometry" in self.stated:
            return {"geometry": self._all_stated(table, "geometry", Columns())[0]}
        pairs = [pair for pair in PAIRS.values() if self.skipped.isdisjoint(pair)]
        for pair in sorted(pairs, key=self.stated.keys().isdisjoint):
            found = {role: self._one(table, role, Columns()) for role in pair}
            present = {role: column for role, column in found.items() if column is not None}
            for role in found.keys() - present.keys() if present else ():
                raise self.lacks(table, role, Columns(coordinates=present))
            if present:
                return present
        return dict(zip(["geometry"], _point_columns(table), strict=False))

    def _find_names(self, table: Table, columns: Columns) -> None:
        if "name" in self.stated:
            columns.names = self._all_stated(table, "name", columns)
        elif (column := table.find(HEADINGS["name"], "name", _point_columns(table))) is not None:
            columns.names = [column]
        elif len(guesses := _name_columns(table)) == 1:
            columns.names, columns.is_name_guessed = guesses, True

    def _landmarks(self, table: Table) -> list[int]:
        """Find the names of places. Cells can do without, so a doubtful column is passed over."""
        if "name" in self.stated:
            return self._all_stated(table, "name", Columns())
        aliases = *HEADINGS["name"], *(f"{kind} name" for kind in _KINDS_OF_PLACE)
        points = _point_columns(table)
        found = (i for alias in aliases for i in matches(table.header, alias) if i not in points)
        return list(islice(found, 1))

    def _in(self, phase: str, role: str) -> list[str]:
        forms = ((f"{alias} {phase}", f"{phase} {alias}") for alias in self.aliases[role])
        return [form for both in forms for form in both]

    def _amount(self, table: Table, role: str, columns: Columns) -> list[int | None]:
        if len(self.stated.get(role, ())) > 1:
            return [*self._all_stated(table, role, columns)]
        phases = self.phases if role in BY_PHASE else ()
        own = [table.find(self._in(phase, role), f"{role} in {phase!r}") for phase in phases]
        if not (taken := [column for column in own if column is not None]):
            usual = self._one(table, role, columns if role in self.stated else Columns())
            return [] if usual is None else [usual]
        usual = table.find(self.aliases[role], role, taken) if None in own else None
        if None in own and usual is None and role not in self.optional:
            raise table.lacks(self._in(phases[own.index(None)], role)[0], taken)
        return [usual if column is None else column for column in own]

    def report_absences(self, table: Table, columns: Columns) -> list[str]:
        """Tell of columns that may have been meant. Return those that may hold coordinates."""
        unknown = [
            i for i in table.free_columns(columns.taken) if not self._known([table.header[i]])
        ]
        labels = {i: tidy(table.header[i]) for i in unknown}
        absent = {"name", *AMOUNTS} - self.skipped - {role for role, _ in columns}
        for role in ("name", *AMOUNTS):
            if role in absent and (hint := suggestion(role, labels.values(), "is it", _TYPO)):
                logger.warning(f"{table.title} has no column {role!r}{hint}")
        for label in labels.values():
            if heading(label) == "traffic" and "traffic" not in (*columns.amounts, *self.optional):
                logger.info(
                    f"{table.title}: {label!r} is not read; if it is the mean number of smugglers "
                    f"in a step, give {choosing(traffic=label)}"
                )
        figures = (labels[i] for i in unknown if re.search(r"\d", "".join(table.sample(i))))
        return [label for label in figures if not heading(label).endswith((*_TIMES, "traffic"))]


def _ends_in_name(cell: str) -> bool:
    return heading(cell).endswith("name")


def _name_columns(table: Table) -> list[int]:
    return [column for column, cell in enumerate(table.header) if _ends_in_name(cell)]


def _point_columns(table: Table) -> list[int]:
    """Return the columns that are mostly points."""
    samples = enumerate(map(table.sample, range(len(table.header))))
    return [i for i, cells in samples if 2 * sum(map(is_point, cells)) > len(cells)]
