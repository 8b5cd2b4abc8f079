"""One entry point for every method."""

from collections.abc import Callable
from importlib import import_module
from typing import NamedTuple

from border_env.model.game import BorderGame, require_game
from border_env.support import checks
from solvers.evaluation.equilibrium import Equilibrium, certify
from solvers.exact.policy_iteration import solve_exactly

DEFAULTS = {"epsilon": 1e-3, "delta": 0.04}
"""The paper's tolerance, and its finest grid."""


class Solver(NamedTuple):
    """A way to solve a game: `run(game, **options)`."""

    run: Callable[..., Equilibrium]
    options: tuple[str, ...] = ()
    takes_wider_games: bool = False


def _certified(module: str, method: str) -> Callable[..., Equilibrium]:
    """Wrap a function that returns a patrol, smugglers and its rounds. It is imported on need."""

    def run(game: BorderGame, **options: float) -> Equilibrium:
        find = getattr(import_module(module), method.replace("-", "_"))
        patroller, smugglers, rounds = find(game, **options)
        return certify(game, patroller, smugglers, method=method, iterations=rounds)

    return run


_PAPERS = {
    "single-controller-lp": (),
    "shapley-lp": ("epsilon",),
    "shapley-fox": ("epsilon", "delta"),
    "shapley-kaplan": ("epsilon", "delta"),
    "shapley-concave": ("epsilon",),
}

SOLVERS = {
    "exact": Solver(solve_exactly, takes_wider_games=True),
    **{
        name: Solver(_certified("solvers.paper.methods", name), options)
        for name, options in _PAPERS.items()
    },
}

OPTIONS = {name: solver.options for name, solver in SOLVERS.items()}

METHODS = tuple(SOLVERS)
"""The names that `solve` takes."""


def solve(
    game: BorderGame,
    method: str = "exact",
    *,
    epsilon: float | None = None,
    delta: float | None = None,
) -> Equilibrium:
    """Return both sides' equilibrium strategies, with their certificate.

    Args:
        game: the game to solve.
        method: "exact", which solves any game, or one of the paper's, for its game alone:

            - "single-controller-lp": one linear program. Concave penalties, n ≤ 15.
            - "shapley-lp": Algorithm 2 over matrix games. Concave penalties, n ≤ 15.
            - "shapley-fox": Algorithm 2 over Algorithm 1, on a grid. Any penalty.
            - "shapley-kaplan": the same grid, filled in fewer steps. Any penalty.
            - "shapley-concave": Algorithm 2 over Algorithm 3. Concave penalties.
        epsilon: Algorithm 2 stops once no value changes by more than this; 0.001 by default.
        delta: on a grid, chances are multiples of 1/⌈n/delta⌉; in (0, 1], and 0.04 by default.

    Raises:
        ValueError: if the method does not apply to the game, or does not use a given option.
    """
    require_game(game)
    checks.require_one_of("method", method, METHODS)
    options = _options(method, epsilon=epsilon, delta=delta)
    if game.rules and not SOLVERS[method].takes_wider_games:
        raise ValueError(
            f"method {method!r} is for the paper's game, and this one has "
            f"{' and '.join(game.rules)}: use method 'exact'"
        )
    return SOLVERS[method].run(game, **options)


def _options(method: str, **given: float | None) -> dict[str, float]:
    """Check the options that were given, and fill in the others that the method uses."""
    options = {name: DEFAULTS[name] for name in OPTIONS[method]}
    for name, value in given.items():
        if value is None:
            continue
        if name not in options:
            users = ", ".join(other for other in METHODS if name in OPTIONS[other])
            raise ValueError(f"method {method!r} does not use {name}, which is for {users}")
        options[name] = checks.positive(name, value)
    return options
