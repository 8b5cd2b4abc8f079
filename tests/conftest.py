import gc
import json
from dataclasses import dataclass

import pytest
from hypothesis import settings
from hypothesis.internal.conjecture import providers

from experiments.cli.app import run

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")
# Hypothesis also draws the literals of whichever modules are loaded, so that its examples would
# depend on the tests that ran before. It has no setting for this.
providers._get_local_constants = providers.Constants


def pytest_collection_finish():
    """Spare the garbage collector the millions of objects that PyTorch, numba and Dask import."""
    gc.freeze()
    gc.set_threshold(50_000)


@dataclass
class Printed:
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def border(capsys, tmp_path, monkeypatch):
    """Run a `border` command line in this process, from an empty folder."""
    monkeypatch.chdir(tmp_path)
    # The notice about compiling would go to whichever test happens to need a kernel first.
    monkeypatch.setattr("border_env.support.kernel_cache._announce", lambda: None)
    monkeypatch.setattr("experiments.cli.output.PATIENCE", 3600)

    def call(*arguments):
        capsys.readouterr()
        status = run([str(argument) for argument in arguments])
        return Printed(status, *capsys.readouterr())

    return call
