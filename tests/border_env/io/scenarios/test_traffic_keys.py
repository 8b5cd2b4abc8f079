import pytest

from border_env import load_scenario, save_game
from solvers import solve

SIX = "name,reward,traffic\na,3,0.5\nb,2,2\nc,1,4\nd,1,0\ne,2,1\nf,3,0.25\n"
COLUMN = {"columns": {"traffic": "traffic"}}


def test_a_column_gives_the_game_of_the_reference_value(write, load):
    write("t.csv", SIX)
    game = load('start = "a"\nmove_cost = 0.25\nlocations = "t.csv"', **COLUMN)
    assert solve(game).wcer == pytest.approx(-21.99, abs=1e-8)


def test_a_column_is_read_only_on_request(write, caplog):
    assert load_scenario(write("t.csv", SIX)).traffic is None
    assert "'traffic' is not read" in caplog.text


def test_keys_and_factors_give_it_by_phase(load):
    text = """traffic = 2
        locations = [{ name = "a", traffic = [1, 3] }, { name = "b" }]
        [clock]
        traffic_factors = [1, 0.5]
        factors = [{ at = "b", when = "1", traffic = 4 }]"""
    game = load(text)
    assert (game.traffic.tolist(), game.rewards.tolist()) == ([[1, 8], [1.5, 1]], [1, 1])
    assert load(text, traffic=1).traffic.tolist() == [[1, 4], [0.5, 0.5]]


def test_rows_add_up_their_traffic_and_keep_its_worth(write):
    rows = "name,phase,reward,traffic\na,day,10,1\na,day,2,3\na,night,1,2\nb,day,5,1\n"
    game = load_scenario(write("t.csv", rows), combine="sum", **COLUMN)
    assert game.traffic.tolist() == [[4, 1], [2, 0]]
    assert game.sites.rewards.tolist() == [16, 5, 2, 0]


def test_a_load_is_worth_one_unless_a_reward_is_given(write):
    table = write("t.csv", "name,early,late\na,1,2\nb,3,4\n")
    game = load_scenario(table, columns={"traffic": ["early", "late"]})
    assert (game.traffic.tolist(), game.rewards.tolist()) == ([[1, 3], [2, 4]], [1, 1])


def test_a_saved_game_takes_it_as_an_override(write):
    save_game(load_scenario("example-1"), "game.npz")
    assert load_scenario("game.npz", traffic=2) == load_scenario("example-1", traffic=2)


@pytest.mark.parametrize(
    ("rows", "given", "message"),
    [
        ("a,1,-2", COLUMN, "row 2.*is -2"),
        ("a,1,", COLUMN, "the traffic is empty"),
        ("a,1,2", COLUMN | {"combine": "count"}, "takes no column of traffic"),
        ("a,1,2", {"traffic": 2, "incident_log": "log.csv"}, "the log of finds gives the traffic"),
    ],
)
def test_bad_traffic_is_refused(write, rows, given, message):
    write("log.csv", "date,place\n2024-01-01,a\n")
    with pytest.raises(ValueError, match=message):
        load_scenario(write("t.csv", f"name,reward,traffic\n{rows}\nb,1,1\n"), **given)
