"""Steps pay what the paper says, in every form of the environment."""

import tracemalloc

import numpy as np
import pytest

from border_env import BorderGame, PowerCost, SmugglerStrategy, geography, parallel_env
from border_env.envs import (
    BestResponseSmugglers,
    GameEnv,
    PatrolEnv,
    PatrolVectorEnv,
    SmuggleEnv,
    SmuggleVectorEnv,
)
from solvers import best_smugglers, expected_values, solve
from tests.games import COSTS, random_game, random_patrol, random_smugglers

GAME = BorderGame([3, 2, 1], PowerCost([4, 8, 4], 2), [[0.25, 1.5, np.inf], [1, 0, 1], [4, 1, 0]])
LOADS = [1.0, 0.5, 0.25]


def first_step(env, action):
    env.reset(seed=0, options={"start": 0})
    return env.step(action)


def test_a_step_worked_by_hand():
    location, reward, _, _, info = first_step(GameEnv(GAME), {"patroller": 1, "smugglers": LOADS})
    assert (location, reward) == (1, 8 * 0.5**2 - (3 + 0.25) - 1.5)
    assert info.pop("action_mask").tolist() == [1, 1, 1]
    assert info == {
        "caught": True,
        "seized": 0.5,
        "penalty": 2.0,
        "got_through": 3.25,
        "travel": 1.5,
        "forbidden_move": False,
        "smugglers_reward": 1.25,
    }


def test_a_missed_load_gets_through():
    _, reward, _, _, info = first_step(PatrolEnv(GAME.replace(detection=0), smugglers=LOADS), 1)
    assert (reward, info["got_through"], info["caught"], info["seized"]) == (-5.75, 4.25, False, 0)


def test_a_forbidden_move_is_a_stay():
    env = PatrolEnv(GAME, smugglers=LOADS)
    location, reward, _, _, info = first_step(env, 2)
    assert (location, reward, info["forbidden_move"]) == (0, 4 - 1.25 - 0.25, True)
    assert info["action_mask"].dtype == np.int8
    assert info["action_mask"].tolist() == env.action_masks().tolist() == [True, True, False]


@pytest.mark.parametrize(
    ("split", "zero_sum", "earned"),
    [
        (False, False, [1.25]),
        (False, True, [2.75]),
        (True, False, [3, -2, 0.25]),
        (True, True, [3.5, -1.5, 0.75]),
    ],
)
def test_each_agent_has_its_own_reward(split, zero_sum, earned):
    env = parallel_env(GAME, split_smugglers=split, zero_sum=zero_sum, max_cycles=1)
    actions = dict(zip(env.possible_agents, [1, *(LOADS if split else [LOADS])], strict=True))
    seen, rewards, terminated, truncated, _ = first_step(env, actions)
    assert list(rewards.values()) == [-2.75, *earned]
    assert set(seen.values()) == {1}
    assert (set(terminated.values()), set(truncated.values()), env.agents) == ({False}, {True}, [])


@pytest.mark.parametrize(("zero_sum", "earned"), [(False, 1.25), (True, 2.75)])
def test_the_learning_smugglers_get_their_reward(zero_sum, earned):
    env = SmuggleEnv(GAME, patroller=np.eye(3)[[1, 1, 1]], zero_sum=zero_sum)
    _, reward, _, _, info = first_step(env, LOADS)
    assert (reward, info["patroller_reward"]) == (earned, -2.75)


def opponents(game, kind):
    return {
        "adaptive": None,
        "best response": BestResponseSmugglers(),
        "mixed": random_smugglers(game, 1),
        "equilibrium": solve(game).smugglers,
        "the same in every state": np.linspace(0, 1, game.n),
    }[kind]


def assert_same_play(single, batch):
    assert [single.reset(seed=4)[0]] == batch.reset(seed=4)[0].tolist()
    single.action_space.seed(0)
    for _ in range(60):
        action = single.action_space.sample()
        *step, info = single.step(action)
        *steps, infos = batch.step([action])
        assert [part[0] for part in steps] == pytest.approx(step)
        assert set(infos) == {prefix + key for key in info for prefix in ("", "_")}
        for key, value in info.items():
            np.testing.assert_allclose(infos[key][0], value, atol=1e-12, err_msg=key)


@pytest.mark.parametrize("forbidden", [0, 0.4])
@pytest.mark.parametrize("render_mode", [None, "ansi"])
@pytest.mark.parametrize(
    "kind", ["adaptive", "best response", "mixed", "equilibrium", "the same in every state"]
)
def test_a_batch_of_one_patroller_is_the_single_environment(kind, render_mode, forbidden):
    game = random_game(2, "table", forbidden=forbidden)
    assert_same_play(
        PatrolEnv(game, smugglers=opponents(game, kind)),
        PatrolVectorEnv(1, game, smugglers=opponents(game, kind), render_mode=render_mode),
    )


def test_a_batch_of_one_smuggler_is_the_single_environment():
    game = random_game(3, "convex")
    assert_same_play(SmuggleEnv(game, zero_sum=True), SmuggleVectorEnv(1, game, zero_sum=True))


def assert_mean_return(env, act, reward_of, expected):
    locations, _ = env.reset(seed=0)
    returns = np.zeros(env.num_envs)
    for time in range(20):
        locations, rewards, _, _, info = env.step(act(locations))
        returns += env.game.discount**time * reward_of(rewards, info)
    assert abs(returns.mean() - expected) < 4 * returns.std() / np.sqrt(env.num_envs)


@pytest.mark.parametrize("cost", COSTS)
def test_patrollers_earn_the_exact_value(cost):
    game, rng = random_game(5, cost).replace(discount=0.6), np.random.default_rng(1)
    patrol, smugglers = random_patrol(game, 0), random_smugglers(game, 0)
    assert_mean_return(
        PatrolVectorEnv(10_000, game, smugglers=smugglers),
        lambda locations: rng.multinomial(1, patrol[locations]).argmax(axis=1),
        lambda rewards, _: rewards,
        game.start @ expected_values(game, patrol, smugglers),
    )


@pytest.mark.parametrize("cost", COSTS)
def test_smugglers_hold_a_patrol_to_its_exact_value(cost):
    game = random_game(6, cost).replace(discount=0.6)
    patrol = random_patrol(game, 0)
    loads = best_smugglers(game, patrol).mean_quantity()
    assert_mean_return(
        SmuggleVectorEnv(10_000, game, patroller=patrol),
        lambda locations: loads[locations],
        lambda _, info: info["patroller_reward"],
        game.start @ expected_values(game, patrol, SmugglerStrategy(loads)),
    )


def test_each_copy_has_the_mask_of_its_own_location():
    game = random_game(7, forbidden=0.5)
    env, allowed = PatrolVectorEnv(40, game), np.isfinite(game.move_costs)
    origins, _ = env.reset(seed=0)
    targets = np.arange(40) % game.n
    locations, _, _, _, info = env.step(targets)
    assert (info["forbidden_move"] == ~allowed[origins, targets]).all()
    assert (locations == np.where(allowed[origins, targets], targets, origins)).all()
    assert (info["action_mask"] == allowed[locations]).all()
    assert (env.action_masks() == allowed[locations]).all()


def test_the_default_patrol_is_uniform_over_allowed_moves():
    env = SmuggleVectorEnv(10_000, GAME)
    locations = first_step(env, np.zeros((10_000, 3)))[0]
    assert np.bincount(locations) / 10_000 == pytest.approx([0.5, 0.5], abs=0.02)


def test_a_long_sparse_border_needs_memory_for_its_moves_only():
    n = 15_000
    game = BorderGame(np.ones(n), PowerCost(4, 2), geography.ring(n, longest=2))
    for kind in (PatrolEnv, SmuggleEnv, GameEnv, PatrolVectorEnv, SmuggleVectorEnv):
        for _ in ("load the kernels", "measure"):
            tracemalloc.stop()
            tracemalloc.start()
            env = kind(game=game)
            first_step(env, env.action_space.sample())
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert peak < 250 * game.moves.rows.size < n * n / 10
