"""`border solve`."""

from pathlib import Path
from typing import Annotated, Any

import numpy as np
import typer

from border_env import write_patrol, write_smugglers
from border_env.disk.storage import is_saved
from experiments.cli.options import AsJson, PlotOption, plot_strategies
from experiments.cli.output import MOST_ROWS, amount, progress, say, show_json, show_table
from experiments.cli.scenario_argument import ScenarioArgument, takes_scenario
from solvers import METHODS, Equilibrium, save_equilibrium, solve

_MOST_IN_JSON = 500
"""Past this many locations, the n x n strategies are left out of the JSON."""


def _file(meaning: str) -> Any:
    return typer.Option(help=meaning, metavar="FILE", dir_okay=False)


@takes_scenario
def command(
    scenario: ScenarioArgument,
    method: Annotated[str, typer.Option(help=f"One of: {', '.join(METHODS)}.")] = "exact",
    epsilon: Annotated[float | None, typer.Option(help="When Shapley's iteration stops.")] = None,
    delta: Annotated[float | None, typer.Option(help="The grid has n/delta steps.")] = None,
    out: Annotated[Path | None, _file("Save the game and both strategies (.npz).")] = None,
    patroller_csv: Annotated[Path | None, _file("Write the patrol as CSV.")] = None,
    smugglers_csv: Annotated[Path | None, _file("Write the mean loads as CSV.")] = None,
    plot: PlotOption = None,
    as_json: AsJson = False,
) -> None:
    """Find the equilibrium, its worst-case expected reward (WCER) and its certificate."""
    game = scenario.game
    scenario.protect(out, patroller_csv, smugglers_csv, plot)
    if out:
        _require_room_for_solution(out)
    with progress("Solving"):
        found = solve(game, method, epsilon=epsilon, delta=delta)
    if out:
        save_equilibrium(found, out)
    if patroller_csv:
        write_patrol(patroller_csv, game, found.patroller)
    if smugglers_csv:
        write_smugglers(smugglers_csv, game, found.smugglers)
    if plot:
        plot_strategies(plot, scenario.game, found.patroller, found.smugglers)
    if as_json:
        show_json(_summary(found))
        return
    _show(found)
    for path in filter(None, (out, patroller_csv, smugglers_csv, plot)):
        say(f"Wrote {path}")


def _require_room_for_solution(out: Path) -> None:
    if out.suffix.lower() in (".csv", ".tsv", ".xlsx", ".toml"):
        raise ValueError(
            f"--out saves an .npz archive, so {out} is no name for it; "
            "--patroller-csv writes the patrol as a table"
        )
    if out.is_file() and out.stat().st_size and not is_saved(out):
        raise ValueError(f"{out} exists, and is no saved solution: choose another file to write")


def _summary(found: Equilibrium) -> dict[str, Any]:
    small = found.game.n <= _MOST_IN_JSON
    return {
        "wcer": found.wcer,
        "gap": found.gap,
        "method": found.method,
        "iterations": found.iterations,
        "names": found.game.names,
        "values": found.values,
        "patroller": found.patroller.probabilities() if small else None,
        "smugglers": found.smugglers.mean_quantity() if small else None,
    }


def _show(found: Equilibrium) -> None:
    game = found.game
    say(f"WCER  {amount(found.wcer, 9)}")
    say(f"gap   {found.gap:.1e}  ({found.method}, {found.iterations} rounds)")
    shown = range(min(game.n, MOST_ROWS))
    show_table(
        ("at", "the patroller guards next", "value"),
        ((game.names[at], _next_moves(found, at), amount(found.values[at])) for at in shown),
        left=2,
    )
    if game.n > MOST_ROWS:
        say(f"... and {game.n - MOST_ROWS:,} more locations; --out saves them all.")


def _next_moves(found: Equilibrium, state: int, most: int = 4) -> str:
    span = found.patroller.rows.span(state)
    targets, chances = found.patroller.rows.columns[span], found.patroller.chances[span]
    order = np.argsort(-chances.round(12), kind="stable")
    words = [f"{found.game.names[targets[k]]} ({100 * chances[k]:.3g}%)" for k in order[:most]]
    return ", ".join(words) + (f" and {len(order) - most} more" if len(order) > most else "")
