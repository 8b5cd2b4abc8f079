"""`border schedule --explore` and `border evaluate --explorer`."""

import shutil
import sys
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pytest

from agents import Explorer, score_exploration
from border_env import Scenario, draw_schedule, load_scenario
from experiments import make_roster
from experiments.cli.exploring import exploring_plan
from experiments.cli.patrols import solution
from experiments.cli.scenario_argument import ScenarioArgument
from solvers import optimistic_game, skill, solve, wcer
from tests.paths import ROOT

PLACES, WEEK, WEEKS = 16, 28, 20
FIRST_DAY, STEP = date(2027, 3, 1), timedelta(hours=6)
SETTINGS = {"penalty": 4, "detection": 0.8, "move_cost": 0.02, "discount": 0.95}


def skill_after_twenty_weeks(folder, border, explore):
    """Roster, find and roster again. Return the true skill of the plan that the logs end in.

    The logs begin with a week of habit, in which she went round the first six places.
    """
    rng = np.random.default_rng(border)
    traffic, names = rng.gamma(0.3, 0.5 / 0.3, PLACES), [f"P{k}" for k in range(PLACES)]
    files = {name: folder / f"{name}.csv" for name in ("places", "finds", "patrols")}
    files["places"].write_text("name,x,y\n" + "".join(f"P{k},{k},0\n" for k in range(PLACES)))
    logs = {"finds": ["time,place"], "patrols": ["time,place"]}

    def work(lines):
        for line in lines:
            row, is_deterred = f"{line['begins']},{line['guard']}", line["chance"] > 0.25 + 1e-6
            logs["patrols"].append(row)
            finds = 0 if is_deterred else rng.poisson(0.8 * traffic[names.index(line["guard"])])
            logs["finds"] += [row] * finds
        for name, rows in logs.items():
            files[name].write_text("\n".join(rows))
        return ScenarioArgument(
            str(files["places"]),
            incident_log=files["finds"],
            patrol_log=files["patrols"],
            step_length="6 h",
            cycle="none",
            **SETTINGS,
        )

    times = np.datetime64(FIRST_DAY) + np.timedelta64(STEP, "m") * np.arange(-WEEK, 0)
    habit = [{"begins": time, "guard": names[k % 6], "chance": 0} for k, time in enumerate(times)]
    scenario, schedule = work(habit), None
    for week in range(WEEKS):
        plan = exploring_plan(scenario, WEEK, 10 * WEEK).plan if explore else solution(scenario)
        schedule = draw_schedule(scenario.game, plan.patroller, WEEK, after=schedule, seed=rng)
        begin = FIRST_DAY + timedelta(weeks=week)
        scenario = work(make_roster(scenario.game, schedule, begin=begin, step_length=STEP).lines)
    true = scenario.game.replace(traffic=traffic)
    return skill(true, wcer(true, solution(scenario).patroller), solve(true).wcer)


def test_twenty_weeks_of_exploring_end_in_a_better_plan(tmp_path):
    without, exploring = (
        np.mean([skill_after_twenty_weeks(tmp_path, border, explore) for border in range(3)])
        for explore in (False, True)
    )
    assert exploring > without


LOGS = "finds.csv", "--column", "time=found", "--step-length", "12 h", "--move-cost", "0.01"
WATCHED = *LOGS, "--patrol-log", "patrols.csv"


@pytest.fixture
def logs(border):
    for name in ("finds.csv", "patrols.csv"):
        shutil.copy(ROOT / "docs" / "tutorials" / name, name)


@pytest.mark.usefixtures("logs")
def test_a_roster_explores_by_the_explorers_rule_and_says_what_that_costs(border):
    drawn = border("schedule", *WATCHED, "--explore", "--steps", 28, "--seed", 1, "--json").json
    keywords = {"columns": {"time": "found"}, "patrol_log": "patrols.csv", "move_cost": 0.01}
    scenario = Scenario("finds.csv", step_length="12 h", **keywords)
    game, figures = scenario.game, drawn["exploration"]
    patrol = solve(optimistic_game(game, scenario.traffic_estimate, 280)).patroller
    guarded = draw_schedule(game, patrol, 28, seed=1).locations
    assert [line["guard"] for line in drawn["steps"]] == [game.names[at] for at in guarded]
    lost = solve(game).wcer - wcer(game, patrol)
    assert figures["cost"] == pytest.approx(lost * (1 - game.discount) * 28)
    assert 0.5 < figures["skill"] < 1
    said = border("schedule", *WATCHED, "--explore", "--steps", 28, "--out", "roster.csv").out
    assert f"looks more at {figures['looks_at'][0]}" in said


@pytest.mark.usefixtures("logs")
@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("schedule", "example-1", "--explore"), "needs a log of finds"),
        (("schedule", *LOGS, "--explore"), "one of patrols"),
        (("schedule", *WATCHED, "--explore", "--smoothing", 0), "needs a prior"),
        (("schedule", *WATCHED, "--explore", "--uncertain", "traffic=2"), "give only one"),
        (("schedule", "example-1", "--horizon", 5), "needs --explore"),
        (("evaluate", "example-1", "--explorer", "best"), "one of index, ucb"),
        (("evaluate", "example-1", "--explorer", "nowhere:make"), "No module named 'nowhere'"),
        (("evaluate", "example-1", "--explorer", "ucb", "--plot", "a.txt"), ".png"),
        (("evaluate", "example-1", "--explorer", "ucb", "--supply", 2), "Leave --supply out"),
        (("evaluate", "example-1", "--patroller", "stay", "--borders", 2), "need --explorer"),
    ],
)
def test_refusals(border, arguments, message):
    ran = border(*arguments)
    assert (ran.status, message in ran.err) == (2, True), ran.err


def test_evaluate_scores_rules_and_the_users_own_policies(border, monkeypatch):
    monkeypatch.setattr("sys.path", sys.path.copy())
    Path("my_explorer.py").write_text("def make(game):\n    return lambda seen: [1] * game.n\n")
    named = "--explorer", "prior", "--explorer", "my_explorer:make", "--borders", 2
    shown = border("evaluate", "example-1", *named, "--plot", "regret.svg", "--json").json
    game, own = load_scenario("example-1"), shown["explorers"]["prior"]
    score = score_exploration(game, Explorer(game, "prior"), borders=1)
    assert (own["skills"][0], len(own["curve"])) == (score.skill, 1000)
    assert shown["explorers"]["my_explorer:make"]["skills"] != own["skills"]
    assert Path("regret.svg").exists()
    table = border("evaluate", "suite/explore-line-v1", "--borders", 1).out
    assert "index" in table
    assert "1 test border." in table
