"""The manual's recipes for libraries that are no dependencies. `make recipes` runs them."""

import runpy

import pytest

from tests.paths import ROOT


@pytest.fixture
def follow(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda library: runpy.run_path(f"{ROOT}/docs/recipes/{library}_ppo.py")


@pytest.mark.parametrize("library", ["skrl", "torchrl"])
def test_a_recipe_learns(library, follow):
    assert follow(library)["score"].skill > 0.8


def test_supersuit_trains_every_agent_in_one_vector(follow):
    model = follow("supersuit")["model"]
    assert (model.n_envs, model.num_timesteps) == (4 * 3, 4 * 3 * 256)
