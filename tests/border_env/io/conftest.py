import logging
from pathlib import Path

import pytest

from border_env import load_scenario
from tests.paths import SAMPLES


@pytest.fixture
def samples():
    return SAMPLES


@pytest.fixture
def crossings(samples):
    return load_scenario(samples / "crossings.csv")


@pytest.fixture
def write(tmp_path, monkeypatch, caplog):
    """Write a file into an empty working folder and return its name. Notices go to `caplog`."""
    monkeypatch.chdir(tmp_path)
    caplog.set_level(logging.INFO, "border_env")

    def save(name, content):
        Path(name).parent.mkdir(exist_ok=True)
        Path(name).write_bytes(content.encode() if isinstance(content, str) else content)
        return name

    return save


@pytest.fixture
def load(write):
    """Load the text of a scenario file, which needs no line for its version."""
    return lambda text, **given: load_scenario(write("s.toml", f"version = 2\n{text}"), **given)
