"""The rows of a table of locations, read: each one's name, coordinates, amounts and phase."""

import logging
from collections.abc import Mapping, Sequence

import numpy as np

from border_env.io.tables.advice import choosing, name_heading, without
from border_env.io.tables.coordinates import column_of, read_coordinates, warn_of_null_island
from border_env.io.tables.formats.sheets import is_error
from border_env.io.tables.groups import Groups
from border_env.io.tables.locations.attributes import checked_locations, require_coordinates
from border_env.io.tables.locations.phases import RowPhases, read_phases
from border_env.io.tables.locations.roles import Columns
from border_env.io.tables.locations.totals import drop_totals, is_total
from border_env.io.tables.selection import Combine, Selection
from border_env.io.tables.table import Table
from border_env.support.arrays import Floats
from border_env.support.names import loosened, tidy
from border_env.support.spelling import arguments

logger = logging.getLogger("border_env")


class Records:
    """The rows that are about places: no totals, and in a log for cells none without a point."""

    def __init__(
        self,
        table: Table,
        columns: Columns,
        selection: Selection,
        defaults: Mapping[str, float],
        per_load: bool,
    ) -> None:
        self.table, self.columns, self.defaults = table, columns, defaults
        self.how: Combine | None = selection.combine
        self.cell_size = selection.cell_size or 0.0
        if columns.times or (per_load and self.cell_size and columns.adding == "reward"):
            self.how = self.how or "mean"
        elif self.cell_size:
            self.how = self.how or ("sum" if columns.adding in columns.amounts else "count")
        if not columns.times:
            self._drop_totals()
        self.by_name = bool(selection.by_name)
        self.coordinates = self._coordinates()
        self.names = self._names()
        if self.names and "" in self.names:
            self._lacks_name(self.names.index(""))
        warn_of_null_island(table.title, self.coordinates, self._who)
        if selection.by_name is None and columns.times and self._are_scattered():
            logger.info(f"{table.title}: the rows with one name are one place, at their centre")
            self.by_name = True
        if self.by_name:
            self._centre()

    def _are_scattered(self) -> bool:
        """Whether rows have positions of their own, which a few namesakes would not explain."""
        spots = max((len(np.unique(values)) for values in self.coordinates.values()), default=0)
        return self.names is not None and spots > 2 * len(set(self.names))

    def _centre(self) -> None:
        """Move each row to the centre of those with its name that have coordinates."""
        table = self.table
        if not self.names:
            label = name_heading(table, self.columns.taken)
            remedy = f"{arguments('by_name')} needs one, such as {choosing(name=label)}"
            raise table.lacks("name", self.columns.taken, remedy)
        forms = {name: loosened(name) for name in set(self.names)}
        groups = Groups.by(map(forms.__getitem__, self.names))
        for role, values in self.coordinates.items():
            centres = groups.means(values, period=360 if role == "longitude" else None)
            for row in groups.firsts[np.isnan(centres)][:1].tolist():
                raise ValueError(f"{table.title}: no row of {self.names[row]!r} has a {role}")
            self.coordinates[role] = centres[groups.of_row]

    def landmarks(self) -> list[str]:
        """Return the name of the place that each row is about, or "" if it has none."""
        parts = [self.table.texts(column, errors=True) for column in self.columns.landmarks]
        rows = list(zip(*parts, strict=True))
        names = {row: ", ".join(x for x in row if x and not is_error(x)) for row in set(rows)}
        return [names[row] for row in rows]

    def _who(self, row: int) -> str:
        where = self.table.row_name(row)
        return f"{self.names[row]!r} in {where}" if self.names else where

    def _names(self) -> list[str] | None:
        return self.table.joined(self.columns.names) if self.columns.names else None

    def _lacks_name(self, row: int) -> None:
        column = self.columns.names[0]
        if self.how or not self.columns.is_name_guessed:
            unnamed = f", or do without names with {choosing(name='')}" if self.coordinates else ""
            raise ValueError(f"{self._empty('name', column, row)}{unnamed}")
        self.do_without_names(f"{self.table.place(column, row)}: the name is empty")

    def do_without_names(self, cause: str) -> None:
        """Give up a column of names that was only our guess."""
        logger.warning(f"{cause}, so that column is not used and the locations are numbered")
        self.names, self.columns.names = None, []

    def _drop_totals(self) -> None:
        table, columns = self.table, self.columns
        rewards = [
            column for column in columns.amounts.get(columns.adding, ()) if column is not None
        ]
        if rewards:
            read = {*columns.names, *rewards}
            labels = [column for column in range(len(table.header)) if column not in read]

            def summed() -> Floats:
                return np.asarray(
                    np.nansum([table.numbers(i, blanks=True) for i in rewards], axis=0)
                )

            drop_totals(table, self._names(), labels, summed)
        elif self.how and columns.names:
            for name in filter(is_total, dict.fromkeys(table.texts(columns.names[0]))):
                logger.warning(
                    f"{table.title}: {name!r} counts as a place; if it is a total, leave it out "
                    f"with {without(table, columns.names[0], name)}"
                )

    def _coordinates(self) -> dict[str, Floats]:
        table, columns = self.table, self.columns.coordinates
        values = read_coordinates(table, columns)
        if self.cell_size and values:
            placed = ~np.isnan(np.add(*values.values()))
            if placed.any() and not placed.all():
                first = table.row_name(int(placed.argmin()))
                logger.warning(
                    f"{table.title}: left out {np.count_nonzero(~placed):,} of {len(placed):,} "
                    f"rows, which have no coordinates; the first is {first}"
                )
                table.keep(placed.tolist())
                values = {role: numbers[placed] for role, numbers in values.items()}
        for role, numbers in () if self.by_name else values.items():
            for row in np.flatnonzero(np.isnan(numbers))[:1].tolist():
                raise self._empty(role, column_of(role, columns), row)
        require_coordinates(table, columns, values)
        return dict(values)

    def _empty(self, role: str, column: int, row: int) -> ValueError:
        return ValueError(
            f"{self.table.place(column, row)}: the {role} is empty; fill it in, or leave out such "
            f"rows with {without(self.table, column, '')}"
        )

    def amounts(self) -> dict[str, Floats]:
        """Return each amount by row, or by phase and row."""
        count = len(self.table.rows)
        found = {"reward": np.ones(count)} if self.how == "count" else {}
        if self.how and "reward" not in self.columns.amounts:
            found.setdefault("reward", np.full(count, self.defaults.get("reward", 1.0)))
        for role, columns in self.columns.amounts.items():
            by_phase = [self._amount(role, column) for column in columns]
            found[role] = np.array(by_phase) if len(by_phase) > 1 else by_phase[0]
        return found

    def _amount(self, role: str, column: int | None) -> Floats:
        if column is None:
            return np.full(len(self.table.rows), self.defaults[role])
        values = self.table.numbers(column, small=role == "detection", blanks=True)
        if role not in self.defaults and np.isnan(values).any():
            raise self._empty(role, column, int(np.isnan(values).argmax()))
        place = self.table.label(column)
        return checked_locations(None, {role: values}, self.defaults, lambda _, i: place(i))[role]

    def phases(self, known: Sequence[str] | None) -> RowPhases | None:
        if self.columns.phase is None:
            return None
        if any(len(columns) > 1 for columns in self.columns.amounts.values()):
            raise ValueError(
                f"{self.table.title} gives phases both by rows and by columns; keep one"
            )
        return read_phases(self.table, self.columns.phase, known, is_log=bool(self.how))

    def differences(self, first: int, second: int) -> dict[str, str]:
        """Return the first row's cells, by heading, in the unread columns where two rows differ."""
        header, one, other = self.table.header, self.table.rows[first], self.table.rows[second]
        free = self.table.free_columns(self.columns.taken)
        return {tidy(header[i]): tidy(one[i]) for i in free if tidy(one[i]) != tidy(other[i])}

    def mixed(self, groups: Groups) -> list[int]:
        """Return the unread columns that vary within a group."""
        rows = self.table.rows
        firsts = [rows[first] for first in groups.firsts[groups.of_row].tolist()]
        return [
            i
            for i in self.table.free_columns(self.columns.taken)
            if any(row[i] != first[i] for row, first in zip(rows, firsts, strict=True))
        ]
