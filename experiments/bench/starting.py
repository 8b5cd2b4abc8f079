"""Benchmarks of start-up, each in a fresh interpreter."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from statistics import median

from experiments.bench.measuring import Measurement, Trial, race, timed

_BORDER = "import sys, _border_launcher; sys.exit(_border_launcher.main())"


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
        ("n = 1,000", ("--n", "1000"), 1, None),
        ("2 patrollers", ("--patrollers", "2"), 1, None),
    ):
        cold, warm = zip(*(_first_and_later(*options) for _ in range(samples)), strict=True)
        work = f"the first border solve, {work}"
        yield Measurement(work, "later ones", median(cold), median(warm), "cost", target)


def _first_and_later(*options: str) -> tuple[float, float]:
    with tempfile.TemporaryDirectory() as cache:
        solving = _python(_BORDER, "solve", "example-1", *options, NUMBA_CACHE_DIR=cache)
        return solving()[0], solving()[0]
