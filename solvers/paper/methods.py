"""The five methods of the paper's Table 1, each with the games that it accepts."""

from functools import partial

import numpy as np

from border_env.model.game import BorderGame
from border_env.policies.strategies import PatrolStrategy, SmugglerStrategy
from border_env.support import checks
from solvers.paper import allocation, programs
from solvers.paper.objective import Maximiser
from solvers.paper.shapley import shapley_iteration
from solvers.paper.smugglers import smugglers_for

Found = tuple[PatrolStrategy, SmugglerStrategy, int]
"""Both strategies, and the rounds taken."""

MOST_LOCATIONS = 15
"""The largest n whose 2^n actions are written out. It is the paper's largest too."""

MOST_FOX_UNITS = 10**6
"""The finest grid that is filled one unit at a time."""

MOST_UNITS = 10**9
"""On a finer grid, the difference between neighbouring points is lost in rounding."""


def single_controller_lp(game: BorderGame) -> Found:
    _require_few_actions(game)
    return *programs.single_controller_lp(game), 1


def shapley_lp(game: BorderGame, epsilon: float) -> Found:
    _require_few_actions(game)
    return _shapley(game, programs.MatrixGame(game), epsilon)


def shapley_fox(game: BorderGame, epsilon: float, delta: float) -> Found:
    grid = _grid(game, delta, MOST_FOX_UNITS, instead="'shapley-kaplan' or 'exact'")
    return _shapley(game, partial(allocation.fox, grid), epsilon)


def shapley_kaplan(game: BorderGame, epsilon: float, delta: float) -> Found:
    grid = _grid(game, delta, MOST_UNITS, instead="'exact'")
    return _shapley(game, partial(allocation.kaplan, grid), epsilon)


def shapley_concave(game: BorderGame, epsilon: float) -> Found:
    _require_concave(game)
    return _shapley(game, allocation.ConcaveGreedy(game), epsilon)


def _shapley(game: BorderGame, maximise: Maximiser, epsilon: float) -> Found:
    last = shapley_iteration(game, maximise, epsilon)
    return last.patrol, smugglers_for(game.cost.envelope, game, last), last.sweeps


def _grid(game: BorderGame, delta: float, most: int, instead: str) -> allocation.Grid:
    checks.require("delta", np.array(delta), np.bool_(delta <= 1), "at most 1")
    if delta < game.n / most:
        raise ValueError(
            f"delta is {delta:g}, but this method takes at most n/delta = {most:,} units of "
            f"probability: use a delta of at least {game.n / most:g}, or method {instead}"
        )
    return allocation.Grid(game, delta)


def _require_concave(game: BorderGame) -> None:
    if not game.cost.is_concave:
        raise ValueError(
            "this method needs a concave or linear penalty, and the game's is neither: "
            "use method 'exact', 'shapley-fox' or 'shapley-kaplan'"
        )


def _require_few_actions(game: BorderGame) -> None:
    _require_concave(game)
    if game.n > MOST_LOCATIONS:
        raise ValueError(
            f"this method writes out all 2^n actions of the smugglers, so it takes at most "
            f"{MOST_LOCATIONS} locations, not {game.n:,}: use method 'exact' or 'shapley-concave'"
        )
