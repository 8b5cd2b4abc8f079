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
        method: "exact" solves any game. The others are the paper's methods, and take none of the
            optional rules, such as a clock or a team. A concave penalty may be linear.

            - "single-controller-lp": Raghavan's single linear program over all loads in {0, 1}ⁿ.
              It needs a concave penalty and n ≤ 15.
            - "shapley-lp": Shapley's iteration (Algorithm 2), with a matrix game in each state. It
              needs a concave penalty and n ≤ 15.
            - "shapley-fox": Shapley's iteration, with greedy allocation on a grid of probabilities
              (Algorithm 1). It takes any penalty.
            - "shapley-kaplan": the same result, from a faster allocation.
            - "shapley-concave": Shapley's iteration over Algorithm 3. It needs a concave penalty.
        epsilon: Shapley's iteration stops once no value changes by more than this, in the game's
            own units. The default is 0.001.
        delta: on the grid, probabilities are multiples of 1/K, where K is n/delta rounded up. It is
            in (0, 1], and 0.04 by default. K may be 10⁶ for Fox, and 10⁹ for Kaplan.

    Raises:
        ValueError: if the method does not apply to the game, or does not use a given option.
    """
    require_game(game)
    checks.require_one_of("method", method, METHODS)
    options = _options(method, epsilon=epsilon, delta=delta)
    if not SOLVERS[method].takes_wider_games and game.rules:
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
