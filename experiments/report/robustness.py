"""How the plan that a report issues fares if the guess at the penalty is wrong."""

from typing import NamedTuple

import numpy as np

from border_env.io.scenarios.uncertainty import difference, possible_games
from border_env.model.game import BorderGame
from border_env.support.arrays import Floats
from solvers import Plan, baseline, solve_robust
from solvers.large_teams.baselines import baseline_dispatcher
from solvers.robust.planning import robustness

_FACTOR = 4.0
_FEW_GAMES = 5
_FEW_MOVES = 20_000
"""With more, or with a supply, there are five penalties and not nine, and the search is rough."""

_FINE, _ROUGH = 1e-4, 0.02


class WrongPenalty(NamedTuple):
    """Three patrols' skills, each against the best plan for the true penalty.

    Attributes:
        factors: the true penalty, as multiples of the guess.
        penalty: the guess for a full load, if it is the same everywhere.
        is_robust: whether the plan that is issued is the robust one for just this range.
        is_rough: whether the robust plan comes from a short search.
        rival: the skills of the robust plan or, if that is issued, of the plan for the guess.
    """

    factors: Floats
    penalty: float | None
    is_robust: bool
    is_rough: bool
    issued: Floats
    rival: Floats
    uniform: Floats


def wrong_penalty(plan: Plan, usual: Plan, rng: np.random.Generator) -> WrongPenalty | None:
    """Score a plan over a range of penalties. `usual` is the plan for the guess alone.

    The range is that of a robust plan, and otherwise from a quarter of the guess to four times it.
    There is none if the penalty is 0, or if at some penalty no patrol gains anything.
    """
    game, stated = plan.game, plan.game.cost(np.ones(plan.game.n))
    if not stated.any():
        return None
    factor = _FACTOR
    if plan.robustness:
        highest = max(each.cost(np.ones(game.n)).sum() for each in plan.robustness.games)
        factor = float(f"{highest / stated.sum():.12g}") if highest > stated.sum() else factor
    games = possible_games(game, {"penalty": factor})
    over_all = plan.robustness if plan.robustness and [*plan.robustness.games] == games else None
    is_robust = over_all is not None
    is_rough = not (is_robust or _is_small(game))
    if over_all is None:
        games, tolerance = (games[::2], _ROUGH) if is_rough else (games, _FINE)
        over_all = solve_robust(games, tolerance=tolerance, seed=rng)
    if np.isnan(over_all.skills).any():
        return None
    uniform = (baseline if plan.exact else baseline_dispatcher)(game, "uniform")
    other, even = (
        robustness(games, patrol, over_all.optima, precision=_ROUGH, seed=rng).skills
        for patrol in ((usual if is_robust else plan).patroller, uniform)
    )
    issued, rival = (over_all.skills, other) if is_robust else (other, over_all.skills)
    factors = factor ** np.linspace(-1, 1, len(games))
    penalty = None if np.ptp(stated) else float(stated[0])
    return WrongPenalty(factors, penalty, is_robust, is_rough, issued, rival, even)


def worst_games(plan: Plan) -> list[tuple[str, float]]:
    """Name the games in which a robust plan's skill is lowest, with that skill."""
    if (over_all := plan.robustness) is None:
        return []
    skills = over_all.skills
    worst = (k for k in np.argsort(skills, kind="stable")[:_FEW_GAMES] if not np.isnan(skills[k]))
    return [(difference(over_all.games[k], plan.game), float(skills[k])) for k in worst]


def _is_small(game: BorderGame) -> bool:
    return game.is_listable and game.supply is None and game.states.moves.rows.size <= _FEW_MOVES
