"""A solution, exact or approximate, as text and as JSON."""

from typing import Any

import numpy as np

from border_env import BorderGame
from border_env.support.arrays import Floats, Ints
from experiments.cli.output import MOST_ROWS, amount, say, show_table
from experiments.cli.patrols import method_of
from solvers import Approximation, Equilibrium, no_patrol_value, occupancy

_MOST_IN_JSON = 500
"""Past this many states or locations, the strategies are left out of the JSON."""

_BY_STATE = ("gap", "iterations", "states", "values", "patroller", "smugglers")


def summary(found: Equilibrium | Approximation) -> dict[str, Any]:
    game = found.game
    shared = {
        "wcer": found.wcer,
        "method": method_of(found),
        "no_patrol": no_patrol_value(game),
        "names": game.names,
        "phases": game.clock.phases if game.clock else None,
    }
    if isinstance(found, Approximation):
        sampled = ("stderr", "bound", "skill", "coverage", "loads")
        return shared | {name: getattr(found, name) for name in sampled} | dict.fromkeys(_BY_STATE)
    states = game.states
    small = max(states.n, game.n) <= _MOST_IN_JSON
    return shared | {
        "stderr": 0.0,
        "bound": found.wcer + found.gap,
        "gap": found.gap,
        "iterations": found.iterations,
        "states": game.names if states.are_locations else list(map(game.label, range(states.n))),
        "values": found.values,
        "patroller": found.patroller.probabilities() if small else None,
        "smugglers": found.smugglers.mean_quantity() if small else None,
    }


def show_solution(found: Equilibrium | Approximation) -> None:
    if isinstance(found, Approximation):
        _show_approximation(found)
    else:
        _show_equilibrium(found)


def leading(weights: Floats) -> Ints:
    """Return as many of the heaviest as a table lists, in their own order."""
    return np.sort(np.argsort(-weights.round(12), kind="stable")[:MOST_ROWS])


def _show_equilibrium(found: Equilibrium) -> None:
    game, states = found.game, found.game.states.n
    size = f", {states:,} states" * (not game.states.are_locations)
    say(f"WCER  {amount(found.wcer, 9)}")
    say(f"gap   {found.gap:.1e}  ({found.method}, {found.iterations} rounds{size})")
    shown = leading(occupancy(game, found.patroller)) if states > MOST_ROWS else range(states)
    who = "patroller" if game.patrollers == 1 else "team"
    show_table(
        ("at", f"the {who} guards next", "value"),
        ((game.label(at), _next_moves(found, at), amount(found.values[at])) for at in shown),
        left=2,
    )
    if states > MOST_ROWS:
        say(f"These are the {MOST_ROWS} most visited of {states:,}; --out saves them all.")


def _next_moves(found: Equilibrium, state: int) -> str:
    span, most = found.patroller.rows.span(state), 4 if found.game.patrollers == 1 else 2
    targets, chances = found.patroller.rows.columns[span], found.patroller.chances[span]
    order = np.argsort(-chances.round(12), kind="stable")
    words = [f"{_guards(found.game, targets[k])} ({100 * chances[k]:.3g}%)" for k in order[:most]]
    return ", ".join(words) + (f" and {len(order) - most} more" if len(order) > most else "")


def _guards(game: BorderGame, target: int) -> str:
    whereabouts = zip(game.states.posts[target], game.states.unseen[target], strict=True)
    return " + ".join("[on the road]" if unseen else game.names[at] for at, unseen in whereabouts)


def _show_approximation(found: Approximation) -> None:
    game, coverage, loads = found.game, found.coverage.mean(axis=0), found.loads.mean(axis=0)
    error = f"standard error {amount(found.stderr)}"
    say(f"WCER       {amount(found.wcer)}  (approximate: {error}, from {found.paths:,} paths)")
    say(f"ceiling    {amount(found.bound)}  (proven: no patrol has a higher WCER)")
    say(f"no patrol  {amount(no_patrol_value(game))}")
    if np.isfinite(found.skill):
        say(f"skill      {found.skill:.1%} against the ceiling, and so at least that")
    show_table(
        ("location" if game.n <= MOST_ROWS else "most guarded locations", "guarded", "mean load"),
        ((game.names[at], f"{coverage[at]:.1%}", f"{loads[at]:.2f}") for at in leading(coverage)),
    )
