"""The same border, solved again under another penalty or with another team."""

import math
from typing import NamedTuple

import numpy as np

from border_env.io.scenarios.uncertainty import with_penalty
from border_env.model.envelopes import Polyline
from border_env.model.game import BorderGame
from border_env.model.states.teams import MAX_PATROLLERS, team_size
from solvers import Plan, approximate, no_patrol_value
from solvers.large_teams.sampling import PRECISION
from solvers.robust.blending import solved

_MOST_SIZES = 10
_MOST_WORK, _CURVED = 80_000_000, 8
"""A point on the curve is exact up to so many joint moves times locations: a few seconds.

A curved penalty takes so many times as long.
"""

_MOST_SITES, _MOST_MOVES = 2_000, 1_000_000
"""On a larger border, other teams take so long that they must be asked for."""

_COARSE = 0.005
"""The precision of a sampled point, unless the page sets it against a sampled headline."""


class Forecast(NamedTuple):
    """A WCER with its standard error, and a ceiling on that of any patrol."""

    wcer: float
    stderr: float
    bound: float
    exact: bool


class Worth(NamedTuple):
    """The WCER of a fleet less that of a smaller one, with the standard error of that."""

    value: float
    stderr: float
    exact: bool


def forecast_of(plan: Plan) -> Forecast:
    return Forecast(plan.wcer, plan.stderr, plan.ceiling, plan.exact is not None)


def planned_anew(game: BorderGame, rng: np.random.Generator) -> Plan:
    return solved(game) if game.is_listable else approximate(game, rng)


def other_penalties(plan: Plan, rng: np.random.Generator) -> dict[float, Forecast]:
    """Return the forecast at half, once and twice the penalty, with the patrol planned anew."""
    half, double = (planned_anew(with_penalty(plan.game, factor), rng) for factor in (0.5, 2))
    return {0.5: forecast_of(half), 1.0: forecast_of(plan), 2.0: forecast_of(double)}


def other_teams(plan: Plan, rng: np.random.Generator) -> dict[int, Forecast]:
    """Return the forecast for each of `team_sizes`. Stated starts are dealt out in turn."""
    game = plan.game

    def of(size: int) -> Forecast:
        if size == game.patrollers:
            return forecast_of(plan)
        start = game.start if game.start.ndim == 1 else np.resize(game.start, (size, game.n))
        team = game.replace(patrollers=size, start=start)
        is_close = size == game.patrollers + 1 and not plan.exact
        return _planned(team, rng, PRECISION if is_close else _COARSE)

    return {size: of(size) for size in team_sizes(game.patrollers)}


def worth_of_kinds(plan: Plan, rng: np.random.Generator) -> list[tuple[Worth | None, Worth]]:
    """Return, for each kind, the worth of one more of it and of the last one that there is."""
    game, starts = plan.game, np.broadcast_to(plan.game.start, (plan.game.patrollers, plan.game.n))
    own = forecast_of(plan)

    def changed(number: int, change: int) -> Forecast:
        fleet = [
            kind.replace(count=count, start=np.resize(starts[game.kinds == k], (count, game.n)))
            for k, kind in enumerate(game.fleet)
            if (count := kind.count + change * (k == number))
        ]
        if not fleet:
            return Forecast(no_patrol_value(game), 0.0, no_patrol_value(game), True)
        return _planned(game.replace(fleet=fleet, start=None), rng, _COARSE)

    def worth(larger: Forecast, smaller: Forecast) -> Worth:
        stderr = math.hypot(larger.stderr, smaller.stderr)
        return Worth(larger.wcer - smaller.wcer, stderr, larger.exact and smaller.exact)

    has_room = game.patrollers < MAX_PATROLLERS
    return [
        (worth(changed(kind, 1), own) if has_room else None, worth(own, changed(kind, -1)))
        for kind in range(len(game.fleet))
    ]


def team_sizes(team: int) -> list[int]:
    """Return the sizes from one to two more than the team, thinned out below a large one."""
    near = range(max(team - 1, 1), min(team + 2, MAX_PATROLLERS) + 1)
    below = np.linspace(1, near[0], _MOST_SIZES - len(near) + 1).round().astype(int)
    return sorted({*below.tolist(), *near})


def are_teams_quick(game: BorderGame) -> bool:
    return game.phases * game.n <= _MOST_SITES and game.solo.moves.rows.size <= _MOST_MOVES


def _planned(game: BorderGame, rng: np.random.Generator, precision: float) -> Forecast:
    if game.patrollers == 1 or (game.is_listable and _work(game) <= _MOST_WORK):
        return forecast_of(solved(game))
    return forecast_of(approximate(game, rng, precision=precision))


def _work(game: BorderGame) -> int:
    _, moves = team_size(game.solo, [kind.count for kind in game.fleet])
    return moves * game.n * (1 if isinstance(game.cost.envelope, Polyline) else _CURVED)
