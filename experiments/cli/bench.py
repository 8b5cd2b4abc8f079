"""`border bench`."""

import os
import platform
from dataclasses import asdict
from typing import Annotated

import typer

from experiments.bench.measuring import Measurement
from experiments.bench.suite import BENCHMARKS, run_benchmarks, unavailable
from experiments.cli.options import AsJson
from experiments.cli.output import notice, progress, say, show_json, show_table


def command(
    only: Annotated[
        list[str] | None,
        typer.Option(help=f"Run just this one; may be repeated. One of: {', '.join(BENCHMARKS)}."),
    ] = None,
    quick: Annotated[
        bool, typer.Option("--quick", help="Use small games: check answers, but judge no target.")
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Measure speed and memory beside peers, in about five minutes on a quiet machine.

    Exits with 1 if answers disagree. A missed target is shown, and is no error.
    """
    skipped = {} if only else unavailable()
    for name, reason in skipped.items():
        notice(f"Skipping {name}: {reason}")
    with progress("Measuring") as advance:
        rows = run_benchmarks(only or (), quick=quick, progress=advance)
    machine = f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}"
    if as_json:
        listed = [asdict(r) | {"ratio": r.ratio, "met": None if quick else r.met} for r in rows]
        show_json({"machine": machine, "rows": listed, "skipped": skipped})
    else:
        say(f"Medians of warm runs on {machine}")
        headers = "work", "beside", "ours", "theirs", "ratio", "target", "answers"
        show_table(headers, (_cells(row, quick) for row in rows), left=2)
    raise typer.Exit(1 if any(row.agrees is False for row in rows) else 0)


def _cells(row: Measurement, quick: bool) -> tuple[str, ...]:
    faster = row.sense == "faster"
    ratio = f"{row.ratio:,.{0 if row.ratio >= 100 else 2}f}x {'as fast' if faster else 'the cost'}"
    target = f"{'>=' if faster else '<='} {row.target} {'met' if row.met else 'MISSED'}"
    return (
        row.work,
        row.beside,
        _quantity(row.ours, row.unit),
        _quantity(row.theirs, row.unit),
        ratio,
        "" if quick or row.target is None else target,
        {True: "agree", False: "DISAGREE", None: ""}[row.agrees],
    )


def _quantity(value: float, unit: str) -> str:
    if unit == "s":
        for smaller in ("ms", "µs", "ns"):
            if value < 1:
                value, unit = 1000 * value, smaller
    return f"{value:.3g} {unit}"
