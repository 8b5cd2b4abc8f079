from functools import partial

import gymnasium
import numpy as np
import pytest
from gymnasium.wrappers import FlattenObservation, RescaleAction

pytest.importorskip("sb3_contrib")

from sb3_contrib import MaskablePPO, RecurrentPPO
from stable_baselines3 import PPO
from stable_baselines3.common.env_checker import check_env
from stable_baselines3.common.evaluation import evaluate_policy
from stable_baselines3.common.vec_env import DummyVecEnv, SubprocVecEnv, VecMonitor, VecNormalize

from agents.sb3 import BatchVecEnv
from border_env.envs import (
    BestResponseSmugglers,
    PatrolEnv,
    PatrolVectorEnv,
    SmuggleEnv,
    SmuggleVectorEnv,
)
from solvers import solve
from tests.games import random_game, six_locations

GAME = random_game(0, "quadratic", forbidden=0.5)


@pytest.mark.filterwarnings("error", "ignore:We recommend you to use a symmetric")
@pytest.mark.parametrize("name", ["BorderPatrol-v0", "BorderSmuggle-v0"])
def test_the_checker_accepts(name):
    check_env(gymnasium.make(name, game=GAME))


def play(env, steps):
    env.seed(3)
    rng, trace = np.random.default_rng(0), [env.reset().tolist()]
    for _ in range(steps):
        locations, rewards, dones, infos = env.step(rng.integers(GAME.n, size=env.num_envs))
        ends = [(i.get("terminal_observation"), i.get("TimeLimit.truncated", False)) for i in infos]
        trace.append((locations.tolist(), rewards.astype("f4").tolist(), dones.tolist(), ends))
    env.close()
    return trace


def test_a_batch_of_one_plays_like_dummy_vec_env_across_episodes():
    batch = BatchVecEnv(PatrolVectorEnv(1, GAME, max_episode_steps=4))
    dummy = DummyVecEnv([partial(PatrolEnv, GAME, max_episode_steps=4)])
    assert play(batch, 30) == play(dummy, 30)


def test_worker_processes_play_alike_after_solving():
    make = partial(PatrolEnv, GAME, smugglers=solve(GAME).smugglers, max_episode_steps=4)
    assert play(SubprocVecEnv([make] * 2, "fork"), 10) == play(DummyVecEnv([make] * 2), 10)


def test_maskable_ppo_never_tries_a_forbidden_move():
    env, tried = BatchVecEnv(PatrolVectorEnv(16, GAME, max_episode_steps=5)), []

    def note(*_):
        tried.extend(env.batch_info["forbidden_move"])
        return True

    MaskablePPO("MlpPolicy", env, n_steps=16, n_epochs=1, seed=0, device="cpu").learn(256, note)
    assert tried == [False] * 256


def test_a_smuggler_trains_and_is_evaluated():
    env = VecMonitor(BatchVecEnv(SmuggleVectorEnv(8, GAME, max_episode_steps=5)))
    model = PPO("MlpPolicy", env, n_steps=8, n_epochs=1, seed=0, device="cpu").learn(64)
    assert evaluate_policy(model, env, 8, return_episode_rewards=True)[1] == [5] * 8


def test_trained_models_are_opponents_with_the_observations_that_they_know():
    game = six_locations("clock, duties, travel", (0, 0))
    patrol = MaskablePPO("MlpPolicy", PatrolEnv(game, observation="features"), seed=0, device="cpu")
    env = SmuggleVectorEnv(16, game, patroller=patrol)
    env.reset(seed=0)
    for _ in range(6):
        assert not env.step(np.ones((16, 6)))[4]["forbidden_move"].any()
    assert len(np.unique(env.step(np.ones((16, 6)))[0])) > 1

    loads = RecurrentPPO("MlpLstmPolicy", SmuggleEnv(game, observation="one-hot"), seed=0)
    env = PatrolEnv(game, smugglers=loads)
    env.reset(seed=0)
    assert env.step([0, 0])[4]["got_through"] + env.step([0, 0])[4]["got_through"] > 0
    with pytest.raises(ValueError, match="but this game shows it"):
        PatrolEnv(smugglers=loads)
    with pytest.raises(ValueError, match="but a patroller in MultiDiscrete"):
        SmuggleEnv(game, patroller=loads)


def test_a_model_plays_as_it_would_under_the_wrappers_that_it_trained_with():
    def wrapped():
        env = SmuggleEnv(GAME, patroller=np.eye(GAME.n), observation="features")
        return RescaleAction(FlattenObservation(env), np.float32(-1), np.float32(1))

    practice = VecNormalize(DummyVecEnv([wrapped]))
    model = PPO("MlpPolicy", practice, seed=0, policy_kwargs={"log_std_init": -30})
    practice.obs_rms.var[:] = 1e-2
    env = PatrolEnv(GAME, smugglers=model)
    seen = practice.normalize_obs(wrapped().reset(options={"start": 2})[0])
    loads = env.smugglers.act_once([2], np.random.default_rng(0))
    assert loads == pytest.approx((model.predict(seen)[0] + 1) / 2, abs=1e-6)


def test_a_seeded_reset_fixes_a_models_draws():
    env = SmuggleVectorEnv(50, patroller=PPO("MlpPolicy", PatrolEnv(), seed=0))
    moves = []
    for seed in (0, 0, 1):
        env.reset(seed=seed, options={"start": 0})
        moves.append(env.step(np.ones((50, 6)))[0].tolist())
    assert moves[0] == moves[1] != moves[2]


def test_methods_and_options_reach_the_batch():
    env = BatchVecEnv(PatrolVectorEnv(3, smugglers=BestResponseSmugglers()))
    assert env.env_method("respond_to", np.eye(6)) == [None] * 3
    env.set_options({"start": 4})
    assert env.reset().tolist() == [4, 4, 4]
    env.step(np.array([4, 3, 4]))
    assert env.batch_info["caught"].tolist() == [False, True, False]
    assert len(env.env_method("action_masks", indices=[0, 2])) == 2
    with pytest.raises(ValueError, match="cannot be set for only some"):
        env.set_attr("render_mode", "ansi", indices=0)


def test_pictures_are_tiled():
    env = BatchVecEnv(PatrolVectorEnv(4, render_mode="rgb_array"))
    env.reset()
    assert env.render().shape == (2 * 480, 2 * 832, 3)


def test_a_single_environment_is_refused():
    with pytest.raises(ValueError, match="but is a PatrolEnv"):
        BatchVecEnv(PatrolEnv())
