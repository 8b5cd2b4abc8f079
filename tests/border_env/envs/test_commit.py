"""`BorderCommit-v0`, against the exact value of the policy that it is told."""

import itertools

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env
from pettingzoo.test import parallel_api_test
from scipy import sparse

from border_env import PatrolStrategy, parallel_env
from border_env.envs import CommitEnv, CommitVectorEnv, commit
from solvers import solve, wcer
from tests.games import random_fleet, random_game, six_locations, wide_game

GAMES = {
    "table": random_game(0, "table"),
    "concave": random_game(1, "concave"),
    "clock and travel": wide_game(2, "quadratic", clock=True, travel=True),
    "team and supply": wide_game(3, "convex", n=3, patrollers=2, supply=1.5),
    "traffic": wide_game(5, "quadratic", traffic=[0.5, 2, 0, 4], supply=2),
    "fleet": random_fleet(2, (1, 2), traffic=[0.5, 2, 4]),
    "one of a kind": random_fleet(1, (1,), clock=True),
    "everything": random_fleet(4, clock=True, travel=True, supply=2, traffic=[2, 0.5, 1]),
}
every_game = pytest.mark.parametrize("game", GAMES.values(), ids=GAMES)


def told(game, seed=0):
    """Return random weights for each state, and by brute force their patrol and its travel."""
    states, solo = game.states, game.solo
    shape = states.n, game.patrollers, CommitEnv(game).action_space.shape[-1]
    rng = np.random.default_rng(seed)
    weights = rng.random(shape) * (rng.random(shape) < 0.7)
    table, travel = np.zeros((states.n, states.n)), np.zeros(states.n)
    for state, members in enumerate(states.members):
        options = []
        for member, row in zip(members, weights[state], strict=True):
            arrivals = solo.moves.rows.columns[solo.moves.rows.span(member)]
            own = row[solo.actions[arrivals]]
            own = own if own.any() else np.ones(len(own))
            travel[state] += own @ solo.moves.costs[solo.moves.rows.span(member)] / own.sum()
            options.append(list(zip(arrivals, own / own.sum(), strict=True)))
        for joint in itertools.product(*options):
            arrivals, chances = zip(*joint, strict=True)
            table[state, states.index(np.array(arrivals))] += np.prod(chances)
    return weights, table, travel


@every_game
@pytest.mark.parametrize("tabulated", [0, 1 << 20])
def test_the_rewards_add_up_to_the_wcer(game, tabulated, monkeypatch):
    monkeypatch.setattr(commit, "_MOST_TABULATED", tabulated)
    (weights, table, travel), members = told(game), game.states.members
    batch, env = CommitVectorEnv(len(members), game), CommitEnv(game)
    batch.reset(seed=0, options={"state": members})
    rewards = batch.step(weights.reshape(batch.action_space.shape))[1]
    # A joint move is made in the cheapest way, but patrollers who draw alone may cross.
    crossing = travel - (table * game.states.moves.rows.dense(game.states.moves.costs, 0)).sum(1)
    values = np.linalg.solve(np.eye(len(table)) - game.discount * table, rewards + crossing)
    exact = wcer(game, PatrolStrategy(sparse.csr_array(table)))
    assert game.state_start @ values == pytest.approx(exact, abs=1e-9)
    for state, reward in enumerate(rewards):
        env.reset(options={"state": members[state]})
        assert env.step(weights[state].reshape(env.action_space.shape))[1] == pytest.approx(reward)


@every_game
def test_the_drawn_steps_bear_out_what_was_stated(game):
    (weights, table, _), copies = told(game), 20_000
    batch = CommitVectorEnv(copies, game)
    batch.reset(seed=0, options={"state": game.states.members[[1] * copies]})
    _, rewards, _, _, info = batch.step(weights[[1] * copies].reshape(batch.action_space.shape))
    drawn = info["penalty"] - info["got_through"] - info["travel"]
    assert abs(drawn.mean() - rewards[0]) <= 4 * drawn.std() / copies**0.5 + 1e-9
    shares = np.bincount(game.states.index(batch.members), minlength=len(table)) / copies
    np.testing.assert_allclose(shares, table[1], atol=0.015)
    assert not info["forbidden_move"].any()
    np.testing.assert_array_equal(
        info["drawn_action"].reshape(copies, -1), game.solo.actions[batch.members]
    )


def test_the_optimal_patrol_earns_the_published_value():
    game = six_locations()
    optimal = solve(game).patroller.probabilities()
    env = CommitVectorEnv(6, game)
    env.reset(seed=0, options={"start": np.arange(6)})
    values = np.linalg.solve(np.eye(6) - 0.9 * optimal, env.step(optimal)[1])
    assert values[0] == pytest.approx(-57.035714286)


@every_game
def test_a_batch_of_one_plays_the_same_game(game):
    env, batch = CommitEnv(game), CommitVectorEnv(1, game)
    assert env.reset(seed=3)[1].keys() <= batch.reset(seed=3)[1].keys()
    env.action_space.seed(0)
    for _ in range(20):
        action = env.action_space.sample()
        *ours, info = env.step(action)
        *theirs, infos = batch.step(action[None])
        for one, other in zip(
            [*ours, *info.values()], [*theirs, *map(infos.get, info)], strict=True
        ):
            np.testing.assert_allclose(one, other[0], atol=1e-12)


@pytest.mark.filterwarnings("error", "ignore:We recommend you to use a symmetric")
@pytest.mark.parametrize("name", ["table", "everything"])
def test_the_libraries_accept_it(name):
    check_env(gymnasium.make("BorderCommit-v0", game=GAMES[name]).unwrapped)
    checker = pytest.importorskip("stable_baselines3.common.env_checker")
    checker.check_env(gymnasium.make("BorderCommit-v0", game=GAMES[name]))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", ["table", "everything"])
def test_patrollers_may_commit_in_the_parallel_environment(name):
    env, seats = CommitEnv(GAMES[name]), parallel_env(GAMES[name], commit=True)
    parallel_api_test(seats, num_cycles=10)
    env.reset(seed=1), seats.reset(seed=1), env.action_space.seed(0)
    for _ in range(10):
        action = env.action_space.sample()
        rewards = seats.step(dict(zip(seats.agents, np.atleast_2d(action), strict=True)))[1]
        assert set(rewards.values()) == {env.step(action)[1]}
    with pytest.raises(ValueError, match="leave out split_smugglers"):
        parallel_env(commit=True, split_smugglers=True)


@pytest.mark.parametrize(
    ("action", "message"),
    [
        (2, r"action must be weights of shape \(6,\), but has shape \(\)"),
        ([0, 0, -0.5, 0, 0, 1], r"action\[2\] is -0.5, but must be between 0 and 1"),
        (np.full(6, np.nan), r"action\[0\] is nan"),
    ],
)
def test_bad_weights_are_refused(action, message):
    env = CommitEnv()
    env.reset()
    with pytest.raises(ValueError, match=message):
        env.step(action)
