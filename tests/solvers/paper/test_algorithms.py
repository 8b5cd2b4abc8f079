"""Algorithms 1 to 3 and the halving selection, each by itself."""

from itertools import product

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from border_env import load_scenario
from solvers import solve, wcer
from solvers.paper.allocation import ConcaveGreedy, Grid, fox, kaplan
from solvers.paper.objective import location_payoffs
from solvers.paper.shapley import shapley_iteration
from tests.games import COSTS, random_game


@pytest.mark.parametrize("cost", COSTS)
def test_fox_finds_the_best_point_of_the_grid(cost):
    game, everywhere = random_game(0, cost, n=4), np.arange(4)
    points = np.array([units for units in product(range(13), repeat=4) if sum(units) == 12]) / 12
    for worths in -np.random.default_rng(0).uniform(0, 4, (10, 4)):
        best = points[location_payoffs(game, everywhere, points, worths).sum(axis=1).argmax()]
        assert_allclose(fox(Grid(game, 1 / 3), everywhere, worths), best)


@pytest.mark.parametrize("delta", [1, 0.37, 0.2, 0.01])
@pytest.mark.parametrize(
    "game", [load_scenario("example-1"), *(random_game(1, cost, n=6) for cost in COSTS)]
)
def test_kaplan_gives_the_allocation_of_fox_with_or_without_ties(game, delta):
    grid, rng = Grid(game, delta), np.random.default_rng(0)
    for reach in [1, 2, 3, 4, 5, 6] * 3:
        locations = np.sort(rng.choice(6, reach, replace=False))
        worths = -rng.integers(0, 7, reach).astype(float)
        assert_array_equal(kaplan(grid, locations, worths), fox(grid, locations, worths))


def test_kaplan_reads_order_n_log_k_slopes(monkeypatch):
    grid, reads = Grid(random_game(0, "quadratic", n=8), 1e-6), []
    slope = grid.slope
    monkeypatch.setattr(grid, "slope", lambda *unit: reads.append(unit) or slope(*unit))
    assert kaplan(grid, np.arange(8), np.zeros(8)).sum() == pytest.approx(1)
    assert len(reads) <= 3 * 8 * np.log2(grid.units)


@pytest.mark.parametrize(("n", "delta", "units"), [(6, 0.04, 150), (21, 0.7, 30), (5, 0.3, 17)])
def test_the_grid_has_n_over_delta_units_rounded_up(n, delta, units):
    assert Grid(load_scenario("example-1", n=n), delta).units == units


@pytest.mark.parametrize("method", ["shapley-fox", "shapley-kaplan", "shapley-concave"])
def test_ties_go_to_the_lowest_index(method):
    game = load_scenario("example-1", move_cost=0)
    assert_allclose(solve(game, method).patroller.probabilities(), [[0.2] * 5 + [0]] * 6)


@pytest.mark.parametrize(("name", "expected"), [("example-1", -51.167), ("example-3", -63.412)])
def test_the_lowest_index_rule_does_not_give_the_first_row_of_table_5(name, expected):
    blind = solve(load_scenario(name, move_cost=0, discount=0), "shapley-concave")
    assert wcer(load_scenario(name), blind.patroller) == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize("epsilon", [1e-1, 1e-3, 1e-6])
def test_algorithm_2_stops_beyond_epsilon_but_within_its_contraction_bound(epsilon):
    game = load_scenario("example-3")
    last = shapley_iteration(game, ConcaveGreedy(game), epsilon)
    error = np.abs(last.values - solve(game).values).max()
    assert epsilon < error <= epsilon * 0.9 / (1 - 0.9) + 1e-12


def test_algorithm_2_ends_when_epsilon_is_below_rounding():
    game = random_game(0, "quadratic", n=3).replace(discount=0.5)
    assert solve(game, "shapley-kaplan", epsilon=1e-30).iterations < 110


def test_the_best_response_to_a_grid_patrol_can_be_exploited():
    game = load_scenario("example-2")
    found = solve(game, "shapley-fox")
    assert solve(game).wcer - found.wcer < 0.003
    assert found.gap > 0.3
