"""A user's learner under the suite's protocol, beside the results that we ship."""

import csv
import sys
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from experiments import run_study
from experiments.studies import comparison
from experiments.studies.comparison import LearningCurve, iqm_interval
from experiments.studies.schema import read_study
from experiments.studies.sweep import count_cells

LEARNER = """
import numpy as np

def learn(task):
    print("learning")
    env = task.make_vec("BorderCommit-v0", 10_000)
    task.watch(lambda state: np.ones(6) if task.played < 50_000 else 0.1 + 0.9 * np.eye(6)[state])
    env.reset()
    while True:
        env.step(np.ones((10_000, 6)))

def broken(task):
    return task.nothing
"""


@pytest.fixture
def mine(border, monkeypatch):
    monkeypatch.setattr(sys, "path", [entry for entry in sys.path if entry])
    Path("mine.py").write_text(LEARNER)
    yield partial(border, "sweep", "suite", "--only", "line-v1", "--out", "out", "--learner")
    sys.modules.pop("mine", None)


def test_a_learner_gets_its_row_and_its_plot_beside_ours(mine):
    ran = mine("mine:learn", "--json").json
    assert (ran["cells"], ran["leaderboard"]) == (5, [])
    rows = {row["method"]: row for row in ran["protocol"]}
    assert (rows["dyna"]["is_shipped"], rows["mine:learn"]["is_shipped"]) == (True, False)
    assert rows["mine:learn"]["overall"]["seeds"] == 5
    assert Path("out/protocol.png").exists()
    with Path("out/protocol.csv").open(newline="") as file:
        own = [row for row in csv.DictReader(file) if row["method"] == "mine:learn"][:11]
    assert [int(row["steps"]) for row in own] == list(range(0, 100_001, 10_000))
    assert own[4]["skill"] != own[5]["skill"] == own[10]["skill"]

    again = mine("mine:learn", "--no-plots", "--only", "myopic").out
    assert "of which 1 ran" in again
    assert again.index("Under the protocol") < again.index("dyna (ours)") < again.index("outside")
    assert "of which 0 would" in mine("mine:learn", "--dry-run").out
    Path("mine.py").write_text(LEARNER + "# edited")
    assert "of which 5 would" in mine("mine:learn", "--dry-run").out


def test_a_learner_that_fails_is_told_where(mine):
    failed = mine("mine:broken", "--no-plots")
    assert failed.status == 1
    assert "no attribute 'nothing' (mine.py, line 13)" in failed.err


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("mine", "must be written module:function, as 'mine:learn'"),
        ("mine.py:learn", "as 'mine:learn'"),
        ("yours:learn", "No module named 'yours'"),
        ("mine:train", "has no attribute 'train'"),
        ("mine:np", "is no function"),
    ],
)
def test_a_learner_that_cannot_be_found_is_refused(mine, name, message):
    refused = mine(name)
    assert (refused.status, Path("out").exists()) == (2, False)
    assert message in refused.err


@pytest.mark.parametrize("method", ['"mine:learn"', '{ name = "dyna", function = "mine:learn" }'])
def test_no_file_can_name_code(mine, border, method):
    Path("study.toml").write_text(f'version = 2\nscenarios = ["example-1"]\nmethods = [{method}]')
    assert border("sweep", "study.toml", "--dry-run").status == 2
    assert "mine" not in sys.modules


def test_ours_are_shown_only_beside_the_same_game_and_a_closure_always_runs(tmp_path):
    study = tmp_path / "study.toml"
    changed = '{ source = "suite/line-v1", label = "line-v1", penalty = 2 }'
    study.write_text(f'version = 2\nscenarios = [{changed}]\nmethods = ["stay"]')
    options = {"learners": lambda task: np.full((6, 6), 1 / 6)}
    results = run_study(study, tmp_path / "out", plots=False, **options)
    assert [row.is_shipped for row in results.protocol] == [False]
    assert count_cells(study, tmp_path / "out", **options) == (2, 1)
    with pytest.raises(ValueError, match="cannot be sent to a worker"):
        run_study(study, tmp_path / "out", jobs=1, **options)


def test_settings_that_are_bound_tell_learners_apart():
    def learn(task, rate):
        raise NotImplementedError

    study = read_study("suite", learners=[partial(learn, rate=1), partial(learn, rate=0.5)])
    assert [m.title.split(":")[1] for m in study.methods] == [
        "learn, rate = 1",
        "learn, rate = 0.5",
    ]


def test_the_interval_is_that_of_a_stratified_bootstrap():
    tasks = np.random.default_rng(0).random((2, 3)) + np.array([[0], [0.5]])
    draws = product(*(product(runs, repeat=3) for runs in tasks))  # all 729 of them
    exact = stats.trim_mean(np.reshape(list(draws), (-1, 6)), 0.25, axis=1)
    iqm, *ends = iqm_interval(tasks)
    assert iqm == pytest.approx(stats.trim_mean(tasks.ravel(), 0.25))
    assert [np.mean(exact < end) for end in ends] == pytest.approx([0.025, 0.975], abs=0.02)


def test_a_missing_or_failed_run_flatters_nobody():
    def runs(method, scenario, skills, capped=False):
        points = (([9], [skill]) if skill else ([], []) for skill in skills)
        return [LearningCurve(method, scenario, k, capped, *own) for k, own in enumerate(points)]

    curves = runs("failing", "a", [0.9, None]) + runs("failing", "b", [0.9, 0.9])
    curves += runs("partial", "a", [0.8, 0.8]) + runs("partial", "big", [0.7], capped=True)
    curves += runs("whole", "a", [0.2, 0.6]) + runs("whole", "b", [0.4])
    assert comparison.table(curves) == [
        ["scenario", "whole", "failing", "partial"],
        ["a", "40.0% (20.0 to 60.0)", "failed", "80.0% (80.0 to 80.0)"],
        ["b", "40.0% (1 seed)", "90.0% (90.0 to 90.0)", "not run"],
        ["big (of the ceiling)", "not run", "not run", "70.0% (1 seed)"],
        ["all 2 solvable", "30.0% (1 seed)", "", ""],
        ["all 2 solvable, plain mean", "30.0%", "", ""],
    ]


def test_the_shipped_results_are_what_the_learner_gives(tmp_path):
    study = tmp_path / "study.toml"
    study.write_text('version = 2\nscenarios = ["suite/ring-v1"]\nmethods = ["dyna"]\nseeds = [3]')
    fresh = run_study(study, tmp_path / "out", plots=False).curves[0]
    runs = {(c.method, c.scenario, c.seed): c for c in comparison._shipped()}
    shipped = runs["dyna", "ring-v1", 3]
    assert fresh.steps == shipped.steps
    # Another processor may round otherwise, and its run then goes its own way.
    assert fresh.skills[-1] == pytest.approx(shipped.skills[-1], abs=0.01)
