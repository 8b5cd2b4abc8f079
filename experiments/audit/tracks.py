"""From the rows of a log to what was guarded, what the moves cost, and which cannot be right."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import lru_cache
from itertools import groupby
from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.sparse.csgraph import dijkstra

from border_env.model.game import BorderGame
from border_env.model.states.graph import NOWHERE
from border_env.support.arrays import Bools, Floats, Ints

ANYONE = -1
"""In `Visits.patrollers`: the log does not say who it was."""

_CACHED_NUMBERS = 5_000_000


class Visits(NamedTuple):
    """A log as arrays, with an entry for each step in which it puts someone somewhere."""

    steps: Ints
    locations: Ints
    """`NOWHERE` if she is on the road."""
    patrollers: Ints
    rows: Ints
    """As a spreadsheet numbers them, or 0 if there is no file."""


@dataclass(frozen=True)
class ImpossibleMove:
    """An entry of the log that the scenario does not allow.

    `step` counts from 1. `begins` and `row` are None for a log with no dates, or with no file.
    """

    step: int
    begins: datetime | None
    row: int | None
    origin: str | None
    location: str
    reason: str

    @property
    def when(self) -> str:
        """The step's time, or else its number."""
        return f"{self.begins:%Y-%m-%d %H:%M}" if self.begins else f"step {self.step:,}"


class Tracks(NamedTuple):
    """Arrays run over the steps."""

    guards: Floats
    """Steps x n, as `replay` takes them."""
    travel: Floats
    is_logged: Bools
    """Whether the step has a row, or is spent on the way to the place of one."""
    firsts: Ints
    """For each patroller, the first place at which she is seen, or `NOWHERE`."""
    impossible: list[ImpossibleMove]


class _Routes(NamedTuple):
    """From one location to each, with `inf` where there is no way."""

    steps: Floats
    costs: Floats
    """Of the direct move, or else of the cheapest way round."""


def follow(game: BorderGame, visits: Visits, phases: Ints, times: list[datetime] | None) -> Tracks:
    """Follow each patroller through the log. Rows that name no one go to whoever is best placed."""
    team, steps = _Team(game), len(phases)
    guards, travel, is_logged = np.zeros((steps, game.n)), np.zeros(steps), np.zeros(steps, bool)
    is_logged[visits.steps] = True
    firsts, impossible = np.full(game.patrollers, NOWHERE), []
    entries = np.column_stack(visits)[visits.locations != NOWHERE]
    entries = entries[np.sort(np.unique(entries[:, :3], axis=0, return_index=True)[1])]
    entries = entries[entries[:, 0].argsort(kind="stable")]
    for step, own in groupby(entries.tolist(), lambda entry: entry[0]):
        phase, (_, places, named, rows) = phases[step], zip(*own, strict=True)
        for place, who, row in zip(
            places, team.share(step, phase, places, named), rows, strict=True
        ):
            origin = NOWHERE if who == ANYONE else team.places[who]
            if reason := team.obstacle(who, place, step, phase):
                names = None if origin == NOWHERE else game.names[origin], game.names[place]
                begins = times[step] if times else None
                impossible.append(ImpossibleMove(step + 1, begins, row or None, *names, reason))
            guards[step, place] = max(guards[step, place], team.strength(who, place, phase))
            if who == ANYONE:
                continue
            if origin == NOWHERE:
                firsts[who] = place
            else:
                travel[step] += team.cost(who, place)
                if step - team.seen[who] == team.routes(who).steps[place]:
                    is_logged[team.seen[who] : step] = True
            team.places[who], team.seen[who] = place, step
    return Tracks(guards, travel, is_logged, firsts, impossible)


def strengths(game: BorderGame) -> Floats:
    """Return kinds x phases x n: each kind's detection over the best kind's, and 0 off duty."""
    own = np.array([game.alone(kind).sites.detection for kind in range(len(game.fleet))])
    ratios = np.divide(own, own.max(axis=0), np.zeros(own.shape), where=own > 0)
    return np.asarray(ratios.reshape(-1, game.phases, game.n))


class _Team:
    """Where and when each patroller was last seen, and what her kind can do."""

    def __init__(self, game: BorderGame) -> None:
        self._game, self._kinds = game, game.kinds
        self._lone = lone = [game.alone(kind) for kind in range(len(game.fleet))]
        self.places, self.seen = [NOWHERE] * game.patrollers, [-1] * game.patrollers
        anywhere = np.ones((1, game.n), bool)
        self._permits = [each.clock.permits(game.n) if each.clock else anywhere for each in lone]
        self._strengths = strengths(game)
        self._routes = lru_cache(_CACHED_NUMBERS // game.n)(self._routes_from)

    def share(
        self, step: int, phase: int, places: Sequence[int], named: Sequence[int]
    ) -> list[int]:
        """Return the patroller for each place of a step, or `ANYONE` if none is left."""
        shared, open_rows = list(named), [row for row, who in enumerate(named) if who == ANYONE]
        free = sorted({*range(len(self.places))} - {*named}) if open_rows else []
        pairs: Iterable[tuple[int, int]] = [(0, 0)] if free else []
        if len(free) * len(open_rows) > 1:
            wanted = np.array(places)[open_rows]
            misfits = [self._misfits(who, wanted, step, phase) for who in free]
            pairs = zip(*linear_sum_assignment(misfits), strict=True)
        for who, row in pairs:
            shared[open_rows[row]] = free[who]
        return shared

    def _misfits(self, who: int, places: Ints, step: int, phase: int) -> Floats:
        """Rank her moves to some places: possible, then with no step to spare, then cheap."""
        kind, team = self._kinds[who], 2 * len(self.places)
        is_barred = ~self._permits[kind][phase, places]
        if self.places[who] == NOWHERE:
            return np.asarray(team**2 * is_barred + team, np.float64)
        routes, dearest = self.routes(who), max(each.moves.dearest for each in self._lone)
        spare = step - self.seen[who] - routes.steps[places]
        costs = np.minimum(routes.costs[places] / (dearest or 1), 1)
        return np.asarray(team**2 * (is_barred | (spare < 0)) + team * (spare != 0) + costs)

    def obstacle(self, who: int, place: int, step: int, phase: int) -> str:
        """Say why she cannot be at a place in this step, if she cannot."""
        if who == ANYONE:
            return "more places are guarded in this step than there are patrollers"
        if self.seen[who] == step:
            return "a patroller guards only one place in a step"
        if not self._permits[self._kinds[who]][phase, place]:
            assert self._game.clock is not None
            return f"her duties rule the place out in phase {self._game.clock.phases[phase]!r}"
        if self.places[who] == NOWHERE:
            return ""
        needed, taken = self.routes(who).steps[place], step - self.seen[who]
        if needed == np.inf:
            return "no allowed moves lead there"
        return f"it takes {needed:,.0f} steps, and the log has {taken:,}" if needed > taken else ""

    def strength(self, who: int, place: int, phase: int) -> float:
        kinds = slice(None) if who == ANYONE else self._kinds[who]
        return float(self._strengths[kinds, phase, place].max())

    def cost(self, who: int, place: int) -> float:
        """Return what her move to a place costs. One that has no way costs as the dearest does."""
        cost = self.routes(who).costs[place]
        return float(cost if cost < np.inf else self._lone[self._kinds[who]].moves.dearest)

    def routes(self, who: int) -> _Routes:
        return self._routes(self._kinds[who], self.places[who])

    def _routes_from(self, kind: int, origin: int) -> _Routes:
        moves = self._lone[kind].moves
        rows, own = moves.rows, moves.rows.span(origin)
        steps, costs = np.ones((2, rows.n))
        if moves.steps is not None or not rows.is_full:
            lengths = np.ones(rows.size) if moves.steps is None else moves.steps.astype(np.float64)
            [steps] = dijkstra(rows.sparse(lengths), indices=[origin])
        if not rows.is_full:
            [costs] = dijkstra(moves.sparse(), indices=[origin])
        steps[origin], costs[rows.columns[own]] = 1, moves.costs[own]
        return _Routes(steps, costs)
