"""The libraries' own checks, and the ways in which users copy and parallelise environments."""

import pickle
import subprocess
import sys
from functools import partial

import gymnasium
import numpy as np
import pytest
from gymnasium.error import ResetNeeded
from gymnasium.utils.env_checker import check_env, data_equivalence
from gymnasium.vector import AutoresetMode
from pettingzoo.test import parallel_api_test, parallel_seed_test

from border_env import load_scenario, parallel_env
from border_env.envs import (
    BestResponseSmugglers,
    GameEnv,
    GameVectorEnv,
    PatrolEnv,
    PatrolVectorEnv,
    SmuggleEnv,
    SmuggleVectorEnv,
)
from solvers import solve
from tests.games import random_game, random_smugglers, six_locations

GAME = random_game(0, "table")
IDS = ["BorderPatrol-v0", "BorderSmuggle-v0", "BorderGame-v0"]
TWINS = {
    "BorderPatrol-v0": PatrolVectorEnv,
    "BorderSmuggle-v0": SmuggleVectorEnv,
    "BorderGame-v0": GameVectorEnv,
}


def play(env, steps=30, seed=None):
    env.action_space.seed(0)
    return [env.reset(seed=seed)] + [env.step(env.action_space.sample()) for _ in range(steps)]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("name", "settings"),
    [
        *((name, settings) for name in IDS for settings in ({}, {"game": GAME})),
        ("BorderPatrol-v0", {"game": GAME, "smugglers": random_smugglers(GAME, 0)}),
        ("BorderPatrol-v0", {"scenario": "example-2", "smugglers": BestResponseSmugglers()}),
    ],
)
def test_gymnasium_accepts(name, settings):
    check_env(gymnasium.make(name, **settings).unwrapped)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("split", [False, True])
@pytest.mark.parametrize("game", [None, GAME])
def test_pettingzoo_accepts(game, split):
    parallel_api_test(parallel_env(game, split_smugglers=split), num_cycles=30)
    parallel_seed_test(partial(parallel_env, game, split_smugglers=split), num_cycles=10)


@pytest.mark.parametrize("name", IDS)
@pytest.mark.parametrize(("settings", "limit"), [({}, 200), ({"max_episode_steps": 230}, 230)])
def test_the_time_limit_truncates(name, settings, limit):
    _, *steps = play(gymnasium.make(name, **settings), limit)
    assert [step[2:4] for step in steps] == [(False, False)] * (limit - 1) + [(False, True)]


@pytest.mark.parametrize("none", [-1, None])
def test_there_are_two_ways_to_lift_the_limit(none):
    envs = [kind(max_episode_steps=none) for kind in (PatrolEnv, SmuggleEnv, GameEnv)]
    envs += [gymnasium.make_vec(name, 2, max_episode_steps=none) for name in IDS]
    if none:  # `gymnasium.make` takes None for an argument that was left out
        envs.append(gymnasium.make(IDS[0], max_episode_steps=none))
        envs.append(gymnasium.make_vec(IDS[0], 1, "sync", max_episode_steps=none))
    for env in envs:
        assert not np.any([step[3] for step in play(env, 201)[1:]])
    both = parallel_env(max_cycles=none)
    both.reset()
    for _ in range(201):
        both.step({"patroller": 0, "smugglers": np.ones(6)})
    assert both.agents


@pytest.mark.parametrize("name", IDS)
@pytest.mark.parametrize("mode", [AutoresetMode.SAME_STEP, "NextStep"])
def test_a_batch_restarts_as_gymnasiums_own_does(name, mode):
    keywords = {"game": GAME, "max_episode_steps": 3}
    native = gymnasium.make_vec(name, 1, autoreset_mode=mode, **keywords)
    theirs = gymnasium.make_vec(name, 1, "sync", {"autoreset_mode": mode}, **keywords)
    assert native.metadata["autoreset_mode"] is theirs.metadata["autoreset_mode"]

    def assert_close(ours, other):
        if isinstance(ours, dict):
            assert ours.keys() == other.keys()
            for key in ours:
                assert_close(ours[key], other[key])
        else:
            np.testing.assert_allclose(ours, other.tolist(), atol=1e-12)

    for steps in zip(play(native, 9, seed=0), play(theirs, 9, seed=0), strict=True):
        assert_close(*(dict(enumerate(step)) for step in steps))


def test_without_autoreset_a_batch_waits_to_be_reset():
    env = PatrolVectorEnv(2, max_episode_steps=1, autoreset_mode=AutoresetMode.DISABLED)
    truncated = play(env, 1)[1][3]
    with pytest.raises(ResetNeeded):
        env.step([0, 0])
    env.reset(options={"reset_mask": truncated, "start": [4, 2]})
    assert env.members.tolist() == [[4], [2]]


def test_every_form_takes_a_scenarios_overrides():
    given = {"n": 9, "penalty": 7, "patrollers": 2, "speed": 3}
    envs = gymnasium.make(IDS[0], **given), gymnasium.make_vec(IDS[2], **given)
    for env in (*envs, parallel_env(**given)):
        assert (
            env.unwrapped.game == load_scenario("example-1", **given) != load_scenario("example-1")
        )


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("split", [False, True])
def test_with_the_same_spaces_a_patroller_draws_by_her_weights(split):
    game = six_locations("travel", (0, 5))
    env = parallel_env(game, same_spaces=True, split_smugglers=split, observation="one-hot")
    for spaces in (env.action_spaces, env.observation_spaces):
        assert all(space == spaces["patroller_0"] for space in spaces.values())
    parallel_api_test(env, num_cycles=5)
    actions = dict.fromkeys(env.possible_agents, np.array([0.1, 0.3, 0, 0, 0, 0, 0]))
    env.reset(seed=0)
    moved = []
    for _ in range(300):
        env.reset()
        seen, _, _, _, infos = env.step(actions)
        moved.append(seen["patroller_0"][1])
    assert np.mean(moved) == pytest.approx(0.75, abs=0.08)
    first, second = infos["patroller_0"], infos["patroller_1"]
    assert (first["forbidden_move"], second["forbidden_move"]) == (False, True)
    assert first["got_through"] == pytest.approx(0.3 if moved[-1] else 0.6)


@pytest.mark.parametrize(
    ("make", "total"),
    [
        (PatrolEnv, -1384),
        (SmuggleEnv, 90.031619),
        (GameEnv, -1423.804931),
        (partial(PatrolVectorEnv, 3, max_episode_steps=50), -3775),
        (partial(SmuggleVectorEnv, 3, max_episode_steps=50), 186.910041),
    ],
)
def test_a_seed_plays_as_it_did_in_the_first_release(make, total):
    assert np.sum([step[1] for step in play(make(), 200, seed=1)[1:]]) == pytest.approx(total)


@pytest.mark.parametrize("name", TWINS)
def test_native_copies_restart_on_the_step_after_the_limit(name):
    env = gymnasium.make_vec(name, 50, game=GAME.replace(start=np.eye(5)[3]), max_episode_steps=2)
    assert type(env) is TWINS[name]
    assert env.metadata["autoreset_mode"] is AutoresetMode.NEXT_STEP
    _, *steps = play(env, 5, seed=0)
    locations, rewards, terminated, truncated, _ = zip(*steps, strict=True)
    assert np.mean(truncated, axis=1).tolist() == [0, 1, 0, 0, 1]
    assert not np.any(terminated)
    assert (locations[2] == 3).all()
    assert (locations[1] != 3).any()
    assert not rewards[2].any()


@pytest.mark.parametrize("name", TWINS)
@pytest.mark.skipif(gymnasium.__version__[:4] == "1.1.", reason="its two wrappers clash there")
def test_gymnasiums_vector_wrappers_read_the_info(name):
    env = gymnasium.make_vec(name, 3, max_episode_steps=4)
    env = gymnasium.wrappers.vector.RecordEpisodeStatistics(env)
    _, *steps = play(gymnasium.wrappers.vector.DictInfoToList(env), 4, seed=0)
    last = steps[-1][4][1]
    assert last["episode"]["r"] == pytest.approx(sum(step[1][1] for step in steps))
    assert last["travel"] >= 0


@pytest.mark.parametrize(
    "make",
    [partial(gymnasium.make, name) for name in IDS]
    + [partial(gymnasium.make_vec, name, 4) for name in TWINS],
)
def test_a_pickled_environment_plays_on_alike(make):
    env = make(game=GAME)
    play(env, seed=1)
    twin = pickle.loads(pickle.dumps(env))
    assert data_equivalence(play(twin), play(env), exact=True)


def test_a_pickled_parallel_environment_plays_on_alike():
    env = parallel_env(GAME, split_smugglers=True)
    env.reset(seed=0)
    twin = pickle.loads(pickle.dumps(env))
    for _ in range(20):
        actions = {agent: env.action_space(agent).sample() for agent in env.agents}
        assert data_equivalence(twin.step(actions), env.step(actions), exact=True)


@pytest.mark.parametrize(
    ("name", "side"), [("BorderPatrol-v0", "smugglers"), ("BorderSmuggle-v0", "patroller")]
)
def test_worker_processes_play_alike_after_solving(name, side):
    settings = {"game": GAME, side: getattr(solve(GAME), side), "max_episode_steps": 7}
    workers, local = (gymnasium.make_vec(name, 2, mode, **settings) for mode in ("async", "sync"))
    try:
        assert data_equivalence(play(workers, seed=0), play(local, seed=0), exact=True)
    finally:
        workers.close()


def test_playing_one_game_loads_no_heavy_library():
    script = """
import sys, gymnasium, border_env
env = gymnasium.make("BorderPatrol-v0", render_mode="rgb_array")
env.reset(), env.step(0), env.render()
print(*{"torch", "numba", "matplotlib"} & set(sys.modules))
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True).split() == []


def test_the_smugglers_reset_keeps_the_mask_that_release_1_gave():
    _, info = gymnasium.make("BorderSmuggle-v0").reset(seed=0)
    assert info["action_mask"].tolist() == [1] * 6
