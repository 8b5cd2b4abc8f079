"""`border reproduce`."""

from pathlib import Path
from typing import Annotated

import typer

from experiments.cli.options import AsJson
from experiments.cli.output import progress, say, show_json, show_table
from experiments.paper import layout
from experiments.paper.reproduction import reproduce


def command(
    out: Annotated[Path, typer.Option(help="The folder to write to.")] = Path("reproduction"),
    full: Annotated[
        bool, typer.Option("--full", help="Time the slow cells too. This takes minutes.")
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Compute the paper's Tables 1-5 and Figures 1-4, beside the published numbers.

    Exit status 1 if a worst-case expected reward (WCER) is more than 0.001 from the paper's.
    """
    with progress("Reproducing") as advance:
        result = reproduce(out, full=full, progress=advance)
    if as_json:
        show_json(result.as_dict())
    else:
        say(layout.LEGEND)
        for table in result.tables:
            show_table(layout.headers(table), layout.lines(table), title=table.title, left=2)
        for line in ("", *result.verdict().splitlines(), f"Tables and figures are in {out}."):
            say(line)
        if not full:
            say("Add --full to time the skipped cells.")
    raise typer.Exit(0 if result.passed else 1)
