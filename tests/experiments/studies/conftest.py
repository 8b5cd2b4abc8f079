import subprocess
import sys
import time
from pathlib import Path

import pytest

from experiments import run_study

SLOW_STUDY = """
version = 1
scenarios = ["example-1"]
methods = ["myopic", { name = "mirror", steps = 200_000, tuning = { copies = 1024 } }]
seeds = [100, 101, 102, 103, 104, 105, 106, 107]
"""
LAUNCH = """
import signal, sys, _border_launcher
signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job inherits "ignore"
from experiments.cli import output
output.PATIENCE = 3600
{preamble}
sys.exit(_border_launcher.main())
"""


class Sweep:
    """A study that takes long enough to be interrupted, and its result when it is not."""

    cells = 9

    def __init__(self, folder):
        self.study = folder / "study.toml"
        self.study.write_text(SLOW_STUDY)
        self._unbroken = self._figures(run_study(self.study, folder / "out", plots=False))

    @staticmethod
    def _figures(results):
        return [row | {"seconds": None} for row in results.rows]

    def start(self, out, *options, preamble=""):
        line = "sweep", self.study, "--out", out, "--no-plots", *options
        command = [sys.executable, "-c", LAUNCH.format(preamble=preamble), *map(str, line)]
        return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)

    def wait_for(self, driver, out, cells):
        while len(self.stored(out)) < cells:
            assert driver.poll() is None, driver.communicate()
            time.sleep(0.005)

    @staticmethod
    def stored(out):
        return {file.name: file.read_bytes() for file in Path(out, "cells").glob("*.json")}

    def finish(self, out, **options):
        """Run the study, check it against the unbroken one, and return how many cells ran."""
        results = run_study(self.study, out, plots=False, **options)
        assert self._figures(results) == self._unbroken
        return results.ran


@pytest.fixture(scope="session")
def sweep(tmp_path_factory):
    return Sweep(tmp_path_factory.mktemp("sweep"))
