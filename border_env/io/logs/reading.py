"""A scenario's logs, from their files to the counts behind its traffic."""

import logging
from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import timedelta

import numpy as np

from border_env.io.logs.counts import Guards, Steps
from border_env.io.logs.entries import NOWHERE, Gazetteer, LogTable
from border_env.io.logs.options import LogOptions, bounds_of
from border_env.io.logs.patrols import PATROL_SHEETS, PatrolLog
from border_env.io.storage.files import PathLike
from border_env.io.storage.origins import LogSummary
from border_env.io.tables.advice import choosing, without
from border_env.io.tables.filters import Filters
from border_env.io.tables.formats.sheets import counted, require_cells
from border_env.io.tables.locations.attributes import FindRows, Locations
from border_env.io.tables.locations.roles import PAIRS
from border_env.io.tables.selection import LOG_ROLES, Selection
from border_env.io.tables.time_columns import no_time, read_times
from border_env.io.times.moments import SECONDS_A_DAY, AmbiguousDates, Timestamps, datetime_at
from border_env.io.times.spans import Timetable
from border_env.model.traffic_estimate import TrafficEstimate
from border_env.support import checks
from border_env.support.arrays import Floats, Ints
from border_env.support.spelling import arguments

_FIND_SHEETS = ("finds", "incidents", "incidentlog")
_UNLIKELY = 7
"""Where so many finds are to be expected, there is none less than one time in a thousand."""
_MANY = 20

logger = logging.getLogger("border_env")


@dataclass(frozen=True)
class Counts:
    """The finds by phase and location, and the guards if a log of patrols gave them."""

    steps: Steps
    finds: Floats
    guards: Guards | None
    smoothing: float

    def summary(self, detection_of: Callable[[str], Floats]) -> LogSummary:
        """Estimate the traffic, given the detection of a patroller by her name, or of "" for any.

        A detection by phase is averaged if the log is not folded into those phases.
        """

        def by_site(name: str) -> Floats:
            detection = np.atleast_2d(detection_of(name))
            is_alike = len(detection) == len(self.finds)
            return np.full(self.finds.shape, detection if is_alike else detection.mean(axis=0))

        steps, guards = self.steps, self.guards
        exposure = guards.exposure(by_site) if guards else steps.by_phase()[:, None] * by_site("")
        by_phase = slice(None) if steps.phases > 1 else 0
        return LogSummary(
            TrafficEstimate.fit(self.finds[by_phase], exposure[by_phase], self.smoothing),
            (datetime_at(steps.first), datetime_at(steps.end)),
            timedelta(seconds=steps.length),
            has_patrols=guards is not None,
        )


class Logs:
    """The logs of a scenario that has one of finds: its own table, or an `incident_log`.

    They are opened before the table of places, since the user's columns and filters may be meant
    for any of them. Then `place_finds` and `count` are called, in that order.

    Attributes:
        for_places: what is left of the selection for the scenario's own table.
    """

    def __init__(self, options: LogOptions, selection: Selection, filters: Filters) -> None:
        self._options, self._cell_size, self._filters = options, selection.cell_size, filters

        def opened(path: PathLike | None, sheets: tuple[str, ...]) -> LogTable | None:
            if path is None:
                return None
            log = LogTable(path, selection.headings, options.date_order, sheets)
            filters.apply(log.table)
            return log

        self._incidents = opened(options.incident_log, _FIND_SHEETS)
        self._patrols = opened(options.patrol_log, PATROL_SHEETS)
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
        """Count by the phases of a timetable, or without one over all steps alike."""
        options, title, n = self._options, self._finds.table.title, locations.n
        phases, length = timetable.phases if timetable else 1, round(step.total_seconds())
        require_cells(f"{title}, with {phases:,} phases of {n:,} places,", phases * n)
        at, instants = self._finds.locations, self._moments(length, phases).instants
        spans = {title: (int(instants.min()), int(instants.max()) + 1)}
        patrols = self._patrols and PatrolLog.of(self._patrols, self._places(locations))
        if self._patrols and patrols:
            if patrols.begins is None or patrols.ends is None:
                raise self._patrols.undated()
            spans[patrols.table.title] = int(patrols.begins.min()), int(patrols.ends.max())
        first, end = self._period(spans, instants)
        # Day 1 of the calendar is a Monday.
        begins = timetable and SECONDS_A_DAY * (1 + sum(timetable.begins.days))
        origin = begins + 60 * timetable.begins.start if begins and timetable else _midnight(first)
        steps = Steps(origin, length, phases, first, end)
        is_inside = (instants >= first) & (instants < end)
        if outside := int((~is_inside).sum()):
            logger.info(f"{title}: left out {counted(outside, 'row')} outside the period")
        kept: Ints = np.flatnonzero(is_inside & (at >= 0))
        if not len(kept):
            raise ValueError(f"{title} has no find at these locations {_from_to(first, end)}")
        guards = None
        if patrols and patrols.begins is not None and patrols.ends is not None:
            guards = Guards.of(patrols, patrols.begins, patrols.ends, steps, n)
            kept = self._guarded(kept, steps.at(instants[kept]), guards, patrols.table.title)
            if options.period is None:
                _warn_of_idle_patrols(title, steps.at(instants[kept]), guards, spans[title])
        sites = steps.at(instants[kept]) % phases * n + at[kept]
        finds = np.bincount(sites, minlength=phases * n).reshape(phases, n).astype(np.float64)
        logger.info(
            f"{title}: {counted(len(kept), 'find')} {_from_to(first, end)}, which is "
            f"{steps.by_phase().sum():,.6g} steps"
            + f" in {phases:,} phases" * (phases > 1)
            + f". With no {arguments('patrol_log')}, each place counts as always watched"
            * (guards is None)
        )
        return Counts(steps, finds, guards, 1.0 if options.smoothing is None else options.smoothing)

    def _moments(self, length: int, phases: int) -> Timestamps:
        table, columns, _ = self._finds
        try:
            moments = read_times(table, columns)
        except AmbiguousDates as error:
            # Alone, and unless it is folded into weeks, a log's dates tell only how long it ran.
            if self._patrols or self._options.period or phases * length > SECONDS_A_DAY:
                raise
            moments = read_times(table, columns, lambda found: np.ptp(found.days))
            logger.info(f"{error}. The game is the same either way")
        if phases > 1 and length % SECONDS_A_DAY:
            if not (moments.seconds > 0).any() and (
                moments.seconds.min() < 0 or table.rows[_MANY:]
            ):
                raise ValueError(
                    f"{table.title} has dates but no times of day; add their column with "
                    f"{choosing(time='HEADING')}, or give {arguments(step_length='1 day')}"
                )
            # A workbook's midnight is read as a date alone.
            if moments.seconds.min() < 0 and (columns[1:] or table.separator):
                row = int(moments.seconds.argmin())
                if columns[1:]:
                    raise no_time(table, columns[-1], row, "time")
                logger.warning(
                    f"{table.title}: a date with no time counts as midnight, in "
                    f"{counted(int((moments.seconds < 0).sum()), 'row')}; the first is "
                    f"{table.row_name(row)}"
                )
        return moments

    def _period(self, spans: dict[str, tuple[int, int]], instants: Ints) -> tuple[int, int]:
        """Return the stated period, or else whole days from the first row to the last."""
        if (period := self._options.period) is not None:
            return bounds_of(arguments("period"), period, self._options.date_order)
        firsts, ends = zip(*spans.values(), strict=True)
        first, end = _midnight(min(firsts)), _midnight(max(ends) - 1) + SECONDS_A_DAY
        if datetime_at(end - 1).year == 9999:
            raise ValueError(f"{' or '.join(spans)} has a date in 9999; correct it")
        days = np.unique(instants // SECONDS_A_DAY)
        if len(days) > _MANY and 2 * np.diff(days).max() > days[-1] - days[0]:
            before, after = days[np.diff(days).argmax() :][:2] * SECONDS_A_DAY
            logger.warning(
                f"{self._finds.table.title} has no row {_from_to(before + SECONDS_A_DAY, after)}, "
                "which is most of its period and counts as a time of no finds; if a date is "
                f"wrong, correct it or give a {arguments('period')}"
            )
        return first, end

    def _guarded(self, rows: Ints, steps: Ints, guards: Guards, patrols: str) -> Ints:
        """Keep the finds that have an exposure to be set against."""
        table, is_guarded = self._finds.table, guards.covers(steps, self._finds.locations[rows])
        if not is_guarded.any():
            raise ValueError(
                f"no find of {table.title} is in a step in which {patrols} has a guard at its "
                f"place; check their dates, or give a longer {arguments('step_length')}"
            )
        if not is_guarded.all():
            logger.warning(
                f"{table.title}: left out {np.count_nonzero(~is_guarded):,} of {len(rows):,} "
                f"finds, since {patrols} has no guard at their place in their step; the first is "
                f"{table.row_name(rows[is_guarded.argmin()])}"
            )
        return rows[is_guarded]


def _warn_of_idle_patrols(title: str, finds: Ints, guards: Guards, span: tuple[int, int]) -> None:
    """Tell of patrols from before the log of finds began or after it ended."""
    steps = guards.slots // guards.n
    inside = np.count_nonzero((steps >= finds.min()) & (steps <= finds.max()))
    if (
        len(np.unique(finds)) > 2
        and len(np.unique(finds)) * (len(steps) / inside - 1) > 2 * _UNLIKELY
    ):
        period = " to ".join(str(datetime_at(at).date()) for at in (span[0], span[1] - 1))
        logger.warning(
            f"{title}: {1 - inside / len(steps):.0%} of the patrols were before its first find or "
            "after its last, and count as finding nothing; if it does not cover them, give "
            f"{arguments(period=period)}"
        )


def _midnight(instant: int) -> int:
    return instant - instant % SECONDS_A_DAY


def _from_to(first: int, end: int) -> str:
    return f"from {datetime_at(first).date()} to {datetime_at(end - 1).date()}"
