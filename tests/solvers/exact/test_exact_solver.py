import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy import sparse

from border_env import BorderGame, PowerCost, TableCost, geography, load_scenario, use_threads
from solvers import ToleranceError, baseline, certify, solve, wcer
from tests import oracles
from tests.games import COSTS, random_game

REFERENCE = [
    ("example-1", {"n": 6}, -33.586592179),
    ("example-1", {"n": 9}, -62.220516300),
    ("example-1", {"n": 12}, -91.628145125),
    ("example-1", {"n": 15}, -121.292300316),
    ("example-2", {"n": 6}, -38.279611326),
    ("example-2", {"n": 9}, -67.542401748),
    ("example-2", {"n": 12}, -97.226293963),
    ("example-2", {"n": 15}, -127.048854667),
    ("example-3", {}, -60.109906951),
    ("example-3-linear", {}, -58.710454297),
    ("example-1", {"detection": 0.7}, -37.375415282),
]


@pytest.mark.parametrize(("name", "overrides", "expected"), REFERENCE)
def test_reference_values(name, overrides, expected):
    assert solve(load_scenario(name, **overrides)).wcer == pytest.approx(expected, abs=1e-8)


def test_reference_value_with_a_table_cost():
    game = load_scenario("example-1").replace(cost=COSTS["table"])
    assert solve(game).wcer == pytest.approx(-39.416095195, abs=1e-8)


# Few distinct values, so that ties and zeros are common.
AMOUNTS = st.sampled_from([0.0, 0.5, 1.0, 1.0, 2.0, 4.0]) | st.floats(0.01, 5)
TABLES = st.lists(AMOUNTS, min_size=1, max_size=4).map(
    lambda rises: TableCost(np.linspace(0, 1, len(rises) + 1), np.cumsum([0, *rises]))
)
POLYLINES = TABLES | st.sampled_from([0.1, 0.5, 1.0]).map(lambda p: PowerCost(1, p))
CURVES = st.sampled_from([1 + 1e-12, 1 + 1e-6, 1.01, 1.5, 2, 3, 50]).map(lambda p: PowerCost(1, p))


@st.composite
def games(draw, costs, units=(1.0,)):
    n = draw(st.integers(1, 6))
    reward_unit, cost_unit, move_unit = (draw(st.sampled_from(units)) for _ in range(3))
    moves = draw(arrays(float, (n, n), elements=AMOUNTS | st.just(np.inf)))
    moves[np.diag_indices(n)] = draw(arrays(float, n, elements=st.sampled_from([0, 0, 0.5])))
    return BorderGame(
        reward_unit * draw(arrays(float, n, elements=AMOUNTS)),
        draw(costs).with_scale(cost_unit * draw(arrays(float, n, elements=AMOUNTS))),
        move_unit * moves,
        discount=draw(st.sampled_from([0, 0.5, 0.9, 0.999])),
        detection=draw(arrays(float, n, elements=st.sampled_from([1, 1, 0.7, 0.05, 0]))),
    )


def tolerance(game, values):
    return 1e-9 * max(np.abs(values).max(), game.rewards.sum(), game.cost(1.0).max())


@settings(max_examples=150)
@given(games(POLYLINES))
def test_values_equal_those_of_an_independent_lp(game):
    grid = getattr(game.cost, "loads", [0, 0.5, 1])
    assert solve(game).values == pytest.approx(oracles.lp_values(game, grid), rel=1e-6, abs=1e-6)


@settings(max_examples=400)
@given(games(POLYLINES | CURVES, units=(1.0, 1.0, 1e-6, 1e9)))
def test_neither_best_response_gains(game):
    found = solve(game)
    slack = tolerance(game, found.values)
    assert found.gap <= slack
    assert (oracles.best_patrol_values(game, found.smugglers) <= found.values + slack).all()
    grid = np.append(np.linspace(0, 1, 241), found.smugglers.high)
    worst = oracles.worst_values(game, found.patroller.probabilities(), grid)
    assert worst == pytest.approx(found.values, abs=slack, rel=0)


@pytest.mark.parametrize("cost", COSTS)
@pytest.mark.parametrize("unit", [1e-6, 1e9])
def test_units_scale_the_values_and_leave_the_patrol(cost, unit):
    game = random_game(1, cost)
    scaled = game.replace(
        rewards=unit * game.rewards,
        cost=game.cost.with_scale(unit * game.cost.scale),
        move_costs=unit * game.move_costs,
    )
    plain, found = solve(game), solve(scaled)
    assert found.values / unit == pytest.approx(plain.values, rel=1e-11)
    assert found.patroller.probabilities() == pytest.approx(plain.patroller.probabilities())


@pytest.mark.parametrize("cost", COSTS)
@pytest.mark.parametrize("n", [1, 2, 5, 6, 40])
@pytest.mark.parametrize("reward", [0, 1])
def test_tied_locations_share_evenly(cost, n, reward):
    found = solve(BorderGame([reward] * n, COSTS[cost], np.zeros((n, n))))
    assert found.patroller.probabilities() == pytest.approx(np.full((n, n), 1 / n))


@pytest.mark.parametrize("discount", [0.9, 0.999])
def test_a_symmetric_border_gets_a_symmetric_patrol(discount):
    patrol = solve(load_scenario("example-1", n=41, discount=discount)).patroller.probabilities()
    assert patrol == pytest.approx(patrol[::-1, ::-1], abs=1e-12)


def test_ties_share_what_the_richer_locations_leave():
    blind = baseline(load_scenario("example-3"), "movement-blind").probabilities()
    assert blind == pytest.approx(np.tile([3 / 7, 1 / 14, 0, 0, 1 / 14, 3 / 7], (6, 1)))


@pytest.mark.parametrize(
    ("name", "patrol", "expected"),
    [
        ("example-1", "stay", -50),
        ("example-1", "sweep", -100),
        ("example-1", "uniform", -68.333),
        ("example-1", "myopic", -34.000),
        ("example-2", "myopic", -38.716),
        ("example-3", "movement-blind", -64.238),
    ],
)
def test_baselines(name, patrol, expected):
    game = load_scenario(name)
    assert wcer(game, baseline(game, patrol)) == pytest.approx(expected, abs=1e-3)


def test_a_prize_far_away_is_not_ruled_out():
    """The first values say that only short moves matter; the final ones say otherwise."""
    moves = np.array([[0, 500, 1e6], [500, 0, 1e6], [1e6, 1e6, 0]])
    game = BorderGame([1, 3, 1], PowerCost(4), moves, discount=0.999)
    found = solve(game)
    assert found.patroller.probabilities()[0, 1] == pytest.approx(3 / 7)
    assert found.values == pytest.approx(oracles.lp_values(game, [0, 1]))


def test_a_first_patrol_that_is_ruinous_does_not_blunt_the_last():
    """Staying at the first location for ever costs a thousand times as much as leaving it."""
    moves = 1e8 * np.array([[5, 6.3, 20], [20, 0, 0], [20, 0, 0]])
    cost = PowerCost([2e9, 5e8, 5e8], 1.5)
    found = solve(BorderGame([5, 1, 1], cost, moves, discount=0.999, detection=[1, 0.7, 0]))
    assert found.gap <= 1e-9 * np.abs(found.values).max()


@pytest.mark.parametrize("cost", ["linear", "quadratic", "table"])
def test_a_large_sparse_game_is_the_same_on_any_number_of_threads(cost):
    n = 30_000
    rewards = np.random.default_rng(0).uniform(0.5, 3, n)
    game = BorderGame(rewards, COSTS[cost], geography.ring(n, longest=10))
    with use_threads(1):
        one = solve(game)
    with use_threads(3):
        three = solve(game)
    assert one.gap <= 1e-9 * np.abs(one.values).max()
    assert (one.patroller, one.smugglers) == (three.patroller, three.smugglers)


@pytest.mark.parametrize("discount", [0.9, 0.999])
@pytest.mark.parametrize("cost", ["linear", "quadratic"])
def test_a_grid_whose_patrol_is_one_large_component(cost, discount):
    steps = sparse.csr_array(geography.line(70, longest=1))
    moves = sparse.kronsum(steps, steps)
    found = solve(BorderGame(np.ones(70 * 70), COSTS[cost], moves, discount))
    assert found.gap <= 1e-9 * np.abs(found.values).max()


def test_an_unreachable_tolerance_is_reported():
    with pytest.raises(ToleranceError, match="above its tolerance") as raised:
        solve(random_game(0, "quadratic", n=30).replace(discount=1 - 1e-13))
    assert pickle.loads(pickle.dumps(raised.value)).equilibrium.gap > 0


@pytest.mark.parametrize("cost", COSTS)
def test_the_certificate_of_poor_strategies_is_their_true_gap(cost):
    game = random_game(2, cost)
    found = certify(game, baseline(game, "uniform"), np.full(game.n, 0.5))
    upper = oracles.best_patrol_values(game, found.smugglers)
    assert found.gap == pytest.approx((upper - found.values).max())
    assert found.gap > 1
