"""What a `Scenario` knows beside its game, and its overrides in every place that takes them."""

import logging
import re
import tracemalloc

import numpy as np
import pytest

from border_env import Scenario, load_scenario, save_game
from border_env.io.scenarios.overrides import GAME_OVERRIDES
from experiments.studies.schema import read_study

CHANGES = {
    "n": 4,
    "penalty": 3,
    "cost_exponent": 2,
    "move_cost": 0.5,
    "discount": 0.5,
    "detection": 0.7,
    "traffic": 0.5,
    "speed": 2,
    "longest": 2,
    "patrollers": 2,
    "supply": 1.5,
}
PORTS = "name,reward,latitude,longitude\nAlder,90000,50.1,10.1\nBirch,70000,50.3,10.6\n"


@pytest.mark.parametrize("name", GAME_OVERRIDES)
def test_an_override_is_the_same_everywhere(name, write, border):
    value, plain = CHANGES[name], {"version": 2, "reward": 1, "n": 5}
    for file, keys in (("s.toml", plain), ("stated.toml", plain | {name: value})):
        write(file, "".join(f"{key} = {stated}\n" for key, stated in keys.items()))
    game = load_scenario("stated.toml")
    assert load_scenario("s.toml") != load_scenario("s.toml", **{name: value}) == game
    ran = border("solve", "s.toml", f"--{name.replace('_', '-')}", str(value), "--out", "g.npz")
    assert (ran.status, load_scenario("g.npz")) == (0, game)
    study = f'version = 2\nscenarios = "s.toml"\nmethods = "exact"\nparameters.{name} = {value}'
    assert read_study(write("study.toml", study)).parameters.given == {name: [value]}


def test_an_unknown_keyword_is_corrected():
    with pytest.raises(TypeError, match="did you mean 'patrollers'"):
        load_scenario("coast", patrolers=2)


def test_the_size_is_known_before_the_moves_are_built():
    load_scenario("example-1")
    tracemalloc.start()
    size = Scenario("example-1", n=20_000, patrollers=3).size
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert (size.locations, size.patrollers, size.least_moves) == (20_000, 3, 400_000_000)
    assert peak < 10_000_000


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("clock = {phases = 24}", "24 phases would make a state graph of 9,600,000,000 moves"),
        ('clock = {phases = 2, closed = [{at = "Dock", when = 1}]}', "'Dock' is not a location"),
        ('start = "Dock"', "'Dock' is not a location"),
        ("supply = 1\ncost_exponent = 0.5", "a supply needs a convex"),
        ("patrollers = 1_000_000", "the limit"),
    ],
)
def test_a_fault_is_found_before_the_moves_are_built(text, message, load, monkeypatch):
    monkeypatch.delattr("border_env.geography.line")
    with pytest.raises(ValueError, match=message):
        load(f"n = 20_000\nreward = 1\n{text}")


@pytest.mark.parametrize("name", ["example-3", "coast", "roads", "shift", "team"])
def test_the_size_is_the_games(name, tmp_path):
    save_game(game := load_scenario(name), tmp_path / "g.npz")
    for size in (Scenario(name).size, Scenario(tmp_path / "g.npz").size):
        assert (size.locations, size.phases, size.patrollers) == (
            game.n,
            game.phases,
            game.patrollers,
        )
        assert game.n <= size.least_moves <= game.moves.rows.size


def test_what_was_assumed_and_warned_of_is_data_even_if_nothing_is_logged(write, caplog):
    caplog.set_level(logging.ERROR, "border_env")
    scenario = Scenario(write("t.csv", PORTS), discount=0.5, move_cost=1000)
    assert scenario.assumed == {
        "penalty": 4,
        "cost_exponent": 1,
        "detection": 1,
        "start": "uniform",
    }
    assert scenario.degrees.tolist() == [[10.1, 50.1], [10.6, 50.3]]
    (warning,) = scenario.warnings
    assert "t.csv: a penalty of 4 is too small to matter beside rewards of up to 90,000" in warning
    assert not caplog.messages


def test_a_saved_file_keeps_the_origin_until_an_override_settles_it(write):
    table = "name,reward,penality,x,y\nAlder,90000,1,0,0\nBirch,70000,1,3000,4000"
    before = Scenario(write("t.csv", table))
    save_game(before.game, "g.npz", origin=before.origin)
    after = Scenario("g.npz")
    assert (after.assumed, len(after.warnings)) == (before.assumed, 2)
    settled = Scenario("g.npz", penalty=1e5)
    assert settled.assumed.keys() == before.assumed.keys() - {"penalty"}
    assert ["is it 'penality'" in warning for warning in settled.warnings] == [True]


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"penalty": 2e5, "move_cost": 1000}, None),
        ({"penalty": 0, "move_cost": 0}, None),
        ({"penalty": 1e9, "move_cost": 1000}, "a penalty of 1,000,000,000 is so far above"),
        ({"penalty": 2e5}, "too small to matter: the dearest move costs 0.042,"),
        ({"penalty": 2e5, "move_cost": 1e5}, "no move pays.* come to 1,600,000"),
    ],
)
def test_a_value_out_of_scale_draws_a_warning(given, message, write):
    warnings = Scenario(write("t.csv", PORTS), **given).warnings
    assert [bool(re.search(message, warning)) for warning in warnings] == [True] * bool(message)


def test_games_keep_their_distances():
    game = load_scenario("coast", move_cost=0)
    straight = np.linalg.norm(game.positions[:, None] - game.positions, axis=2)
    assert game.distances == pytest.approx(np.where(straight <= 45, straight, np.inf))
