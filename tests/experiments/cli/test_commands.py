"""`border solve`, `simulate`, `validate` and `demo`, and what all commands share."""

from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from border_env import load_scenario, read_patrol, write_patrol
from experiments.cli.app import COMMANDS
from solvers import BASELINES, baseline, solve

# Inbound trucks in 2020, in millions: US Bureau of Transportation Statistics, Border Crossing
# Entry Data.
PORTS = np.array(
    [
        (32.55, -116.939, 0.927714), (32.576, -116.626, 0.064587), (32.673, -115.388, 0.393849),
        (32.485, -114.782, 0.041153), (31.88, -112.817, 0.000479), (31.333, -110.943, 0.352037),
        (31.334, -109.948, 0.003582), (31.334, -109.56, 0.025922), (31.784, -107.628, 0.019914),
        (31.784, -106.679, 0.140708), (31.764, -106.451, 0.273228), (31.673, -106.335, 0.483732),
        (29.562, -104.395, 0.009177), (29.327, -100.928, 0.068511), (28.705, -100.512, 0.173975),
        (27.5, -99.507, 2.319901), (26.404, -99.019, 0.023146), (26.366, -98.803, 0.040582),
        (26.095, -98.271, 0.671506), (26.062, -97.95, 0.052509), (25.952, -97.401, 0.280172),
    ]
)  # fmt: skip


@pytest.mark.parametrize(
    ("option", "wcer", "checks"),
    [
        ("--cost-exponent=1", "-18.026082349", 30),
        ("--cost-exponent=2", "-25.054719119", 30),
        ("--speed=400", "-33.987890640", 59),
        ("--supply=3", "-10.789632542", 30),
        ("--patrollers=2", "-4.114243401", 59),
    ],
)
def test_the_ports_are_solved_and_validated(border, option, wcer, checks):
    rows = [f"port {k},{lat},{lon},{reward}" for k, (lat, lon, reward) in enumerate(PORTS)]
    Path("ports.csv").write_text("\n".join(["name,latitude,longitude,reward", *rows]))
    game = "ports.csv", "--penalty", 4, "--move-cost", 0.001, option
    solved = border("solve", *game).out
    assert (wcer in solved, "(exact," in solved) == (True, True)
    checked = border("validate", *game, "--episodes", 1000)
    assert (checked.status, checked.out.splitlines()[-1]) == (0, f"PASSED: all {checks} checks.")


def test_a_large_team_is_approximated_and_every_command_says_so(border):
    game = "suite/team-v1", "--discount", 0.5
    solved = border("solve", *game, "--out", "team.npz", "--json").json
    assert solved["no_patrol"] < solved["wcer"] < solved["bound"]
    assert (solved["method"], solved["stderr"] > 0, solved["gap"]) == ("approximate", True, None)
    assert f"{solved['wcer']:.4f}  (approximate:" in border("solve", "team.npz").out
    played = border("simulate", *game, "--episodes", 300, "--json").json
    assert played["method"] == "approximate"
    assert abs(played["mean"] - solved["wcer"]) < 4 * (played["stderr"] + solved["stderr"])
    checked = border("validate", *game, "--episodes", 100)
    assert (checked.status, "approximate patrol" in checked.out) == (0, True)


def test_an_approximation_can_be_asked_for_and_brackets_the_exact_value(border):
    game = "example-3", "--patrollers", 2, "--discount", 0.5, "--json"
    exact, rough = (border("solve", *game, *way).json for way in ([], ["--method", "approximate"]))
    assert (exact["method"], exact["stderr"]) == ("exact", 0)
    assert exact["bound"] == pytest.approx(exact["wcer"])
    assert exact["states"][1] == "1 + 2"
    assert rough["wcer"] - 4 * rough["stderr"] <= exact["wcer"] <= rough["bound"]


def test_solve_writes_files_that_the_other_commands_open(border):
    files = "--out", "eq.npz", "--patroller-csv", "p.csv", "--smugglers-csv", "s.csv"
    solved = border("solve", "example-3", *files, "--plot", "maps.png", "--json").json
    assert solved["gap"] < 1e-9
    patrol = read_patrol("p.csv", load_scenario("example-3")).probabilities()
    assert patrol.tolist() == solved["patroller"]
    assert Image.open("maps.png").width > 600
    played = border("simulate", "eq.npz", "--episodes", 2000, "--json").json
    assert played["interval"][0] < solved["wcer"] < played["interval"][1]
    options = "--patroller", "p.csv", "--episodes", 2000, "--plot", "checked.png"
    assert border("validate", "eq.npz", *options).status == 0
    assert Path("checked.png").read_bytes() == Path("maps.png").read_bytes()


def test_a_method_of_the_paper_reports_its_own_gap(border):
    grid = border("solve", "example-2", "--method", "shapley-fox", "--delta", 1, "--json").json
    assert grid["wcer"] == pytest.approx(-39.068, abs=1e-3)
    assert grid["wcer"] + grid["gap"] >= -38.279611326


@pytest.mark.parametrize("name", BASELINES)
def test_a_baseline_meets_its_best_response(border, name):
    run = border("simulate", "example-2", "--patroller", name, "--episodes", 2000, "--json").json
    assert run["expected"] == pytest.approx(run["wcer"])
    assert abs(run["mean"] - run["wcer"]) <= 4 * run["stderr"] + run["tail_bound"]


def test_simulate_animates(border):
    assert border("simulate", "example-1", "--gif", "a.gif", "--gif-steps", 2).status == 0
    assert Image.open("a.gif").n_frames > 1


def test_a_poor_patrol_of_the_users_fails_validation(border):
    game = load_scenario("example-1")
    write_patrol("mine.csv", game, baseline(game, "myopic"))
    checked = border(
        "validate", "example-1", "--patroller", "mine.csv", "--episodes", 5000, "--json"
    )
    assert (checked.status, checked.json["passed"]) == (1, False)


def test_demo(border, monkeypatch):
    monkeypatch.setattr("experiments.cli.demo._EPISODES", 500)
    shown = border("demo", "--json", "--plot", "maps.png")
    assert Image.open("maps.png").height > 1500
    assert (shown.status, shown.json["passed"]) == (0, True)
    assert shown.json["examples"]["example-1"]["baselines"]["myopic"] == pytest.approx(-34)
    assert shown.json["wider"]["shift"]["skills"]["myopic"] == pytest.approx(0.8768, abs=1e-4)
    assert shown.json["training"]["shortfall"] < 0.001


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("solve example-1 --discount 1", "discount"),
        ("solve example-1 --penalty nan", "penalty"),
        ("solve example-1 --penalty four", "--penalty"),
        ("solve example-9", "example-9"),
        ("solve missing.csv", "missing.csv"),
        ("solve example-1 --method guess", "guess"),
        ("solve example-1 --plot maps.xyz", "maps.xyz"),
        ("solve", "SCENARIO"),
        ("simulate example-1 --episodes 0", "episodes"),
        ("simulate example-1 --episodes 1000000000000", "the limit is 1e+12"),
        ("simulate example-1 --patroller stay --discount 0.9999999", "the default limit is 3e+09"),
        (f"validate example-1 --episodes {10**27}", "the limit is 1e+12"),
        ("validate example-1 --discount 0.999999", "the default limit is 3e+09"),
        ("solve suite/team-v1 --method exact", "too many joint states"),
        ("solve suite/team-v1 --patroller-csv mine.csv", "no table to write"),
        ("simulate suite/team-v1 --smugglers equilibrium", "too large to solve"),
        ("simulate example-1 --patroller lazy", "lazy"),
        ("validate example-1 --false-alarm-rate 2", "false_alarm_rate"),
        ("bench --only nothing", "nothing"),
        ("slove example-1", "solve"),
    ],
)
def test_bad_input_gets_one_line_and_status_2(border, arguments, cause):
    refused = border(*arguments.split())
    assert (refused.status, refused.out, refused.err.count("\n")) == (2, "", 1)
    assert cause in refused.err


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("solve mine.csv --patroller-csv mine.csv", "is read from mine.csv"),
        ("schedule mine.toml --out mine.csv", "is read from mine.csv"),
        ("solve mine.toml --smugglers-csv roads.txt", "is read from roads.txt"),
        ("solve example-1 --out mine.csv", "--patroller-csv"),
        ("solve example-1 --out roads.txt", "no saved solution"),
        ("solve example-1 --patroller-csv x.csv --smugglers-csv ./x.csv", "two outputs"),
        ("solve example-1 --patroller-csv x.csv --smugglers-csv X.CSV", "two outputs"),
    ],
)
def test_no_output_replaces_what_it_should_not(border, line, cause):
    files = {
        "mine.csv": "name,reward,x,y\na,1,0,0\nb,2,1,0\n",
        "roads.txt": "from,to,length\na,b,1\n",
        "mine.toml": 'version = 1\nlocations = "mine.csv"\n'
        'geography = { kind = "network", edges = "roads.txt" }',
    }
    for name, text in files.items():
        Path(name).write_text(text)
    refused = border(*line.split())
    assert (refused.status, cause in refused.err) == (2, True)
    assert {file.name: file.read_text() for file in Path().iterdir()} == files


def test_an_input_is_known_under_another_name(border):
    Path("mine.csv").write_text("name,reward,x,y\na,1,0,0\nb,2,1,0\n")
    Path("alias.csv").hardlink_to("mine.csv")
    assert (
        "is read from alias.csv" in border("solve", "mine.csv", "--patroller-csv", "alias.csv").err
    )


def test_a_flaw_too_small_for_the_simulation_is_still_told(border):
    game = load_scenario("example-1")
    nearly = 0.999 * solve(game).patroller.probabilities() + 0.001 / 6
    write_patrol("mine.csv", game, nearly)
    told = border("validate", "example-1", "--patroller", "mine.csv", "--episodes", 200)
    assert told.status == 0
    assert "too few to show" in told.out.splitlines()[-2]
    assert "too low" not in border("validate", "example-1", "--episodes", 200).out


@pytest.mark.parametrize(("longest", "in_pieces"), [(1, True), (4, False)])
def test_a_border_in_pieces_is_pointed_out(border, longest, in_pieces):
    places = ", ".join(f"{{ x = {x}, y = 0 }}" for x in (0, 1, 5))
    lines = "version = 1", "reward = 1", f"locations = [{places}]", f"geography.longest = {longest}"
    Path("mine.toml").write_text("\n".join(lines))
    assert ("2 groups" in border("report", "mine.toml", "--episodes", 200).err) == in_pieces
    assert ("2 groups" in Path("report.html").read_text("utf-8")) == in_pieces


def test_an_option_that_replaces_its_earlier_value_says_so(border):
    twice = border("solve", "example-1", "--penalty", 9, "--penalty", 4, "--json", "--json")
    assert twice.json["wcer"] == pytest.approx(-33.586592179)
    assert twice.err == "--penalty takes one value but was given 2: only the last, '4', is used.\n"
    team = "example-1", "--patrollers", 2, "--start", 1, "--start", 2
    assert "one value" not in border("schedule", *team).err


def test_names_stay_text_on_the_terminal(border):
    Path("odd.csv").write_text("name,reward,x,y\n[bold],1,0,0\n:smile:,2,1,0\n")
    printed = border("solve", "odd.csv").out
    assert "[bold]" in printed
    assert ":smile:" in printed


@pytest.mark.parametrize("name", COMMANDS)
def test_every_command_has_help_and_json(border, name):
    assert "--json" in border(name, "--help").out
