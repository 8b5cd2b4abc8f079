"""Finds and patrols, counted by phase and location."""

import logging
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from border_env.io.logs.options import LogOptions, bounds_of
from border_env.io.logs.patrols import PatrolLog
from border_env.io.logs.steps import Guards, Steps
from border_env.io.storage.origins import LogSummary
from border_env.io.tables.advice import choosing
from border_env.io.tables.formats.sheets import counted, require_cells
from border_env.io.tables.locations.attributes import FindRows
from border_env.io.tables.time_columns import no_time, read_times
from border_env.io.times.moments import (
    SECONDS_A_DAY,
    AmbiguousDates,
    Timestamps,
    datetime_at,
    instant_of,
)
from border_env.io.times.spans import Timetable
from border_env.model.traffic_estimate import TrafficEstimate
from border_env.support.arrays import Floats, Ints
from border_env.support.spelling import arguments

_UNLIKELY = 14
"""Steps with a find that were to be expected at the two ends of a log, where it has none."""
_MANY = 20
"""Enough rows, or days, for a pattern among them to be no accident."""

_Extent = tuple[str, int, int]
"""A log's title, its first instant, and the first after its last."""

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


def count_finds(
    finds: FindRows,
    patrols: PatrolLog | None,
    options: LogOptions,
    n: int,
    step: timedelta,
    timetable: Timetable | None,
) -> Counts:
    """Count by the phases of a timetable, or without one over all steps alike."""
    title, phases = finds.table.title, timetable.phases if timetable else 1
    require_cells(f"{title}, with {phases:,} phases of {n:,} places,", phases * n)
    length, fraction = divmod(step, timedelta(seconds=1))
    if fraction:
        raise ValueError(f"a log's {arguments('step_length')} must be whole seconds, not {step}")
    instants = _moments(finds, length, phases, not (patrols or options.period)).instants
    spans = [(title, int(instants.min()), int(instants.max()) + 1)]
    if patrols and patrols.begins is not None and patrols.ends is not None:
        spans.append((patrols.table.title, int(patrols.begins.min()), int(patrols.ends.max())))
    if options.period is None:
        first, end = _whole_days(spans)
        _warn_of_a_gap(title, instants)
    else:
        first, end = bounds_of(arguments("period"), options.period, options.date_order)
    steps, is_inside = (
        Steps.of(first, end, length, timetable),
        (instants >= first) & (instants < end),
    )
    if outside := int((~is_inside).sum()):
        logger.info(f"{title}: left out {counted(outside, 'row')} outside the period")
    kept: Ints = np.flatnonzero(is_inside & (finds.locations >= 0))
    if not len(kept):
        raise ValueError(f"{title} has no find at these locations {_from_to(first, end)}")
    guards, step_of = None, steps.at(instants)
    if patrols:
        guards = Guards.of(patrols, steps, n)
        kept = _guarded(finds, kept, step_of[kept], guards, patrols.table.title)
        if options.period is None:
            _warn_of_idle_patrols(spans[0], step_of[kept], guards)
    logger.info(
        f"{title}: {counted(len(kept), 'find')} {_from_to(first, end)}, which is "
        f"{steps.by_phase().sum():,.6g} steps"
        + f" in {phases:,} phases" * (phases > 1)
        + f". With no {arguments('patrol_log')}, each place counts as always watched"
        * (not patrols)
    )
    found = np.bincount(step_of[kept] % phases * n + finds.locations[kept], minlength=phases * n)
    smoothing = 1.0 if options.smoothing is None else options.smoothing
    return Counts(steps, found.reshape(phases, n).astype(np.float64), guards, smoothing)


def _moments(finds: FindRows, length: int, phases: int, is_alone: bool) -> Timestamps:
    table, columns, _ = finds
    try:
        moments = read_times(table, columns)
    except AmbiguousDates as error:
        # Alone, and unless it is folded into weeks, a log's dates tell only how long it ran.
        if not is_alone or phases * length > SECONDS_A_DAY:
            raise
        moments = read_times(table, columns, lambda found: np.ptp(found.days))
        logger.warning(f"{error}. The day is taken to come first, which changes no figure")
    if phases > 1 and length % SECONDS_A_DAY:
        _check_times_of_day(finds, moments.seconds)
    return moments


def _check_times_of_day(finds: FindRows, seconds: Ints) -> None:
    """Look for rows whose time is unknown, which would all fall into the phase of midnight."""
    table, columns, _ = finds
    midnights, untimed = int((seconds <= 0).sum()), np.flatnonzero(seconds < 0).tolist()
    if midnights == len(seconds) and (untimed or midnights > _MANY):
        raise ValueError(
            f"{table.title} has dates but no times of day; add their column with "
            f"{choosing(time='HEADING')}, or give {arguments(step_length='1 day')}"
        )
    if untimed and columns[1:]:
        raise no_time(table, columns[-1], untimed[0], "time")
    # A workbook's midnight is read as a date alone, so there only a heap of them is in doubt.
    is_heap = midnights > max(_MANY, 5 * np.bincount(seconds[seconds > 0]).max(initial=0))
    if is_heap or (untimed and table.separator):
        logger.warning(
            f"{table.title} has {counted(midnights, 'row')} with no time or with 00:00, such as "
            f"{table.row_name(int(seconds.argmin()))}. They count as midnight, though their time "
            "may be unknown"
        )


def _whole_days(spans: list[_Extent]) -> tuple[int, int]:
    """Return the period from the first row's day to the last row's, given each log's span."""
    titles, firsts, ends = zip(*spans, strict=True)
    first, end = _midnight(min(firsts)), _midnight(max(ends) - 1) + SECONDS_A_DAY
    if end > instant_of(date.max):
        raise ValueError(f"{' or '.join(titles)} has a date in 9999; correct it")
    return first, end


def _warn_of_a_gap(title: str, instants: Ints) -> None:
    days = np.unique(instants // SECONDS_A_DAY)
    if len(days) > _MANY and 2 * np.diff(days).max() > days[-1] - days[0]:
        before, after = days[np.diff(days).argmax() :][:2] * SECONDS_A_DAY
        logger.warning(
            f"{title} has no row {_from_to(before + SECONDS_A_DAY, after)}, "
            "which is most of its period and counts as a time of no finds; if a date is "
            f"wrong, correct it or give a {arguments('period')}"
        )


def _guarded(finds: FindRows, rows: Ints, steps: Ints, guards: Guards, patrols: str) -> Ints:
    """Keep the finds that have an exposure to be set against."""
    table, is_guarded = finds.table, guards.covers(steps, finds.locations[rows])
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


def _warn_of_idle_patrols(extent: _Extent, finds: Ints, guards: Guards) -> None:
    """Tell of patrols before the first find or after the last, if luck cannot explain them."""
    title, first, end = extent
    steps, fruitful = guards.slots // guards.n, len(np.unique(finds))
    inside = np.count_nonzero((steps >= finds.min()) & (steps <= finds.max())) / len(steps)
    if fruitful > 2 and fruitful * (1 / inside - 1) > _UNLIKELY:
        period = _from_to(first, end).removeprefix("from ")
        logger.warning(
            f"{title}: {1 - inside:.0%} of the patrols were before its first find or after its "
            "last, and count as finding nothing; if it does not cover them, give "
            f"{arguments(period=period)}"
        )


def _midnight(instant: int) -> int:
    return instant - instant % SECONDS_A_DAY


def _from_to(first: int, end: int) -> str:
    return f"from {datetime_at(first).date()} to {datetime_at(end - 1).date()}"
