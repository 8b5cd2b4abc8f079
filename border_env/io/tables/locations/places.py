"""Tell which rows of a table are one place, and give each place a name of its own."""

import logging
from collections import Counter
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from border_env.io.tables.advice import choosing, keeping, name_heading
from border_env.io.tables.groups import Groups
from border_env.io.tables.headings import letters
from border_env.io.tables.locations.phases import RowPhases
from border_env.io.tables.locations.records import Records
from border_env.support.arrays import Floats, Ints
from border_env.support.names import loosened, shadow_numbers, tidy
from border_env.support.spelling import arguments

logger = logging.getLogger("border_env")


@dataclass(frozen=True)
class Places:
    """The place of each row, and each place's name and coordinates."""

    of_row: Ints
    names: list[str] | None
    coordinates: Mapping[str, Floats]

    @property
    def n(self) -> int:
        return int(self.of_row.max()) + 1

    def called(self, place: int) -> str:
        return repr(self.names[place]) if self.names else f"location {place + 1}"


def same_places(records: Records) -> Groups:
    """Group rows by name and coordinates together. With neither, each row stands alone."""
    parts: list[Iterable[Hashable]] = [values.tolist() for values in records.coordinates.values()]
    if records.names:
        forms = {name: loosened(name) if records.how else name for name in set(records.names)}
        parts.append(map(forms.__getitem__, records.names))
    return Groups.by(zip(*parts, strict=True) if parts else range(len(records.table.rows)))


def places_of(records: Records, groups: Groups, phases: RowPhases | None, laid_out: bool) -> Places:
    """Make a place of each group. Unless rows are to be combined, each has one in a phase.

    A scenario that is `laid_out` may count on one location for each row, and call them by number.
    So a column of names that was only guessed gives way to it.
    """
    table, columns = records.table, records.columns
    if not (records.names or records.coordinates) and (records.how or phases):
        raise ValueError(
            f"{table.title} has neither names nor coordinates to tell which rows are one place; "
            f"choose a column, such as {choosing(name=name_heading(table, columns.taken))}"
        )
    in_phases = groups
    if phases:
        in_phases = Groups.by(zip(groups.of_row.tolist(), phases.of_row.tolist(), strict=True))
    if not records.how and (repeat := in_phases.repeat()):
        if records.coordinates or phases or not (columns.is_name_guessed and laid_out):
            raise _same_place(records, *repeat)
        records.do_without_names(
            f"{_twice(records, *repeat)}. Without {arguments('combine')} the rows stay apart"
        )
        return Places(np.arange(len(table.rows)), None, {})
    names = records.names and [records.names[row] for row in groups.firsts]
    if names and (namesakes := Groups.by(map(loosened, names) if records.how else names).repeat()):
        if not (records.how or columns.is_name_guessed):
            raise _same_name(records, *groups.firsts[list(namesakes)].tolist())
        names = _distinct(records, groups, names)
    if names and columns.is_name_guessed and not (records.how or phases) and shadow_numbers(names):
        label = tidy(table.header[columns.names[0]])
        records.do_without_names(f"{table.title}: {label!r} has the numbers of other rows")
        names = None
    if names and records.how:
        _warn_of_lookalikes(table.title, names)
    coordinates = {role: values[groups.firsts] for role, values in records.coordinates.items()}
    return Places(groups.of_row, names, coordinates)


def _warn_of_lookalikes(title: str, names: list[str]) -> None:
    """Tell of "Alder." beside "Alder". Between digits such marks do matter."""
    words = [name for name in names if not any(map(str.isdigit, name))]
    if pair := Groups.by(map(letters, words)).repeat():
        logger.warning(
            f"{title}: {words[pair[0]]!r} and {words[pair[1]]!r} count as two places; if they are "
            "one, spell them alike"
        )


def _twice(records: Records, first: int, second: int) -> str:
    table = records.table
    earlier = f"is repeated; see also {table.title}, {table.row_name(first)}"
    if records.names:
        return (
            f"{table.place(records.columns.names[0], second)}: {records.names[second]!r} {earlier}"
        )
    point = ", ".join(f"{values[second]:.10g}" for values in records.coordinates.values())
    return f"{table.title}, {table.row_name(second)}: the place at {point} {earlier}"


def _same_place(records: Records, first: int, second: int) -> ValueError:
    remedy = f"Merge the rows of each place with {arguments(combine='sum')} (or mean, or count)"
    for label, value in list(records.differences(first, second).items())[:1]:
        remedy += f", or choose among them, as with {keeping(label, value)}"
    if not records.names:
        label = name_heading(records.table, records.columns.taken)
        remedy += f", or tell the places apart with {choosing(name=label)}"
    return ValueError(f"{_twice(records, first, second)}. {remedy}")


def _same_name(records: Records, first: int, second: int) -> ValueError:
    labels = [tidy(records.table.header[column]) for column in records.columns.names]
    labels.append(next(iter(records.differences(first, second)), "HEADING"))
    return ValueError(
        f"{_twice(records, first, second)}, at other coordinates. Rename one, or join columns into "
        f"names with {choosing(name=labels)}"
    )


def _distinct(records: Records, groups: Groups, own: list[str]) -> list[str]:
    """Add to namesakes a column that tells them apart, or else their coordinates."""
    table, counts = records.table, Counter(map(loosened, own))
    shared = [place for place, name in enumerate(own) if counts[loosened(name)] > 1]
    rows = np.flatnonzero(np.isin(groups.of_row, shared)).tolist()
    places, firsts = groups.of_row[rows].tolist(), groups.firsts[shared].tolist()

    def renamed(additions: Iterable[str]) -> list[str] | None:
        longer = [*own]
        for place, addition in zip(shared, additions, strict=True):
            longer[place] += addition
        return longer if len(set(map(loosened, longer))) == len(longer) else None

    def tells_apart(column: int) -> list[str] | None:
        cells = [table.rows[row][column] for row in rows]
        if len(set(zip(places, cells, strict=True))) > len(shared):
            return None
        words = [tidy(table.rows[row][column]) for row in firsts]
        is_fit = all(len(word) <= 40 and word[:1].isalpha() for word in words)
        return renamed(f", {word}" for word in words) if is_fit else None

    free = table.free_columns(records.columns.taken)
    points = zip(*(values[firsts].tolist() for values in records.coordinates.values()), strict=True)
    distinct = next(filter(None, map(tells_apart, free)), None)
    distinct = distinct or renamed(f" ({one}, {other})" for one, other in points) or own
    name = loosened(own[shared[0]])
    examples = [repr(distinct[place]) for place in shared if loosened(own[place]) == name]
    logger.warning(
        f"{table.title}: {len(shared):,} places share a name but not their coordinates, so they "
        f"stay apart, as {' and '.join(examples[:2])} do; "
        f"{arguments(by_name=True)} makes one place of each name, at the centre of its rows"
    )
    return distinct
