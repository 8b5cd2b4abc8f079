"""The libraries' own checks, and the ways in which users copy and parallelise environments."""

import pickle
import subprocess
import sys
from functools import partial

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env, data_equivalence
from gymnasium.vector import AutoresetMode
from pettingzoo.test import parallel_api_test, parallel_seed_test

from border_env import parallel_env
from border_env.envs import BestResponseSmugglers, PatrolVectorEnv, SmuggleVectorEnv
from solvers import solve
from tests.games import random_game, random_smugglers

GAME = random_game(0, "table")
IDS = ["BorderPatrol-v0", "BorderSmuggle-v0", "BorderGame-v0"]
TWINS = {"BorderPatrol-v0": PatrolVectorEnv, "BorderSmuggle-v0": SmuggleVectorEnv}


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
