"""Stable-Baselines3 on `BorderExplore-v0`: our network, and a user's own."""

import numpy as np
import pytest
from gymnasium.wrappers import FlattenObservation, RescaleAction
from stable_baselines3 import PPO
from stable_baselines3.common.env_checker import check_env
from stable_baselines3.common.vec_env import VecNormalize

from agents import score_exploration
from agents.sb3 import BatchVecEnv, exploring, train_explorer
from experiments.cli.patrols import load_model
from solvers.exploration.envs import ExploreEnv, ExploreVectorEnv
from tests.games import six_locations


def skills(game, policy):
    return score_exploration(game, policy, borders=2, steps=4).skills


@pytest.mark.filterwarnings("ignore:We recommend you to use a symmetric")
def test_their_checker():
    check_env(ExploreEnv(six_locations()))


def test_the_network_trains_across_episodes_and_is_saved_whole(monkeypatch, tmp_path):
    for name, size in (("_COPIES", 2), ("_ROLLOUT", 8), ("_EPISODE", 5), ("_BATCH", 16)):
        monkeypatch.setattr(exploring, name, size)
    game = six_locations("clock travel", starts=(0, 5))
    models = [train_explorer(game, steps) for steps in (16, 32)]
    models[0].save(tmp_path / "model.zip")
    assert (skills(game, models[0]) != skills(game, models[1])).all()
    assert (skills(game, models[0]) == skills(game, load_model(tmp_path / "model.zip"))).all()
    with pytest.raises(ValueError, match="which BorderExplore-v0 does not show for this game"):
        skills(six_locations(), models[0])


def test_a_model_is_shown_what_it_trained_on(tmp_path):
    game = six_locations()
    flat = RescaleAction(FlattenObservation(ExploreEnv(game)), np.float32(-1), np.float32(1))
    model = PPO("MlpPolicy", flat, seed=0)

    def by_hand(seen):
        return (model.predict(flat.env.observation(seen), deterministic=True)[0] + 1.0) / 2

    assert skills(game, model) == pytest.approx(skills(game, by_hand))

    batch = BatchVecEnv(ExploreVectorEnv(2, game))
    normalised = VecNormalize(batch, norm_obs_keys=["found", "exposure"])
    model = PPO("MultiInputPolicy", normalised, n_steps=16, batch_size=32, seed=0).learn(32)
    expected = skills(
        game, lambda o: model.predict(normalised.normalize_obs(o), None, None, True)[0]
    )
    assert skills(game, model) == pytest.approx(expected)
    model.save(tmp_path / "model.zip")
    for env in (None, batch, VecNormalize(batch, norm_obs_keys=["found", "exposure"])):
        with pytest.raises(ValueError, match="whose statistics it has lost"):
            skills(game, PPO.load(tmp_path / "model.zip", env))
