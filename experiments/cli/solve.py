"""`border solve`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from border_env import write_patrol, write_smugglers
from border_env.io.storage.games import is_saved
from border_env.support import checks
from experiments.cli.options import AsJson, PlotOption, SeedOption, plot_strategies
from experiments.cli.output import progress, say, show_json
from experiments.cli.patrols import APPROXIMATE, solution
from experiments.cli.scenario_argument import ScenarioArgument, takes_scenario
from experiments.cli.solutions import show_solution, summary
from solvers import METHODS, Plan, approximate, save_plan, solve

_METHODS = (*METHODS, APPROXIMATE)


def _file(meaning: str) -> Any:
    return typer.Option(help=meaning, metavar="FILE", dir_okay=False)


@takes_scenario
def command(
    scenario: ScenarioArgument,
    method: Annotated[
        str | None,
        typer.Option(help=f"One of: {', '.join(_METHODS)}. By default exact, if the team allows."),
    ] = None,
    epsilon: Annotated[
        float | None,
        typer.Option(help="Stop Shapley's iteration when values change by less than this."),
    ] = None,
    delta: Annotated[
        float | None,
        typer.Option(help="For shapley-fox and shapley-kaplan: a grid of n/delta probabilities."),
    ] = None,
    out: Annotated[Path | None, _file("Save the game and its plan (.npz).")] = None,
    patroller_csv: Annotated[Path | None, _file("Write the patrol as CSV.")] = None,
    smugglers_csv: Annotated[Path | None, _file("Write the mean loads as CSV.")] = None,
    plot: PlotOption = None,
    seed: SeedOption = 0,
    as_json: AsJson = False,
) -> None:
    """Find the equilibrium, its worst-case expected reward (WCER) and its certificate.

    A team too large to solve gets a good patrol, its estimated WCER and a proven ceiling.
    With --uncertain, the plan is the one whose least skill over the range is highest.
    """
    game, is_open = scenario.game, method is None and epsilon is None and delta is None
    method = method or ("exact" if game.is_listable else APPROXIMATE)
    checks.require_one_of("method", method, _METHODS)
    scenario.protect(out, patroller_csv, smugglers_csv, plot)
    if out:
        _require_room_for_solution(out)
    if scenario.uncertain and not is_open:
        raise ValueError(
            "a robust plan has a method of its own: leave out --method, --epsilon and --delta, "
            "or make each uncertain figure sure again with a factor of 1"
        )
    if method == APPROXIMATE and (epsilon is not None or delta is not None):
        raise ValueError("method 'approximate' uses neither epsilon nor delta")
    if method == APPROXIMATE and (patroller_csv or smugglers_csv):
        raise ValueError(
            "an approximate patrol is worked out step by step, so there is no table to write "
            "as CSV: `border schedule` draws a plan from it"
        )
    saved = scenario.saved_plan if is_open else None
    found: Plan
    if scenario.uncertain or (saved and saved.gap is None):
        found = solution(scenario, seed)
    elif method == APPROXIMATE:
        with progress("Approximating"):
            found = approximate(game, seed)
    else:
        with progress("Solving"):
            found = solve(game, method, epsilon=epsilon, delta=delta)
    if out:
        save_plan(found, out, origin=scenario.origin)
    tables = found.exact
    if tables and patroller_csv:
        write_patrol(patroller_csv, game, tables.patroller)
    if tables and smugglers_csv:
        write_smugglers(smugglers_csv, game, tables.smugglers)
    if plot:
        plot_strategies(plot, game, found.patroller, tables.smugglers if tables else None)
    if as_json:
        show_json(summary(found))
        return
    show_solution(found)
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
