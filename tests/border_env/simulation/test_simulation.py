import gymnasium
import numpy as np
import pytest
from scipy import stats

from border_env import BorderGame, Independent, PowerCost, load_scenario, simulate, use_threads
from border_env.policies.dispatchers import as_dispatcher
from border_env.simulation import match
from solvers import best_smugglers, occupancy, solve
from tests import oracles
from tests.games import COSTS, random_game, random_patrol, random_smugglers, wide_game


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
    game, steps, episodes = random_game(9, "table", n=3).replace(discount=0.9), 3, 1500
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


@pytest.mark.parametrize("supply", [None, 1.5])
def test_a_team_earns_its_wcer_as_a_table_and_as_a_dispatcher(supply):
    game = wide_game(3, n=3, clock=True, travel=True, patrollers=2, supply=supply, discount=0.6)
    found = solve(game)
    options = {"seed": 0, "start": [0, 0], "smuggler_discounts": 0.6}
    listed = simulate(game, found.patroller, best_smugglers(game, found.patroller), 8000, **options)
    stepped = simulate(game, as_dispatcher(game, found.patroller), "best-response", 8000, **options)
    for run in (listed, stepped):
        assert abs(run.mean - found.values[game.state_at(0)]) < 4 * run.stderr + run.tail_bound
        assert run.mean == pytest.approx(run.penalties - run.got_through - run.travel)
        assert run.smuggler_returns.sum() == pytest.approx(run.got_through - run.penalties)
    assert stepped.visits == pytest.approx(listed.visits, abs=0.015)


def test_only_the_guards_that_a_dispatcher_draws_find_anything():
    class Feint(Independent):
        def orders(self, members, rng):
            return super().orders(members, rng)._replace(guard_chances=np.array([[0.0, 1.0]]))

    game = BorderGame([2, 3], PowerCost(4), np.zeros((2, 2)), discount=0.5)
    run = simulate(game, Feint(game, [[1, 0], [1, 0]]), "best-response", episodes=1)
    assert (run.seized, run.mean, *run.visits) == pytest.approx((2, 8, 1, 0))


def test_the_default_effort_follows_the_work_of_an_episode(monkeypatch):
    monkeypatch.setattr(match, "BUDGET", 10**7)

    def episodes(**overrides):
        found = solve(load_scenario("example-1", n=60, move_cost=1e-6, **overrides))
        return simulate(found.game, found.patroller, found.smugglers).episodes

    few_undecided = episodes(penalty=0.1)
    assert episodes(penalty=0.1, discount=0.99) < few_undecided / 10
    assert episodes(penalty=1e4) < episodes(penalty=1e4, cost_exponent=2) / 10
    assert episodes(discount=0) == 100_000


def test_long_work_is_done_only_if_it_is_asked_for_and_then_says_so(monkeypatch, caplog):
    monkeypatch.setattr(match, "BUDGET", 10**4)
    pair = load_scenario("example-1"), np.eye(6), np.ones(6)
    with pytest.raises(match.TooMuchWorkError, match="or state the number of episodes"):
        simulate(*pair)
    with caplog.at_level("INFO", "border_env"):
        assert simulate(*pair, episodes=100).episodes == 100
    assert "100 episodes need" in caplog.text


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"episodes": 0}, "episodes is 0"),
        ({"episodes": 1.5}, "episodes is 1.5"),
        ({"episodes": 10**12}, "the limit is 1e.12"),
        ({"episodes": 10**400}, "the limit is 1e.12"),
        ({"horizon": 10**27}, "past 1e.12, the limit"),
        ({"seed": -1}, "seed is -1"),
        ({"start": 6}, "start is 6"),
        ({"horizon": 0}, "horizon is 0"),
        ({"smuggler_discounts": 1}, "smuggler_discounts is 1"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        simulate(load_scenario("example-1"), np.eye(6), np.ones(6), **arguments)
