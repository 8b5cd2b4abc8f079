"""`border simulate`."""

from dataclasses import asdict
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from border_env import (
    BorderGame,
    Dispatcher,
    PatrolStrategy,
    Simulation,
    SmugglerStrategy,
    simulate,
)
from border_env.io.scenarios.uncertainty import difference
from experiments.cli.options import AsJson, EpisodesOption, PlotOption, SeedOption, plot_strategies
from experiments.cli.output import MOST_ROWS, progress, say, show_json, show_table
from experiments.cli.patrols import (
    APPROXIMATE,
    PatrollerOption,
    chosen_patrol,
    patrol_files,
    patrol_robustness,
    solution,
)
from experiments.cli.scenario_argument import ScenarioArgument, takes_scenario
from experiments.cli.solutions import leading
from experiments.formatting import amount, signed_percent
from solvers import best_smugglers, estimate, expected_values, skill, solve, wcer
from solvers.plans import Robustness


class Smugglers(StrEnum):
    EQUILIBRIUM = "equilibrium"
    BEST_RESPONSE = "best-response"


@takes_scenario
def command(
    scenario: ScenarioArgument,
    patroller: PatrollerOption = "equilibrium",
    smugglers: Annotated[
        Smugglers | None,
        typer.Option(
            help="The opponent. By default, equilibrium smugglers for the equilibrium patrol, "
            "and the best response to any other."
        ),
    ] = None,
    episodes: EpisodesOption = None,
    seed: SeedOption = 0,
    plot: PlotOption = None,
    gif: Annotated[Path | None, typer.Option(metavar="FILE", help="Animate one patrol.")] = None,
    gif_steps: Annotated[
        int, typer.Option(min=1, max=100, help="The steps in the animation.")
    ] = 20,
    as_json: AsJson = False,
) -> None:
    """Play a patrol against smugglers, and compare its mean reward with the computed one."""
    game = scenario.game
    scenario.protect(plot, gif, reading=patrol_files(patroller))
    if smugglers is Smugglers.EQUILIBRIUM and not game.is_listable:
        raise ValueError("the team is too large to solve, so there are no equilibrium smugglers")
    if smugglers is Smugglers.EQUILIBRIUM and scenario.uncertain:
        raise ValueError("uncertain figures have no one equilibrium, and so no such smugglers")
    plan = None
    if patroller == "equilibrium" or smugglers is Smugglers.EQUILIBRIUM:
        plan = solution(scenario, seed)
    solved = plan.exact if plan and plan.gap is not None else None
    smugglers = smugglers or (Smugglers.EQUILIBRIUM if solved else Smugglers.BEST_RESPONSE)
    own = plan if patroller == "equilibrium" else None
    patrol, loads = own.patroller if own else chosen_patrol(scenario, patroller, seed), None
    if smugglers is Smugglers.EQUILIBRIUM:
        if isinstance(patrol, Dispatcher):
            raise ValueError(f"{patroller} is no table, so it meets only best-response smugglers")
        loads = (solved or solve(game)).smugglers
    elif not isinstance(patrol, Dispatcher):
        loads = best_smugglers(game, patrol)
    with progress("Simulating") as advance:
        run = simulate(game, patrol, loads or "best-response", episodes, seed, progress=advance)
    computed = _computed(game, patrol, loads, seed)
    extremes = []
    if over_all := own.robustness if own else patrol_robustness(scenario, patrol, seed):
        extremes = [_play_in(over_all, k, game, patrol, episodes, seed) for k in over_all.extremes]
    if plot:
        plot_strategies(plot, game, patrol, loads)
    if gif:
        from experiments.plots.animation import save_animation

        with progress("Animating"):
            save_animation(gif, game, patrol, loads, steps=gif_steps, seed=seed)
    if as_json:
        measured = {name: value for name, value in asdict(run).items() if value is not None}
        context = {
            "interval": run.interval,
            "names": game.names,
            "seed": seed,
            "uncertain": extremes,
        }
        show_json(measured | computed | context)
        return
    title = own.method if own and not solved else patroller
    say(f"The {title} patrol against {smugglers} smugglers")
    say(f"{run.episodes:,} episodes of {run.horizon:,} steps; tail at most {run.tail_bound:.1e}")
    _show(game, run, computed)
    if extremes:
        _show_extremes(extremes)
    for path in filter(None, (plot, gif)):
        say(f"Wrote {path}")


def _computed(
    game: BorderGame, patrol: PatrolStrategy | Dispatcher, loads: SmugglerStrategy | None, seed: int
) -> dict[str, Any]:
    """Return what the play should come to, and the patrol's WCER."""
    if isinstance(patrol, Dispatcher) or loads is None:
        with progress("Estimating"):
            found = estimate(game, patrol, seed=seed + 1)  # on paths of its own
        expected, worst, error, method = found.wcer, found.wcer, found.stderr, APPROXIMATE
    else:
        expected = float(game.state_start @ expected_values(game, patrol, loads))
        worst, error, method = wcer(game, patrol), 0.0, "exact"
    return {"method": method, "expected": expected, "wcer": worst, "wcer_stderr": error}


def _play_in(
    over_all: Robustness,
    number: int,
    nominal: BorderGame,
    patrol: PatrolStrategy | Dispatcher,
    episodes: int | None,
    seed: int,
) -> dict[str, Any]:
    """Play one of the uncertain games, against smugglers who know that it is the true one."""
    game = over_all.games[number]
    reply = None if isinstance(patrol, Dispatcher) else best_smugglers(game, patrol)
    with progress("Simulating") as advance:
        run = simulate(game, patrol, reply or "best-response", episodes, seed, progress=advance)
    return {
        "game": difference(game, nominal),
        "wcer": over_all.wcers[number],
        "mean": run.mean,
        "stderr": run.stderr,
        "skill": over_all.skills[number],
        "played_skill": skill(game, run.mean, over_all.optima[number]),
    }


def _show_extremes(extremes: list[dict[str, Any]]) -> None:
    show_table(
        ("if the truth is", "WCER", "mean reward", "standard error", "skill", "skill in play"),
        (
            (
                row["game"],
                *(amount(row[key]) for key in ("wcer", "mean", "stderr")),
                *(signed_percent(row[key]) for key in ("skill", "played_skill")),
            )
            for row in extremes
        ),
    )


def _show(game: BorderGame, run: Simulation, computed: dict[str, Any]) -> None:
    (low, high), worst = run.interval, amount(computed["wcer"])
    if computed["method"] == APPROXIMATE:
        known = [("estimated WCER", worst), ("its standard error", amount(computed["wcer_stderr"]))]
    else:
        expected = amount(computed["expected"])
        known = [("exact expected reward", expected), ("WCER of this patrol", worst)]
    show_table(
        ("discounted, per episode", ""),
        [
            ("mean reward", amount(run.mean)),
            ("standard error", amount(run.stderr)),
            ("95% interval", f"{amount(low)} to {amount(high)}"),
            *known,
            ("loads seized", amount(run.seized)),
            ("penalties collected", amount(run.penalties)),
            ("worth that got through", amount(run.got_through)),
            ("travel", amount(run.travel)),
        ],
    )
    show_table(
        ("location" if game.n <= MOST_ROWS else "busiest locations", "visits"),
        ((game.names[location], f"{run.visits[location]:.2%}") for location in leading(run.visits)),
    )
