"""A clock, travel, a team, a fleet, a supply and traffic, in every form of the environment."""

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env
from gymnasium.vector.utils import concatenate, create_empty_array
from pettingzoo.test import parallel_api_test

from border_env import BorderGame, Clock, PowerCost, geography, parallel_env
from border_env.envs import (
    BestResponseSmugglers,
    GameEnv,
    GameVectorEnv,
    PatrolEnv,
    PatrolVectorEnv,
    SmuggleEnv,
    SmuggleVectorEnv,
)
from border_env.policies.dispatchers import as_dispatcher
from border_env.policies.strategies import uniform_patrol
from solvers import best_smugglers, solve, wcer
from tests.games import random_fleet, six_locations, wide_game

RULES = {
    "clock": {"clock": True},
    "travel": {"travel": True},
    "clock and travel": {"clock": True, "travel": True},
    "team": {"patrollers": 3},
    "supply": {"supply": 1.5},
    "all": {"clock": True, "travel": True, "patrollers": 2, "supply": 1.5},
}
GAMES = {name: wide_game(1, "quadratic", **rules) for name, rules in RULES.items()}
under_each_team_rule = pytest.mark.parametrize("game", [*GAMES.values()], ids=[*GAMES])
GAMES |= {
    "traffic": wide_game(1, "quadratic", traffic=[0.5, 0, 3, 1]),
    "fleet": random_fleet(1, n=4, cost="quadratic", clock=True, traffic=[0.5, 0, 3, 1], supply=1.5),
}
under_each_rule = pytest.mark.parametrize("game", [*GAMES.values()], ids=[*GAMES])


def options_from(game, time, post, unseen):
    """Return each action that the rules allow now: where it leads, and its cost."""
    costs, steps = game.move_costs[post], game.travel_steps
    steps = np.where(costs < np.inf, 1 if steps is None else steps[post], 0)
    options = {int(b): (b, 0, costs[b]) for b in np.flatnonzero(steps == unseen + 1)}
    if steps.max() > unseen + 1:
        options[game.n] = post, unseen + 1, 0.0
    if game.clock is None:
        return options
    barred, required = game.clock.barred[time % 3], game.clock.required[time % 3]
    permitted = np.append(~barred & (required | ~required.any()), not required.any())
    return {action: option for action, option in options.items() if permitted[action]}


def can_go_on(game, time, post, unseen, depth=9):
    onward = options_from(game, time, post, unseen).values()
    return not depth or any(can_go_on(game, time + 1, *to[:2], depth - 1) for to in onward)


@under_each_team_rule
def test_steps_follow_the_rules_as_they_are_written(game):
    game, rng = game.replace(detection=1), np.random.default_rng(0)
    env, team = GameEnv(game), [(0, 0)] * game.patrollers
    _, info = env.reset(seed=0, options={"start": 0})
    for time in range(30):
        masks = np.reshape(info["action_mask"], (len(team), -1))
        asked, loads, travel = rng.integers(masks.shape[1], size=len(team)), rng.random(game.n), 0
        action = {"patroller": asked if len(team) > 1 else asked[0], "smugglers": loads}
        seen, reward, _, _, info = env.step(action)
        for j, state in enumerate(np.ravel(seen)):
            options = options_from(game, time, *team[j])
            options = {a: to for a, to in options.items() if can_go_on(game, time + 1, *to[:2])}
            assert np.flatnonzero(masks[j]).tolist() == sorted(options)
            assert np.ravel(info["forbidden_move"])[j] == (asked[j] not in options)
            cheapest = min(options.values(), key=lambda to: to[2])
            *team[j], cost = options.get(asked[j], cheapest)
            assert [game.solo.posts[state, 0], game.solo.unseen[state, 0]] == team[j]
            travel += cost
        if game.supply:
            assert info["supply_scale"] == pytest.approx(min(1, game.supply / loads.sum()))
            loads *= info["supply_scale"]
        guarded = np.isin(np.arange(game.n), [post for post, unseen in team if not unseen])
        rewards = game.rewards[time % 3] if game.clock else game.rewards
        earned = np.where(guarded, -game.cost(loads), rewards * loads)
        assert env.earnings() == pytest.approx(earned)
        assert reward == pytest.approx(-earned.sum() - travel)
        assert info["seized"] == pytest.approx(loads[guarded].sum())


@under_each_rule
@pytest.mark.parametrize(
    ("single", "batch", "smugglers"),
    [
        (PatrolEnv, PatrolVectorEnv, lambda: None),
        (PatrolEnv, PatrolVectorEnv, BestResponseSmugglers),
        (PatrolEnv, PatrolVectorEnv, lambda: [1, 0.5, 0, 0.8]),
        (SmuggleEnv, SmuggleVectorEnv, None),
        (GameEnv, GameVectorEnv, None),
    ],
)
def test_a_batch_of_one_is_the_single_environment(game, single, batch, smugglers):
    one, many = (
        kind(game=game, **{"smugglers": smugglers()} if smugglers else {})
        for kind in (single, batch)
    )
    space = one.action_space
    space.seed(0)
    trace = [(one.reset(seed=4), many.reset(seed=4))]
    for action in [space.sample() for _ in range(25)]:
        actions = concatenate(space, [action], create_empty_array(space, 1))
        trace.append((one.step(action), many.step(actions)))
    for (*step, info), (*steps, infos) in trace:
        assert set(info) == set(trace[0][0][-1]) == {key for key in infos if key[0] != "_"}
        pairs = [*zip(step, steps, strict=True), *((info[key], infos[key]) for key in info)]
        for own, of_all in pairs:
            np.testing.assert_allclose(of_all[0], own, atol=1e-9)


@under_each_rule
@pytest.mark.parametrize("told", ["a strategy", "a dispatcher", "each step", "fixed"])
def test_best_responses_hold_a_patrol_to_its_wcer(game, told):
    game, rng = game.replace(discount=0.5), np.random.default_rng(1)
    patrol = uniform_patrol(game)
    dispatcher = as_dispatcher(game, patrol)
    env = PatrolVectorEnv(1000, game, smugglers=BestResponseSmugglers())
    env.respond_to(dispatcher if told == "a dispatcher" else patrol)
    if told == "fixed":
        env.smugglers = best_smugglers(game, patrol)
    env.reset(seed=0)
    returns = np.zeros(env.num_envs)
    for time in range(10):
        moves, chances = dispatcher.orders(env.members, rng)
        if told == "each step":
            env.expect(chances)
        actions = game.solo.action_rows.columns[moves].reshape(env.action_space.shape)
        returns += 0.5**time * env.step(actions)[1]
    assert abs(returns.mean() - wcer(game, patrol)) < 4 * returns.std() / np.sqrt(env.num_envs)


def test_the_equilibrium_earns_its_reference_value_through_shifts_and_journeys():
    game = six_locations("clock, duties, travel")
    found = solve(game)
    env, loads = SmuggleVectorEnv(1000, game, patroller=found.patroller), found.smugglers
    states, _ = env.reset(seed=0)
    returns = np.zeros(env.num_envs)
    for time in range(90):
        states, _, _, _, info = env.step(loads.mean_quantity()[states])
        returns += 0.9**time * info["patroller_reward"]
    assert abs(returns.mean() + 61.587612019) < 4 * returns.std() / np.sqrt(env.num_envs) + 0.01


@pytest.mark.filterwarnings("error")
@under_each_rule
def test_the_libraries_accept(game):
    for name in ("BorderPatrol-v0", "BorderSmuggle-v0", "BorderGame-v0"):
        check_env(gymnasium.make(name, game=game).unwrapped, skip_render_check=True)
    parallel_api_test(parallel_env(game, max_cycles=10), num_cycles=15)


def test_a_sampled_action_is_allowed():
    env = PatrolEnv(six_locations("clock, duties, travel", (0, 0)))
    env.action_space.seed(0)
    _, info = env.reset(seed=0)
    for _ in range(20):
        assert env.action_masks().tolist() == np.concatenate(info["action_mask"]).tolist()
        info = env.step(env.action_space.sample(info["action_mask"]))[4]
        assert not info["forbidden_move"].any()


def test_a_masked_action_is_the_cheapest_move_but_in_the_papers_game_a_stay():
    game = BorderGame([1, 1, 1], PowerCost(4), [[2, 1, np.inf], [1, 1, np.inf], [1, 1, 1]])
    for played, ends in ((game, [0, 1]), (game.replace(clock=Clock(1)), [1, 1])):
        env = PatrolVectorEnv(2, played)
        env.reset(options={"start": [0, 1]})
        assert env.step([2, 2])[0].tolist() == ends


def test_team_mates_share_a_reward_and_each_sees_herself_first():
    env = parallel_env(six_locations("", (0, 0, 5)), split_smugglers=True)
    assert env.possible_agents[:4] == ["patroller_0", "patroller_1", "patroller_2", "smuggler_0"]
    env.reset(seed=0)
    seen, rewards, *_ = env.step(dict(zip(env.agents, [1, 1, 4, *[0.5] * 6], strict=True)))
    assert list(rewards.values()) == [4 - 4 - 0.75] * 3 + [1.5, -2, 0.5, 0.5, -2, 1.5]
    assert [view.tolist() for view in seen.values()][:4] == [
        [1, 1, 4],
        [1, 4, 1],
        [4, 1, 1],
        [1, 1, 4],
    ]


@pytest.mark.parametrize("smugglers", [lambda: None, BestResponseSmugglers, lambda: np.ones(300)])
def test_a_large_team_plays_without_listing_its_states(smugglers):
    moves = geography.line(300, longest=3)
    game = BorderGame(np.ones(300), PowerCost(4), moves, patrollers=40, supply=50, clock=Clock(2))
    assert not game.is_listable
    for env in (
        PatrolEnv(game, smugglers=smugglers(), observation="features"),
        PatrolVectorEnv(3, game, smugglers=smugglers()),
        SmuggleVectorEnv(3, game),
    ):
        env.reset(seed=0)
        seen, _, _, _, info = env.step(env.action_space.sample())
        assert seen in env.observation_space
        assert info["got_through"] + info["seized"] == pytest.approx(50)


def test_an_episode_can_begin_in_any_phase_and_state():
    game = six_locations("clock, duties, travel", (0, 5))
    env, solo = PatrolEnv(game), game.solo
    states, _ = env.reset(options={"start": [1, 2], "phase": "c"})
    assert (solo.phases[states].tolist(), solo.posts[states, 0].tolist()) == ([2, 2], [1, 2])
    assert env.reset(options={"state": states[::-1]})[0].tolist() == states[::-1].tolist()
    with pytest.raises(ValueError, match="'6', from where the duties from phase 'c' on cannot"):
        env.reset(options={"start": [0, 5], "phase": 2})
    with pytest.raises(ValueError, match="in different phases"):
        env.reset(options={"state": [0, solo.n - 1]})
