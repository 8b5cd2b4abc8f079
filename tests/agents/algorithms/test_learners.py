"""Short runs really learn, from play alone, whatever the game's units."""

import pickle
import random
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import torch
from sb3_contrib import MaskablePPO
from stable_baselines3 import PPO
from stable_baselines3.common.evaluation import evaluate_policy

import agents
from agents.training.loop import settings_for
from border_env import BorderGame, PowerCost, geography, load_scenario
from border_env.policies.adapter import patrol_of, smugglers_of
from solvers import baseline, best_patroller, ceiling, expected_values, solve, wcer
from tests.games import COSTS, TRAFFIC, random_game, six_locations

EXAMPLE = load_scenario("example-1")


def briefly(updates, copies=256, **tuning):
    return {
        "seed": 100,
        "steps": updates * copies,
        "tuning": {"copies": copies, "rollout": 1, **tuning},
    }


@pytest.mark.parametrize("algo", ["ppo", "a2c", "mirror"])
def test_a_short_run_plans_better_than_the_myopic_patrol(algo):
    run = agents.train(EXAMPLE, algo, **briefly(150))
    assert run.curve.values[0] == pytest.approx(wcer(EXAMPLE, baseline(EXAMPLE, "uniform")))
    assert run.value == run.curve.values[-1] == wcer(EXAMPLE, run.strategy)
    assert run.value > wcer(EXAMPLE, baseline(EXAMPLE, "myopic"))
    assert run.shortfall == pytest.approx(run.value / -33.586592179 - 1, abs=1e-9)
    assert run.skill == pytest.approx((run.value + 60) / (60 - 33.586592179))


@pytest.mark.parametrize("cost", COSTS)
def test_mirror_descent_solves_games_with_every_feature(cost):
    run = agents.train(random_game(3, cost), "mirror", **briefly(200))
    assert run.shortfall < 0.003 < run.curve.shortfalls[0]


@pytest.mark.parametrize(
    ("algo", "rules", "more", "optimum"),
    [
        ("mirror", "clock duties travel", {}, -61.587612019),
        ("mirror", "", {"supply": 2}, -24.014324395),
        ("mirror", "", {"starts": (0, 5)}, -3.909593753),
        ("mirror", "", {"traffic": TRAFFIC, "supply": 2}, -19.354046816),
        ("ppo", "clock duties travel", {"starts": (0, 0), "supply": 2}, -40.108065366),
    ],
)
def test_learners_solve_the_wider_games(algo, rules, more, optimum):
    run = agents.train(six_locations(rules, **more), algo, **briefly(200, 1024))
    assert run.optimum == pytest.approx(optimum)
    assert run.curve.skills[0] < 0.95
    assert 0.98 < run.skill <= 1 + 1e-9


@pytest.mark.parametrize(("algo", "updates"), [("mirror", 600), ("ppo", 250)])
def test_dear_moves_do_not_drown_a_long_border(algo, updates):
    game = load_scenario("example-1", n=40)
    assert agents.train(game, algo, **briefly(updates, 2048)).skill > 0.99


def test_a_table_follows_the_moves():
    game = BorderGame(np.ones(2000), PowerCost(4), geography.line(2000, longest=1))
    run = agents.train(game, "mirror", steps=1)
    assert max(part.size for part in run._checkpoint.weights.values()) == 3 * 2000 - 2


def test_the_default_batch_of_self_play_fits_in_memory_on_a_dense_border():
    game = load_scenario("example-1", n=500)
    assert 2048 <= settings_for(game, "both", "mirror").tuning["copies"] <= 3_000_000 / game.n


def test_a_network_for_a_large_team_is_scored_against_the_ceiling():
    game = load_scenario("example-1", n=12, patrollers=8, discount=0.5)
    run = agents.train(game, "stock-ppo", **briefly(1, 16))
    assert (run.optimum, run.optimum_is_ceiling) == (ceiling(game), True)
    assert run.stderr > 0
    assert "of the ceiling" in repr(run)
    with pytest.raises(ValueError, match=r"too many joint states for a table: .* stock-ppo"):
        agents.train(game, "mirror")


@pytest.mark.parametrize("game", [EXAMPLE, load_scenario("example-2"), six_locations(supply=2)])
def test_self_play_nears_an_equilibrium_with_no_best_response(game, monkeypatch):
    monkeypatch.delattr("agents.algorithms.training_env.best_smugglers")
    run = agents.self_play(game, **briefly(600, 512))
    best = game.start @ expected_values(game, best_patroller(game, run.smugglers), run.smugglers)
    assert run.nash_conv == pytest.approx(best - wcer(game, run.strategy))
    assert run.exploitability < 0.01 < 0.3 < run.curve.exploitabilities[0]


@pytest.mark.parametrize("algo", ["ppo", "a2c"])
def test_actor_critics_learn_where_moves_are_forbidden(algo):
    run = agents.train(random_game(3, "quadratic"), algo, **briefly(50))
    assert run.shortfall < run.curve.shortfalls[0] / 10
    assert isinstance(run.model(), MaskablePPO) == (algo == "ppo")


@pytest.mark.parametrize("algo", ["ppo", "mirror"])
@pytest.mark.parametrize("unit", [2.0**-30, 2.0**30])
def test_the_defaults_do_not_depend_on_the_units(algo, unit):
    scaled = BorderGame(np.full(6, unit), PowerCost(4 * unit), unit * EXAMPLE.move_costs)
    run, usual = (agents.train(game, algo, **briefly(12)) for game in (scaled, EXAMPLE))
    assert run.strategy.probabilities() == pytest.approx(usual.strategy.probabilities(), abs=1e-5)
    assert run.value == pytest.approx(unit * usual.value, rel=1e-5)


def test_dqn_returns_a_sure_patrol_and_is_exploited():
    run = agents.train(random_game(3), "dqn", **briefly(60))
    assert set(run.strategy.chances) == {1.0}
    assert agents.train(EXAMPLE, "dqn", **briefly(60)).value <= -50 + 1e-9  # five loads get through


def test_fixed_equilibrium_smugglers_teach_an_exploitable_patrol():
    run = agents.train(EXAMPLE, "mirror", against="equilibrium", **briefly(600, 512))
    in_training = EXAMPLE.start @ expected_values(EXAMPLE, run.strategy, solve(EXAMPLE).smugglers)
    assert in_training == pytest.approx(run.optimum, rel=1e-3)
    assert run.shortfall > 0.05


@pytest.mark.parametrize(
    ("scenario", "patrol"), [("example-1", "myopic"), ("example-2", "uniform")]
)
def test_smugglers_come_near_the_best_response(scenario, patrol):
    game = load_scenario(scenario)
    run = agents.train_smugglers(game, against=patrol, **briefly(150, 1024))
    assert run.optimum == wcer(game, baseline(game, patrol))
    assert run.value > run.optimum
    assert run.shortfall < min(0.03, run.curve.shortfalls[0] / 5)


def test_only_the_late_policies_are_averaged():
    def patrol(averaged):
        run = agents.train(EXAMPLE, "mirror", **briefly(2, averaged=averaged))
        return run.strategy.probabilities()

    first = agents.train(EXAMPLE, "mirror", **briefly(1)).strategy.probabilities()
    assert patrol(0.5) == pytest.approx(patrol(0))
    assert patrol(1) == pytest.approx((first + patrol(0)) / 2)
    assert patrol(1) != pytest.approx(patrol(0), abs=1e-7)


@pytest.mark.parametrize("algo", agents.ALGORITHMS)
def test_the_seed_alone_decides_the_result_even_beside_other_threads(algo):
    def learned(seed):
        return agents.train(game, algo, **briefly(4, 32) | {"seed": seed}).curve.values.tolist()

    game = EXAMPLE.replace(detection=0.8)  # or mirror descent would have nothing left to chance

    with ThreadPoolExecutor(3) as pool:
        first, second, other = pool.map(learned, [100, 100, 101])
    assert first == second != other


def test_training_leaves_the_global_generators_alone():
    def snapshot():
        numpy = np.random.get_state()  # noqa: NPY002
        return random.getstate(), numpy[1].tolist(), numpy[2], torch.get_rng_state().tolist()

    before, threads = snapshot(), torch.get_num_threads()
    agents.train(EXAMPLE, "ppo", **briefly(2)).model()
    assert (snapshot(), torch.get_num_threads()) == (before, threads)


@pytest.mark.parametrize("algo", ["ppo", "a2c", "dqn"])
def test_the_model_plays_the_returned_patrol(algo, tmp_path):
    run = pickle.loads(pickle.dumps(agents.train(EXAMPLE, algo, **briefly(6, averaged=0))))
    model = run.model()
    model.save(tmp_path / "model.zip")
    loaded = type(model).load(tmp_path / "model.zip")
    assert loaded.gamma == EXAMPLE.discount
    assert patrol_of(EXAMPLE, loaded).probabilities() == pytest.approx(
        run.strategy.probabilities(), abs=1e-6
    )


@pytest.mark.parametrize("algo", ["ppo", "dqn", "network", "stock-ppo"])
def test_the_model_of_a_wider_game_can_be_evaluated_in_its_environment(algo):
    game = six_locations("clock duties travel")
    run = agents.train(game, algo, **briefly(3, 32, averaged=0))
    model = run.model()
    assert wcer(game, patrol_of(game, model)) == pytest.approx(run.value, rel=1e-5)
    returns, lengths = evaluate_policy(model, model.get_env(), return_episode_rewards=True)
    assert set(lengths) == {200}
    assert max(returns) < -200  # in the game's units


def test_the_smugglers_model_plays_the_returned_loads():
    run = agents.train_smugglers(EXAMPLE, **briefly(6, averaged=0.5))
    assert isinstance(model := run.model(), PPO)
    assert smugglers_of(EXAMPLE, model).mean_quantity() == pytest.approx(
        run.strategy.mean_quantity(), abs=1e-6
    )
    assert evaluate_policy(model, model.get_env())[0] == pytest.approx(100, rel=0.3)


@pytest.mark.parametrize("algo", agents.ALGORITHMS)
@pytest.mark.parametrize("rewards", [[2.0], [0.0, 0.0]])
def test_games_with_nothing_to_learn(algo, rewards):
    game = BorderGame(rewards, PowerCost(4), geography.line(len(rewards), scale=0))
    assert agents.train(game, algo, **briefly(3)).shortfall == 0


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"algo": "sac"}, "must be one of ppo, a2c, dqn, mirror"),
        ({"steps": 0}, "steps is 0"),
        ({"seed": -1}, "seed is -1"),
        ({"against": "uniform"}, "best-response, equilibrium"),
        ({"tuning": {"speed": 1}}, "no setting 'speed'; it has copies"),
        ({"tuning": {"first_rate": 0}}, "first_rate is 0"),
        ({"resume": True}, "resume needs a run folder"),
        ({"game": "example-1"}, "game must be a BorderGame"),
        ({"game": load_scenario("example-1", n=1001)}, "1,001 locations"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        agents.train(**{"game": EXAMPLE, "algo": "mirror"} | arguments)


def test_without_the_extra_mirror_works_and_ppo_says_what_to_install(tmp_path):
    script = """if True:
        import sys
        sys.modules.update(torch=None, stable_baselines3=None, sb3_contrib=None)
        from experiments.cli.app import run
        for algo in ("mirror", "ppo"):
            print(run(["train", "example-1", "--algo", algo, "--steps", "1", "--out", algo]))
    """
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True, check=True
    )
    assert done.stdout.split()[-2:] == ["0", "2"]
    assert 'pip install ".[rl]"' in done.stderr
    assert [folder.name for folder in tmp_path.iterdir()] == ["mirror"]
