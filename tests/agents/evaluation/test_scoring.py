"""Policies are read whole, and scored against independent figures."""

import numpy as np
import pytest
import torch
from stable_baselines3 import A2C, DQN, PPO

import agents
from border_env import Clock, load_scenario
from border_env.envs import (
    PatrolEnv,
    PatrolVectorEnv,
    SmuggleEnv,
)
from border_env.policies.adapter import patrol_of
from border_env.policies.models import clipped_normal_loads
from solvers import BASELINES, baseline, best_smugglers, solve
from tests.games import random_game, random_patrol

EXAMPLE = load_scenario("example-1")
GAME = random_game(3, "quadratic")


def opinionated(model):
    """Give an untrained model preferences that differ between locations."""
    torch.manual_seed(0)
    for parameter in model.policy.parameters():
        parameter.data.normal_(std=0.2)
    return model


def test_the_myopic_patrol_scores_as_in_the_paper():
    result = agents.score(EXAMPLE, baseline(EXAMPLE, "myopic"))
    assert (result.value, result.optimum) == pytest.approx((-34.0, -33.586592179))
    assert result.shortfall == pytest.approx(0.0123, abs=1e-4)
    assert result.played.interval[0] < -34.0 < result.played.interval[1]
    assert list(result.baselines) == [*BASELINES, "greedy"]
    assert result.baselines["uniform"].value == pytest.approx(-68.333, abs=1e-3)


def test_the_greedy_form_of_the_equilibrium_is_exploited():
    result = agents.score(EXAMPLE, solve(EXAMPLE).patroller, episodes=10)
    assert result.shortfall == 0
    assert result.baselines["greedy"].value <= -50 + 1e-9


def test_a_function_scores_as_its_table():
    table = random_patrol(GAME, 0)
    called, given = (agents.score(GAME, form, episodes=10) for form in (table.__getitem__, table))
    assert called.value == pytest.approx(given.value)


@pytest.mark.parametrize("algorithm", [A2C, DQN])
def test_a_model_is_read_as_it_plays(algorithm):
    model = opinionated(algorithm("MlpPolicy", PatrolEnv(GAME), seed=0))
    env, counts = PatrolVectorEnv(500, GAME), np.zeros((GAME.n, GAME.n))
    model.exploration_rate = 0.3  # DQN tosses one coin for the whole batch
    for seed in range(300 if algorithm is DQN else 60):
        here, _ = env.reset(seed=seed)
        np.add.at(counts, (here, env.step(model.predict(here)[0])[0]), 1)
    seen = counts / counts.sum(axis=1, keepdims=True)
    assert patrol_of(GAME, model).probabilities() == pytest.approx(seen, abs=0.06)


def test_two_loads_have_the_moments_of_a_clipped_normal():
    means, spreads = np.array([[-3, 0.0], [0.9, 0.4]]), np.array([[0.1, 0.5], [0.2, 1e-9]])
    drawn = np.random.default_rng(0).normal(means, spreads, (400_000, 2, 2)).clip(0, 1)
    low, high, chance = clipped_normal_loads(means, spreads).lottery(*np.divmod(np.arange(4), 2))
    for power in (1, 2, 3):
        moment = (1 - chance) * low**power + chance * high**power
        assert moment == pytest.approx((drawn**power).mean(axis=0).ravel(), abs=2e-3)


def test_smugglers_fall_short_by_a_share_of_the_best_responses_effect():
    uniform = baseline(EXAMPLE, "uniform")
    result = agents.score_smugglers(EXAMPLE, lambda _: [0.25] * 6, uniform, episodes=10)
    assert result.shortfall == pytest.approx(0.75)  # a linear penalty: the effect is linear too
    assert result.baselines["no loads"].shortfall == pytest.approx(1)
    best = best_smugglers(EXAMPLE, uniform)
    assert agents.score_smugglers(EXAMPLE, best, uniform, episodes=10).shortfall == 0


@pytest.mark.parametrize(
    ("policy", "message"),
    [
        (lambda: lambda here: [0.5, 0.5], r"policy\(0\) must hold a probability for each of 6"),
        (lambda: lambda here: [0.5] * 6, r"the sum of policy\(0\) is 3"),
        (lambda: solve(EXAMPLE), "of type Equilibrium, but must be a strategy"),
        (lambda: np.eye(5), "must be 6 x 6"),
        (lambda: PPO("MlpPolicy", PatrolEnv(GAME)), r"acts in Discrete\(5\)"),
        (lambda: PPO("MlpPolicy", PatrolEnv(EXAMPLE.replace(clock=Clock(2)))), "observes Disc"),
        (lambda: PPO("MlpPolicy", SmuggleEnv(EXAMPLE)), "acts in Box"),
    ],
)
def test_a_policy_that_does_not_fit_is_refused(policy, message):
    with pytest.raises(ValueError, match=message):
        agents.score(EXAMPLE, policy())
