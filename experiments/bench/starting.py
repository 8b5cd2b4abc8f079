"""Benchmarks of start-up, each in a fresh interpreter."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator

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
    with tempfile.TemporaryDirectory() as cache:
        solving = _python(_BORDER, "solve", "example-1", NUMBA_CACHE_DIR=cache)
        cold, _ = solving()
        [warm] = race(solving, rounds=3)
    yield Measurement("the first border solve", "later ones", cold, warm.seconds, "cost", None)
