"""`border train` and `border evaluate`."""

from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from stable_baselines3 import A2C, SAC

import agents
from border_env import load_scenario, read_patrol, write_patrol
from border_env.envs import CommitEnv, PatrolEnv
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
    assert tuple(curve[-1]) == pytest.approx((*final, trained["skill"]))
    with Image.open("run/curve.png") as picture:
        assert picture.format == "PNG"
    for target in (["run"], ["example-1", "--patroller", "run/patroller.csv"]):
        scored = border("evaluate", *target, "--json").json
        assert scored["wcer"] == pytest.approx(trained["wcer"])
        assert abs(scored["played"]["mean"] - scored["wcer"]) < 4 * scored["played"]["stderr"]

    changed = border("evaluate", "run", "--detection", 0.7, "--json").json
    assert changed["equilibrium_wcer"] == pytest.approx(-37.375415282)
    assert "train on the changed game" in border("evaluate", "run", "--speed", 2).err
    again = border(*MIRROR)
    assert (again.status, again.out) == (2, "")


def test_evaluate_shows_the_figures_side_by_side(border):
    printed = border("evaluate", "example-1", "--patroller", "myopic")
    rows = [" ".join(line.split()) for line in printed.out.splitlines()]
    assert {"this patrol 98.435% -34.0000 1.231%", "equilibrium 100.000% -33.5866 0.000%"} < set(
        rows
    )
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
        ("train example-1 --out run --side both --algo ppo", "both sides it must be one of mirror"),
        ("train example-1 --out run --side both --against uniform", "one of each other"),
        ("evaluate patroller.csv", "SCENARIO --patroller FILE"),
        ("evaluate .", "not a run folder"),
    ],
)
def test_bad_input_gets_one_line_and_makes_no_folder(line, message, border):
    printed = border(*line.split())
    assert (printed.status, printed.out, printed.err.count("\n")) == (2, "", 1)
    assert message in printed.err
    assert not Path("run").exists()


@pytest.mark.parametrize("algo", agents.ALGORITHMS)
def test_a_border_too_long_to_learn_is_refused_before_it_is_built(algo, border, monkeypatch):
    monkeypatch.delattr("border_env.model.game.BorderGame.__init__")
    printed = border("train", "example-1", "--n", 20_000, "--algo", algo, "--out", "run")
    assert (printed.status, printed.err.count("\n")) == (2, 1)
    assert "limit is 5,000" in printed.err


def test_episodes_too_long_to_play_leave_the_exact_score(border, monkeypatch):
    monkeypatch.setattr("border_env.simulation.match.BUDGET", 10**8)
    printed = border(*MIRROR, "--discount", 0.999999, "--json")
    game = EXAMPLE.replace(discount=0.999999)
    assert printed.json["wcer"] == pytest.approx(wcer(game, read_patrol("run/patroller.csv", game)))
    assert printed.json["played"] is None
    assert "was not played" in printed.err
    assert border("evaluate", "run", "--episodes", 10**27).status == 2


def test_both_sides_train_and_their_exploitability_is_drawn(border):
    trained = border(
        "train", "example-2", "--side", "both", "--steps", 20_000, "--out", "run", "--json"
    )
    run = agents.load_run("run")
    assert trained.json["nash_conv"] == pytest.approx(run.nash_conv)
    assert trained.json["exploitability"] == pytest.approx(run.nash_conv / (60 - 38.279611326))
    assert (
        np.genfromtxt("run/curve.csv", delimiter=",", names=True)["nash_conv"][-1] == run.nash_conv
    )
    assert Path("run/smugglers.csv").exists()
    assert "of the optimal patrol's effect" in border("evaluate", "run", "--episodes", 10).out
    assert learning_figure(run).axes[1].lines[0].get_ydata()[-1] == run.exploitability


def test_the_picture_shows_the_curve_against_the_equilibrium():
    run = agents.train(EXAMPLE, "mirror", seed=100, steps=10_000)
    skills, values = learning_figure(run).axes
    learned, equilibrium = values.lines
    assert list(learned.get_ydata()) == list(run.curve.values)
    assert equilibrium.get_ydata()[0] == pytest.approx(-33.586592179)
    assert skills.lines[0].get_ydata()[-1] == run.skill


def test_a_saved_model_is_scored_only_when_its_pickles_are_trusted(border, monkeypatch):
    line = "evaluate", "example-1", "--patroller", "model.zip", "--episodes", 2, "--json"
    for model in (A2C("MlpPolicy", PatrolEnv()), SAC("MlpPolicy", CommitEnv(), buffer_size=1)):
        model.save("model.zip")
        expected = agents.score(EXAMPLE, model, episodes=2).value
        printed = border(*line, "--trust-pickles")
        assert printed.status == 0, printed.err
        assert printed.json["wcer"] == pytest.approx(expected)
    monkeypatch.setattr("cloudpickle.loads", lambda _: 1 / 0)
    refused, broken = border(*line), border(*line, "--trust-pickles")
    assert refused.status == broken.status != 0
    assert "--trust-pickles" in refused.err
    assert "model.zip cannot be loaded (ZeroDivisionError" in broken.err
