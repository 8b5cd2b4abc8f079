"""`border train` and `border evaluate`."""

from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import agents
from border_env import load_scenario, read_patrol, write_patrol
from experiments.plots.learning import learning_figure
from solvers import baseline, wcer

EXAMPLE = load_scenario("example-1")
MIRROR = "train", "example-1", "--algo", "mirror", "--seed", 100, "--steps", 20_000, "--out", "run"


def test_train_writes_a_run_that_evaluate_scores_alike(border):
    trained = border(*MIRROR, "--json").json
    assert trained["equilibrium_wcer"] == pytest.approx(-33.586592179)
    assert trained["wcer"] == pytest.approx(
        wcer(EXAMPLE, read_patrol("run/patroller.csv", EXAMPLE))
    )
    curve = np.genfromtxt("run/curve.csv", delimiter=",", names=True)
    final = trained["steps"], trained["wcer"], trained["optimum"], trained["shortfall"]
    assert tuple(curve[-1]) == pytest.approx(final)
    with Image.open("run/curve.png") as picture:
        assert picture.format == "PNG"
    for target in (["run"], ["example-1", "--patroller", "run/patroller.csv"]):
        scored = border("evaluate", *target, "--json").json
        assert scored["wcer"] == pytest.approx(trained["wcer"])
        assert abs(scored["played"]["mean"] - scored["wcer"]) < 4 * scored["played"]["stderr"]

    changed = border("evaluate", "run", "--detection", 0.7, "--json").json
    assert changed["equilibrium_wcer"] == pytest.approx(-37.375415282)
    again = border(*MIRROR)
    assert (again.status, again.out) == (2, "")


def test_evaluate_shows_the_figures_side_by_side(border):
    printed = border("evaluate", "example-1", "--patroller", "myopic")
    rows = [" ".join(line.split()) for line in printed.out.splitlines()]
    assert {"this patrol -34.0000 1.231%", "equilibrium -33.5866 0.000%"} < set(rows)
    assert "95% interval" in rows[-1]


def test_smugglers_train_against_a_matrix(border):
    write_patrol("mine.csv", EXAMPLE, baseline(EXAMPLE, "myopic"))
    options = "--side", "smugglers", "--against", "mine.csv", "--steps", 5000, "--out", "run"
    printed = border("train", "example-1", *options)
    assert str(Path("run", "smugglers.csv")) in printed.out
    loads = np.genfromtxt("run/smugglers.csv", delimiter=",")[1:, 1:]
    run = agents.load_run("run")
    assert loads == pytest.approx(run.strategy.mean_quantity())
    scored = border("evaluate", "run", "--json").json
    assert (scored["value"], scored["optimum"]) == pytest.approx((run.value, -34.0))


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("train example-1 --out run --algo sac", "must be one of ppo, a2c, dqn, mirror"),
        (
            "train example-1 --out run --algo dqn --side smugglers",
            "smugglers it must be one of ppo",
        ),
        ("train example-1 --out run --set copies", "NAME=VALUE"),
        ("train example-1 --out run --set copies=many", "copies is 'many'"),
        ("evaluate patroller.csv", "SCENARIO --patroller FILE"),
        ("evaluate .", "not a run folder"),
    ],
)
def test_bad_input_gets_one_line_and_makes_no_folder(line, message, border):
    printed = border(*line.split())
    assert (printed.status, printed.out, printed.err.count("\n")) == (2, "", 1)
    assert message in printed.err
    assert not Path("run").exists()


def test_the_picture_shows_the_curve_against_the_equilibrium():
    run = agents.train(EXAMPLE, "mirror", seed=100, steps=10_000)
    values, shortfalls = learning_figure(run).axes
    learned, equilibrium = values.lines
    assert list(learned.get_ydata()) == list(run.curve.values)
    assert equilibrium.get_ydata()[0] == pytest.approx(-33.586592179)
    assert shortfalls.lines[0].get_ydata()[-1] == pytest.approx(100 * run.shortfall)
