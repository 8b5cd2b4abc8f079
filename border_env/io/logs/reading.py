"""A scenario's logs, from their files to the counts behind its traffic."""

from dataclasses import replace
from datetime import timedelta
from pathlib import Path

import numpy as np

from border_env.io.logs.counts import Counts, count_finds
from border_env.io.logs.entries import Gazetteer, LogTable
from border_env.io.logs.options import LogOptions
from border_env.io.logs.patrols import PATROL_SHEETS, PatrolLog
from border_env.io.storage.files import PathLike
from border_env.io.tables.advice import without
from border_env.io.tables.filters import Filters
from border_env.io.tables.locations.attributes import FindRows, Locations
from border_env.io.tables.locations.roles import PAIRS
from border_env.io.tables.selection import LOG_ROLES, Selection
from border_env.io.times.spans import Timetable
from border_env.model.states.graph import NOWHERE
from border_env.support import checks
from border_env.support.arrays import Floats
from border_env.support.spelling import arguments

_FIND_SHEETS = ("finds", "incidents", "incidentlog")


class Logs:
    """The logs of a scenario that has one of finds: its own table, or an `incident_log`.

    They are opened before the table of places, since the user's columns and filters may be meant
    for any of them. Then `place_finds` and `count` are called, in that order.

    Attributes:
        for_places: what is left of the selection for the scenario's own table.
    """

    def __init__(
        self,
        options: LogOptions,
        selection: Selection,
        filters: Filters,
        own_table: PathLike | None,
    ) -> None:
        self._options, self._cell_size = options, selection.cell_size
        self._incidents, self._patrols = (
            None if path is None else LogTable(path, selection.headings, options.date_order, sheets)
            for path, sheets in (
                (options.incident_log, _FIND_SHEETS),
                (options.patrol_log, PATROL_SHEETS),
            )
        )
        if self._incidents:
            filters.apply(self._incidents.table)
        if self._patrols and options.patrol_log:
            # Where one log holds both, a filter picks the finds out of all the patrols' rows.
            is_one_log = Path(own_table or "").resolve() == Path(options.patrol_log).resolve()
            if self._incidents:
                is_one_log = self._incidents.table.title == self._patrols.table.title
            filters.apply(self._patrols.table, self._patrols.time_columns() if is_one_log else None)
        logs = [log for log in (self._incidents, self._patrols) if log]
        theirs = set(LOG_ROLES) - (set() if self._incidents else {"time"})
        for role, label in selection.columns:
            if role in theirs and all(log.table.find([label], role) is None for log in logs):
                if not logs:
                    raise ValueError(
                        f"the role {role!r} is for an {arguments('incident_log')} or a "
                        f"{arguments('patrol_log')}; a log's own places have the role 'name'"
                    )
                raise logs[0].table.lacks(label)
        if self._incidents and self._incidents.stated("reward"):
            theirs.add("reward")
        own = tuple(pair for pair in selection.columns if pair[0] not in theirs)
        self.for_places = replace(selection, columns=own)

    def place_finds(self, locations: Locations, usual_reward: float | None) -> Locations:
        """Find each find's location. Return the locations with the worth of a load at each."""
        values = {"reward": np.full(locations.n, 1.0 if usual_reward is None else usual_reward)}
        values |= locations.values
        if (log := self._incidents) is None:
            assert locations.finds is not None
            self._finds = locations.finds
        else:
            table, times = log.table, log.time_columns()
            if not times:
                raise log.undated()
            self._finds = FindRows(table, times, log.locations(self._places(locations)))
            for row in np.flatnonzero(self._finds.locations == NOWHERE)[:1].tolist():
                column = next(c for role in log.used if role != "time" for c in log.used[role])
                raise ValueError(
                    f"{table.place(column, row)}: the find has no place; fill it in, or leave out "
                    f"such rows with {without(table, column, '')}"
                )
            if "reward" not in locations.values or log.stated("reward"):
                for column in log.columns("reward")[:1]:
                    values["reward"] = self._mean_worth(column, locations.n)
            log.report()
        return replace(locations, values=values, finds=None)

    def _mean_worth(self, column: int, n: int) -> Floats:
        """A location with no find takes the mean of all."""
        table, at = self._finds.table, self._finds.locations
        values = table.numbers(column)
        checks.require_amounts(table.label(column), values)
        counts = np.bincount(at[at >= 0], minlength=n)
        sums = np.bincount(at[at >= 0], values[at >= 0], n)
        overall = sums.sum() / max(counts.sum(), 1)
        return np.asarray(np.where(counts, sums / counts.clip(1), overall))

    def _places(self, locations: Locations) -> Gazetteer:
        roles = [role for pair in PAIRS.values() for role in pair if role in locations.values]
        return Gazetteer(
            locations.names or checks.numbered(locations.n),
            {role: locations.values[role] for role in roles},
            self._options.snap_distance,
            self._cell_size,
            is_whole=bool(self._incidents) and not locations.is_filtered,
        )

    def count(self, locations: Locations, step: timedelta, timetable: Timetable | None) -> Counts:
        """By now the locations include any base, where a patrol may stand but nothing is found."""
        patrols = None
        if log := self._patrols:
            if not log.time_columns():
                raise log.undated()
            patrols = PatrolLog.of(log, self._places(locations))
        return count_finds(self._finds, patrols, self._options, locations.n, step, timetable)
