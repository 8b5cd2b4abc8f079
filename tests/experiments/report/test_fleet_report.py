import csv
import math
import tomllib
from datetime import datetime, timedelta
from itertools import pairwise
from pathlib import Path

import pytest

from border_env.io.scenarios.catalogue import built_in_text
from experiments.report.findings import assess
from solvers import no_patrol_value, solve
from tests.games import cutter_and_launch, six_locations

STEP = timedelta(hours=2)


def test_each_kind_has_its_coverage_travel_and_worth():
    game = cutter_and_launch()
    findings = assess(solve(game), episodes=100)
    cutter, launch = findings.fleet
    both = -29.539822108
    assert launch.one_more.value == pytest.approx(-5.635749049 - both)
    assert launch.one_fewer.value == pytest.approx(
        both - solve(game.replace(fleet=game.fleet[:1])).wcer
    )
    assert cutter.one_fewer.value == pytest.approx(
        both - solve(six_locations(starts=(5,)).replace(detection=0.5)).wcer
    )
    assert cutter.travel + launch.travel == pytest.approx(0.1 * findings.breakdown.travel.sum())
    for kind in findings.fleet:
        assert kind.coverage.sum() + kind.on_the_road == pytest.approx(1)


def test_the_last_patroller_is_worth_the_whole_effect():
    game = cutter_and_launch()
    plan = solve(game.replace(fleet=game.fleet[1:]))
    [launch] = assess(plan, episodes=100).fleet
    assert launch.one_fewer.value == pytest.approx(plan.wcer - no_patrol_value(game))


def is_within(shift, begins):
    opens, closes = (int(time[:2]) for time in shift.split("-"))
    return (begins.hour - opens) % 24 < (closes - opens) % 24


def test_the_shipped_fleet_gives_a_report_and_two_weeks_that_can_be_driven(border):
    border("solve", "fleet", "--out", "plan.npz")
    report = border("report", "plan.npz", "--no-what-ifs", "--episodes", 200, "--json").json
    assert report["passed"]
    assert "Where each kind stands guard" in Path("report.html").read_text(encoding="utf-8")
    assert [(kind["name"], kind["count"]) for kind in report["fleet"]] == [
        ("cutter", 1),
        ("launch", 2),
    ]
    week = "schedule", "plan.npz", "--steps", 84, "--seed", 0, "--out"
    border(*week, "1.csv", "--begin", "2027-03-01 10:00")
    border(*week, "2.csv", "--after", "1.csv")
    texts = (Path(name).read_text().splitlines() for name in ("1.csv", "2.csv"))
    lines = [line for text in texts for line in csv.DictReader(text)]

    written = tomllib.loads(built_in_text("fleet"))
    points = {place["name"]: (place["x"], place["y"]) for place in written["locations"]}
    cutter, launch = written["fleet"]
    for name, kind in {"cutter": cutter, "launch 1": launch, "launch 2": launch}.items():
        own = [line for line in lines if line["name"] == name]
        times = [datetime.fromisoformat(line["begins"]) for line in own]
        assert (len(own), {after - before for before, after in pairwise(times)}) == (168, {STEP})
        post, steps, visited = kind["base"], 0, set()
        for line, begins in zip(own, times, strict=True):
            on_duty, steps = is_within(kind["shifts"], begins), steps + 1
            assert (line["from"], line["shift"]) == (
                post,
                kind["shifts"] if on_duty else "off duty",
            )
            if not (on_duty and is_within(kind["shifts"], begins + STEP)):
                assert line["guard"] == kind["base"]
                assert on_duty or (post, steps) == (kind["base"], 1)
            if line["guard"]:
                far = math.dist(points[post], points[line["guard"]])
                assert far <= min(steps * kind["speed"], kind.get("longest", math.inf))
                post, steps, visited = line["guard"], 0, visited | {post}
        assert len(visited) > 2
