"""Logs of patrols: who guarded what, and when. Our own roster is one."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from border_env.io.logs.entries import PATROLLER_HEADINGS, Gazetteer, LogTable
from border_env.io.storage.files import PathLike
from border_env.io.tables.filters import Filters
from border_env.io.tables.table import Table
from border_env.io.tables.time_columns import no_time, read_column, read_times
from border_env.io.times.moments import SECONDS_A_DAY, DateOrder, Timestamps
from border_env.support import checks
from border_env.support.arrays import Bools, Ints

OFF_DUTY = "off duty"
PATROL_SHEETS = ("team", "patrols", "patrollog")


@dataclass(frozen=True)
class PatrolLog:
    """One entry for each row. Times are counted as `Timestamps.instants` are.

    Attributes:
        table: names a row in a message.
        locations: `NOWHERE` on the road, and `ELSEWHERE` for a place that is not in the game.
        begins: None for a roster with no dates, which has `steps` instead.
        ends: the first instant after it. If the log has no ends, that is the end of the day for
            dates alone, and else a second later.
        steps: as a roster numbers them, from 1.
        phase_column: the one that names each row's phase, as our own rosters do.
        patrollers: who it was, if the log says.
    """

    table: Table
    locations: Ints
    begins: Ints | None
    ends: Ints | None
    steps: Ints | None
    phase_column: int | None
    patrollers: list[str] | None
    on_duty: Bools

    @classmethod
    def of(cls, log: LogTable, places: Gazetteer) -> Self:
        table, begins, ends, steps = log.table, None, None, None
        if times := log.time_columns():
            moments = read_times(table, times)
            if times[1:] and (moments.seconds >= 0).any() and (moments.seconds < 0).any():
                raise no_time(table, times[-1], int(moments.seconds.argmin()), "time")
            begins, ends = moments.instants, _ends(log, moments)
        elif numbered := log.columns("step"):
            numbers = table.numbers(numbered[0])
            is_step = (numbers % 1 == 0) & (numbers >= 0) & (numbers < 1e9)
            checks.require(table.label(numbered[0]), numbers, is_step, "a step's number")
            steps = numbers.astype(np.int64)
        else:
            raise log.undated()
        locations = log.locations(places)

        def words(role: str, *usual: Sequence[str]) -> list[str] | None:
            return next(map(table.texts, log.columns(role, *usual)), None)

        # A roster both numbers its patrollers and names them.
        who = ("name",) if table.find(["guard"], "place") is not None else ()
        patrollers = words("patroller", (*who, *PATROLLER_HEADINGS))
        shifts = words("shift", ["shift"]) or [""] * len(locations)
        on_duty = np.array([shift.casefold() != OFF_DUTY for shift in shifts])
        # A heading that was stated for the table of places gives way to a roster's own.
        own = table.find(["phase"], "phase")
        log.used["phase"] = log.stated("phase") if own is None else [own]
        phase_column = next(iter(log.used["phase"]), None)
        log.report()
        return cls(table, locations, begins, ends, steps, phase_column, patrollers, on_duty)


def read_patrol_log(
    path: PathLike,
    places: Gazetteer,
    columns: Mapping[str, Sequence[str]] | None = None,
    date_order: DateOrder | None = None,
    filters: Filters | None = None,
) -> PatrolLog:
    """Read a log of patrols.

    Args:
        columns: the headings of the roles time, end, place and patroller, if not the usual ones.
    """
    log = LogTable(path, columns or {}, date_order, PATROL_SHEETS)
    if filters:
        filters.apply(log.table)
    return PatrolLog.of(log, places)


def _ends(log: LogTable, moments: Timestamps) -> Ints:
    table, begins = log.table, moments.instants
    usual = begins + (1 if (moments.seconds >= 0).any() else SECONDS_A_DAY)
    if not (columns := log.columns("end")):
        return usual
    stated = read_times(table, columns) if columns[1:] else read_column(table, columns[0])
    is_timed = (stated.seconds >= 0).any() or (moments.seconds > 0).any()
    # A roster gives the moment at which a step ends, but a workbook's midnight is read as a date.
    is_timed |= all(table.find([key], key) is not None for key in ("step", "ends"))
    # A time alone is the next one after the beginning, and among dates alone the last day counts.
    later = begins + (stated.seconds - begins - 1) % SECONDS_A_DAY + 1
    dated = stated.instants + (0 if is_timed else SECONDS_A_DAY)
    ends = np.where(stated.days > 0, dated, np.where(stated.seconds >= 0, later, usual))
    for row in np.flatnonzero(ends < begins)[:1].tolist():
        raise ValueError(f"{table.place(columns[0], row)}: the patrol ends before it begins")
    return np.maximum(ends, begins + 1)
