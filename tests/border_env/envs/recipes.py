"""The docs' recipes for libraries that are no dependencies. `make recipes` runs them."""

import re

import pytest

from tests.paths import ROOT

PAGE = (ROOT / "docs" / "reference" / "environments.md").read_text(encoding="utf-8")
OPENING, *RECIPES = re.findall(r"^```py\n(.*?)^```", PAGE, re.MULTILINE | re.DOTALL)


@pytest.fixture
def follow(tmp_path, monkeypatch):
    def run(library):
        monkeypatch.chdir(tmp_path)
        (recipe,) = (code for code in RECIPES if library in code)
        exec(OPENING + recipe, namespace := {})
        return namespace

    return run


@pytest.mark.parametrize("library", ["skrl", "torchrl"])
def test_a_recipe_learns(library, follow):
    assert follow(library)["score"].skill > 0.8


def test_supersuit_trains_every_agent_in_one_vector(follow):
    model = follow("supersuit")["model"]
    assert (model.n_envs, model.num_timesteps) == (4 * 3, 4 * 3 * 256)
