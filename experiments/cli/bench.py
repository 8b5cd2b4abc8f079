"""`border bench`."""

import os
import platform
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from experiments.bench.measuring import Measurement
from experiments.bench.suite import BENCHMARKS, run_benchmarks, unavailable
from experiments.cli.options import AsJson
from experiments.cli.output import notice, progress, say, show_json, show_table
from experiments.formatting import quantity
from experiments.markdown import markdown_table


def command(
    only: Annotated[
        list[str] | None,
        typer.Option(
            help=f"Run just this group of rows; may be repeated. One of: {', '.join(BENCHMARKS)}."
        ),
    ] = None,
    quick: Annotated[
        bool, typer.Option("--quick", help="Use small games: check answers, but judge no target.")
    ] = False,
    ports: Annotated[
        Path | None,
        typer.Option(help="A table of locations for the teams' rows, in place of invented ports."),
    ] = None,
    markdown: Annotated[
        bool, typer.Option("--markdown", help="Print the table as Markdown.")
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Measure speed and memory beside peers, in about six minutes on a quiet machine.

    Exits with 1 if an answer fails its check. A missed target is shown, and is no error.
    """
    skipped = {} if only else unavailable()
    for name, reason in skipped.items():
        notice(f"Skipping {name}: {reason}")
    with progress("Measuring") as advance:
        rows = run_benchmarks(only or (), quick=quick, ports=ports, progress=advance)
    machine = f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}"
    if as_json:
        listed = [asdict(r) | {"ratio": r.ratio, "met": None if quick else r.met} for r in rows]
        show_json({"machine": machine, "rows": listed, "skipped": skipped})
    else:
        say(f"Medians of warm runs on {machine}")
        headers = "work", "beside", "ours", "theirs", "ratio", "target", "answers"
        cells = [_cells(row, quick) for row in rows]
        if markdown:
            for line in ("", *markdown_table(headers, cells, left=2).splitlines()):
                say(line)
        else:
            show_table(headers, cells, left=2)
    raise typer.Exit(1 if any(False in (row.agrees, row.certified) for row in rows) else 0)


def _cells(row: Measurement, quick: bool) -> tuple[str, ...]:
    faster = row.sense == "faster"
    measure = "as fast" if faster else "the time" if row.unit == "s" else "the memory"
    ratio = f"{row.ratio:,.{0 if row.ratio >= 100 else 1 if row.ratio >= 10 else 2}f}× {measure}"
    target = f"{'≥' if faster else '≤'} {row.target or 0:,} {'met' if row.met else 'MISSED'}"
    verdict = {True: "certified", False: "UNCERTIFIED", None: ""}[row.certified]
    return (
        row.work,
        row.beside,
        quantity(row.ours, row.unit),
        quantity(row.theirs, row.unit),
        ratio,
        "" if quick or row.target is None else target,
        {True: "agree", False: "DISAGREE", None: verdict}[row.agrees],
    )
