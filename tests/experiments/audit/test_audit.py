import csv
import re
from datetime import date, datetime, timedelta
from functools import cache
from pathlib import Path

import numpy as np
import pytest

from border_env import Clock, draw_schedule, load_scenario
from experiments import audit_patrols, make_roster
from experiments.audit.replay import Calendar, cues, replay
from solvers import approximate, solve
from tests.experiments.borders import AWKWARD_NAMES, awkward_table
from tests.games import six_locations


@cache
def best(name):
    return solve(load_scenario(name))


def write_log(rows, header="date,place"):
    Path("log.csv").write_text("\n".join([header, *(",".join(map(str, row)) for row in rows)]))
    return "log.csv"


def days(count):
    return [date(2026, 1, 5) + timedelta(day) for day in range(count)]


def test_about_19_in_20_rosters_from_the_best_plan_pass():
    plan, rng = best("coast"), np.random.default_rng(0)
    rosters = (draw_schedule(plan.game, plan.patroller, 16, seed=rng) for _ in range(60))
    audits = [audit_patrols(plan, roster, rosters=19, seed=rng) for roster in rosters]
    assert 52 <= sum(audit.passed for audit in audits) < 60
    assert np.mean([audit.p_value for audit in audits]) == pytest.approx(0.525, abs=0.11)
    assert not any(audit.impossible or audit.gaps for audit in audits)


@pytest.mark.parametrize(("name", "period"), [("coast", 48), ("shift", 48), ("fleet", 36)])
def test_a_fixed_rotation_with_the_plans_coverage_fails(name, period):
    """It is a stretch of a true roster over and over, so it has the plan's moves too."""
    plan = best(name)
    turns = draw_schedule(plan.game, plan.patroller, 20 * period, seed=0).locations
    turns = turns.reshape(20, period, -1)
    shares = (turns[..., None] == np.arange(plan.game.n)).any(axis=2).mean(axis=1)
    turn = turns[np.abs(shares - shares.mean(axis=0)).max(axis=1).argmin()]
    audit = audit_patrols(plan, np.concatenate([turn] * 6), rosters=19)
    assert audit.coverage == pytest.approx(audit.planned_coverage, abs=0.08)
    assert not audit.passed
    assert audit.score < audit.yardstick.min()
    assert audit.habits[0].kind == "rotation"
    assert f"100% of guards stand where one stood {period} steps before" in audit.habits[0].words


def test_the_smugglers_know_nothing_of_the_present_step_or_later_ones():
    rng, steps = np.random.default_rng(0), np.arange(60)
    guards = np.eye(6)[rng.integers(6, size=60)]
    other = np.vstack([guards[:40], np.eye(6)[rng.integers(6, size=20)]])
    calendar = Calendar(0 * steps, steps % 3, steps % 21)
    for name, cue in cues(guards, calendar).items():
        ours, theirs = cue.values[:41], cues(other, calendar)[name].values[:41]
        assert ((ours[:, None] == ours) == (theirs[:, None] == theirs)).all()


def test_the_plainest_smugglers_reply_to_a_running_count():
    game = six_locations().replace(rewards=np.sqrt([2, 3, 5, 7, 8, 0.5]))
    places = np.random.default_rng(0).integers(6, size=50)
    seen, total = np.full(6, 2 / 6), 0.0
    for place in places:
        chances = seen / seen.sum()
        sends = (1 - chances) * game.rewards > 4 * chances
        total += sends[place] * (game.rewards[place] + 4) - game.rewards @ sends
        seen[place] += 1
    played = replay(game, np.eye(6)[places], Calendar.of(np.zeros(50, int), None))
    assert played.by_cue["none"] == pytest.approx(total / 50)


def test_each_habit_is_put_in_words(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    game, rng = six_locations().replace(move_costs=np.zeros((6, 6))), np.random.default_rng(0)
    plan = solve(game)
    chances = plan.patroller.probabilities()[0]
    drawn = rng.choice(6, 700, p=chances)

    def worst(log, plan=plan):
        return audit_patrols(plan, log, rosters=19).habits[0]

    assert worst(np.where(drawn == 5, 2, drawn)).words.startswith("No.\xa06 is guarded too seldom")
    weekdays = np.choose(np.minimum(np.arange(700) % 7, 2), [0, 5, drawn])
    weekly = worst(write_log(zip(days(700), weekdays + 1, strict=True)))
    assert re.search(
        "timetable: on (Mondays, No.\xa01|Tuesdays, No.\xa06) is guarded in 100%", weekly.words
    )
    assert worst(np.sort(drawn.reshape(7, 100)).ravel()).kind in ("sequence", "interval")
    assert (
        worst(drawn, solve(six_locations().replace(move_costs=2 * six_locations().move_costs))).kind
        == "travel"
    )
    shifting = game.replace(
        rewards=[[3, 3, 3, 0, 0, 0], [0, 0, 0, 3, 3, 3]], clock=Clock(["a", "b"])
    )
    assert worst(rng.integers(6, size=700), solve(shifting)).kind == "timing"


@pytest.mark.parametrize(
    ("name", "file", "begin"),
    [
        ("shift", "r.csv", date(2027, 3, 1)),
        ("fleet", "r.xlsx", datetime(2027, 3, 1, 22)),
        ("team", "r.csv", None),
    ],
)
def test_our_own_roster_is_a_log(tmp_path, name, file, begin):
    plan = best(name)
    drawn = draw_schedule(
        plan.game, plan.patroller, 40, phase="06:00" if name == "shift" else "22:00", seed=1
    )
    [path] = make_roster(plan.game, drawn, begin=begin).save(tmp_path / file)
    read, held = (audit_patrols(plan, log, rosters=19) for log in (path, drawn))
    assert (read.steps, read.gaps, read.impossible) == (40, 0, [])
    assert read.coverage == pytest.approx(held.coverage)
    assert read.score == pytest.approx(held.score, rel=0.1)  # dates add a tally by weekday


def test_a_log_that_leaves_out_the_road_and_the_names_is_followed_all_the_same(
    tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    plan = solve(six_locations("travel", (0, 5)))
    places = np.array([[0, 5], [-1, 5], [3, 5], [4, 5], [-1, -1], [0, 2]])
    rows = [
        (day, at + 1)
        for day, team in zip(days(6), places, strict=True)
        for at in team[::-1]
        if at >= 0
    ]
    read, held = (audit_patrols(plan, log, rosters=19) for log in (write_log(rows), places))
    assert (read.steps, read.gaps, read.impossible) == (6, 0, [])
    assert read.score == pytest.approx(held.score)


def test_a_gap_is_unknown_unless_the_log_is_complete(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    plan = best("example-1")
    places = draw_schedule(plan.game, plan.patroller, 210, seed=0).locations
    log = write_log((d, at + 1) for d, at in zip(days(210), places, strict=True) if d.weekday() < 5)
    patchy, whole = (
        audit_patrols(plan, log, complete=is_so, rosters=39) for is_so in (False, True)
    )
    assert (patchy.steps, patchy.gaps, patchy.passed) == (150, 58, True)
    assert (whole.steps, whole.gaps, whole.passed) == (208, 0, False)
    assert audit_patrols(plan, log, log_period="Feb 2026", rosters=19).steps == 20
    assert audit_patrols(plan, log, log_where="date<2026-01-17", rosters=19).steps == 10


def test_impossible_moves_are_listed_with_their_rows(border):
    rows = [
        ("06:00", "car", "Toll Gate"),
        ("07:00", "car", "West Ford"),
        ("08:00", "car", "West Ford"),
        ("08:20", "car", "Mill Bridge"),
        ("12:00", "car", "East Pass"),
        ("13:00", "car", "East Pass"),
    ]
    log = write_log(((f"2026-01-05 {at}", *rest) for at, *rest in rows), "when,unit,spot")
    assert "--log-column time=" in border("audit", "shift", log).err
    printed = border(
        "audit",
        "shift",
        log,
        "--log-column=time=when",
        "--log-column=place=spot",
        "--rosters=19",
        "--json",
    )
    assert [(move["row"], move["reason"]) for move in printed.json["impossible"]] == [
        (3, "it takes 2 steps, and the log has 1"),
        (5, "a patroller guards only one place in a step"),
        (7, "her duties rule the place out in phase '13:00'"),
    ]


def test_a_team_too_large_to_list_is_audited_with_traffic_and_a_supply():
    game = load_scenario("example-1", n=30, patrollers=6, supply=12, move_cost=0.01)
    game = game.replace(traffic=np.linspace(0.2, 2, 30), discount=0.5)
    assert not game.is_listable
    plan = approximate(game, precision=0.05)
    drawn = draw_schedule(game, plan.patroller, 50, seed=0).locations
    assert audit_patrols(plan, drawn, rosters=19).skill > 0.85
    assert not audit_patrols(plan, np.concatenate([drawn[:5]] * 10), rosters=19).passed


def test_the_command_prints_and_writes_the_same_verdict(border, tmp_path):
    scenario = awkward_table(tmp_path / "odd.csv")
    with Path("log.csv").open("w", encoding="utf-8", newline="") as file:
        rows = zip(days(120), AWKWARD_NAMES * 120, strict=False)
        csv.writer(file).writerows([("Date", "Place"), *rows, (date(2026, 1, 5), AWKWARD_NAMES[2])])
    command = "audit", scenario[0], "log.csv", *scenario[1:], "--rosters", 19
    printed, found = border(*command, "--out", "audit.html"), border(*command, "--json").json
    page = Path("audit.html").read_text(encoding="utf-8")
    assert (printed.status, found["passed"], len(found["habits"])) == (1, False, 3)
    for text in (found["verdict"], "than there are patrollers", "repeat themselves"):
        assert text in printed.out
        assert text in page
    assert "<script>" not in page
    assert border(*command, "--out", "log.csv").status == 2
