"""A plan of any kind, as text and as JSON."""

from typing import Any

import numpy as np

from border_env import BorderGame
from border_env.io.scenarios.uncertainty import difference
from border_env.support.arrays import Floats, Ints
from experiments.cli.output import MOST_ROWS, say, show_table
from experiments.formatting import amount, signed_percent
from solvers import Plan, no_patrol_value, occupancy, skill
from solvers.analysis.accounts import Evaluation
from solvers.plans import Robustness

_MOST_GAMES = 9
_MOST_IN_JSON = 500
"""Past this many states or locations, the strategies are left out of the JSON."""


def summary(plan: Plan) -> dict[str, Any]:
    game, tables = plan.game, plan.exact
    shared = {
        **{key: getattr(plan, key) for key in ("wcer", "stderr", "method", "gap", "iterations")},
        "bound": plan.ceiling,
        "skill": skill(game, plan.wcer, plan.ceiling),
        "no_patrol": no_patrol_value(game),
        "names": game.names,
        "phases": game.clock.phases if game.clock else None,
        "robustness": plan.robustness and robustness_summary(plan.robustness, game),
    }
    if tables is None:
        unlisted = dict.fromkeys(("states", "values", "patroller", "smugglers"))
        return shared | {"coverage": plan.coverage, "loads": plan.loads} | unlisted
    states = game.states
    small = max(states.n, game.n) <= _MOST_IN_JSON
    return shared | {
        "states": game.names if states.are_locations else list(map(game.label, range(states.n))),
        "values": tables.values,
        "patroller": tables.patroller.probabilities() if small else None,
        "smugglers": tables.smugglers.mean_quantity() if small else None,
    }


def show_solution(plan: Plan) -> None:
    game = plan.game
    if plan.gap is not None:
        size = f", {game.states.n:,} states" * (not game.states.are_locations)
        say(f"WCER  {amount(plan.wcer, 9)}")
        say(f"gap   {plan.gap:.1e}  ({plan.method}, {plan.iterations} rounds{size})")
    else:
        error = f": standard error {amount(plan.stderr)}, from {plan.paths:,} paths"
        say(f"WCER       {amount(plan.wcer)}  ({plan.method}{error * bool(plan.paths)})")
        say(f"ceiling    {amount(plan.ceiling)}  (proven: no patrol has a higher WCER)")
        say(f"no patrol  {amount(no_patrol_value(game))}")
        if np.isfinite(share := skill(game, plan.wcer, plan.ceiling)):
            least = "" if plan.exact else " against the ceiling, and so at least that"
            say(f"skill      {share:.1%}{least}")
    if over_all := plan.robustness:
        show_robustness(over_all, game)
    if plan.exact:
        _show_moves(plan.exact)
    else:
        _show_coverage(plan)


def robustness_summary(over_all: Robustness, nominal: BorderGame) -> dict[str, Any]:
    return {
        "least_skill": over_all.least_skill,
        "bound": over_all.bound,
        "games": [difference(game, nominal) for game in over_all.games],
        **{key: getattr(over_all, key) for key in ("skills", "wcers", "stderrs", "optima")},
    }


def show_robustness(over_all: Robustness, nominal: BorderGame) -> None:
    """List a patrol's skill in each game or, of many, in the worst."""
    games, skills = over_all.games, over_all.skills
    shown = np.sort(np.argsort(skills, kind="stable")[:_MOST_GAMES])
    figures = (
        (amount(over_all.wcers[k]), amount(over_all.optima[k]), signed_percent(skills[k]))
        for k in shown
    )
    show_table(
        ("if the truth is", "WCER", "best" if nominal.is_listable else "ceiling", "skill"),
        ((difference(games[k], nominal), *row) for k, row in zip(shown, figures, strict=True)),
    )
    worst = f", of which these are the worst {len(shown)}" * (len(shown) < len(games))
    least = signed_percent(over_all.least_skill)
    say(f"\nThe least skill is {least}, over {len(games)} games{worst}.")
    if over_all.bound < 1:
        say(f"It is proven that no patrol's is above {signed_percent(over_all.bound)}.")
    if not nominal.is_listable:
        say("The skills are sampled, and measured against ceilings: the true ones are no lower.")


def leading(weights: Floats) -> Ints:
    """Return as many of the heaviest as a table lists, in their own order."""
    return np.sort(np.argsort(-weights.round(12), kind="stable")[:MOST_ROWS])


def _show_moves(found: Evaluation) -> None:
    game, states = found.game, found.game.states.n
    shown = leading(occupancy(game, found.patroller)) if states > MOST_ROWS else range(states)
    who = "patroller" if game.patrollers == 1 else "team"
    show_table(
        ("at", f"the {who} guards next", "value"),
        ((game.label(at), _next_moves(found, at), amount(found.values[at])) for at in shown),
        left=2,
    )
    if states > MOST_ROWS:
        say(f"These are the {MOST_ROWS} most visited of {states:,}; --out saves them all.")


def _next_moves(found: Evaluation, state: int) -> str:
    span, most = found.patroller.rows.span(state), 4 if found.game.patrollers == 1 else 2
    targets, chances = found.patroller.rows.columns[span], found.patroller.chances[span]
    order = np.argsort(-chances.round(12), kind="stable")
    words = [f"{_guards(found.game, targets[k])} ({100 * chances[k]:.3g}%)" for k in order[:most]]
    return ", ".join(words) + (f" and {len(order) - most} more" if len(order) > most else "")


def _guards(game: BorderGame, target: int) -> str:
    whereabouts = zip(game.states.posts[target], game.states.unseen[target], strict=True)
    return " + ".join("[on the road]" if unseen else game.names[at] for at, unseen in whereabouts)


def _show_coverage(found: Plan) -> None:
    game, coverage, loads = found.game, found.coverage.mean(axis=0), found.loads.mean(axis=0)
    show_table(
        ("location" if game.n <= MOST_ROWS else "most guarded locations", "guarded", "mean load"),
        ((game.names[at], f"{coverage[at]:.1%}", f"{loads[at]:.2f}") for at in leading(coverage)),
    )
