"""A study of an uncertain scenario scores every patrol in its worst game."""

import pytest

from border_env import Scenario
from experiments import run_study
from solvers import solve_robust

STUDY = """version = 2
scenarios = [{ source = "example-3", uncertain = { penalty = 4 } }]
methods = ["robust", "exact", "uniform", %s]
"""


def test_each_method_is_scored_by_its_least_skill(tmp_path):
    file = tmp_path / "study.toml"
    file.write_text(STUDY % '{ name = "mirror", steps = 2000, label = "mirror" }')
    cells = run_study(file, tmp_path / "out").cells
    skills = {cell.method: cell.outcome.skill for cell in cells}
    best = solve_robust(Scenario("example-3", uncertain={"penalty": 4}).games).least_skill
    assert skills.pop("robust") == pytest.approx(best)
    assert max(skills.values()) < best - 0.01


def test_smugglers_cannot_be_scored_over_a_range(tmp_path):
    file = tmp_path / "study.toml"
    file.write_text(STUDY % '{ name = "ppo", side = "smugglers" }')
    with pytest.raises(ValueError, match="no patrol to score over uncertain figures"):
        run_study(file, tmp_path / "out")
