import csv
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from border_env import draw_schedule
from tests.games import random_game, random_patrol
from tests.reports.borders import AWKWARD_NAMES, awkward_border, awkward_table


def test_moves_follow_the_patrols_chances():
    game = random_game(0)
    patrol = random_patrol(game, 1)
    plan = draw_schedule(game, patrol, 10_000, seed=2)
    made = np.zeros_like(patrol)
    np.add.at(made, (plan.origins, plan.locations), 1)
    expected = made.sum(axis=1, keepdims=True) * patrol
    assert not made[patrol == 0].any()
    assert stats.chisquare(made[patrol > 0], expected[patrol > 0], ddof=game.n - 1).pvalue > 0.001
    assert plan.chances == pytest.approx(patrol[plan.origins, plan.locations])
    assert plan.travel == pytest.approx(game.move_costs[plan.origins, plan.locations])


@pytest.mark.parametrize(("start", "first"), [(None, 4), (2, 2), ("=1+1", 1)])
def test_the_start_is_given_by_index_or_name_or_drawn(start, first):
    game = awkward_border().replace(start=np.eye(6)[4])
    plan = draw_schedule(game, np.roll(np.eye(6), 1, axis=1), 3, start=start)
    assert [plan.start, *plan.locations] == [(first + step) % 6 for step in range(4)]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"start": "[BOLD"}, r"did you mean '\[bold\]'"),
        ({"start": "zzz"}, "the names run from '<script>'"),
        ({"start": -1}, "start is -1"),
        ({"steps": 0}, "steps is 0"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        draw_schedule(awkward_border(), np.eye(6), **arguments)


def test_a_plan_repeats_only_with_a_seed(border):
    def plan(*options):
        return border("schedule", "example-1", "--steps", 100, "--json", *options).json["steps"]

    assert plan() != plan()
    assert plan("--seed", 0) == plan("--seed", 0) != plan("--seed", 1)


def test_names_stay_text_on_the_terminal_and_in_csv(border, tmp_path):
    scenario = awkward_table(tmp_path / "odd.csv")
    command = "schedule", *scenario, "--steps", 200, "--seed", 0, "--start", "=1+1"
    printed = border(*command).out
    assert all(name in printed for name in AWKWARD_NAMES)

    assert border(*command, "--out", "plan.csv").status == 0
    rows = list(csv.DictReader(Path("plan.csv").read_text("utf-8-sig").splitlines()))
    assert rows[0]["from"] == "'=1+1"
    assert {row["guard"] for row in rows} == {*AWKWARD_NAMES, "'=1+1"} - {"=1+1"}
    drawn = [step["guard"] for step in border(*command, "--json").json["steps"]]
    assert [row["guard"].removeprefix("'") for row in rows] == drawn


@pytest.mark.parametrize("out", ["odd.csv", "plan.xlsx"])
def test_a_plan_neither_replaces_its_scenario_nor_poses_as_a_workbook(border, tmp_path, out):
    scenario = awkward_table(tmp_path / "odd.csv")
    before = scenario[0].read_bytes()
    printed = border("schedule", *scenario, "--out", out)
    assert printed.status == 2
    assert out in printed.err.splitlines()[-1]
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [before]
