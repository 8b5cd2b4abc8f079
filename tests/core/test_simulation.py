import gymnasium
import numpy as np
import pytest
from scipy import stats

from border_env import BorderGame, PowerCost, load_scenario, simulate, use_threads
from solvers import best_smugglers, occupancy, solve
from tests.core import oracles
from tests.games import COSTS, random_game, random_patrol, random_smugglers


@pytest.mark.parametrize("cost", COSTS)
def test_any_pair_earns_its_expected_reward(cost):
    game = random_game(8, cost)
    patrol, smugglers = random_patrol(game, 8), random_smugglers(game, 8)
    values = oracles.pair_values(game, patrol, smugglers)
    run = simulate(game, patrol, smugglers, 40_000, seed=0)
    assert abs(run.mean - game.start @ values) < 4 * run.stderr
    assert run.mean == pytest.approx(run.penalties - run.got_through - run.travel)
    assert run.visits == pytest.approx(occupancy(game, patrol) @ patrol, abs=0.005)
    from_last = simulate(game, patrol, smugglers, 40_000, seed=0, start=4)
    assert abs(from_last.mean - values[4]) < 4 * from_last.stderr


def test_the_parts_of_a_game_with_no_chance_in_it():
    game = BorderGame([2, 3], PowerCost(4, 2), [[0, 7], [7, 0]], discount=0.5, start=[1, 0])
    run = simulate(game, [[0, 1], [0, 1]], [1, 0.5], episodes=10, seed=0)
    parts = run.seized, run.penalties, run.got_through, run.travel, run.mean
    assert parts == pytest.approx((1, 2, 4, 7, -9))
    assert run.visits.tolist() == [0, 1]
    assert run.interval[0] < -9 < run.interval[1]
    short = simulate(game, [[0, 1], [0, 1]], [1, 0.5], episodes=10, seed=0, horizon=2)
    assert 0 < abs(short.mean + 9) <= short.tail_bound


def test_rollouts_equal_stepping_the_environment_in_distribution():
    game, steps, episodes = random_game(9, "table", n=3).replace(discount=0.9), 3, 3000
    patrol, smugglers = random_patrol(game, 9), random_smugglers(game, 9)
    env, rng = gymnasium.make("BorderGame-v0", game=game), np.random.default_rng(0)
    lotteries = [smugglers.lottery(np.full(3, state), np.arange(3)) for state in range(3)]

    def stepped(seed):
        state, total = env.reset(seed=seed)[0], 0.0
        for time in range(steps):
            low, high, chance = lotteries[state]
            loads = np.where(rng.random(3) < chance, high, low)
            action = {"patroller": rng.choice(3, p=patrol[state]), "smugglers": loads}
            state, reward, *_ = env.step(action)
            total += 0.9**time * reward
        return total

    rolled = [simulate(game, patrol, smugglers, 1, s, horizon=steps).mean for s in range(episodes)]
    assert stats.ks_2samp(rolled, [stepped(seed) for seed in range(episodes)]).pvalue > 0.01


def test_95_percent_intervals_cover_the_truth_about_95_percent_of_the_time():
    game = load_scenario("example-3")
    found = solve(game)
    intervals = np.array(
        [simulate(game, found.patroller, found.smugglers, 100, s).interval for s in range(1000)]
    )
    covered = (intervals[:, 0] <= found.wcer) & (found.wcer <= intervals[:, 1])
    assert covered.mean() == pytest.approx(0.95, abs=3 * np.sqrt(0.95 * 0.05 / 1000))


def test_the_seed_alone_decides_the_result():
    game = random_game(10)
    patrol = random_patrol(game, 10)

    def result(seed, threads):
        with use_threads(threads):
            run = simulate(game, patrol, best_smugglers(game, patrol), 50_000, seed)
        return run.mean, run.stderr, run.seized, run.visits.tolist()

    assert result(1, threads=1) == result(1, threads=3) == result(np.random.default_rng(1), 2)
    assert result(1, threads=1) != result(2, threads=1)


def test_each_smuggler_is_paid_from_the_same_episodes():
    game = random_game(11, "convex")
    patrol, smugglers = random_patrol(game, 11), random_smugglers(game, 11)
    run = simulate(game, patrol, smugglers, 500, seed=0, smuggler_discounts=game.discount)
    assert run.smuggler_returns.sum() == pytest.approx(run.got_through - run.penalties)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"episodes": 0}, "episodes is 0"),
        ({"episodes": 1.5}, "episodes is 1.5"),
        ({"seed": -1}, "seed is -1"),
        ({"start": 6}, "start is 6"),
        ({"horizon": 0}, "horizon is 0"),
        ({"smuggler_discounts": 1}, "smuggler_discounts is 1"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        simulate(load_scenario("example-1"), np.eye(6), np.ones(6), **arguments)
