"""Saved solutions: a game with both strategies, in the archive of a saved game."""

from border_env.io.scenarios.catalogue import is_built_in
from border_env.io.storage import games
from border_env.io.storage.files import PathLike
from border_env.io.storage.origins import Origin
from border_env.support import checks
from solvers.evaluation.equilibrium import Equilibrium, certify


def save_equilibrium(
    equilibrium: Equilibrium, path: PathLike, *, origin: Origin | None = None
) -> None:
    """Save a solution under exactly the given name.

    `load_equilibrium` opens it whole, `load_scenario` as a game and `read_patrol` as a patrol.
    Given a `Scenario`'s `origin`, the file also keeps what was assumed and warned of.
    """
    solution = {
        "method": equilibrium.method,
        "iterations": int(equilibrium.iterations),
        "wcer": float(equilibrium.wcer),
        "gap": float(equilibrium.gap),
    }
    arrays = games.strategy_arrays(equilibrium.patroller, equilibrium.smugglers)
    arrays["values"] = equilibrium.values
    games.save(path, equilibrium.game, origin, {"solution": solution}, arrays)


def load_equilibrium(path: PathLike) -> Equilibrium:
    """Open a saved solution. Its values and gap are worked out afresh, not taken on trust."""
    with games.opened(path, strategies=True) as saved:
        game, solution = saved.game(), saved.header["solution"]
        patroller, smugglers = saved.patroller(game), saved.smugglers(game)
        method = str(solution["method"])
        iterations = checks.count("iterations", solution["iterations"], least=0)
    return certify(game, patroller, smugglers, method=method, iterations=iterations)


def holds_equilibrium(source: PathLike) -> bool:
    """Whether a SCENARIO argument is a saved solution. A damaged file raises its ValueError."""
    if is_built_in(source) or not games.is_saved(source):
        return False
    with games.opened(source) as saved:
        return saved.has_strategies
