"""Saved games and solutions: exact round trips, old files, and damaged ones."""

import json
import tracemalloc
import zipfile
from pathlib import Path

import numpy as np
import pytest

from border_env import Scenario, load_scenario, read_patrol, save_game
from solvers import load_equilibrium, save_equilibrium, solve
from solvers.storage import holds_plan
from tests.games import COSTS, random_game


@pytest.fixture
def edited(samples, tmp_path):
    """Save the sample solution again with some members changed, or taken out by None."""

    def save(**changes):
        with np.load(samples / "solution-v1.npz") as archive:
            members = {**archive, **changes}
        kept = {name: array for name, array in members.items() if array is not None}
        np.savez(tmp_path / "edited.npz", **kept)
        return tmp_path / "edited.npz"

    return save


@pytest.mark.parametrize("cost", COSTS)
def test_a_solution_comes_back_exactly_under_any_name(cost, tmp_path):
    game = random_game(3, cost).replace(names=["=1+1", "é\x00", "<b>", " x", "5"])
    before, path = solve(game), tmp_path / "plan.toml"
    save_equilibrium(before, path)
    after = load_equilibrium(path)
    for field in ("game", "patroller", "smugglers", "wcer", "gap", "method", "iterations"):
        assert getattr(after, field) == getattr(before, field)
    assert holds_plan(path)
    assert load_scenario(path) == game
    assert read_patrol(path, game) == before.patroller


def test_a_game_alone_has_no_strategies(tmp_path):
    game, path = load_scenario("coast"), tmp_path / "coast"
    save_game(game, path)
    assert load_scenario(path) == game
    assert not any(map(holds_plan, [path, "coast", "nowhere", tmp_path, __file__]))
    with pytest.raises(ValueError, match="holds a game, but no strategies"):
        load_equilibrium(path)


@pytest.mark.parametrize("name", ["example-2", "perimeter", "shift"])
@pytest.mark.parametrize(
    "given",
    [{"penalty": 3, "discount": 0.5}, {"cost_exponent": 3, "supply": 2}, {"patrollers": 2}],
)
def test_overrides_act_as_on_the_scenario(name, given, tmp_path):
    save_game(load_scenario(name), tmp_path / "g.npz")
    assert load_scenario(tmp_path / "g.npz", **given) == load_scenario(name, **given)


@pytest.mark.parametrize(
    ("name", "given"),
    [
        ("example-1", {"move_cost": 0.3, "detection": 0.2}),
        ("example-1", {"speed": 2, "longest": 3}),
        ("roads", {"move_cost": 2, "speed": 50}),
        ("coast", {"longest": 30, "move_cost": 0}),
        ("shift", {"speed": 45}),
        ("shift", {"longest": 30}),
    ],
)
def test_a_saved_game_keeps_its_distances_for_overrides(name, given, tmp_path):
    save_game(load_scenario(name), tmp_path / "g.npz")
    saved, fresh = load_scenario(tmp_path / "g.npz", **given), load_scenario(name, **given)
    assert (saved, saved.distance_unit) == (fresh, fresh.distance_unit)
    assert np.array_equal(saved.distances, fresh.distances)


@pytest.mark.parametrize(
    "game",
    [
        load_scenario("example-1", move_cost=0),
        random_game(0, n=3, forbidden=0).replace(distances=np.arange(9).reshape(3, 3)),
        random_game(0, n=2).replace(move_costs=[[0, 9], [9, 0]], distances=[[0, 3], [3, 0]]),
    ],
)
def test_costs_that_do_not_show_their_power_take_no_move_cost(game, tmp_path):
    save_game(game, tmp_path / "g.npz")
    with pytest.raises(ValueError, match="do not show what power of the distance"):
        load_scenario(tmp_path / "g.npz", move_cost=1)


def test_moves_that_were_not_saved_do_not_come_back(write, caplog):
    save_game(game := load_scenario("perimeter"), "g.npz")
    assert load_scenario("g.npz", longest=5) == game
    assert "of up to 3, so a longest move of 5 adds none" in caplog.text


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"move_cost": 2}, "no distances, so move_cost cannot be set"),
        ({"speed": 2}, "no distances, so speed cannot be set"),
        ({"n": 9}, "has 5 locations, so n cannot be 9"),
        ({"combine": "sum"}, "no table, so combine cannot be set"),
    ],
)
def test_what_a_saved_game_of_version_1_cannot_change(given, message, samples):
    with pytest.raises(ValueError, match=message):
        load_scenario(samples / "game-v1.npz", **given)


def test_files_of_version_2_still_open(samples):
    source, saved = (Scenario(samples / name) for name in ("scenario-v2.toml", "game-v2.npz"))
    assert (saved.game, saved.assumed) == (source.game, {"detection": 1})
    assert np.array_equal(saved.game.distances, source.game.distances)
    solution = load_equilibrium(samples / "solution-v2.npz")
    assert solution.game == source.game
    assert solution.wcer == pytest.approx(-40.108065366, abs=1e-8)
    assert solution.gap < 1e-8
    for name in ("solution-v2.npz", "patrol-by-state.csv"):
        assert read_patrol(samples / name, source.game) == solution.patroller


def test_files_of_version_3_still_open(samples):
    solution = load_equilibrium(samples / "solution-v3.npz")
    assert solution.game == load_scenario(samples / "scenario-v3.toml")
    assert solution.game.rules == ("a clock", "travel time", "a fleet", "traffic")
    assert solution.gap < 1e-8


@pytest.mark.parametrize("lost", ["moves_steps", "clock_barred", "clock_required"])
def test_a_lost_rule_is_damage_and_not_another_game(lost, samples, tmp_path):
    with np.load(samples / "game-v2.npz") as archive:
        np.savez(tmp_path / "g.npz", **{name: archive[name] for name in archive if name != lost})
    with pytest.raises(ValueError, match=f"is damaged.*'{lost}' is missing"):
        load_scenario(tmp_path / "g.npz")


def test_files_of_version_1_still_open(samples):
    saved, source = (load_scenario(samples / name) for name in ("game-v1.npz", "scenario-v1.toml"))
    assert saved.replace(positions=None) == source.replace(positions=None)
    assert saved.positions == pytest.approx(source.positions)
    solution = load_equilibrium(samples / "solution-v1.npz")
    assert solution.wcer == pytest.approx(-38.279611326, abs=1e-8)
    assert solution.gap < 1e-8


def test_a_saved_patrol_is_matched_by_name(samples):
    path = samples / "solution-v1.npz"
    saved, order = load_equilibrium(path), [2, 0, 5, 1, 3, 4]
    shuffled = saved.game.replace(names=[saved.game.names[i] for i in order])
    expected = saved.patroller.probabilities()[np.ix_(order, order)]
    assert np.array_equal(read_patrol(path, shuffled).probabilities(), expected)
    with pytest.raises(ValueError, match="has no location '7'"):
        read_patrol(path, load_scenario("example-1", n=7))


def test_the_certificate_is_not_taken_on_trust(edited):
    assert load_equilibrium(edited(rewards=np.arange(6.0))).gap > 1


def test_a_newer_version_asks_for_an_upgrade(edited):
    header = np.frombuffer(json.dumps({"version": 4}).encode(), np.uint8)
    with pytest.raises(ValueError, match=r"format version 4.* upgrade"):
        load_scenario(edited(border=header))


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"border": None}, "'border' is missing"),
        ({"start": None}, "'start' is missing"),
        ({"rewards": np.array([{}] * 6)}, "rewards does not hold the numbers"),
        ({"rewards": np.ones(5)}, "move_costs must be 5 x 5"),
        ({"moves_columns": np.arange(36)}, "columns must lie between 0 and 5"),
        ({"moves_costs": np.ones(3)}, ""),
        ({"patroller_offsets": np.arange(7) * 99}, "offsets must rise"),
        ({"smugglers_high": np.ones(1)}, "high must hold"),
        ({"discount": np.array(1.0)}, "discount is 1"),
    ],
)
def test_arrays_that_do_not_fit_are_refused(changes, cause, edited):
    with pytest.raises(ValueError, match=f"edited.npz is damaged.*{cause}"):
        load_equilibrium(edited(**changes))


def test_damage_anywhere_is_refused_or_harmless(samples, write):
    sound = (samples / "game-v1.npz").read_bytes()
    game, refused = load_scenario(write("g.npz", sound)), 0
    for position in range(0, len(sound), 13):
        flipped = sound[:position] + bytes([sound[position] ^ 0x55]) + sound[position + 1 :]
        Path("g.npz").write_bytes(flipped)
        try:
            assert load_scenario("g.npz") == game
        except ValueError as error:
            refused += str(error).startswith("g.npz is damaged")
    assert refused > len(sound) / 13 / 2
    with pytest.raises(ValueError, match="cut is damaged"):
        load_scenario(write("cut", sound[:1000]))


def repacked(source, target, method, **members):
    """Copy an archive under a method of compression, with some members replaced by zeros."""
    with zipfile.ZipFile(source) as old, zipfile.ZipFile(target, "w", method) as new:
        for name in {*old.namelist()} - {f"{name}.npy" for name in members}:
            new.writestr(name, old.read(name))
        for name, count in members.items():
            with new.open(f"{name}.npy", "w") as stream:
                np.lib.format.write_array(stream, np.zeros(count, np.uint8))
    return target


@pytest.mark.parametrize("member", ["rewards", "border", "moves_columns", "unheard_of"])
def test_a_small_file_that_declares_much_is_refused_unread(member, samples, tmp_path):
    huge = {member: 21_000_000}
    path = repacked(samples / "game-v1.npz", tmp_path / "g.npz", zipfile.ZIP_DEFLATED, **huge)
    tracemalloc.start()
    with pytest.raises(ValueError, match=r"declares 21,00.* numbers in .* bytes, and the limit"):
        load_scenario(path)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 10_000_000


def test_only_numpys_own_compression_is_read(samples, tmp_path):
    sample, path = samples / "game-v1.npz", tmp_path / "g.npz"
    assert load_scenario(repacked(sample, path, zipfile.ZIP_DEFLATED)) == load_scenario(sample)
    with pytest.raises(ValueError, match="compressed in a way that NumPy does not use"):
        load_scenario(repacked(sample, path, zipfile.ZIP_BZIP2))
