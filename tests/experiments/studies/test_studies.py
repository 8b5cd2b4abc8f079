"""Study files, the cells that they make, and what is written."""

import csv
import shutil
from pathlib import Path

import numpy as np
import pytest
import threadpoolctl
from scipy import stats

import agents
from agents.evaluation import objectives
from border_env import Scenario, load_scenario, suite_scenarios
from experiments import load_cells, run_study
from experiments.studies.cells import cells_of
from experiments.studies.figures import median_interval, study_figures
from experiments.studies.leaderboard import skill_percent
from experiments.studies.schema import read_study
from solvers import baseline, skill, solve, wcer
from tests.paths import SAMPLES

MIRROR = '{ name = "mirror", label = "mirror", steps = 2560, tuning = { copies = 64 } }'


@pytest.fixture
def study(border):
    def write(scenarios='"example-1"', methods='"exact"', more=""):
        text = f"version = 1\nscenarios = [{scenarios}]\nmethods = [{methods}]\n{more}"
        Path("study.toml").write_text(text, encoding="utf-8")
        return "study.toml"

    return write


def table():
    with Path("out/results.csv").open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def test_a_study_is_the_product_of_its_lists(study, border):
    swept = "seeds = [100, 101]\n[parameters]\nn = [6, 9]\ndiscount = [0.5, 0.9]"
    file = study('"example-1", "example-2"', f'"myopic", {MIRROR}, "exact"', swept)
    assert border("sweep", file, "--dry-run", "--json").json == {"cells": 32, "missing": 32}
    assert not Path("out").exists()
    ran = border("sweep", file, "--out", "out", "--json")
    assert (ran.status, len(table())) == (0, 32)
    assert ran.json["leaderboard"][0]["method"] == "exact"
    assert {plot.stem for plot in Path("out").glob("*.png")} == {"n", "discount", "grid", "curves"}

    keys = "scenario", "n", "discount", "method", "seed"
    values = {tuple(map(row.get, keys)): float(row["value"]) for row in table()}
    assert values["example-2", "9", "0.9", "exact", ""] == pytest.approx(-67.542401748)
    game = load_scenario("example-1", n=9, discount=0.5)
    assert values["example-1", "9", "0.5", "myopic", ""] == wcer(game, baseline(game, "myopic"))
    alone = agents.train(game, "mirror", seed=101, steps=2560, tuning={"copies": 64})
    assert values["example-1", "9", "0.5", "mirror", "101"] == alone.value


def test_skill_leads_the_rows_and_the_leaderboard(study, border):
    """Example 1 loses 60 with no patrol, 34 with the myopic one, and 33.586592179 at best."""
    ran = border("sweep", study(methods='"stay", "myopic"'), "--out", "out", "--json").json
    skill = pytest.approx((60 - 34) / (60 - 33.586592179))
    best = ran["leaderboard"][0]
    assert (best["method"], best["scenarios"]["example-1"]["skill"]) == ("myopic", skill)
    assert float(table()[1]["skill"]) == skill
    lines = Path("out/leaderboard.md").read_text().splitlines()
    assert (lines[0], lines[4]) == ("### Median skill", "| myopic | 98.4% |")


@pytest.mark.parametrize(
    ("skill", "said"),
    [
        (1, "100%"),
        (1 - 1e-7, ">99.9999%"),
        (0.99996, "99.9960%"),
        (0.5, "50.0%"),
        (-12, "-1,200.0%"),
    ],
)
def test_only_an_optimal_skill_reads_as_100_per_cent(skill, said):
    assert skill_percent(skill) == said


def test_a_method_may_skip_a_scenario(study):
    file = study('"example-1", "example-2"', '{ name = "stay", skip = ["example-1"] }, "exact"')
    assert len(run_study(file, "out").cells) == 3
    assert "| exact | 100% | 100% |\n| stay |  | " in Path("out/leaderboard.md").read_text()


def test_plots_follow_the_order_of_the_parameters_and_key_only_what_they_draw(study):
    swept = "[parameters]\ndetection = [0.5, 1]\nn = [2, 3]"
    cells = run_study(study(methods=f'"exact", {MIRROR}', more=swept), "out", plots=False).cells
    figures = dict(study_figures(cells))
    grid = figures["grid"].axes[0]
    assert (grid.get_xlabel(), grid.get_ylabel()) == ("detection", "n")
    assert [text.get_text() for text in figures["curves"].legends[0].texts] == [" mirror"]


def test_only_changed_cells_run_again(study):
    def ran(reward=2, method='"exact"', discounts=(0.9,), label="mine"):
        Path("mine.csv").write_text(f"name,reward,x,y\na,1,0,0\nb,{reward},1,0\n")
        scenario = f'{{ source = "mine.csv", label = "{label}" }}'
        file = study(scenario, method, f"[parameters]\ndiscount = {list(discounts)}")
        return run_study(file, "out", plots=False).ran

    assert [ran(), ran(), ran(discounts=(0.8, 0.9)), ran(label="renamed")] == [1, 0, 1, 0]
    [before] = table()
    assert (before["scenario"], ran(reward=3)) == ("renamed", 1)
    assert table()[0]["value"] != before["value"]
    coarse, fine = (f'{{ name = "shapley-fox", delta = {delta} }}' for delta in (1, 0.5))
    assert [ran(method=coarse), ran(method=fine), ran(method=coarse)] == [1, 1, 0]
    assert len(load_cells("out")) == 5


def test_a_failed_cell_is_recorded_and_stops_no_other(study, border):
    file = study('"example-2", "example-1"', '"shapley-concave"')
    ran = border("sweep", file, "--out", "out")
    failed, finished = table()
    assert (ran.status, failed["value"], finished["error"]) == (1, "", "")
    assert "concave" in failed["error"]
    assert failed["error"] in ran.err
    assert border("sweep", file, "--out", "out", "--dry-run", "--json").json["missing"] == 1


def test_a_damaged_cell_runs_again_and_its_file_is_kept(study):
    run_study(study(), "out")
    [cell] = Path("out/cells").iterdir()
    cell.write_text("{")
    with pytest.raises(ValueError, match="is damaged"):
        load_cells("out")
    assert run_study(study(), "out").ran == 1
    assert [file.read_text() for file in cell.parent.glob("*.damaged")] == ["{"]


@pytest.mark.parametrize("newer", ["sweep.json", "cells/*.json"])
def test_a_newer_format_is_refused_and_left_as_it_is(newer, study, border):
    run_study(study(), "out")
    [file] = Path("out").glob(newer)
    file.write_text('{"format": 99}')
    before = {file: file.read_bytes() for file in Path("out").rglob("*.*")}
    for options in ([], ["--dry-run"]):
        refused = border("sweep", study(), "--out", "out", *options)
        assert (refused.status, f"{file} has format version 99" in refused.err) == (2, True)
    with pytest.raises(ValueError, match="upgrade"):
        load_cells("out")
    assert {file: file.read_bytes() for file in Path("out").rglob("*.*")} == before


def test_a_cell_runs_on_one_thread(study, monkeypatch):
    threads = set()

    def watched(game, name):
        threads.update(pool["num_threads"] for pool in threadpoolctl.threadpool_info())
        return baseline(game, name)

    monkeypatch.setattr(objectives, "baseline", watched)
    run_study(study(methods='"stay"'), "out")
    assert threads == {1}


def test_a_plot_of_an_earlier_study_is_set_aside(study):
    run_study(study(more="[parameters]\npenalty = [1, 2]"), "out")
    run_study(study(), "out")
    assert list(Path("out").rglob("*.png")) == [Path("out/earlier/penalty.png")]


def test_a_users_folder_is_left_alone(study):
    with pytest.raises(ValueError, match="neither a study folder nor empty"):
        run_study(study(), ".")
    assert list(Path().iterdir()) == [Path("study.toml")]


@pytest.mark.parametrize("label", ["=1+1", "$x_1$", "<script>", "[bold]", "_a|b"])
def test_labels_stay_text(label, study, border):
    file = study(methods=f'{{ name = "stay", label = "{label}" }}', more="[parameters]\nn = [2, 3]")
    assert label in border("sweep", file, "--out", "out", "--no-plots").out
    assert table()[0]["method"] == (f"'{label}" if label[0] == "=" else label)
    row = Path("out/leaderboard.md").read_text().splitlines()[4]
    assert row.replace("\\", "").startswith(f"| {label} |")
    assert row.count("|") - row.count("\\|") == 3
    [(_, figure)] = study_figures(load_cells("out"))
    assert figure.legends[0].texts[0].get_text().strip() == label.replace("$", r"\$")


def test_the_bootstrap_interval_is_that_of_the_median():
    """A resampled median is at most the k-th value if most of the draws are."""
    samples = np.arange(1.0, 22.0)
    below = stats.binom.sf(10, 21, samples / 21)
    ends = samples[below.searchsorted([0.025, 0.975])]
    assert median_interval(samples) == pytest.approx((11, *ends), abs=1)


def test_the_planning_study_finds_the_papers_figure(border):
    rows = run_study("planning", "out", plots=False).rows
    myopic = [row for row in rows if (row["scenario"], row["method"]) == ("Example 1", "myopic")]
    values = {(row["move_cost"], row["discount"]): row["value"] for row in myopic}
    assert values[1, 0.9] == pytest.approx(-34)
    assert {row["shortfall"] for row in myopic if row["discount"] == 0} == {0}


def test_the_learners_study_takes_another_scenario(border):
    counts = (
        border("sweep", "learners", "--dry-run", "--json", *more).json["cells"]
        for more in ([], ["--scenario", "coast"])
    )
    assert tuple(counts) == (5 * 31, 6 * 31)


@pytest.mark.parametrize(("move_costs", "warnings"), [([1, 1e6], 0), ([1e6, 1e7], 1)])
def test_a_sweep_is_doubted_only_if_all_its_values_are(move_costs, warnings, study, border):
    file = study(more=f"[parameters]\nmove_cost = {move_costs}")
    assert border("sweep", file, "--dry-run").err.count("no move pays") == warnings


def test_an_added_table_takes_the_options_that_shape_it(study, border):
    Path("log.csv").write_text("name,kind,worth,x,y\na,road,1,0,0\nb,road,2,1,0\nc,rail,9,2,0\n")
    shaping = "--column", "reward=worth", "--where", "kind=road"
    assert border("sweep", study(), "--out", "out", "--scenario", "log.csv", *shaping).status == 0
    game = load_scenario("log.csv", columns={"reward": "worth"}, where={"kind": "road"})
    assert float(table()[1]["value"]) == solve(game).wcer
    assert table()[1]["scenario"] == "log, columns = reward=worth, where = kind=road"
    assert "apply to --scenario" in border("sweep", study(), "--dry-run", *shaping).err


def test_the_suite_fixes_a_budget_for_each_learner_on_every_task(border):
    study = read_study("suite")
    assert [entry.source for entry in study.scenarios] == list(suite_scenarios())
    learning = (cell for cell in cells_of(study) if cell.seed is not None)
    assert all("protocol_steps" in cell.settings or cell.method.steps for cell in learning)
    part = border(
        "sweep", "suite", "--out", "out", "--only", "myopic", "--only", "far-v1", "--json"
    )
    assert part.json["cells"] == 1
    assert float(table()[0]["skill"]) == pytest.approx(0.678, abs=1e-3)


def test_a_large_team_is_scored_against_its_ceiling_and_self_play_by_exploitability(tmp_path):
    stored = {(c.scenario, c.method): c.outcome for c in load_cells(SAMPLES / "sweep-v2")}
    results = run_study(SAMPLES / "study-v2.toml", tmp_path)
    fresh = {(cell.scenario, cell.method): cell.outcome for cell in results.cells}
    for outcomes in (stored, fresh):
        crowd, both = outcomes["crowd", "approximate"], outcomes["slow", "self-play"]
        assert (crowd.optimum_is_ceiling, both.optimum_is_ceiling) == (True, False)
        assert (crowd.stderr > 0, 0 < crowd.skill < 1) == (True, True)
        assert both.curve.steps[-1] == 256
        assert both.exploitability == both.curve.exploitabilities[-1] >= 1 - both.skill
        assert both.optimum == pytest.approx(-3.2)
    board = (tmp_path / "leaderboard.md").read_text()
    assert "| crowd (of the ceiling) |" in board
    assert f"~{crowd.skill:.1%} |" in board
    assert tmp_path / "exploitability.png" in results.files


def test_a_game_in_which_no_patrol_helps_is_left_out_of_the_median_skill(study):
    file = study(methods='"myopic"', more="[parameters]\ndetection = [0, 1]")
    [placing] = run_study(file, "out", plots=False).leaderboard
    assert placing.scenarios["example-1"].skill == pytest.approx(0.9843, abs=1e-4)


def test_the_stored_samples_open(tmp_path):
    stored = {(cell.scenario, cell.method): cell for cell in load_cells(SAMPLES / "sweep-v1")}
    assert len(stored) == 6
    assert all(cell.versions["border-env"] == "0.1.0" for cell in stored.values())
    assert {(cell.outcome.skill, cell.outcome.stderr) for cell in stored.values()} == {(None, 0)}
    shutil.copytree(SAMPLES / "sweep-v1", tmp_path / "out")
    for results in (run_study(SAMPLES / "study-v1.toml", tmp_path / out) for out in ("out", "new")):
        for cell in results.cells:
            then = stored[cell.scenario, cell.method].outcome
            assert cell.outcome.optimum == pytest.approx(then.optimum)
            assert (then.curve is not None) == cell.method.startswith("mirror")


@pytest.mark.parametrize(
    ("parts", "message"),
    [
        ({"methods": '"miror"'}, "did you mean 'mirror'"),
        ({"methods": ""}, "methods: the list is empty"),
        ({"methods": '"exact", "exact"'}, "'exact' is listed more than once"),
        ({"methods": '{ name = "exact", delta = 0.1 }'}, "exact does not use delta"),
        ({"methods": '{ name = "ppo", tuning = { speed = 1 } }'}, "no setting 'speed'"),
        ({"methods": '{ name = "stay", skip = ["example1"] }'}, "did you mean 'example-1'"),
        ({"methods": '{ name = "stay", skip = ["example-1"] }'}, "has no cells"),
        ({"methods": '{ name = "ppo", steps = { example1 = 9 } }'}, "did you mean 'example-1'"),
        (
            {"methods": '"mirror"', "more": "[parameters]\nn = [6, 20_000]"},
            "n = 20000: method mirror: ",
        ),
        ({"scenarios": '"suite/team-v1"'}, 'use the method "approximate"'),
        ({"scenarios": '"suite/team-v1"', "methods": '"mirror"'}, "too many joint states"),
        ({"scenarios": '"gone.csv"'}, "gone.csv"),
        ({"more": "seed = [1]"}, "did you mean 'seeds'"),
        ({"more": "[parameters]\ndiscount = [0.5, 1]"}, "discount (entry 2) is 1"),
        ({"scenarios": '"coast"', "more": "[parameters]\nn = [3]"}, "scenario coast, n = 3"),
        (
            {"more": f"[parameters]\nn = {[*range(1, 401)]}\npenalty = {[*range(400)]}"},
            "160,000 cells, and the limit is 100,000",
        ),
    ],
)
def test_a_bad_study_gets_one_line_and_makes_no_folder(parts, message, study, border):
    refused = border("sweep", study(**parts), "--out", "out")
    assert (refused.status, refused.out, refused.err.count("\n")) == (2, "", 1)
    assert message in refused.err
    assert border("sweep", "study.toml", "--dry-run").err == refused.err
    assert not Path("out").exists()


def test_a_study_file_of_version_3_has_traffic_a_fleet_and_a_range(tmp_path):
    [cell] = run_study(SAMPLES / "study-v3.toml", tmp_path, plots=False).cells
    fleet = [{"name": "launch", "detection_factor": 0.5}]
    games = Scenario("example-1", n=3, traffic=2, fleet=fleet, uncertain={"penalty": 2}).games
    skills = [
        skill(game, wcer(game, baseline(game, "uniform")), solve(game).wcer) for game in games
    ]
    assert cell.outcome.skill == pytest.approx(min(skills))
