"""`BorderExplore-v0`: its regret against the solver, its finds, and what it must not give away."""

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env, data_equivalence
from scipy import integrate, sparse, stats

from border_env import PatrolStrategy, PowerCost, TrafficEstimate, load_scenario
from solvers import no_patrol_value, optimistic_game, solve, worst_case_values
from solvers.exploration import optimism, rules
from solvers.exploration.envs import ExploreEnv, ExploreVectorEnv
from tests.border_env.envs.test_commit import told
from tests.games import SIX, TRAFFIC, TRAFFIC_BY_PHASE, cutter_and_launch, six_locations, wide_game

GAMES = {
    "plain": six_locations(),
    "clock and travel": wide_game(2, "quadratic", clock=True, travel=True),
    "team": wide_game(4, n=3, clock=True, travel=True, patrollers=2),
    "fleet": cutter_and_launch(),
}
every_game = pytest.mark.parametrize("game", GAMES.values(), ids=GAMES)


@every_game
@pytest.mark.parametrize("listed", [0, 1000])
def test_the_regrets_add_up_to_the_shortfall_from_the_optimum(game, listed, monkeypatch):
    monkeypatch.setattr(rules, "_MOST_LISTED", listed)
    (weights, table, _), members = told(game), game.states.members
    traffic = np.random.default_rng(0).gamma(0.5, 2, (game.phases, game.n)).squeeze()
    batch, env = ExploreVectorEnv(len(members), game), ExploreEnv(game)
    batch.reset(seed=0, options={"state": members, "traffic": traffic})
    _, rewards, _, _, info = batch.step(weights.reshape(batch.action_space.shape))
    true, discounting = game.replace(traffic=traffic), np.eye(len(table)) - game.discount * table
    best, values = solve(true), np.linalg.solve(discounting, rewards)
    assert np.linalg.solve(discounting, info["regret"]) == pytest.approx(best.values - values)
    # Patrollers who cross pay more than a table of the team's moves says.
    by_table = worst_case_values(true, PatrolStrategy(sparse.csr_array(table)))
    assert (values <= by_table + 1e-9).all()
    assert game.patrollers > 1 or np.allclose(values, by_table)
    effect = (1 - game.discount) * (best.wcer - no_patrol_value(true))
    assert batch.skill == pytest.approx(1 - info["regret"] / effect)
    for state in range(0, len(members), len(members) // 3):
        env.reset(options={"state": members[state], "traffic": traffic})
        _, reward, _, _, own = env.step(weights[state].reshape(env.action_space.shape))
        assert (reward, own["regret"]) == pytest.approx((rewards[state], info["regret"][state]))
        assert (env.regret, env.skill) == pytest.approx((own["regret"], batch.skill[state]))


def test_the_optimum_has_no_regret_and_still_sees_those_whom_it_just_deters():
    game = six_locations(cost=PowerCost(9))
    patrol = solve(game.replace(traffic=TRAFFIC)).patroller.probabilities().astype(np.float32)
    env = ExploreEnv(game)
    seen, _ = env.reset(seed=0, options={"traffic": TRAFFIC})
    for _ in range(50):
        seen = env.step(patrol[seen["state"]])[0]
    assert env.skill == pytest.approx(1, abs=1e-5)
    assert seen["found"].sum() > 20


@pytest.mark.parametrize(
    ("game", "weights", "exposure"),
    [
        (six_locations(cost=PowerCost(1), detection=0.6), [1, 1, 0, 0, 0, 0], [0.3, 0.3]),
        (six_locations(cost=PowerCost(4, 2)), [1, 1, 0, 0, 0, 0], [3 / 16, 1 / 8]),
        (six_locations(), [1, 0, 0, 0, 0, 0], [0, 0]),
    ],
    ids=["full loads", "light loads", "deterred"],
)
def test_finds_are_poisson_in_the_exposure(game, weights, exposure):
    batch = ExploreVectorEnv(20_000, game)
    batch.reset(seed=0, options={"traffic": TRAFFIC})
    seen = batch.step(np.tile(weights, (20_000, 1)))[0]
    assert seen["exposure"].mean(axis=0) == pytest.approx([*exposure, 0, 0, 0, 0], abs=0.01)
    expected = TRAFFIC * seen["exposure"]
    assert seen["found"].mean(axis=0) == pytest.approx(expected.mean(axis=0), abs=0.02)
    assert (seen["found"] - expected).var(axis=0) == pytest.approx(expected.mean(axis=0), abs=0.04)


def test_where_two_guard_one_place_the_better_detection_counts_once():
    env = ExploreEnv(cutter_and_launch(cost=PowerCost(0)))
    weights = np.zeros(env.action_space.shape)
    for launch, exposure in ((0, [1, 0]), (1, [1, 0.5])):
        env.reset(seed=0, options={"start": [0, 1]})
        weights[:] = np.eye(7)[[0, launch]]
        assert env.step(weights)[0]["exposure"][:2].tolist() == exposure


@every_game
def test_a_batch_of_one_plays_the_same_game(game):
    game = game.replace(cost=PowerCost(1, 2))
    env, batch = ExploreEnv(game), ExploreVectorEnv(1, game)
    env.reset(seed=3), batch.reset(seed=3), env.action_space.seed(0)
    for _ in range(12):
        weights = env.action_space.sample()
        one, many = env.step(weights)[0], batch.step(weights[None])[0]
    assert one["exposure"].any()
    assert all(np.allclose(one[key], many[key][0]) for key in one)
    assert env.regret == pytest.approx(batch.regret[0])


@pytest.mark.parametrize("blind", [False, True])
@pytest.mark.parametrize("copies", [None, 3])
@pytest.mark.parametrize(("team", "seen_there"), [(1, [1, 2, 3]), (2, [1, 2, 3]), (1, [0, 0, 0])])
def test_two_borders_that_gave_the_same_finds_look_the_same(blind, copies, team, seen_there):
    """They differ wherever she does not look, and by too little to change a find where she does."""
    game, traces = six_locations(starts=(0,) * team, cost=PowerCost(0.5), detection=0.8), []
    for traffic in ([*seen_there, 9, 0, 3], [*np.add(seen_there, 1e-9), 0, 40, 1]):
        keywords = {"game": game, "blind": blind, "observation": "features"}
        env = ExploreVectorEnv(copies, **keywords) if copies else ExploreEnv(**keywords)
        weights = np.broadcast_to([1.0, 1, 1, 0, 0, 0], env.action_space.shape)
        seen, info = env.reset(seed=0, options={"traffic": traffic})
        traces.append([(seen, 0, info)])
        for _ in range(20):
            seen, reward, _, _, info = env.step(weights)
            assert blind or np.all(info.pop("regret") > 0)
            traces[-1].append((seen, reward if blind else 0, info))
    assert seen["found"].any() == any(seen_there)
    assert data_equivalence(*traces, exact=True)


@pytest.mark.parametrize("traffic", [None, TRAFFIC, TRAFFIC_BY_PHASE])
def test_the_traffic_is_drawn_around_the_games(traffic):
    batch = ExploreVectorEnv(40, six_locations("clock", traffic=traffic), shape=4)
    batch.reset(seed=0)
    mean = np.broadcast_to(1 if traffic is None else traffic, (3, 6))
    factors = batch.traffic[:, mean > 0] / mean[mean > 0]
    assert (factors.mean(), factors.var()) == pytest.approx((1, 1 / 4), abs=0.07)
    assert not batch.traffic[:, mean == 0].any()
    assert (batch.traffic[:, 0, 1] == batch.traffic[:, 1, 1]).all() == (np.ndim(traffic) < 2)


@every_game
def test_gymnasiums_checker(game):
    check_env(gymnasium.make("BorderExplore-v0", game=game, render_mode="ansi").unwrapped)


def test_the_defaults_and_the_end_of_an_episode():
    env = gymnasium.make("BorderExplore-v0")
    assert env.unwrapped.game == load_scenario("suite/explore-line-v1")
    assert env.spec.max_episode_steps == 1000
    batch = gymnasium.make_vec(
        "BorderExplore-v0", 2, scenario="example-1", max_episode_steps=2, autoreset_mode="SameStep"
    )
    batch.reset(seed=0)
    first, weights = batch.unwrapped.traffic, np.ones(batch.action_space.shape)
    seen, _, _, truncated, info = [batch.step(weights) for _ in range(2)][-1]
    assert truncated.all()
    assert seen in batch.observation_space
    assert (seen["exposure"].sum(), info["final_obs"][1]["exposure"].sum()) == (0, 2)
    assert (batch.unwrapped.traffic != first).all()


def test_a_frame_shows_the_belief_beside_the_truth():
    env, frames = ExploreEnv(six_locations(cost=PowerCost(1)), render_mode="ansi"), []
    env.reset(seed=0, options={"traffic": TRAFFIC})
    seen = [env.step([1, 1, 1, 0, 0, 0])[0] for _ in range(30)][-1]
    believed = (0.3 + seen["found"][2]) / (0.3 + seen["exposure"][2])
    assert env.render().splitlines()[4].split("|")[2::2][0].strip() == "4.00"
    assert f"| {believed:.2f}" in env.render().splitlines()[4]
    env.render_mode = "rgb_array"
    for traffic in (TRAFFIC, TRAFFIC[::-1], 0):
        env.reset(seed=0, options={"traffic": traffic})
        frames.append(env.render().tobytes())
    assert len(set(frames)) == 3


@pytest.mark.parametrize(
    ("keywords", "traffic", "message"),
    [
        ({"supply": 2}, 1, "supply cannot be explored"),
        ({"patrollers": 12}, 1, "too many joint states"),
        ({"shape": 0}, 1, "shape is 0"),
        ({}, [1, 2], r"has shape \(2,\), but must be one number, one for each of 30"),
        ({}, -1, r"options\['traffic'\] is -1"),
    ],
)
def test_refusals(keywords, traffic, message):
    with pytest.raises(ValueError, match=message):
        ExploreEnv(**keywords).reset(options={"traffic": traffic})


@pytest.mark.parametrize("horizon", [0, 30, 1000])
def test_the_index_is_where_a_visits_cost_and_its_lesson_balance(horizon):
    game = six_locations(detection=0.8)
    estimate = TrafficEstimate([0, 0, 3, 40, 0, 0], [0, 5, 2, 80, 0, 1], [0.5] * 5 + [0], 0.3)
    indices = optimistic_game(game, estimate, horizon).traffic
    assert indices[5] == 0
    for at, (mean, index) in enumerate(zip(estimate.mean[:5], indices, strict=False)):
        rate, trial = 0.6 + estimate.exposure[at], optimism._VISITS * 0.8
        variance = mean / rate * trial / (rate + trial)  # of the next posterior mean
        later = stats.gamma(mean**2 / variance, scale=variance / mean)
        exposure = horizon * SIX[at] / (SIX[at] + 4)
        lesson = exposure * integrate.quad(later.sf, index, np.inf)[0]
        assert trial * (index - mean) == pytest.approx(lesson, rel=1e-3, abs=1e-9)
