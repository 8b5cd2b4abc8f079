import gymnasium
import numpy as np
import pytest
from gymnasium import spaces
from gymnasium.utils.env_checker import check_env

from border_env import BorderGame, Clock, PowerCost, geography, parallel_env
from border_env.envs import (
    FEATURES,
    Encoder,
    PatrolEnv,
    PatrolVectorEnv,
    encoder,
)
from border_env.policies import observations
from tests.games import cutter_and_launch, six_locations, wide_game

GAMES = [
    six_locations(),
    wide_game(1, clock=True, travel=True, patrollers=2),
    cutter_and_launch(staggered=True),
]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("game", GAMES)
@pytest.mark.parametrize("observation", ["one-hot", "features"])
def test_the_encoder_builds_what_the_environments_show(game, observation):
    check_env(gymnasium.make("BorderPatrol-v0", game=game, observation=observation).unwrapped)
    env = PatrolVectorEnv(20, game, observation=observation)
    env.reset(seed=0)
    seen = env.step(env.action_space.sample())[0]
    assert (seen.dtype, seen in env.observation_space) == (np.float32, True)
    assert np.array_equal(seen, encoder(game, observation).encode(env.members))
    both = parallel_env(game, observation=observation)
    views, _ = both.reset(options={"state": env.members[3]})
    assert np.array_equal(both.state(), seen[3])
    assert all(view in both.observation_space(agent) for agent, view in views.items())


@pytest.mark.parametrize("game", GAMES)
def test_one_hot_is_gymnasiums_flattening(game):
    plain, hot = (PatrolEnv(game, observation=name) for name in ("state", "one-hot"))
    flattened = spaces.flatten(plain.observation_space, plain.reset(seed=3)[0])
    assert np.array_equal(hot.reset(seed=3)[0], flattened)


def three_ports(money):
    return BorderGame(
        money * np.array([[4, 2, 0], [1, 3, 2]]),
        PowerCost(money * 4),
        money * np.array([[0, 4, 12], [4, 0, 4], [np.inf, 4, 0]]),
        detection=[1, 0.5, 1],
        clock=Clock(2),
        travel_steps=[[1, 1, 2], [1, 1, 1], [1, 1, 1]],
        patrollers=2,
    )


@pytest.mark.parametrize("money", [1, 1000])
@pytest.mark.parametrize("tabulated", [0, 10**6])
def test_features_worked_by_hand(money, tabulated, monkeypatch):
    monkeypatch.setattr(observations, "_MOST_TABULATED", tabulated)
    env = PatrolEnv(three_ports(money), observation="features")
    first, second = env.reset(options={"start": [0, 2]})[0]
    columns = dict(zip(FEATURES, first.T.astype(float).round(3).tolist(), strict=True))
    del columns["prospect"]
    assert columns == {
        "reward": [1, 0.5, 0, 0],
        "next_reward": [0.25, 0.75, 0.5, 0],
        "detection": [1, 0.5, 1, 0],
        "deterring": [0.5, 0.667, 0, 0],
        "allowed": [1, 1, 0, 1],
        "here": [1, 0, 0, 0],
        "road": [0, 0, 0, 1],
        "move_cost": [0, 0.5, 0.75, 0],
        "distance": [0, 0.333, 1, 0],
        "wait": [0, 0, 0.5, 0],
        "reach": [0.2, 0.41, 0, 0],
        "phase_sin": [0.5] * 4,
        "phase_cos": [1] * 4,
        "mates_here": [0, 0, 0.5, 0],
        "mates_near": [0, 0.5, 0.5, 0],
        "rank": [0] * 4,
    }
    assert second[0, [FEATURES.index(name) for name in ("wait", "rank")]].tolist() == [1, 0.5]


def test_the_prospect_leads_to_a_rich_place_that_is_out_of_reach():
    game = BorderGame([0, 0, 0, 0, 0, 1], PowerCost(4), geography.line(6, longest=1) * 0, 0.5)
    rows = PatrolEnv(game, observation="features").reset(options={"start": 1})[0]
    assert not rows[:, FEATURES.index("reach")].any()
    worths = 0.5 ** np.array([4, 3, 2])  # of earning 1 a step, from the time she is next to it
    assert rows[:3, FEATURES.index("prospect")] == pytest.approx(worths / (1 + worths))


def test_an_encoder_of_ones_own():
    class Milestone(Encoder):
        space = spaces.Box(0, 1, (1,), np.float64)

        def encode(self, members):
            return members / self.game.n

    assert PatrolEnv(observation=Milestone).reset(options={"start": 3})[0].tolist() == [0.5]
