"""A user's own Stable-Baselines3 loop: the batch, the callback, and wrappers."""

from types import SimpleNamespace

import numpy as np
import pytest
from gymnasium import spaces, wrappers
from gymnasium.vector import AutoresetMode, VectorWrapper
from sb3_contrib import RecurrentPPO
from sb3_contrib.common.wrappers import ActionMasker
from stable_baselines3 import DQN, PPO
from stable_baselines3.common.policies import ActorCriticPolicy
from stable_baselines3.common.vec_env import DummyVecEnv, SubprocVecEnv, VecFrameStack, VecNormalize

import agents
from agents.sb3 import BatchVecEnv, BestResponseCallback
from border_env import parallel_env
from border_env.envs import BestResponseSmugglers, PatrolEnv, PatrolVectorEnv, SmuggleEnv
from border_env.policies.adapter import patrol_of, smugglers_of
from tests.agents.evaluation.test_scoring import GAME, opinionated
from tests.games import random_game, six_locations

SMALL = {"n_steps": 8, "batch_size": 8, "n_epochs": 1, "seed": 0}


class Listening(BestResponseSmugglers):
    def __init__(self):
        self.told = []

    def respond_to(self, probabilities):
        super().respond_to(probabilities)
        self.told.append(probabilities)

    def act(self, members, rng):
        if self._plan is None:
            self.told.append(self._guard_chances(members, rng))
        return super().act(members, rng)


@pytest.mark.parametrize("mode", AutoresetMode)
def test_the_infos_after_a_restart_belong_to_the_new_places(mode):
    env = BatchVecEnv(PatrolVectorEnv(40, GAME, max_episode_steps=1, autoreset_mode=mode))
    env.seed(0)
    allowed, here = np.isfinite(GAME.move_costs), env.reset()
    assert np.array_equal([info["action_mask"] for info in env.reset_infos], allowed[here])
    there, _, ended, infos = env.step(here)
    assert ended.all()
    assert [info["terminal_observation"] for info in infos] == here.tolist() != there.tolist()
    assert np.array_equal(env.batch_info["action_mask"], allowed[there])
    assert np.array_equal([info["action_mask"] for info in env.reset_infos], allowed[there])
    assert env.batch_info["travel"] == pytest.approx(GAME.move_costs[here, here])


@pytest.mark.parametrize("batched", [True, False])
def test_the_callback_tells_the_smugglers_each_new_policy(batched):
    smugglers = Listening()
    if batched:
        env = BatchVecEnv(PatrolVectorEnv(4, GAME, smugglers=smugglers))
    else:
        env = DummyVecEnv([lambda: PatrolEnv(GAME, smugglers=smugglers)])
    model = PPO("MlpPolicy", env, **SMALL).learn(2 * 8 * env.num_envs, BestResponseCallback())
    last = patrol_of(GAME, model)
    model.learn(1, BestResponseCallback())
    first, second, third = smugglers.told
    assert first != second != third == last


def test_the_callback_tells_each_environment_the_patrol_in_its_own_game():
    games = [random_game(3, forbidden=0.6), random_game(3, forbidden=0), random_game(4)]
    envs = [PatrolEnv(game, smugglers=Listening()) for game in games]
    model = PPO("MlpPolicy", DummyVecEnv([lambda env=env: env for env in envs]), **SMALL)
    expected = [patrol_of(game, model) for game in games]
    model.learn(1, BestResponseCallback())
    assert [env.smugglers.told for env in envs] == [[patrol] for patrol in expected]
    assert expected[0] != expected[1]


@pytest.mark.parametrize("batched", [True, False])
def test_smugglers_meet_a_recurrent_model_with_its_true_chances(batched):
    game, limit = random_game(3, forbidden=0), {"max_episode_steps": 3}
    if batched:
        env = BatchVecEnv(PatrolVectorEnv(2, game, smugglers=Listening(), **limit))
    else:
        env = DummyVecEnv(
            [lambda: wrappers.TimeLimit(PatrolEnv(game, smugglers=Listening()), **limit)]
        )
    settings = {"policy_kwargs": {"lstm_hidden_size": 4}, **SMALL}
    model = opinionated(RecurrentPPO("MlpLstmPolicy", env, **settings))
    model.train = lambda: None  # it would reshape the buffer
    model.learn(2 * 8 * env.num_envs, BestResponseCallback())
    buffer, expected = model.rollout_buffer, np.array(env.get_attr("smugglers")[0].told[8:])
    assert np.take_along_axis(expected, buffer.actions.astype(int), -1)[..., 0] == pytest.approx(
        np.exp(buffer.log_probs), abs=1e-6
    )


def test_smugglers_meet_a_team_with_its_chances_of_a_guard():
    game, smugglers = six_locations(starts=(0, 5)), Listening()
    model = PPO("MlpPolicy", BatchVecEnv(PatrolVectorEnv(2, game, smugglers=smugglers)), **SMALL)
    shown = opinionated(model).policy.obs_to_tensor(np.array([0, 5]))[0]
    one, other = (
        part.probs.detach().numpy()[0] for part in model.policy.get_distribution(shown).distribution
    )
    model.learn(1, BestResponseCallback())
    assert smugglers.told[1][0] == pytest.approx(one + other - one * other, abs=1e-6)


def chances_in(env, model):
    """Read the model's chances from what its own environment shows it."""
    table = np.empty((GAME.n, GAME.n))
    for place in range(GAME.n):
        env.set_options({"start": place})
        shown = model.policy.obs_to_tensor(env.reset())[0]
        table[place] = model.policy.get_distribution(shown).distribution.probs.detach()[0]
    return table


@pytest.mark.parametrize("observation", ["state", "one-hot", "features"])
def test_flattened_and_normalised_observations_are_followed(observation, tmp_path):
    game = random_game(3, forbidden=0)
    own = PatrolEnv(game, smugglers=BestResponseSmugglers(), observation=observation)
    env = VecNormalize(DummyVecEnv([lambda: wrappers.FlattenObservation(own)]))
    model = opinionated(PPO("MlpPolicy", env, **SMALL)).learn(16, BestResponseCallback())
    env.training = False
    assert patrol_of(game, model).probabilities() == pytest.approx(chances_in(env, model), abs=1e-6)
    model.save(tmp_path / "model")
    for other in (None, env.venv, VecNormalize(env.venv)):
        with pytest.raises(ValueError, match="VecNormalize, whose statistics it has lost"):
            agents.score(game, PPO.load(tmp_path / "model", other))
    assert patrol_of(game, PPO.load(tmp_path / "model", env)) == patrol_of(game, model)


def test_a_wrapped_batch_is_followed():
    batch = PatrolVectorEnv(2, game := random_game(3, forbidden=0), observation="features")
    env = BatchVecEnv(wrappers.vector.FlattenObservation(batch))
    model = opinionated(PPO("MlpPolicy", env, **SMALL))
    assert patrol_of(game, model.policy).probabilities() == pytest.approx(
        chances_in(env, model), abs=1e-6
    )


def test_a_function_is_shown_the_observation_that_it_asks_for():
    assert patrol_of(GAME, lambda one_hot: one_hot, "one-hot").probabilities() == pytest.approx(
        np.eye(5)
    )


def test_wrappers_that_cannot_be_followed_are_refused():
    plain = PatrolEnv(GAME, observation="one-hot")
    stacked = VecFrameStack(DummyVecEnv([lambda: plain]), 2)
    for env in (stacked, wrappers.NormalizeObservation(plain)):
        with pytest.raises(ValueError, match="pass a function of the observation"):
            agents.score(GAME, PPO("MlpPolicy", env))


def test_wrappers_that_cannot_be_tried_are_refused_or_warned_of():
    batch = PatrolVectorEnv(2, GAME)
    shifted = wrappers.vector.TransformAction(batch, lambda actions: (actions + 1) % GAME.n)
    with pytest.raises(ValueError, match="TransformAction, which cannot be tried out"):
        agents.score(GAME, PPO("MlpPolicy", BatchVecEnv(shifted)))
    with pytest.warns(UserWarning, match="VectorWrapper, which cannot be tried out"):
        patrol_of(GAME, PPO("MlpPolicy", BatchVecEnv(VectorWrapper(batch))))


def test_trying_a_wrapper_out_leaves_its_episode_alone():
    own = PatrolEnv(GAME, smugglers=np.ones(GAME.n))
    relative = wrappers.TransformAction(own, lambda a: (a + own.members.item()) % GAME.n, None)
    model = DQN("MlpPolicy", relative, buffer_size=1)
    model.policy.q_net.q_net[-1].bias.data[0] = 100  # always action 0, which is to stay
    own.reset(seed=0, options={"start": 3})
    state = own.np_random.bit_generator.state
    assert patrol_of(GAME, model).probabilities() == pytest.approx(np.eye(GAME.n))
    assert (own.members.item(), own.np_random.bit_generator.state) == (3, state)
    with pytest.raises(ValueError, match="only in the game of its own environment"):
        patrol_of(random_game(4), model)


def test_a_model_is_scored_after_its_workers_have_closed():
    env = SubprocVecEnv([lambda: ActionMasker(PatrolEnv(GAME), "action_masks")], "fork")
    model = opinionated(PPO("MlpPolicy", env, **SMALL))
    with pytest.warns(UserWarning, match="ActionMasker, which cannot be tried out"):
        expected = patrol_of(GAME, model)
    env.close()
    assert patrol_of(GAME, model) == expected


def test_a_model_of_every_agent_plays_either_side_as_under_supersuit():
    env = parallel_env(six_locations(starts=(0, 5)), observation="one-hot", same_spaces=True)
    observed = spaces.Box(0, 1, (12 + 3,), np.float32)
    model = opinionated(
        SimpleNamespace(
            policy=ActorCriticPolicy(observed, env.action_space("smugglers"), lambda _: 0)
        )
    ).policy
    model.log_std.data[:] = -30
    views = np.hstack([[*env.reset()[0].values()], np.eye(3)])
    *weights, loads = model.predict(views, deterministic=True)[0]
    members, rng = np.array([[0, 5]]), np.random.default_rng(0)
    chances = SmuggleEnv(env.game, patroller=model).patroller.choices(members, rng).chances[0]
    assert chances == pytest.approx(weights / np.sum(weights, axis=1, keepdims=True), abs=1e-6)
    assert PatrolEnv(env.game, smugglers=model).smugglers.act(members, rng)[0] == pytest.approx(
        loads, abs=1e-6
    )


def test_rescaled_loads_are_followed():
    env = wrappers.RescaleAction(SmuggleEnv(GAME), np.float32(-1), np.float32(1))
    model = opinionated(PPO("MlpPolicy", env, seed=0))
    drawn = [env.action(action) for action in model.predict(np.full(4000, 2))[0]]
    assert smugglers_of(GAME, model).mean_quantity()[2] == pytest.approx(
        np.mean(drawn, axis=0), abs=0.025
    )
