"""`border sweep`."""

import sys
from contextlib import redirect_stdout
from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any, Unpack

import typer

from border_env import Scenario
from border_env.io.scenarios.overrides import InputOverrides, given_overrides
from experiments.cli.options import AsJson
from experiments.cli.output import notice, progress, say, show_json, show_table
from experiments.cli.overrides import takes_table_options
from experiments.importing import search_current_folder
from experiments.studies.leaderboard import grouped
from experiments.studies.outputs import tidy_row, titled_tables
from experiments.studies.schema import BUILT_IN
from experiments.studies.sweep import Results, count_cells, run_study

_MOST_CAUSES = 10


@takes_table_options
def command(
    study: Annotated[
        str,
        typer.Argument(metavar="STUDY", help=f"A study file, or one of: {', '.join(BUILT_IN)}."),
    ],
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The folder for cells, tables and plots.")
    ] = None,
    scenarios: Annotated[
        list[str] | None,
        typer.Option("--scenario", metavar="FILE", help="Add a scenario; may be repeated."),
    ] = None,
    only: Annotated[
        list[str] | None,
        typer.Option(metavar="LABEL", help="Keep just this method or scenario; may be repeated."),
    ] = None,
    learners: Annotated[
        list[str] | None,
        typer.Option(
            "--learner",
            metavar="MODULE:FUNCTION",
            help="Run this function of yours under the suite's protocol, and show it beside our "
            "results; may be repeated. The module is installed, or in the current folder.",
        ),
    ] = None,
    jobs: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Run in this many worker processes.")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler's workers.")
    ] = None,
    plots: Annotated[bool, typer.Option(help="Draw the plots.")] = True,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Check the study and count its cells; write nothing.")
    ] = False,
    as_json: AsJson = False,
    **choices: Unpack[InputOverrides],
) -> None:
    """Run a study over scenarios, parameter values, methods and seeds.

    Each cell is stored as it finishes, so the same command again runs only what is missing.
    Exits with 1 if a cell failed.
    """
    if not scenarios and given_overrides(choices):
        raise ValueError(
            "the options that shape a table apply to --scenario FILE; "
            "in a study file, they are keys of each scenario"
        )
    added = [Scenario(source, **choices) for source in scenarios or ()]
    if learners:
        search_current_folder()
    chosen: dict[str, Any] = {"scenarios": added, "only": only or (), "learners": learners or ()}
    if dry_run:
        cells, missing = count_cells(study, out, **chosen)
        if as_json:
            show_json({"cells": cells, "missing": missing})
        else:
            say(f"Cells: {cells:,}, of which {missing:,} would be run")
        return
    if out is None:
        raise ValueError("give --out DIR for the results, or --dry-run to count the cells")
    with progress("Running cells") as advance, redirect_stdout(sys.stderr):  # a learner may print
        results = run_study(
            study, out, jobs=jobs, scheduler=scheduler, plots=plots, progress=advance, **chosen
        )
    (_show_json if as_json else _show)(results)
    _tell_failures(results)
    raise typer.Exit(1 if results.failed else 0)


def _show_json(results: Results) -> None:
    show_json(
        {
            "cells": len(results.cells),
            "ran": results.ran,
            "seconds": results.seconds,
            "failed": [tidy_row(cell) for cell in results.failed],
            "leaderboard": [asdict(placing) for placing in results.leaderboard],
            "protocol": [asdict(standing) for standing in results.protocol],
            "files": results.files,
        }
    )


def _show(results: Results) -> None:
    say(f"Cells: {len(results.cells):,}, of which {results.ran:,} ran, in {results.seconds:.1f} s")
    for title, (header, *rows) in titled_tables(results.cells, results.curves).items():
        show_table(header, rows, title=title)
    say(f"\nWrote {', '.join(file.name for file in results.files)} in {results.files[0].parent}")


def _tell_failures(results: Results) -> None:
    causes = grouped(results.failed, lambda cell: cell.error)
    for cause, (first, *others) in list(causes.items())[:_MOST_CAUSES]:
        more = f", and {len(others):,} more" if others else ""
        notice(f"Failed: {first.method} on {first.scenario}{more}: {cause}")
    if causes:
        notice(f"{results.files[0]} lists every failure. The same command tries them again.")
