import re

import numpy as np
import pytest

from border_env import Scenario, load_scenario
from border_env.io.scenarios.catalogue import built_in_text
from experiments import run_study
from solvers import solve

SIX = """version = 2
penalty = 4
move_cost = 0.25
locations = [{reward=3}, {reward=2}, {reward=1}, {reward=1}, {reward=2}, {reward=3}]
"""
CUTTER = '[[fleet]]\nname = "cutter"\nbase = 1\nmove_cost = 0.5\nspeed = 2\n'
LAUNCH = '[[fleet]]\nname = "launch"\nbase = 6\ndetection_factor = 0.5\n'
DAY = '[clock]\nstep = "4 h"\nbegins = "06:00"\n'


def loaded(write, text, **overrides):
    return load_scenario(write("s.toml", SIX + text), **overrides)


@pytest.mark.parametrize(("launches", "wcer"), [(1, -29.539822108), (2, -5.635749049)])
def test_a_file_gives_the_fleet_of_the_reference_values(write, launches, wcer):
    game = loaded(write, f"{CUTTER}{LAUNCH}count = {launches}")
    assert solve(game).wcer == pytest.approx(wcer, abs=1e-8)


def test_a_fleet_may_be_given_in_place_of_the_files(write):
    expected = loaded(write, CUTTER + LAUNCH)
    cutter = {"name": "cutter", "base": "1", "move_cost": 0.5, "speed": 2}
    given = loaded(write, "patrollers = 7", fleet=[cutter, "launch, base=6, detection-factor=0.5"])
    assert given == expected
    assert Scenario("fleet").size.patrollers == 3


def test_a_fleet_of_one_kind_is_the_team(write):
    text = built_in_text("team").replace("patrollers = 2\n", "") + '[[fleet]]\nname = "boat"\n'
    boats = load_scenario(write("s.toml", text), patrollers=2)
    assert boats.patroller_names == ("boat 1", "boat 2")
    assert solve(boats).wcer == pytest.approx(solve(load_scenario("team")).wcer, abs=1e-9)


def test_each_kind_keeps_its_own_hours_and_finds_nothing_outside_them(write):
    closed = 'closed = [{ at = [3, 6], when = "02:00-10:00" }]\n'
    game = loaded(
        write, f'{DAY}{closed}{CUTTER}shifts = "22:00-06:00"\n{LAUNCH}shifts = "10:00-22:00"'
    )
    cutter, launch = game.alone(0), game.alone(1)
    assert cutter.detection[:, 0].tolist() == [0, 0, 0, 0, 1, 1]
    assert launch.detection[:, 5].tolist() == [0, 0.5, 0.5, 0.5, 0, 0]
    assert cutter.clock.permits(6).sum(axis=1).tolist() == [1, 1, 1, 1, 7, 1]
    assert launch.clock.permits(6).sum(axis=1).tolist() == [1, 7, 7, 1, 1, 1]


def test_an_override_replaces_a_kinds_own_value(write):
    game = loaded(write, CUTTER + LAUNCH, speed=1)
    assert game.alone(0).travel_steps[0, 5] == game.alone(1).travel_steps[0, 5] == 5
    assert [game.alone(kind).move_costs[0, 1] for kind in (0, 1)] == [0.5, 0.25]


def test_kinds_may_share_a_base_that_is_no_location(write):
    kinds = "".join(f'[[fleet]]\nname = "{name}"\nbase = {{ name = "Depot" }}\n' for name in "ab")
    game = loaded(write, kinds)
    assert game.names[6:] == ("Depot",)
    assert np.argmax(game.start, axis=1).tolist() == [6, 6]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CUTTER + "sped = 3", "unknown key 'sped' in fleet (entry 1); did you mean 'speed'"),
        (CUTTER + CUTTER, "'cutter'"),
        (CUTTER.replace("= 1", '= "Port"'), "fleet 'cutter': base: 'Port' is not a location"),
        (CUTTER + "detection_factor = 1.5", "makes a detection of 1.5"),
        ("patrollers = 3\n" + CUTTER + LAUNCH, "a fleet of 2 in 2 kinds"),
        (DAY + CUTTER + 'shifts = "07:00-15:00"', "fleet 'cutter'.shifts: '07:00-15:00' begins or"),
        (DAY + CUTTER + 'shifts = ["06:00-14:00", "10:00-18:00"]', "a [[fleet]] table of its own"),
        (DAY + '[[fleet]]\nname = "van"\nshifts = "06:00-14:00"', "'van': a shift needs a base"),
        (
            DAY + 'postings = [{ at = 6, when = "10:00" }]\n' + CUTTER + 'shifts = "06:00-22:00"',
            "patroller 'cutter': the duties cannot be kept",
        ),
    ],
)
def test_a_fleet_that_cannot_be_right_is_refused(write, text, message):
    with pytest.raises(ValueError, match=re.escape(message)):
        loaded(write, text)


def test_a_study_takes_a_fleet_for_all_its_scenarios_or_for_one(write, tmp_path):
    write("six.toml", SIX)
    own = (CUTTER + LAUNCH + "count = 2\n").replace("[[", "[[scenarios.")
    entries = f'[[scenarios]]\nsource = "six.toml"\n{own}[[scenarios]]\nsource = "six.toml"\n'
    study = write("study.toml", f'version = 2\nmethods = "exact"\n{CUTTER}{LAUNCH}{entries}')
    run_study(study, tmp_path / "out")
    results = (tmp_path / "out/results.csv").read_text()
    assert re.search(r"fleet = cutter \+ 2 x launch.*-5\.635749", results)
    assert re.search(r"fleet = cutter \+ launch.*-29\.539822", results)
