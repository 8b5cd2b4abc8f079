"""A score is what the policy earns in the environment, or a refusal that says why.

Each kind of policy is made at random for a random game. A model is then played as its owner would
play it, by `predict` in its own wrapped environment, and anything else as an opponent.
"""

from functools import partial

import gymnasium
import numpy as np
import pytest
import torch
from gymnasium import spaces, wrappers
from hypothesis import Phase, example, given, settings
from hypothesis import strategies as st
from sb3_contrib import MaskablePPO, RecurrentPPO
from sb3_contrib.common.wrappers import ActionMasker
from stable_baselines3 import DQN, PPO, SAC
from stable_baselines3.common.vec_env import DummyVecEnv, VecNormalize

import agents
from agents.sb3 import BatchVecEnv
from border_env import (
    BorderGame,
    Clock,
    Independent,
    Patroller,
    PatrolStrategy,
    PowerCost,
    SmugglerStrategy,
    simulate,
)
from border_env.envs import (
    BestResponseSmugglers,
    CommitVectorEnv,
    Opponent,
    PatrolEnv,
    PatrolVectorEnv,
    Population,
    SmuggleEnv,
    SmuggleVectorEnv,
)
from border_env.policies.adapter import patrol_of

N, DISCOUNT, STEPS, EPISODES = 3, 0.3, 5, 160


def a_game(seed, team, clock, travel, supply, traffic):
    """Some actions are masked, but every post leaves a choice."""
    rng, rules = np.random.default_rng(seed), {"supply": 1.5 if supply else None}
    costs = rng.uniform(0, 3, (N, N)) * (1 - np.eye(N))
    costs[0, 2] = np.inf
    if clock:
        rules["clock"] = Clock(2, barred=[[0, 0, 0], [0, 0, 1]])
    if travel:
        rules["travel_steps"] = 1 + np.eye(N, k=-2)
    if traffic:
        rules["traffic"] = rng.uniform(0, 2, (2, N) if clock else N)
    if team == "fleet":
        rules["fleet"] = [Patroller("a", move_costs=2 * costs), Patroller("b", detection=0.4)]
    else:
        rules["patrollers"] = team
    rewards, cost = rng.uniform(0.5, 3, (2, N) if clock else N), PowerCost(2, 1 + seed % 2)
    rules["start"] = np.eye(N)[1]  # so that few states decide, and errors do not cancel
    return BorderGame(rewards, cost, costs, DISCOUNT, rng.uniform(0.6, 1, N), **rules)


GAMES = st.builds(
    a_game, st.integers(0, 999), st.sampled_from([1, 2, "fleet"]), *[st.booleans()] * 4
)


class Kit:
    """Random parts for one game. Tables are indexed by each patroller's state in turn."""

    def __init__(self, game):
        self.game, self.team, self.rng = game, game.patrollers, np.random.default_rng(0)
        self.count = PatrolEnv(game).encoder.actions.count
        self.shape = (self.team,) * (self.team > 1)

    def function(self, draw, *shape):
        table = draw((self.game.solo.n,) * self.team + shape)
        return lambda seen: table[tuple(np.ravel(seen))]

    def spiky(self, shape):
        return self.rng.dirichlet(np.full(shape[-1], 0.3), shape[:-1])

    def chances(self):
        return self.function(self.spiky, *self.shape, self.count)

    def actions(self):
        return self.function(partial(self.rng.integers, 0, self.count), *self.shape)

    def joint(self):
        flat = self.function(self.spiky, self.count**self.team)
        return lambda seen: flat(seen).reshape([self.count] * self.team)

    def by_state(self):
        if self.team == 1:
            return self.chances()
        table = self.strategy().probabilities()
        return lambda seen: table[self.game.states.index(seen)]

    def strategy(self, game=None):
        rows = (game or self.game).states.moves.rows
        weights = self.rng.random(rows.size) ** 4
        return PatrolStrategy(rows.sparse(weights / rows.sum(weights)[rows.owners()]))

    def independent(self):
        lones = map(self.game.alone, self.game.kinds)
        return Independent(self.game, *map(self.strategy, lones))

    def loads(self):
        return self.function(lambda shape: self.rng.random(shape) ** 3, N)

    def lottery(self):
        high, chance = self.rng.random((2, self.game.states.n, N))
        return SmugglerStrategy(high, chance=chance)

    def drawn(self, chances):
        return lambda seen: self.rng.multinomial(1, chances(seen)).argmax(axis=-1)


class Alternating:
    def __init__(self, *functions):
        self.functions = functions

    def reset(self):
        self.step = 0

    def __call__(self, seen):
        self.step += 1
        return self.functions[self.step % len(self.functions)](seen)


class Following(Opponent):
    """Plays a function of where the patrol stood a step earlier."""

    def __init__(self, function):
        self.function, self.earlier = function, None

    def for_episode(self, copies, rng):
        self.earlier = None
        return self

    def act(self, members, rng):
        return [*map(self.function, members if self.earlier is None else self.earlier)]

    def observe(self, members, moves):
        self.earlier = members.copy()


PATROLS = {
    "strategy": Kit.strategy,
    "name": lambda kit: "uniform",
    "dispatcher": Kit.independent,
    "chances": Kit.chances,
    "actions": Kit.actions,
    "joint chances": Kit.joint,
    "chances by state": Kit.by_state,
    "one each": lambda kit: [kit.function(kit.spiky, kit.count) for _ in range(kit.team)],
    "memory": lambda kit: Alternating(kit.chances(), kit.actions()),
    "opponent": lambda kit: Following(kit.actions()),
    "population": lambda kit: Population(
        [kit.strategy(), Population([kit.independent(), kit.joint()]), kit.actions()], [1, 2, 1]
    ),
    "hidden draw": lambda kit: kit.drawn(kit.chances()),
    "hidden draw with memory": lambda kit: Alternating(kit.actions(), kit.drawn(kit.chances())),
}
SMUGGLERS = {
    "loads": lambda kit: kit.rng.random(N),
    "lottery": Kit.lottery,
    "function of loads": Kit.loads,
    "drawn loads": lambda kit: lambda _: kit.rng.random(N) ** 3,
    "loads with memory": lambda kit: Alternating(kit.loads(), kit.loads()),
    "smuggling opponent": lambda kit: Following(kit.loads()),
    "smuggling population": lambda kit: Population([kit.lottery(), kit.loads()], [1, 3]),
}


class Relative(gymnasium.ActionWrapper):
    """Counts actions on from her own state."""

    def action(self, action):
        base = self.unwrapped
        return (action + base.members[0].reshape(np.shape(action))) % base.encoder.actions.count


class Sticky(gymnasium.Wrapper):
    """Makes the move that was asked for a step earlier."""

    def reset(self, **arguments):
        self.asked = None
        return self.env.reset(**arguments)

    def step(self, action):
        action, self.asked = action if self.asked is None else self.asked, action
        return self.env.step(action)


class Counting(gymnasium.Wrapper):
    steps = 0

    def step(self, action):
        self.steps += 1
        return self.env.step(action)


def without_the_first(env):
    """Mask each patroller's first allowed action, where she has another."""
    masks = env.unwrapped.action_masks().reshape(env.unwrapped.game.patrollers, -1)
    return (masks & ((masks.cumsum(axis=1) > 1) | (masks.sum(axis=1, keepdims=True) < 2))).ravel()


def as_one_action(env):
    if not env.action_space.shape:
        return env
    shape = env.action_space.nvec
    space = spaces.Discrete(shape.prod())
    return wrappers.TransformAction(env, lambda a: np.array(np.unravel_index(a, shape)), space)


def flipped(env):
    return wrappers.TransformObservation(env, lambda seen: 1 - seen, env.observation_space)


def shrunk(env):
    return wrappers.TransformAction(env, lambda loads: loads / 10, env.action_space)


def rescaled(env):
    return wrappers.RescaleAction(wrappers.FlattenObservation(env), np.float32(-1), np.float32(1))


MODELS = {
    "PPO": (PPO, PatrolVectorEnv, None),
    "MaskablePPO": (MaskablePPO, PatrolVectorEnv, None),
    "RecurrentPPO": (RecurrentPPO, PatrolVectorEnv, None),
    "VecNormalize": (PPO, PatrolVectorEnv, VecNormalize),
    "commitment": (PPO, CommitVectorEnv, None),
    "commitment by SAC": (SAC, CommitVectorEnv, None),
    "DQN of joint actions": (DQN, PatrolEnv, as_one_action),
    "action wrapper": (PPO, PatrolEnv, Relative),
    "observation wrapper": (PPO, PatrolEnv, flipped),
    "ActionMasker": (MaskablePPO, PatrolEnv, lambda env: ActionMasker(env, without_the_first)),
    "idle wrapper": (PPO, PatrolEnv, Counting),
    "sticky actions": (PPO, PatrolEnv, Sticky),
    "stacked frames": (PPO, PatrolEnv, partial(wrappers.FrameStackObservation, stack_size=2)),
    "PPO smugglers": (PPO, SmuggleVectorEnv, None),
    "recurrent smugglers": (RecurrentPPO, SmuggleVectorEnv, None),
    "rescaled loads": (PPO, SmuggleEnv, rescaled),
    "shrunk loads": (PPO, SmuggleEnv, shrunk),
}
REFUSALS = {
    "hidden draw": "hides a draw",
    "hidden draw with memory": "hides a draw",
    "sticky actions": "Sticky, whose doings do not follow from the state",
    "stacked frames": "FrameStackObservation, whose doings do not follow",
}


def discounted(rewards):
    return DISCOUNT ** np.arange(STEPS) @ np.array(rewards)


def patrol_in_play(kit, kind):
    """Return the patrol, its smugglers, and its returns as the environment's opponent."""
    game, patrol = kit.game, PATROLS[kind](kit)
    smugglers = kit.lottery() if kind in (*REFUSALS, "opponent", "population") else None
    sender = PatrolEnv(game, smugglers=smugglers or BestResponseSmugglers())
    if smugglers is None:
        sender.respond_to(patrol_of(game, patrol))
    env = SmuggleVectorEnv(EPISODES, game, patroller=patrol)
    env.reset(seed=0)
    infos = (env.step(sender.smugglers.act(env.members, kit.rng))[4] for _ in range(STEPS))
    return patrol, smugglers, discounted([info["patroller_reward"] for info in infos])


def smugglers_in_play(kit, kind):
    patrol, smugglers = kit.strategy(), SMUGGLERS[kind](kit)
    env = PatrolVectorEnv(EPISODES, kit.game, smugglers=smugglers)
    mover = SmuggleEnv(kit.game, patroller=patrol).patroller
    env.reset(seed=0)
    moves = (mover.act(env.members, kit.rng).reshape(-1, *kit.shape) for _ in range(STEPS))
    return patrol, smugglers, discounted([env.step(move)[1] for move in moves])


def model_in_play(kit, kind):
    algorithm, make, wrap = MODELS[kind]
    sends, commits = "Smuggle" in make.__name__, make is CommitVectorEnv
    other = kit.strategy() if sends else None if commits else kit.lottery()
    opponent = {} if commits else {"patroller" if sends else "smugglers": other}
    make = partial(make, game=kit.game, observation="one-hot", max_episode_steps=STEPS, **opponent)
    if "Vector" in make.func.__name__:
        env = (wrap or (lambda env: env))(BatchVecEnv(make(EPISODES)))
    else:
        env = DummyVecEnv([lambda: wrap(make())] * 16)
    if wrap is VecNormalize:
        env.obs_rms.var[:], env.training, env.norm_reward = 0.05, False, False
    small = {"buffer_size": 1} if algorithm in (DQN, SAC) else {"n_steps": 4, "batch_size": 4}
    network = {"net_arch": [8]} | ({"lstm_hidden_size": 4} if algorithm is RecurrentPPO else {})
    policy = "MlpLstmPolicy" if algorithm is RecurrentPPO else "MlpPolicy"
    model = algorithm(policy, env, policy_kwargs=network, seed=0, **small)
    for parameter in model.policy.parameters():
        torch.nn.init.normal_(parameter)
    seen, memory, steps, is_batch = env.reset(), None, [], env.num_envs == EPISODES
    for _ in range(STEPS * (1 if is_batch else 4)):
        masks = {"action_masks": np.array(env.env_method("action_masks"))}
        extras = masks if algorithm is MaskablePPO else {"deterministic": commits}
        actions, memory = model.predict(seen, memory, **extras)
        seen, _, _, infos = env.step(actions)
        paid, passed, travel = (
            env.unwrapped.batch_info[key] if is_batch else np.array([info[key] for info in infos])
            for key in ("penalty", "got_through", "travel")
        )
        members = np.concatenate(env.get_attr("members", 0 if is_batch else None))
        guarded = (kit.game.solo.guarded[members] == range(N)).any(axis=1).T * (1 - DISCOUNT)
        steps.append(np.vstack([paid - passed - travel, passed, travel, guarded]))
    by_part = np.reshape(steps, (-1, STEPS, N + 3, env.num_envs)).transpose(2, 0, 1, 3)
    return *((other, model) if sends else (model, other)), *discounted(by_part).reshape(N + 3, -1)


KINDS = [*PATROLS, *SMUGGLERS, *MODELS]


def with_every_kind(test):
    """Add an example of each kind, under all the rules and with each size of team in turn."""
    for seed, kind in enumerate(KINDS):
        test = example(kind, a_game(seed, ["fleet", 1, 2][seed % 3], *[True] * 4))(test)
    return test


@with_every_kind
@settings(max_examples=4, phases=[Phase.explicit, Phase.generate])
@given(st.sampled_from(KINDS), GAMES)
def test_a_score_is_what_the_policy_earns_or_a_refusal_that_says_why(kind, game):
    in_play = model_in_play if kind in MODELS else patrol_in_play if kind in PATROLS else None
    patrol, smugglers, returns, *parts = (in_play or smugglers_in_play)(Kit(game), kind)

    def assert_earned(mean, stderr):
        noise = np.hypot(stderr, returns.std() / len(returns) ** 0.5)
        assert mean == pytest.approx(returns.mean(), abs=4 * noise + 0.03)

    reason = REFUSALS.get(kind)
    meeting = patrol, "best-response" if smugglers is None else smugglers
    has_memory = any(isinstance(side, Alternating | Following) for side in meeting)
    episodes = 20 if has_memory else EPISODES
    if reason:
        with pytest.raises(ValueError, match=reason):
            agents.score(game, patrol)
    else:
        found = (
            agents.score(game, patrol, episodes=episodes)
            if smugglers is None
            else agents.score_smugglers(game, smugglers, patrol, episodes=episodes)
        )
        assert_earned(found.value, found.stderr)
        means = found.played.got_through, found.played.travel, *found.played.visits
        for mean, part in zip(means, parts, strict=False):  # a model's, which are far less noisy
            noise = part.std() * (1 / len(part) + 1 / episodes) ** 0.5
            assert mean == pytest.approx(part.mean(), abs=4 * noise + 0.1)
    if kind not in (*MODELS, "memory"):
        played = simulate(game, *meeting, episodes, seed=0, horizon=STEPS)
        assert_earned(played.mean, played.stderr)
