"""Scenario files against games that are built by hand."""

import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from border_env import (
    BorderGame,
    PowerCost,
    TableCost,
    built_in_scenarios,
    geography,
    load_scenario,
)
from solvers import solve

INF = np.inf
THREE = 'locations = [{name="a", reward=1}, {name="b", reward=2}, {name="c", reward=3}]\n'
NETWORK = THREE + '[geography]\nkind = "network"\n'
MATRIX = THREE + '[geography]\nkind = "matrix"\n'
EDGES = 'edges = [{from="a", to="b", length=1}, {from="b", to="c", length=2, one_way=true}]\n'


@pytest.mark.parametrize(
    ("name", "n", "wcer"),
    [
        ("example-1", None, -33.586592179),
        ("example-1", 15, -121.292300316),
        ("example-2", 9, -67.542401748),
        ("example-3", None, -60.109906951),
        ("example-3-linear", None, -58.710454297),
    ],
)
def test_the_papers_examples(name, n, wcer):
    assert solve(load_scenario(name, n=n)).wcer == pytest.approx(wcer, abs=1e-8)


@pytest.mark.parametrize(("name", "description"), built_in_scenarios().items())
def test_built_ins_say_their_origin_and_assume_nothing(name, description, write, caplog):
    game = load_scenario(name)
    assert description.startswith(("The paper's", "Invented"))
    assert game.positions.shape == (game.n, 2)
    assert not caplog.messages


def test_a_file_expresses_every_part_of_a_game(load):
    game = load("""
        discount = 0.7
        move_cost = 1
        detection = 0.5
        start = {a = 0.25, "=b" = 0.75}
        locations = [
            {name = "a", reward = 1, penalty = 8, x = 0, y = 1},
            {name = "=b", reward = 2, penalty = 2, x = 3, y = 4, detection = 0.9},
        ]
        penalty_table = {loads = [0, 0.3, 1], penalties = [0, 3, 4]}
        geography = {kind = "matrix", distances = [[0.5, inf], [2, 0]]}
    """)
    assert game == BorderGame(
        rewards=[1, 2],
        cost=TableCost([0, 0.3, 1], [0, 3, 4], scale=[2, 0.5]),
        move_costs=[[0.5, INF], [2, 0]],
        discount=0.7,
        detection=[0.5, 0.9],
        names=["a", "=b"],
        start=[0.25, 0.75],
        positions=[[0, 1], [3, 4]],
    )


@pytest.mark.parametrize(
    ("text", "costs"),
    [
        (THREE, [[0, 1, 2], [1, 0, 1], [2, 1, 0]]),
        (THREE + "geography = {longest = 1}", [[0, 1, INF], [1, 0, 1], [INF, 1, 0]]),
        ('reward = 1\ngeography = {kind = "grid", rows = 2, columns = 2}', geography.grid(2, 2)),
        ("locations = [{reward=1, x=0, y=0}, {reward=1, x=3, y=4}]", [[0, 5], [5, 0]]),
        (NETWORK + EDGES, [[0, 1, 3], [1, 0, 2], [INF, INF, 0]]),
        (NETWORK + EDGES + "one_way = true\nexponent = 2", [[0, 1, 9], [INF, 0, 4], [INF, INF, 0]]),
        (NETWORK + EDGES + "shortest_paths = false", [[0, 1, INF], [1, 0, 2], [INF, INF, 0]]),
        (
            NETWORK
            + 'junctions = [9]\nedges = [{from="a",to=9,length=1}, {from=9,to="C",length=0}]',
            [[0, INF, 1], [INF, 0, INF], [1, INF, 0]],
        ),
    ],
)
def test_geographies(text, costs, load):
    assert np.array_equal(load(text).move_costs, costs)


def test_version_1_sample_finds_its_tables_beside_it(samples, write):
    game = load_scenario(samples / "scenario-v1.toml")
    assert game.move_costs[3].tolist() == [INF, INF, INF, 0, 2.5 * 215.5]
    assert game.move_costs[0, 4] == 2.5 * (41.5 + 133.25 + 70 + 215.5)
    assert game.cost(0.5).tolist() == [1000, 1000, 3000, 625, 1000]
    assert game.start.tolist() == [0.75, 0, 0, 0, 0.25]


def test_a_matrix_is_matched_by_name(samples, load):
    start = f"locations = '{samples / 'crossings.csv'}'\n[geography]\n"
    by_matrix = load(f"{start}kind = 'matrix'\ndistances = '{samples / 'distances.csv'}'")
    by_roads = load(f"{start}kind = 'network'\nedges = '{samples / 'roads.csv'}'")
    assert by_matrix == by_roads


def test_half_a_matrix_needs_to_be_called_symmetric(write, load):
    write("m.csv", ";a;b;c\nc;2,5;inf;\nb;1\na")
    with pytest.raises(ValueError, match=r"m\.csv, row 4, column 'b': the cell is empty"):
        load(MATRIX + 'distances = "m.csv"')
    game = load(MATRIX + 'distances = "m.csv"\nsymmetric = true')
    assert game.move_costs.tolist() == [[0, 1, 2.5], [1, 0, INF], [2.5, INF, 0]]


def test_what_is_stated_about_a_table_settles_its_doubts(write, load):
    write("data/t.csv", "Kapı;Yük;detection\nIğdır;1.234;\nİpsala;2;0,25".encode("cp1254"))
    game = load("""
        detection = 0.5
        [locations]
        file = 'data\\t.csv'
        encoding = "cp1254"
        decimal = ","
        columns = {name = "Kapı", reward = "yük"}
    """)
    assert game.names == ("Iğdır", "İpsala")
    assert (game.rewards.tolist(), game.detection.tolist()) == ([1234, 2], [0.5, 0.25])


def test_overrides():
    given = {"penalty": 3, "cost_exponent": 2, "move_cost": 0.5, "discount": 0, "detection": 0.7}
    game = load_scenario("example-1", n=4, **given)
    moves = geography.line(4, scale=0.5, exponent=2)
    assert game.replace(positions=None) == BorderGame([1] * 4, PowerCost(3, 2), moves, 0, 0.7)


def test_overrides_of_a_penalty_table():
    assert load_scenario("perimeter", penalty=7).cost([0.5, 1]).tolist() == [1, 7]
    assert load_scenario("perimeter", cost_exponent=2).cost == PowerCost(14, 2)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("discont = 0.9", "unknown key 'discont'; did you mean 'discount'?"),
        ("locations = [{rewrd = 1}]", "'rewrd' in locations (entry 1); did you mean 'reward'?"),
        ("[geography]\npenalty = 1", "'penalty' in geography; move it above the first [table]"),
        ('geography = {kind = "rnig"}', "geography cannot be 'rnig'; did you mean 'ring'?"),
        ('geography = {kind = "grid", rows = 2}', "the key 'columns' is missing in geography"),
        ('locations = {file = "t", columns = {rewad = "r"}}', "did you mean 'reward'?"),
        ("discount = 1", "discount is 1, but must be at least 0 and below 1"),
        ('penalty = "4"', "penalty is '4', but must be a number"),
        ("penalty = true", "penalty is True, but must be a number"),
        ("move_cost = nan", "move_cost is nan"),
        ("discount = 0,9", "discount = 0,9; write numbers with a decimal point"),
        ("locations = t.csv", "put text in quotation marks"),
        (
            "penalty_table = {loads = [0, 1], penalties = [1, 2]}",
            "penalty_table: penalties[0] is 1",
        ),
        ("cost_exponent = 2\npenalty_table = {loads = [0, 1], penalties = [0, 2]}", "keep one"),
        ("reward = 1", "must give its locations"),
        ("n = 2", "must give a reward"),
        ("n = 2\n" + THREE, "has 3 locations, so n cannot be 2"),
        (THREE + 'geography = {kind = "grid", rows = 2, columns = 2}', "has room for 4"),
        (THREE + 'geography = {kind = "globe"}', "needs each location's latitude and longitude"),
        (THREE + 'start = "d"', "start: 'd' is not a location"),
        (THREE + "start = {a = 0.5}", "the sum of start is 0.5"),
        ("locations = [{reward = 1}, {}]", "locations (entry 2).reward: the reward is empty"),
        (NETWORK + 'edges = [{from="a", to="d", length=1}]', "(entry 1): 'd' is not a location"),
        (MATRIX + "distances = [[0, 1], [1, 0]]", "must be 3 lists of 3 numbers"),
        (MATRIX + "distances = [[0,1,1], [1,inf,1], [1,1,0]]", "from 'b' to 'b' is inf"),
    ],
)
def test_a_fault_is_named_with_its_key(text, message, load):
    with pytest.raises(ValueError, match=f"^s.toml.*{re.escape(message)}"):
        load(text)


@pytest.mark.parametrize(
    ("text", "message"),
    [("version = 4\nnew = 1", "format version 4.* upgrade"), ("n = 1", "the line: version = 3")],
)
def test_the_version_is_checked_first(text, message, write):
    with pytest.raises(ValueError, match=message):
        load_scenario(write("s.toml", text))


def test_a_misspelt_name_is_corrected():
    with pytest.raises(ValueError, match="did you mean 'example-1'"):
        load_scenario("example1")


def test_importing_loads_no_file_library():
    script = "import sys, scipy.sparse; had = {*sys.modules}; import border_env; "
    script += "print(*sys.modules.keys() - had)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert not {"pydantic", "openpyxl", "scipy.spatial", "scipy.sparse.csgraph"} & set(loaded)


def test_init_writes_a_scenario_and_overwrites_nothing(border):
    assert border("init", "--json").json == {"file": "border.toml"}
    assert load_scenario("border.toml").penalty_scales.tolist() == [4, 4, 4, 6]
    Path("border.toml").write_text("mine")
    again = border("init")
    assert (again.status, Path("border.toml").read_text()) == (2, "mine")
    assert "exists already" in again.err


def test_init_keeps_the_choice_and_shaping_of_its_table(border, write):
    write("t.csv", "Port,Side,Kind é,Value\nA,N,a,1\nA,N,b,2\nA,N,c,9\nB,S,a,4")
    choices = ["--column=reward=Value", "--column=name=Port", "--column=name=Side"]
    choices += ["--where=Kind é=a", "--where=Kind é=b", "--combine=sum"]
    assert "give one with --locations" in border("init", *choices).err
    assert border("init", "--locations", "t.csv", *choices).status == 0
    assert load_scenario("border.toml").rewards.tolist() == [3, 4]


def test_init_refers_to_a_table_from_another_folder(border, write):
    table = write("données.csv", "name,reward,x,y\na,1,0,0\nb,2,0,1")
    assert border("init", "plans/s.toml", "--locations", table).status == 0
    assert load_scenario("plans/s.toml").names == ("a", "b")


def test_every_listed_scenario_can_be_copied(border):
    listed = [entry["name"] for entry in border("scenarios", "--json").json["scenarios"]]
    assert {"example-1", "coast", "perimeter", "roads"} <= set(listed)
    for name in listed:
        assert name in border("scenarios").out
        border("init", f"{name}.toml", "--like", name)
        assert load_scenario(f"{name}.toml") == load_scenario(name)


def test_the_templates_hints_on_time_and_teams_can_all_be_taken(border):
    border("init")
    hint = r"^# (speed|patrollers|supply|base|\[clock\]|step|shift|begins|closed|postings|factors)"
    Path("all.toml").write_text(re.sub(hint, r"\1", Path("border.toml").read_text(), flags=re.M))
    assert load_scenario("all.toml").rules == ("a clock", "travel time", "a team", "a supply")
