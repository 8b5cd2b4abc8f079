"""`border simulate`."""

from dataclasses import asdict
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import numpy as np
import typer

from border_env import BorderGame, Simulation, simulate
from experiments.cli.options import AsJson, EpisodesOption, PlotOption, SeedOption, plot_strategies
from experiments.cli.output import MOST_ROWS, amount, progress, say, show_json, show_table
from experiments.cli.patrols import PatrollerOption, chosen_patrol
from experiments.cli.scenario_argument import ScenarioArgument, takes_scenario
from experiments.validation import default_episodes
from solvers import best_smugglers, expected_values, wcer


class Smugglers(StrEnum):
    EQUILIBRIUM = "equilibrium"
    BEST_RESPONSE = "best-response"


@takes_scenario
def command(
    scenario: ScenarioArgument,
    patroller: PatrollerOption = "equilibrium",
    smugglers: Annotated[
        Smugglers | None,
        typer.Option(help="By default, any patrol but the equilibrium meets its best response."),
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
    """Play a patrol against smugglers, and compare its mean reward with the exact one."""
    game, patrol = scenario.game, chosen_patrol(scenario, patroller)
    scenario.protect(plot, gif)
    if smugglers is None:
        smugglers = Smugglers.EQUILIBRIUM if patroller == "equilibrium" else Smugglers.BEST_RESPONSE
    responding = smugglers is Smugglers.BEST_RESPONSE
    loads = best_smugglers(game, patrol) if responding else scenario.equilibrium.smugglers
    if plot:
        plot_strategies(plot, scenario.game, patrol, loads)
    if gif:
        from experiments.plots.animation import save_animation

        with progress("Animating"):
            save_animation(gif, game, patrol, loads, steps=gif_steps, seed=seed)
    episodes = default_episodes(game) if episodes is None else episodes
    with progress("Simulating") as advance:
        run = simulate(game, patrol, loads, episodes, seed, progress=advance)
    expected, worst = float(game.start @ expected_values(game, patrol, loads)), wcer(game, patrol)
    if as_json:
        measured = {name: value for name, value in asdict(run).items() if value is not None}
        exact = {"interval": run.interval, "expected": expected, "wcer": worst}
        show_json(measured | exact | {"names": game.names, "seed": seed})
        return
    say(f"The {patroller} patrol against {smugglers} smugglers")
    say(f"{run.episodes:,} episodes of {run.horizon:,} steps; tail at most {run.tail_bound:.1e}")
    _show(game, run, expected, worst)
    for path in filter(None, (plot, gif)):
        say(f"Wrote {path}")


def _show(game: BorderGame, run: Simulation, expected: float, worst: float) -> None:
    low, high = run.interval
    show_table(
        ("discounted, per episode", ""),
        [
            ("mean reward", amount(run.mean)),
            ("standard error", amount(run.stderr)),
            ("95% interval", f"{amount(low)} to {amount(high)}"),
            ("exact expected reward", amount(expected)),
            ("WCER of this patrol", amount(worst)),
            ("loads seized", amount(run.seized)),
            ("penalties collected", amount(run.penalties)),
            ("worth that got through", amount(run.got_through)),
            ("travel", amount(run.travel)),
        ],
    )
    busiest = np.sort(np.argsort(-run.visits, kind="stable")[:MOST_ROWS])
    show_table(
        ("location" if game.n <= MOST_ROWS else "busiest locations", "visits"),
        ((game.names[location], f"{run.visits[location]:.2%}") for location in busiest),
    )
