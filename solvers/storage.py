"""Saved plans: a game with its patrol, in the archive of a saved game."""

from typing import Any

import numpy as np

from border_env.io.scenarios.catalogue import is_built_in
from border_env.io.storage import games
from border_env.io.storage.files import PathLike
from border_env.io.storage.origins import Origin
from border_env.model.game import BorderGame
from border_env.policies.dispatchers import as_dispatcher
from border_env.support import checks
from border_env.support.arrays import Floats
from solvers.analysis.accounts import Breakdown
from solvers.evaluation.equilibrium import Equilibrium, certify
from solvers.large_teams.approximation import Approximation
from solvers.large_teams.sampling import Estimate, path_length
from solvers.large_teams.transport import Transport
from solvers.plans import Plan, Robustness
from solvers.robust.planning import assembled, listed_plan
from solvers.robust.weighting import require_one_graph

_PARTS = ("penalties", "seized", "got_through", "travel")
_BY_GAME = ("wcers", "stderrs", "optima")


def save_plan(plan: Plan, path: PathLike, *, origin: Origin | None = None) -> None:
    """Save a plan of any kind under exactly the given name.

    `load_plan` opens it whole and `load_scenario` as a game. `read_patrol` opens its patrol, if
    that is a table. Given a `Scenario`'s `origin`, the file keeps what was assumed and warned of.
    """
    stated = {"method": plan.method, "iterations": plan.iterations, "wcer": float(plan.wcer)}
    if tables := plan.exact:
        header = {"solution": stated | {"gap": plan.gap}}
        arrays = games.strategy_arrays(tables.patroller, tables.smugglers)
        arrays["values"] = tables.values
    else:
        sampled = {"stderr": plan.stderr, "paths": plan.paths, "ceiling": float(plan.ceiling)}
        header, arrays = {"estimate": stated | sampled}, _dispatcher_arrays(plan)
    if over_all := plan.robustness:
        nominal, bound = over_all.games.index(plan.game), float(over_all.bound)
        header["robust"] = {"games": len(over_all.games), "nominal": nominal, "bound": bound}
        arrays |= {f"robust_{name}": getattr(over_all, name) for name in _BY_GAME}
        for number, game in enumerate(over_all.games):
            arrays |= games.variant_arrays(f"game_{number}_", game, plan.game)
    games.save(path, plan.game, origin, header, arrays)


def _dispatcher_arrays(plan: Plan) -> dict[str, Any]:
    """A robust plan's dispatcher may have been made for a weighted game, which is kept with it."""
    if not isinstance(patrol := plan.patroller, Transport):
        raise ValueError(f"a plan whose patrol is a {type(patrol).__name__} cannot be saved")
    return {
        "dispatcher_values": patrol.values,
        "dispatcher_visits": patrol.visits,
        **games.variant_arrays("dispatcher_game_", patrol.game, plan.game),
        **{f"estimate_{name}": getattr(plan, name) for name in ("coverage", "loads")},
        **{f"estimate_{name}": getattr(plan.breakdown, name) for name in _PARTS},
    }


def load_plan(path: PathLike) -> Plan:
    """Open a saved plan of any kind.

    The values of a table are worked out afresh. Sampled figures, and the optima and bound of a
    robust plan, are read as they were saved.
    """
    with games.opened(path) as saved:
        if saved.has_plan:
            return _robust(saved) if "robust" in saved.header else _single(saved)
    raise ValueError(f"{path} holds a game, but no strategies; `border solve` finds them")


def save_equilibrium(
    equilibrium: Equilibrium, path: PathLike, *, origin: Origin | None = None
) -> None:
    """Save an equilibrium, as `save_plan` does."""
    save_plan(equilibrium, path, origin=origin)


def load_equilibrium(path: PathLike) -> Equilibrium:
    """Open a saved solution. Its values and gap are worked out afresh, not taken on trust."""
    if not isinstance(plan := load_plan(path), Equilibrium):
        raise ValueError(f"{path} holds no equilibrium: load_plan opens its {plan.method} plan")
    return plan


def holds_plan(source: PathLike) -> bool:
    """Whether a SCENARIO argument is a saved plan. A damaged file raises its ValueError."""
    if is_built_in(source) or not games.is_saved(source):
        return False
    with games.opened(source) as saved:
        return saved.has_plan


def _single(saved: games.SavedFile) -> Plan:
    game = saved.game()
    if not saved.has_strategies:
        ceiling = _figure(saved.header["estimate"], "ceiling")
        scored, patrol = vars(_estimate(saved, game)), _dispatcher(saved, game)
        return Approximation(**scored, game=game, patroller=patrol, bound=ceiling)
    stated = saved.header["solution"]
    rounds = checks.count("iterations", stated["iterations"], least=0)
    sides = saved.patroller(game), saved.smugglers(game)
    return certify(game, *sides, method=str(stated["method"]), iterations=rounds)


def _robust(saved: games.SavedFile) -> Plan:
    robust, stated = (
        saved.header["robust"],
        saved.header.get("solution") or saved.header["estimate"],
    )
    count, nominal = checks.count("games", robust["games"]), robust["nominal"]
    wcers, stderrs, optima = (_array(saved, f"robust_{name}", count) for name in _BY_GAME)
    variants = tuple(saved.variant(f"game_{number}_") for number in range(count))
    require_one_graph(variants)
    game, bound = variants[checks.count("nominal", nominal, least=0)], float(robust["bound"])
    rounds = checks.count("iterations", stated["iterations"], least=0)
    if saved.has_strategies:
        return listed_plan(variants, nominal, saved.patroller(game), optima, bound, rounds)
    over_all = Robustness(variants, wcers, stderrs, optima, bound)
    return assembled(over_all, nominal, _dispatcher(saved, game), rounds, _estimate(saved, game))


def _dispatcher(saved: games.SavedFile, game: BorderGame) -> Transport:
    own = saved.variant("dispatcher_game_")
    turns, roles = (*saved.array("dispatcher_values").shape, 1, 1)[:2]
    shape = max(turns, 1), 1 if roles == 1 else game.patrollers, own.solo.n
    visits = _array(saved, "dispatcher_visits", shape[0], own.solo.n)
    checks.require_amounts("dispatcher_visits", visits)
    patrol = Transport(own, _array(saved, "dispatcher_values", *shape), visits)
    as_dispatcher(game, patrol)
    return patrol


def _estimate(saved: games.SavedFile, game: BorderGame) -> Estimate:
    stated = saved.header["estimate"]
    wcer, stderr = _figure(stated, "wcer"), _figure(stated, "stderr")
    paid, seized, through, travel = (_array(saved, f"estimate_{name}", game.n) for name in _PARTS)
    return Estimate(
        wcer,
        stderr,
        checks.count("paths", stated["paths"]),
        path_length(game),
        Breakdown(paid, seized, through, travel, wcer),
        _array(saved, "estimate_coverage", game.phases, game.n),
        _array(saved, "estimate_loads", game.phases, game.n),
    )


def _figure(stated: dict[str, Any], name: str) -> float:
    value = checks.number(name, stated[name])
    checks.require(name, value, np.isfinite(value), "finite")
    return float(value)


def _array(saved: games.SavedFile, name: str, *shape: int) -> Floats:
    values = checks.floats(name, saved.array(name))
    if values.shape != shape:
        raise ValueError(f"{name} must have shape {shape}, but has {values.shape}")
    checks.require(name, values, np.isfinite(values), "finite")
    return values
