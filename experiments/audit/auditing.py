"""Score a log, and many rosters from the best plan, against the same smugglers who learn.

The WCER of a log's own frequencies would mislead, since every short log looks predictable. A log
that was drawn from the plan is instead one more roster among the others, so its rank among them
is uniform. It fails if it ranks in the lowest twentieth: a Monte Carlo test at the 5% level.
"""

import math
import os
from collections.abc import Iterator
from dataclasses import asdict, dataclass, field
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from border_env import Scenario
from border_env.io.logs.entries import Gazetteer
from border_env.io.logs.options import Period, bounds_of
from border_env.io.logs.patrols import PatrolLog, read_patrol_log
from border_env.io.scenarios.overrides import Overrides
from border_env.io.storage.files import PathLike
from border_env.io.tables.filters import Filters
from border_env.io.tables.formats.sheets import counted
from border_env.io.tables.selection import Choices, Selection
from border_env.io.times.moments import DateOrder
from border_env.model.game import BorderGame
from border_env.model.rules import unopposed_loads, worth_by_phase
from border_env.model.starts import find_phase
from border_env.model.states.graph import NOWHERE
from border_env.policies.dispatchers import as_dispatcher
from border_env.simulation.schedule import Schedule
from border_env.support import checks
from border_env.support.arrays import Bools, Floats, Ints, Seed
from border_env.support.spelling import arguments, renamed
from experiments.audit.habits import Comparison, Habit, Performance
from experiments.audit.records import Timeline, from_array, from_log
from experiments.audit.replay import Calendar, replay
from experiments.audit.tracks import ImpossibleMove, follow, strengths
from experiments.formatting import percent
from solvers import Plan

LEVEL = 0.05
_FEWEST_ROSTERS, _USUAL_ROSTERS = 19, 199
_USUAL_WORK, _MOST_CELLS = 6_000_000, 20_000_000
"""Steps times locations: of all rosters by default, and of one at most."""

_HELD_MOVES = 10_000_000
_SAMPLED_CELLS = 200_000
_SLIGHT = 0.005
"""A habit that costs less than this share of the best plan's effect is not worth a word."""


@dataclass(frozen=True, eq=False)
class Audit:
    """How the patrols of a log fared. Scores and costs are means for a step, with no discount.

    Attributes:
        steps: how many were scored.
        gaps: how many were not, since the log says nothing of them.
        period: when the first and the last step began, if the log has dates.
        score: the patrols' reward against smugglers who learn, with travel paid for.
        yardstick: the same score for each roster that was drawn from the best plan.
        no_patrol: the score with no guard at all.
        p_value: how often a roster from the best plan would score as low.
        coverage: by location, the share of steps in which the log has a guard there.
        planned_coverage: the same for the rosters.
        habits: the three that cost most, or fewer if no more stand out from chance.
        impossible: the entries that the scenario does not allow. They are scored as written.
    """

    game: BorderGame = field(repr=False)
    steps: int
    gaps: int
    period: tuple[datetime, datetime] | None
    score: float
    yardstick: Floats = field(repr=False)
    no_patrol: float
    p_value: float
    coverage: Floats = field(repr=False)
    planned_coverage: Floats = field(repr=False)
    habits: list[Habit]
    impossible: list[ImpossibleMove] = field(repr=False)

    @property
    def passed(self) -> bool:
        """Whether the score is above the lowest twentieth of the best plan's."""
        return self.p_value > LEVEL

    @property
    def skill(self) -> float:
        """The log's gain over no patrol, as a share of the rosters'. NaN if theirs is in doubt."""
        effect = float(self.yardstick.mean()) - self.no_patrol
        is_real = effect > self.yardstick.std() + 1e-9 * abs(self.no_patrol)
        return (self.score - self.no_patrol) / effect if is_real else math.nan

    @property
    def spread(self) -> tuple[float, float]:
        """The scores between which nine in ten of the rosters lie."""
        low, high = np.quantile(self.yardstick, [LEVEL, 1 - LEVEL], method="weibull")
        return float(low), float(high)

    @property
    def verdict(self) -> str:
        """The result in words, with a caution where the log is too short to tell much."""
        rosters, mean = len(self.yardstick), float(self.yardstick.mean())
        better = rosters + 1 - round(self.p_value * (rosters + 1))
        count = f"{better:,} of {rosters:,} rosters drawn from it did better."
        if not self.passed:
            return f"These patrols did worse than the best plan, beyond chance: {count}"
        words = f"These patrols did as well as the best plan, within chance: {count}"
        if (
            math.isnan(self.skill)
            or (doubt := (mean - self.spread[0]) / (mean - self.no_patrol)) < 0.2
        ):
            return words
        return (
            f"{words} But a log of {counted(self.steps, 'step')} tells little: patrols that lose "
            f"{percent(min(doubt, 1))} of the plan's effect would often pass."
        )

    def as_dict(self) -> dict[str, Any]:
        """Return all the figures, as `border audit` gives them in JSON."""
        return {
            "passed": self.passed,
            "verdict": self.verdict,
            "skill": self.skill,
            "planned_score": float(self.yardstick.mean()),
            "spread": self.spread,
            "names": self.game.names,
            **{key: value for key, value in vars(self).items() if key != "game"},
            "habits": list(map(asdict, self.habits)),
            "impossible": list(map(asdict, self.impossible)),
        }


def audit_patrols(
    plan: Plan,
    log: PathLike | Schedule | ArrayLike,
    *,
    scenario: Scenario | None = None,
    log_columns: Choices | None = None,
    log_where: Choices | None = None,
    log_period: Period | None = None,
    step_length: timedelta | None = None,
    date_order: DateOrder | None = None,
    phase: int | str | None = None,
    complete: bool = False,
    rosters: int | None = None,
    seed: Seed = 0,
) -> Audit:
    """Judge the patrols of a log against smugglers who learn, beside rosters from the best plan.

    The smugglers tally the guards overall, and by time of day, weekday, last posts, time since a
    place's last guard, and any period that they detect. At each step they answer the tally that
    has forecast best so far. A row of the log counts for each step whose middle it spans, or else
    for the step that it falls in. A row that names no patroller goes to whoever is best placed.

    Args:
        plan: from `solve`, `approximate` or `solve_robust`, or one that was saved.
        log: a patrol log or a saved roster; a schedule; or steps x patrollers locations, with -1
            for none.
        scenario: where the game came from. It gives the next five arguments where they are None,
            though its filters and period only if the log is its `patrol_log`. Its coordinates
            place the rows that name no location.
        log_columns: the log's headings for time, end, place and patroller, as `columns` gives a
            table's. The usual ones are known.
        log_where: the rows to keep, as `where` gives a table's.
        log_period: the part of the log to audit, such as "2025-03-01 to 2025-05-31".
        step_length: if neither the game's clock nor the log shows it.
        date_order: "dmy" or "mdy", if the log's dates could be read either way.
        phase: of the first step, if neither the log nor the phases' names tell it.
        complete: whether a step with no row had no patrol. By default nothing is known of it, and
            it is left out for the log and the rosters alike.
        rosters: how many to draw, at least 19. By default 199, or as few as 39 for a long log.
        seed: the seed for drawing the rosters.
    """
    game, rng = plan.game, checks.generator(seed)
    if isinstance(log, str | os.PathLike):
        given = _choices_for(log, scenario)
        order, period = date_order or given.get("date_order"), log_period or given.get("period")
        length = step_length or (scenario.step_length if scenario else None)
        with renamed(columns="log_columns", where="log_where"):
            read = _read(log, game, scenario, given, Selection.of(log_columns, log_where), order)
        bounds = None if period is None else bounds_of(arguments("log_period"), period, order)
        timeline = from_log(game, read, phase, length, order, bounds)
    elif isinstance(log, Schedule):
        timeline = from_array(game, log.locations, int(log.phases[0]))
    else:
        timeline = from_array(game, log, find_phase(game, phase or 0))
    return _audit(plan, timeline, complete, rosters, rng)


def _choices_for(log: PathLike, scenario: Scenario | None) -> Overrides:
    """Return a scenario's overrides. Its filters and period are only for its own patrol log."""
    given = scenario.overrides.copy() if scenario else Overrides()
    if (own := given.get("patrol_log")) is None or Path(own).resolve() != Path(log).resolve():
        given["where"] = given["period"] = None
    return given


def _read(
    log: PathLike,
    game: BorderGame,
    scenario: Scenario | None,
    given: Overrides,
    own: Selection,
    order: DateOrder | None,
) -> PatrolLog:
    coordinates = {}
    if scenario and scenario.degrees is not None:
        coordinates = dict(zip(("longitude", "latitude"), scenario.degrees.T, strict=True))
    places = Gazetteer(game.names, coordinates, given.get("snap_distance"), is_whole=False)
    headings = own.over(Selection.of(given.get("columns"))).headings
    filters = Filters(own.conditions or Selection.of(where=given.get("where")).conditions)
    read = read_patrol_log(log, places, headings, order, filters)
    if own.where:
        filters.finish()
    for role, label in own.columns:
        if read.table.find([label], role) is None:
            raise read.table.lacks(label)
    return read


def _audit(
    plan: Plan, timeline: Timeline, complete: bool, rosters: int | None, rng: np.random.Generator
) -> Audit:
    game, steps = plan.game, len(timeline.phases)
    if steps * game.n > _MOST_CELLS:
        raise ValueError(
            f"{steps:,} steps at {game.n:,} locations are past the limit of {_MOST_CELLS:,} for "
            f"an audit: choose a shorter {arguments('log_period')}"
        )
    if (timeline.visits.locations == NOWHERE).all():
        raise ValueError("the log has no guard at any of the scenario's locations")
    tracks = follow(game, timeline.visits, timeline.phases, timeline.times)
    scored = tracks.is_logged | complete
    if rosters is None:
        twentieths = _USUAL_WORK // (20 * int(scored.sum()) * max(game.n, 10 * game.patrollers))
        rosters = int(np.clip(20 * twentieths - 1, 2 * _FEWEST_ROSTERS + 1, _USUAL_ROSTERS))
    rosters = checks.count("rosters", rosters, least=_FEWEST_ROSTERS)
    times = timeline.times and [timeline.times[step] for step in np.flatnonzero(scored)]
    calendar = Calendar.of(timeline.phases[scored], times)
    is_paid = scored & np.append(False, scored[:-1])  # a move out of a gap has no known origin

    def outcome(guards: Floats, travel: Floats) -> Performance:
        coverage, guards = np.zeros((game.phases, game.n)), guards[scored]
        np.add.at(coverage, calendar.phases, (guards > 0) / len(guards))
        return Performance(
            replay(game, guards, calendar), travel[is_paid].sum() / len(guards), coverage
        )

    own = outcome(tracks.guards, tracks.travel)
    starts = _starts(game, tracks.firsts, int(timeline.phases[0]), rosters, rng)
    others, samples = [], list[Bools]()
    for guards, travel in _rosters(plan, starts, timeline.phases, rng):
        others.append(outcome(guards, travel))
        if len(samples) * guards.size < _SAMPLED_CELLS:
            samples.append(guards[scored] > 0)
    yardstick = np.array([each.score for each in others])
    no_patrol = -float(worth_by_phase(game, unopposed_loads(game))[calendar.phases].mean())
    p_value = (1 + int((yardstick <= own.score - 1e-9 * no_patrol).sum())) / (1 + rosters)
    share = 1.0 if p_value > LEVEL else 1 - LEVEL
    comparison = Comparison(
        game, calendar, times, tracks.guards[scored], own, samples, others, share
    )
    return Audit(
        game,
        steps=int(scored.sum()),
        gaps=int((~scored).sum()),
        period=(times[0], times[-1]) if times else None,
        score=float(own.score),
        yardstick=yardstick,
        no_patrol=no_patrol,
        p_value=p_value,
        coverage=own.coverage.sum(axis=0),
        planned_coverage=np.mean([each.coverage.sum(axis=0) for each in others], axis=0),
        habits=comparison.costliest(least=_SLIGHT * abs(yardstick.mean() - no_patrol)),
        impossible=tracks.impossible,
    )


def _starts(
    game: BorderGame, firsts: Ints, phase: int, rosters: int, rng: np.random.Generator
) -> Ints:
    """Start each patroller where the log first has her, or else as usual, or else anywhere.

    It must be a place where her duties let her be in the step before.
    """
    starts, usual = [], np.broadcast_to(game.start, (game.patrollers, game.n))
    for first, chances, kind in zip(firsts, usual, game.kinds, strict=True):
        states = game.solo.at(phase, np.arange(game.n), kinds=kind)
        able, clock = states >= 0, game.alone(kind).clock
        if clock and (earlier := able & clock.permits(game.n)[phase - 1, :-1]).any():
            able = earlier
        choices = (each * able for each in (np.arange(game.n) == first, chances, 1.0))
        weights = next(each for each in choices if each.any())
        starts.append(rng.choice(states, rosters, p=weights / weights.sum()))
    return np.column_stack(starts)


def _rosters(
    plan: Plan, starts: Ints, phases: Ints, rng: np.random.Generator
) -> Iterator[tuple[Floats, Floats]]:
    """Yield the guards and the travel of a roster from each start."""
    game, solo, dispatcher = plan.game, plan.game.solo, as_dispatcher(plan.game, plan.patroller)
    steps, by_kind = len(phases), strengths(game)
    batch = dispatcher.at_once or max(_HELD_MOVES // (steps * game.patrollers), 1)
    for first in range(0, len(starts), batch):
        members = starts[first : first + batch]
        moves = np.empty((len(members), steps, game.patrollers), np.int32)
        dispatcher.reset()
        for step in range(steps):
            moves[:, step] = dispatcher.draw(members, rng)
            members = solo.moves.rows.columns[moves[:, step]]
        for made in moves:
            states, guards = solo.moves.rows.columns[made], np.zeros((steps, game.n + 1))
            cells = np.arange(steps)[:, None], solo.guarded[states, 0]  # the road, -1, is last
            np.maximum.at(guards, cells, by_kind[game.kinds, phases[:, None], cells[1]])
            yield guards[:, :-1], solo.moves.costs[made].sum(axis=1)
