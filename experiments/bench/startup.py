"""Benchmarks of start-up, each in a fresh interpreter."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from statistics import median

from experiments.bench.measuring import Measurement, Trial, race, timed

_BORDER = "import sys, _border_launcher; sys.exit(_border_launcher.main())"
_TEAM_COMMANDS = (
    "solve team",
    "report team --out {folder}/report.html",
    "solve suite/team-v1",
    "schedule example-1 --n 30 --patrollers 6",
)


def _python(code: str, *arguments: str, **environment: str) -> Trial:
    command, variables = [sys.executable, "-P", "-c", code, *arguments], os.environ | environment
    return timed(lambda: subprocess.run(command, env=variables, check=True, capture_output=True))


def startup(quick: bool) -> Iterator[Measurement]:
    imports = "import numpy, gymnasium"
    ours, theirs = race(_python(_BORDER, "--help"), _python(imports), rounds=1 if quick else 9)
    yield Measurement("border --help", imports, ours.seconds, theirs.seconds, "cost", 2)
    if quick:
        return
    for work, options, samples, target in (
        ("a small game", (), 5, 3),
        ("n = 1,000", ("--n", "1000"), 3, None),
        ("2 patrollers", ("--patrollers", "2"), 3, None),
    ):
        runs = (_first_and_later("solve", "example-1", *options) for _ in range(samples))
        cold, warm = map(median, zip(*runs, strict=True))
        yield Measurement(
            f"the first border solve, {work}", "later ones", cold, warm, "cost", target
        )
    runs = (_first_and_later(*command.split()) for command in _TEAM_COMMANDS)
    cold, warm = map(sum, zip(*runs, strict=True))
    yield Measurement("the first runs of four team commands", "later ones", cold, warm, "cost", 2.5)


def _first_and_later(*arguments: str) -> tuple[float, float]:
    """Run a command twice, from an empty cache. `{folder}` stands for a new folder each time."""
    with tempfile.TemporaryDirectory() as cache:

        def seconds() -> float:
            with tempfile.TemporaryDirectory() as folder:
                placed = (argument.format(folder=folder) for argument in arguments)
                return _python(_BORDER, *placed, NUMBA_CACHE_DIR=cache)()[0]

        return seconds(), seconds()
