import json
from dataclasses import dataclass

import pytest
from hypothesis import settings

from experiments.cli.app import run

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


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

    def call(*arguments):
        capsys.readouterr()
        status = run([str(argument) for argument in arguments])
        return Printed(status, *capsys.readouterr())

    return call
