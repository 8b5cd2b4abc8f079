"""Saved solutions: a game with both strategies, in the container of `border_env.disk.storage`."""

from border_env.disk import storage
from border_env.disk.files import PathLike
from border_env.disk.origins import Origin
from border_env.numerics import checks
from border_env.scenarios.catalogue import is_built_in
from solvers.equilibrium import Equilibrium, certify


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
    arrays = storage.strategy_arrays(equilibrium.patroller, equilibrium.smugglers)
    arrays["values"] = equilibrium.values
    storage.save(path, equilibrium.game, origin, {"solution": solution}, arrays)


def load_equilibrium(path: PathLike) -> Equilibrium:
    """Open a saved solution. Its values and gap are worked out afresh, not taken on trust."""
    with storage.opened(path, strategies=True) as saved:
        game, solution = saved.game(), saved.header["solution"]
        patroller, smugglers = saved.patroller(game), saved.smugglers(game)
        method = str(solution["method"])
        iterations = checks.count("iterations", solution["iterations"], least=0)
    return certify(game, patroller, smugglers, method=method, iterations=iterations)


def holds_equilibrium(source: PathLike) -> bool:
    """Whether a SCENARIO argument is a saved solution. A damaged file raises its ValueError."""
    if is_built_in(source) or not storage.is_saved(source):
        return False
    with storage.opened(source) as saved:
        return saved.has_strategies
