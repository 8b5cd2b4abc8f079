"""How the paper solves its three examples, and the two simpler models that it compares with."""

from collections.abc import Callable

from border_env import BorderGame, PatrolStrategy
from solvers import Equilibrium, solve
from solvers.analysis.baselines import movement_blind_game, myopic_game

EXAMPLES = ("example-1", "example-2", "example-3")
EPSILON = 1e-3


def solve_as_published(game: BorderGame) -> Equilibrium:
    """Use Algorithm 3 for a concave penalty, and otherwise Algorithm 1 with δ = 0.04."""
    if game.cost.is_concave:
        return solve(game, "shapley-concave", epsilon=EPSILON)
    return solve(game, "shapley-fox", epsilon=EPSILON, delta=0.04)


MODELS: dict[str, Callable[[BorderGame], BorderGame]] = {
    "Normal form, without move costs": movement_blind_game,
    "Normal form, with move costs": myopic_game,
    "Stochastic game": lambda game: game,
}
"""The rows of Table 5: the game that the patroller believes she is playing."""


def published_patrol(model: BorderGame) -> PatrolStrategy:
    """Return the patrol behind an entry of Table 5.

    With free moves and a linear penalty, many patrols are optimal. The published entries are
    those of sharing evenly among tied locations, which is the exact solver's rule.
    """
    if model.cost.is_concave and model.moves.dearest == 0:
        return solve(model).patroller
    return solve_as_published(model).patroller
