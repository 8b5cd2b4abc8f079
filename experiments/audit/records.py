"""Set the rows of a patrol log against the steps of a game."""

import logging
from contextlib import suppress
from datetime import datetime, time, timedelta
from itertools import islice, takewhile
from typing import NamedTuple

import numpy as np

from border_env.io.logs.patrols import PatrolLog
from border_env.io.tables.formats.sheets import counted, listing
from border_env.io.times.moments import SECONDS_A_DAY, DateOrder, datetime_at, instant_of
from border_env.model.game import BorderGame
from border_env.model.starts import find_phase
from border_env.model.states.graph import NOWHERE
from border_env.support.arrays import Ints
from border_env.support.names import Directory
from border_env.support.spelling import arguments
from experiments.audit.tracks import ANYONE, Visits
from experiments.report.wording import duration
from experiments.roster.dates import DatedStep, Dating

MOST_STEPS = 200_000
_MOST_VISITS = 5_000_000

logger = logging.getLogger("border_env")


class Timeline(NamedTuple):
    """A log in steps, from its first entry to its last. `times` are when the steps begin."""

    visits: Visits
    phases: Ints
    times: list[datetime] | None = None


def from_array(game: BorderGame, locations: object, phase: int) -> Timeline:
    """Take steps x patrollers locations, as in a `Schedule`."""
    given = np.asarray(locations)
    given = given[:, None] if given.ndim == 1 else given
    if given.shape[1:] != (game.patrollers,) or given.dtype.kind not in "iu" or not given.size:
        raise ValueError(
            f"log must be a file, a schedule, or steps x {game.patrollers} locations' numbers"
        )
    if given.min() < NOWHERE or given.max() >= game.n:
        raise ValueError(f"log must hold locations from 0 to {game.n - 1}, or -1 for none")
    steps, patrollers = np.indices(given.shape).reshape(2, -1)
    visits = Visits(steps, given.ravel(), patrollers, np.zeros_like(steps))
    return Timeline(visits, (phase + np.arange(len(given))) % game.phases)


def from_log(
    game: BorderGame,
    log: PatrolLog,
    phase: int | str | None,
    length: timedelta | None,
    date_order: DateOrder | None,
    period: tuple[int, int] | None,
) -> Timeline:
    """A row counts for each step whose middle it spans, or else for the one that it falls in."""
    rows, times = np.arange(len(log.locations)), None
    if log.begins is None or log.ends is None:
        assert log.steps is not None
        if period:
            raise ValueError(
                f"{log.table.title} has no dates, so it has no {arguments('log_period')}"
            )
        steps = log.steps - log.steps.min()
        _require_few(log, int(steps.max()), steps)
        first = find_phase(game, (_stated_phase(game, log, steps) if phase is None else phase) or 0)
        phases = (first + np.arange(steps.max() + 1)) % game.phases
    else:
        begins, ends = log.begins, log.ends
        if period:
            rows = np.flatnonzero((ends > period[0]) & (begins < period[1]))
            begins, ends = begins[rows].clip(min=period[0]), ends[rows].clip(max=period[1])
        if not len(rows):
            raise ValueError(f"{log.table.title} has no row in the period")
        usual = _usual_length(log.begins, log.ends)
        dating = Dating(game, length, date_order, otherwise=usual)
        if dating.length is usual:
            lasting = duration(usual.total_seconds() / 60)
            logger.info(
                f"{log.table.title}: assumed that a step lasts {lasting}; "
                f"{arguments('step_length')} sets another length"
            )
        if phase is None and not (dating.times or period):
            phase = _stated_phase(game, log, begins)
        dated = _steps_over(dating, begins, ends, phase)
        _require_few(log, len(dated), log.begins)
        entries, steps = _spread(log.table.title, dated, begins, ends)
        dated = dated[steps.min() : steps.max() + 1]
        rows, steps = rows[entries], steps - steps.min()
        phases, times = np.array([step.phase for step in dated]), [step.begins for step in dated]
    places, numbers = log.locations[rows].clip(min=NOWHERE), np.array(log.table.row_numbers)
    return Timeline(
        Visits(steps, places, _patrollers(game, log)[rows], numbers[rows]), phases, times
    )


def _stated_phase(game: BorderGame, log: PatrolLog, order: Ints) -> int | None:
    """Return the phase of the first step, if the log names it, as our own rosters do."""
    if game.clock is None:
        return 0
    if (column := log.phase_column) is None:
        return None
    name = log.table.texts(column)[row := int(order.argmin())]
    return find_phase(game, name, log.table.place(column, row))


def _usual_length(begins: Ints, ends: Ints) -> timedelta:
    """Return the length of a step that a log shows by keeping time, or else a day."""
    gaps = np.diff(np.unique(begins))
    if not len(gaps):
        gaps = np.unique(ends - begins)
    are_days = not (begins % SECONDS_A_DAY).any() and (ends - begins <= SECONDS_A_DAY).all()
    is_even = np.gcd.reduce(gaps) == np.median(gaps) > 1
    return timedelta(seconds=int(gaps.min()) if is_even and not are_days else SECONDS_A_DAY)


def _steps_over(
    dating: Dating, begins: Ints, ends: Ints, phase: int | str | None
) -> list[DatedStep]:
    """Steps begin with the rows if those keep time, and else with the phases or at midnight."""
    first, last, length = datetime_at(begins.min()), datetime_at(ends.max() - 1), dating.length
    keeps_time = length and not ((begins - begins.min()) % length.total_seconds()).any()
    if dating.times is None:
        assert length is not None
        lead = timedelta(0) if keeps_time else (first - datetime.combine(first, time())) % length
        opening = dating.first(first - lead, phase)
    else:
        earlier = first - min(length or timedelta(days=366), first - datetime.min)
        openings = [(each.next_from(earlier), k) for k, each in enumerate(dating.times)]
        opening = min(((at, k) for at, k in openings if at), default=(datetime.max, 0))
        with suppress(ValueError):
            opening = dating.first(first, phase) if keeps_time else opening
    steps = takewhile(lambda step: step.begins <= last, dating.steps(*opening))
    return list(islice(steps, MOST_STEPS + 1))


def _spread(title: str, steps: list[DatedStep], begins: Ints, ends: Ints) -> tuple[Ints, Ints]:
    """Return pairs of a row and a step that it counts for."""
    opens = np.array([instant_of(step.begins) for step in steps], np.int64)
    closes = np.array([instant_of(step.ends) for step in steps], np.int64)
    middles, centres = (opens + closes) // 2, (begins + ends) // 2
    firsts, own = middles.searchsorted(begins), opens.searchsorted(centres, "right") - 1
    counts = middles.searchsorted(ends) - firsts
    is_brief = (counts == 0) & (centres < np.append(closes, 0)[own])
    firsts[is_brief], counts[is_brief] = own[is_brief], 1
    if not counts.any():
        raise ValueError(f"{title} has no row at a time that the game's phases cover")
    if counts.sum() > _MOST_VISITS:
        raise ValueError(
            f"{title} has patrols for {counts.sum():,} steps, past the limit of "
            f"{_MOST_VISITS:,}: audit a shorter {arguments('log_period')}"
        )
    if outside := int((counts == 0).sum()):
        logger.warning(f"{title}: left out {counted(outside, 'row')} at times that no phase covers")
    rows = np.arange(len(counts)).repeat(counts)
    return rows, np.arange(len(rows)) + (firsts - counts.cumsum() + counts)[rows]


def _require_few(log: PatrolLog, steps: int, order: Ints) -> None:
    if steps > MOST_STEPS:
        first, last = (log.table.row_name(int(row)) for row in (order.argmin(), order.argmax()))
        raise ValueError(
            f"{log.table.title} has more than {MOST_STEPS:,} steps from {first} to {last}, which "
            f"is the limit: correct those rows, or audit a shorter {arguments('log_period')}"
        )


def _patrollers(game: BorderGame, log: PatrolLog) -> Ints:
    """Match who the log names to the game's patrollers: by name, by number, or any to any."""
    if log.patrollers is None:
        return np.full(len(log.locations), ANYONE)
    labels, team = [label for label in dict.fromkeys(log.patrollers) if label], game.patrollers
    names, numbers = Directory(game.patroller_names), Directory([f"{k + 1}" for k in range(team)])
    known = {}
    for label in labels:
        if (found := names.find(label)) is not None or (found := numbers.find(label)) is not None:
            known[label] = found
    if len(game.fleet) == 1 and len(known) < len(labels) <= team:
        known = {label: number for number, label in enumerate(labels)}
    if strangers := [label for label in labels if label not in known]:
        logger.info(
            f"{log.table.title}: the scenario has {counted(team, 'patroller')} and none called "
            f"{listing(strangers, 3)}, so each such row goes to whoever is best placed for it"
        )
    return np.array([known.get(label, ANYONE) for label in log.patrollers])
