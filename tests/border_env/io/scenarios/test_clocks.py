"""Time and teams in scenario files, against games and tables that are built by hand."""

import re

import numpy as np
import pytest
from scipy.sparse.csgraph import floyd_warshall

from border_env import BorderGame, Clock, PowerCost, load_scenario
from solvers import solve

THREE = 'locations = [{name="a", reward=0}, {name="b", reward=2}, {name="c", reward=3}]\n'
BASED = THREE + 'base = "a"\n[clock]\n'
HOURLY = BASED + 'step = "1 h"\nbegins = "06:00"\n'
WEEKLY = BASED + 'step = "6 hours"\nbegins = "Mon 00:00"\n'
NETWORK = '[geography]\nkind = "network"\n'


def marked(game, marks, location):
    return [game.clock.phases[phase] for phase in np.flatnonzero(marks[:, location])]


def test_the_version_2_sample_states_every_rule(samples):
    rewards, apart = np.array([3, 2, 1, 1, 2, 3]), np.abs(np.subtract.outer(range(6), range(6)))
    barred, required = np.zeros((2, 3, 6), bool)
    barred[0, 1] = required[2, 0] = True
    game = load_scenario(samples / "scenario-v2.toml")
    assert game.replace(positions=None) == BorderGame(
        [rewards, [1, 1, 3, 3, 1, 1], rewards / 2],
        PowerCost(4),
        apart / 4,
        names=list("ABCDEF"),
        start=np.eye(6)[[0, 0]],
        clock=Clock(["day", "evening", "night"], barred=barred, required=required, minutes=480),
        travel_steps=np.maximum(1, np.ceil(apart / 2)),
        patrollers=2,
        supply=2,
    )
    assert (game.distances.tolist(), game.distance_unit) == (apart.tolist(), "mile")


def test_an_eight_hour_shift_from_and_back_to_the_station(load):
    game = load(BASED + 'step = "30 min"\nshift = "8 h"')
    assert (game.phases, game.clock.minutes, game.start.tolist()) == (16, 30, [1, 0, 0])
    assert np.argwhere(game.clock.required).tolist() == [[15, 0]]


@pytest.mark.parametrize(
    ("text", "at_base"),
    [
        (HOURLY + 'shift = "8h"', ["13:00", "21:00", "05:00"]),
        (HOURLY + 'shifts = ["08:00-20:00", "20:00 to 04:00"]', "06 07 19 03 04 05"),
        (HOURLY + 'shifts = "10:00-07:00"', "06 07 08 09"),
        (BASED + "phases = 6\nshift = 3", ["3", "6"]),
        (BASED + 'phases = 5\nshifts = "4 to 1"', ["1", "2", "3"]),
    ],
)
def test_she_is_at_the_base_to_end_a_shift_and_between_shifts(text, at_base, load):
    game = load(text)
    expected = [f"{hour}:00" for hour in at_base.split()] if isinstance(at_base, str) else at_base
    assert marked(game, game.clock.required, 0) == expected


@pytest.mark.parametrize(
    ("text", "when", "phases"),
    [
        (HOURLY, '"23:00–02:00"', ["23:00", "00:00", "01:00"]),
        (HOURLY, '["9:00", "22:00-24:00"]', ["09:00", "22:00", "23:00"]),
        (HOURLY + 'phases = "2 days"\n', '"05:00"', ["day 2 05:00", "day 3 05:00"]),
        (WEEKLY, '"sunday"', ["Sun 00:00", "Sun 06:00", "Sun 12:00", "Sun 18:00"]),
        (WEEKLY, '"Sat-Sun 18:00-06:00"', ["Mon 00:00", "Sat 18:00", "Sun 00:00", "Sun 18:00"]),
        (BASED + 'step = "1 day"\nbegins = "Thu"\n', '"Sat-Sun"', ["Sat 00:00", "Sun 00:00"]),
        (WEEKLY, '"Tue 06:00"', ["Tue 06:00"]),
        (BASED + 'phases = ["Mon", "Tue", "Wed"]\n', '"tue to Wed"', ["Tue", "Wed"]),
        (BASED + "phases = 4\n", "[1, 4]", ["1", "4"]),
    ],
)
def test_ways_to_say_when(text, when, phases, load):
    game = load(text + f'closed = [{{at = "b", when = {when}}}]')
    assert marked(game, game.clock.barred, 1) == phases
    assert game.clock.barred.sum() == len(phases)


def test_factors_multiply(load):
    game = load(f"""detection = 0.8\n{BASED}
        reward_factors = [1, 2]
        factors = [{{at = "c", reward = 10}}, {{when = 2, at = ["a", "b"], detection = 0.5}}]
    """)
    assert game.rewards.tolist() == [[0, 2, 30], [0, 4, 60]]
    assert game.detection.tolist() == [[0.8, 0.8, 0.8], [0.4, 0.4, 0.8]]


def test_lists_by_phase_make_a_clock(load):
    game = load(
        "detection = 1\nlocations = [{reward = [1, 2]}, {reward = 3, detection = [0, 0.5]}]"
    )
    assert (game.rewards.tolist(), game.detection.tolist()) == (
        [[1, 3], [2, 3]],
        [[1, 0], [1, 0.5]],
    )
    assert game.clock == Clock(2)


def test_a_base_can_be_added_to_a_table(write, load):
    write("t.csv", "name,reward,penalty,x,y\nb,2,5,3,4\nc,3,6,6,8")
    game = load('locations = "t.csv"\nbase = [{name = "Depot", x = 0, y = 0}, "c"]')
    assert (game.names, game.rewards.tolist()) == (("b", "c", "Depot"), [2, 3, 0])
    assert (game.distances[2].tolist(), game.start.tolist()) == ([5, 10, 0], [0, 0.5, 0.5])


def test_starts_give_the_team_its_size(load):
    game = load(THREE + 'start = ["c", {a = 0.5, b = 0.5}]')
    assert (game.patrollers, game.start.tolist()) == (2, [[0, 0, 1], [0.5, 0.5, 0]])
    assert load(THREE + 'start = "c"', patrollers=3).patrollers == 3


def test_speed_and_longest_are_not_tripped_by_rounding(load):
    text = "reward = 1\nlocations = [{x=0.1, y=0}, {x=0.4, y=0}, {x=0.8, y=0}]\nspeed = 0.3\n"
    assert load(text).travel_steps.tolist() == [[1, 1, 3], [1, 1, 2], [3, 2, 1]]
    assert load(text + "geography = {longest = 0.1}", longest=0.3).moves.rows.size == 5
    assert load(text, speed=0.7).rules == ()


def test_travel_has_its_reference_value(load):
    rewards = ", ".join(f"{{reward = {reward}}}" for reward in (3, 2, 1, 1, 2, 3))
    game = load(f"locations = [{rewards}]\nstart = 1", move_cost=0.25, speed=2)
    assert solve(game).wcer == pytest.approx(-60.854948370, abs=1e-8)


def test_a_move_takes_the_quickest_route_and_is_as_long_as_that(load):
    text = f"""{THREE}speed = 10\nclock = {{step = "20 min"}}\n{NETWORK}edges = [
        {{from="a", to="c", length=5, steps=4}}, {{from="a", to="b", length=4, minutes=10}},
        {{from="b", to="c", length=15}}]"""
    game = load(text)
    assert (game.travel_steps[0].tolist(), game.distances[0].tolist()) == ([1, 1, 2], [0, 4, 19])
    direct = load(text + "\nshortest_paths = false\nlongest = 5")
    assert direct.travel_steps[2].tolist() == [4, np.inf, 1]
    overridden = load(text, speed=2)
    assert (overridden.travel_steps[0, 2], overridden.distances[0, 2]) == (3, 5)


@pytest.mark.parametrize("seed", range(4))
def test_routes_match_floyd_warshall(seed, load):
    """Whole times tie often, and then the shorter route must count."""
    rng, n, nodes = np.random.default_rng(seed), 6, 14
    roads = rng.integers([1, 1, 1, 1], [nodes + 1, nodes + 1, 30, 4], (30, 4))
    both = np.full((nodes, nodes), np.inf)
    np.minimum.at(both, (roads[:, 0] - 1, roads[:, 1] - 1), 1000 * roads[:, 3] + roads[:, 2])
    best = floyd_warshall(both)[:n, :n]
    edges = ", ".join("{{from={}, to={}, length={}, steps={}}}".format(*road) for road in roads)
    game = load(
        f"n = {n}\nreward = 1\n{NETWORK}one_way = true\nedges = [{edges}]\n"
        f"junctions = {list(range(n + 1, nodes + 1))}"
    )
    steps, lengths = np.divmod(best[np.isfinite(best)], 1000)
    assert np.array_equal(np.isfinite(game.move_costs), np.isfinite(best))
    assert np.array_equal(game.moves.distances, lengths)
    assert np.array_equal(game.moves.steps, steps.clip(min=1))


def test_minutes_without_a_step_draw_a_warning(load, caplog):
    edges = 'edges = [{from="a", to="b", length=1, minutes=90}, {from="b", to="c", length=1}]'
    assert load(THREE + NETWORK + edges).rules == ()
    assert "minutes are not used" in caplog.text


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (BASED + "step = 60", "clock.step is 60, but must be a string"),
        (BASED + 'step = "1 m"', "clock.step: '1 m' is no length of time"),
        (BASED + 'shift = "8 h"', "`shift` needs the length of a step"),
        (BASED + 'step = "45 min"\nshift = "8 h"', "8 h is no whole number of steps of 45 min"),
        (BASED + "phases = 1_000_000_000_000", "past the limit of 100,000"),
        (BASED + 'phases = ["x", "x"]', "which repeats"),
        (BASED + "phases = 3\nreward_factors = [1, 2]", "reward_factors has 2 values for 3 phases"),
        (BASED + "detection_factors = [1, 2]", "the detection at 'a' in phase '2' is 2"),
        (BASED + 'step = "1 h"\nbegins = "dawn"', "must be like '06:00' or 'Mon 06:00'"),
        (BASED + 'phases = ["x", "y"]\nbegins = "06:00"', "`begins` needs the length of a step"),
        (HOURLY + 'shift = "7 h"', "24 phases are no whole number of shifts of 7 steps"),
        (HOURLY + 'shifts = ["06:00-14:00", "13:00-20:00"]', "'13:00-20:00' overlaps another"),
        (HOURLY + 'closed = [{at = "b", when = "22:30-06:00"}]', "begins or ends inside a step"),
        (HOURLY + 'closed = [{at = "b", when = "22:00-25:00"}]', "neither a phase nor a time"),
        (HOURLY + 'closed = [{at = "b", when = "Sun"}]', "so `begins` must too"),
        (HOURLY + 'closed = [{at = "d", when = "08:00"}]', "(entry 1).at: 'd' is not a location"),
        (HOURLY + 'phases = 4\nshifts = "12:00-14:00"', "no phase is at '12:00-14:00'"),
        (BASED + 'phases = 9\nshifts = "06:00-14:00"', "times need the clock's `begins`"),
        (HOURLY + 'shift = 8\npostings = [{at = "b", when = "13:00"}]', "in phase '13:00' a shift"),
        (HOURLY + 'shift = 8\nclosed = [{at = "a", when = "21:00"}]', "guard in phase '21:00'"),
        (
            "speed = 1\n" + HOURLY + 'postings = [{at = "c", when = "06:00"}]',
            "from 'a', a patroller cannot be where they need her in phase '06:00'",
        ),
        (THREE + "shift = 8", "unknown key 'shift'; move it under [clock]"),
        (BASED + "begins = 06:00:00", "begins is 06:00:00, but must be in quotation marks"),
        (THREE + NETWORK + 'edges = [{from="a", to="b", length=1, steps=0}]', "'b' takes 0 steps"),
        (THREE + NETWORK + 'edges = [{from="a", to="b", length=1, steps=1.5}]', "a whole number"),
        (THREE + "clock = {shift = 8}", "a shift needs a base"),
        (THREE + 'base = "d"', "base: 'd' is not a location"),
        (THREE + 'base = {name = "A"}', "is a location; give its name alone"),
        (THREE + 'base = {name = "d", x = 1, y = 2}', "must have no coordinates"),
        (THREE + 'patrollers = 3\nstart = ["a", "b"]', "start has 2 entries, but patrollers is 3"),
        (THREE + "patrollers = 0", "patrollers is 0, but must be a whole number of at least 1"),
        (THREE + "speed = 0", "speed is 0, but must be finite and above 0"),
        (THREE + "supply = 1\ncost_exponent = 0.5", "convex"),
        (THREE + "longest = 1\ngeography = {longest = 2}", "keep one"),
        ("locations = [{reward = [1, 2]}, {reward = [1]}]", "(entry 2).reward has 1 values"),
        ("locations = [{reward = [1, -2]}]", "(entry 1).reward (entry 2) is -2"),
        ("n = 1000\nreward = 1\nclock = {phases = 100_000}", "past the limit of 10,000,000"),
        (
            f'{THREE}{NETWORK}edges = [{{from="a",to="b",length=1,steps=2}}, '
            '{from="b",to="c",length=1}]',
            "the edge from 'b' to 'c' has no time",
        ),
    ],
)
def test_a_fault_is_named(text, message, load):
    with pytest.raises(ValueError, match=f"^s.toml.*{re.escape(message)}"):
        load(text)


def test_nothing_is_found_between_shifts_at_a_base_that_smugglers_use(load, caplog):
    game = load(THREE + 'base = "b"\n[clock]\nphases = 4\nshifts = "1 to 2"')
    assert game.detection.tolist() == [[1, 1, 1], [1, 1, 1], [1, 0, 1], [1, 0, 1]]
    assert "the base 'b' has a reward; between shifts" in caplog.text


@pytest.mark.parametrize(("steps", "missed"), [(1, "2 of the 2"), (2, "1 of the 2"), (4, None)])
def test_a_shift_too_short_to_reach_a_location_draws_a_warning(steps, missed, load, caplog):
    load("speed = 1\n" + BASED + f"shift = {steps}")
    found = re.search(r"no time to guard (.*) locations", caplog.text)
    assert (found and found[1]) == missed
