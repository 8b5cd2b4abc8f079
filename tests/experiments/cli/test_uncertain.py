"""Robust and approximate plans through the commands: made, saved, and opened again."""

import numpy as np
import pytest

from border_env import Scenario, read_patrol
from solvers import approximate, load_equilibrium, load_plan, save_plan, solve_robust
from solvers.large_teams.sampling import estimate
from tests.paths import SAMPLES

QUICK = "--episodes", "300"


def test_the_games_that_uncertain_figures_stand_for():
    scenario = Scenario("example-1", detection=0.8, uncertain=["penalty=4", "detection=2"])
    assert len(scenario.games) == 81
    assert scenario.games[40] is scenario.game
    penalties = [float(game.cost.scale) for game in scenario.games[::9]]
    assert penalties == pytest.approx(np.geomspace(1, 16, 9))
    detections = [game.detection[0] for game in scenario.games[:9]]
    assert detections == pytest.approx(np.geomspace(0.4, 1.6, 9).clip(max=1))


def test_an_override_adds_to_what_a_file_is_unsure_of(tmp_path):
    file = tmp_path / "unsure.toml"
    file.write_text("version = 2\nn = 3\nreward = 1\nuncertain = { penalty = 2 }\n")
    assert Scenario(file, uncertain={"traffic": 3}).uncertain == {"penalty": 2, "traffic": 3}
    assert Scenario(file, uncertain={"penalty": 1}).games == [Scenario(file).game]


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ("--uncertain penalti=2", "penalty"),
        ("--uncertain penalty", "needs a factor from 1"),
        ("--uncertain penalty=0.5", "needs a factor from 1"),
        ("--uncertain penalty=nan", "needs a factor from 1"),
        ("--uncertain penalty=2 --uncertain penalty=3", "names the penalty twice"),
        ("--uncertain traffic", "as in --uncertain traffic=2"),
        ("--uncertain penalty=2 --method shapley-lp", "leave out --method"),
    ],
)
def test_bad_uncertainty_is_refused(border, options, said):
    result = border("solve", "example-1", *options.split())
    assert result.status == 2
    assert said in result.err


def test_a_robust_plan_is_saved_and_used_and_never_called_an_equilibrium(border, tmp_path):
    file = tmp_path / "plan.npz"
    made = border("solve", "example-3", "--uncertain", "penalty=4", "--out", file)
    plan = load_plan(file)
    fresh = solve_robust(Scenario("example-3", uncertain={"penalty": 4}).games)
    assert (plan.patroller, plan.games, plan.bound) == (fresh.patroller, fresh.games, fresh.bound)
    assert plan.skills == pytest.approx(fresh.skills)
    assert read_patrol(file, plan.game) == plan.patroller
    assert f"The least skill is {plan.least_skill:.1%}" in made.out
    with pytest.raises(ValueError, match="load_plan opens its robust plan"):
        load_equilibrium(file)
    played, checked = border("simulate", file, *QUICK), border("validate", file, *QUICK)
    for result in (made, played, checked, border("schedule", file)):
        assert result.status == 0
        assert "equilibrium" not in result.out + result.err
    assert "penalty 16" in played.out
    assert "reward matches the WCER with penalty 1 " in checked.out
    rival = border("validate", file, "--patroller", "stay", *QUICK)
    assert (rival.status, "skill is at least" in rival.out) == (1, True)


def test_a_large_teams_plan_is_saved_whole(border, tmp_path):
    file = tmp_path / "team.npz"
    game = Scenario("example-1", n=30, patrollers=6, discount=0.5, longest=2).game
    plan = approximate(game.replace(move_costs=game.moves.scaled(0.1)), precision=0.05)
    save_plan(plan, file)
    opened = load_plan(file)
    assert (opened.game, opened.wcer, opened.ceiling) == (plan.game, plan.wcer, plan.ceiling)
    first, second = (estimate(plan.game, each.patroller, paths=20) for each in (plan, opened))
    assert first.wcer == pytest.approx(second.wcer)
    for command in (("solve", file), ("schedule", file), ("validate", file, *QUICK)):
        result = border(*command)
        assert (result.status, "too many joint states" in result.err) == (0, False)
    with pytest.raises(ValueError, match="has no table"):
        read_patrol(file, plan.game)
    arrays = dict(np.load(file))
    np.savez(file, **arrays | {"dispatcher_values": arrays["dispatcher_values"][:, 1:]})
    with pytest.raises(ValueError, match=r"is damaged.*dispatcher_values must have shape"):
        load_plan(file)


def test_plans_of_version_3_still_open():
    robust, large = (load_plan(SAMPLES / f"{name}-v3.npz") for name in ("robust", "large-team"))
    assert list(robust.games) == Scenario("example-1", uncertain={"penalty": 2}).games
    assert Scenario(SAMPLES / "robust-v3.npz").uncertain == {"penalty": 2}
    assert robust.least_skill == pytest.approx(robust.bound, abs=1e-6)
    played = estimate(large.game, large.patroller, paths=100)
    assert abs(played.wcer - large.wcer) < 4 * np.hypot(played.stderr, large.stderr)
