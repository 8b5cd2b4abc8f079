"""Strategies, and CSV at large, out and back in."""

import csv
import re
from pathlib import Path

import numpy as np
import pytest

from border_env import PatrolStrategy, load_scenario, read_patrol, write_patrol, write_smugglers
from border_env.io.tables import strategies
from border_env.io.tables.writing import csv_text, write_csv
from border_env.policies.strategies import uniform_patrol
from solvers import solve
from tests.games import random_game, random_patrol, random_smugglers

NAMES = ["=1+1", "'=x", "-5", "@a", "<script>", "[bold]", "$x_1$", 'a,"b"', "c;d", "e\nf", "g\rh"]
NAMES += ["'tis", "007", "Брест", "from", "to", "probability", "Total", "# i"]


@pytest.fixture(params=["matrix", "list"])
def form(request, monkeypatch):
    if request.param == "list":
        monkeypatch.setattr(strategies, "MAX_MATRIX_LOCATIONS", 1)
    return request.param


def rows_of(path):
    with Path(path).open(encoding="utf-8-sig", newline="") as stream:
        return list(csv.reader(stream))


def test_text_is_marked_as_text_and_numbers_are_not():
    rows = [["=1+1", -1.5], ["-1", np.float64(-0.1)], ["\t=2", np.int64(-3)], ["a", None]]
    assert csv_text(["+x", "y"], rows) == "'+x,y\n'=1+1,-1.5\n'-1,-0.1\n\\t=2,-3\na,\n"


def test_names_survive_a_table_of_locations(tmp_path):
    spelt = {"e\nf": r"e\nf", "g\rh": r"g\rh"}
    write_csv(tmp_path / "t.csv", ["name", "reward"], [[name, 1] for name in NAMES])
    assert load_scenario(tmp_path / "t.csv").names == tuple(spelt.get(name, name) for name in NAMES)
    assert (tmp_path / "t.csv").read_bytes().startswith(b"\xef\xbb\xbf")


@pytest.mark.parametrize("names", [None, [*NAMES, " 007", "007 "]])
def test_a_patrol_comes_back_exactly(names, form, tmp_path):
    game = random_game(0, n=len(NAMES) + 2).replace(names=names)
    patrol = PatrolStrategy(random_patrol(game, 1))
    write_patrol(tmp_path / "p.csv", game, patrol)
    assert read_patrol(tmp_path / "p.csv", game) == patrol
    assert not [cell for row in rows_of(tmp_path / "p.csv") for cell in row if cell[0] in "=+-@"]


def test_smugglers_are_written_as_mean_loads(form, tmp_path):
    game = random_game(0)
    smugglers = random_smugglers(game, 1)
    write_smugglers(tmp_path / "s.csv", game, smugglers)
    _, *rows = rows_of(tmp_path / "s.csv")
    loads = np.full((5, 5), np.nan)
    for state, *rest in rows:
        if form == "matrix":
            loads[int(state) - 1] = rest
        else:
            loads[int(state) - 1 if state else slice(None), int(rest[0]) - 1] = rest[1]
    assert np.array_equal(loads, smugglers.mean_quantity())


def test_rounded_rows_are_scaled_with_a_notice(samples, crossings, write, caplog):
    chances = read_patrol(samples / "patrol.csv", crossings).probabilities()
    assert chances[1] == pytest.approx([1 / 3, 1 / 3, 1 / 3, 0, 0], abs=1e-15)
    assert "the furthest summed to 0.999" in caplog.text


@pytest.mark.parametrize(
    "content",
    [
        "My plan\n;2;1\n2;100%;\n1;0,75;0,25",
        "1,2,at,remark,Total\n0.25,0.75,1,ok,1\n0,1,2,,1",
        "0.25,0.75\n0,1",
        "To\tFrom\tProbability\n1\t1\t0.25\n2\t1\t0.75\n2\t2\t1",
    ],
)
def test_layouts_of_one_patrol(content, write):
    patrol = read_patrol(write("p.csv", content), load_scenario("example-1", n=2))
    assert patrol.probabilities().tolist() == [[0.25, 0.75], [0, 1]]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (",East,West\nEast,0.5,0.4\nWest,0,1", "row 2: the sum of the chances is 0.9"),
        (",East,West\nEast,0.501,0.495\nWest,0,1", "row 2: the sum of the chances is 0.996"),
        (",East,West\nEast,1.5,-0.5\nWest,0,1", "row 2, column 'East' is 1.5"),
        (
            ",East,Wets\nEast,1,0\nWest,0,1",
            "column 3: 'Wets' is not a location; did you mean 'West'",
        ),
        (",East,West\nEast,1,0\neast,0,1", "row 3, column 1: 'East' is repeated"),
        (",East,West\nEast,1,0", "has no row for 'West'"),
        (",East,West\nEast,1,0\nWest,1,0", "the move from 'West' to 'East' is forbidden"),
        ("East,West\n1,0\n0,1", "needs a first column with the name"),
        ("1,0\n0,1", "has no header row with the names of the locations"),
        ("from,to,probability\nEast,East,1", "the rows from 'West': the sum of the chances is 0"),
        ("from,to,chance\nEast,East,.5\nEast,East,.5", "row 3, column 'to': this move is repeated"),
    ],
)
def test_a_faulty_patrol_is_refused(content, message, write):
    game = random_game(0, n=2).replace(names=["East", "West"], move_costs=[[0, 1], [np.inf, 0]])
    with pytest.raises(ValueError, match=f"^p.csv.*{re.escape(message)}"):
        read_patrol(write("p.csv", content), game)


@pytest.mark.parametrize(
    "game",
    [
        load_scenario("shift"),
        load_scenario("example-1", n=3, patrollers=2, speed=1),
        load_scenario("example-1", n=4, patrollers=2).replace(names=["a", "b + c", "a + b", "c"]),
    ],
)
def test_a_patrol_of_a_wider_game_comes_back_exactly(game, tmp_path):
    write_patrol(tmp_path / "p.csv", game, patrol := uniform_patrol(game))
    assert read_patrol(tmp_path / "p.csv", game) == patrol


def test_a_state_of_another_game_is_refused(write):
    write("p.csv", "from,to,probability\n1,1,1")
    with pytest.raises(ValueError, match=r"row 2, column 'from': '1' is not a state.* '2 \+ 2'"):
        read_patrol("p.csv", load_scenario("example-1", n=2, patrollers=2))


def test_smugglers_are_written_by_state(form, tmp_path):
    game = load_scenario("shift")
    smugglers = solve(game).smugglers
    write_smugglers(tmp_path / "s.csv", game, smugglers)
    _, *rows = rows_of(tmp_path / "s.csv")
    if form == "matrix":
        rows = [(at, *cell) for at, *loads in rows for cell in zip(game.names, loads, strict=True)]
    loads = {(at, name): float(load) for at, name, load in rows}
    for state, expected in enumerate(smugglers.mean_quantity().tolist()):
        label, phase = game.label(state), game.clock.phases[game.states.phases[state]]
        assert [loads.get((label, i), loads.get((phase, i))) for i in game.names] == expected


def test_a_patrol_may_call_named_locations_by_their_numbers(samples, write):
    game = load_scenario("example-2")
    named, saved = game.replace(names=list("abcdef")), samples / "solution-v1.npz"
    write_patrol("p.csv", game, patrol := read_patrol(saved, game))
    assert read_patrol("p.csv", named) == read_patrol(saved, named) == patrol
