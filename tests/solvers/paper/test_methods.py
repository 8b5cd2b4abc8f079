"""The contract of `solve`, which every method must keep."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from border_env import BorderGame, PowerCost, load_scenario
from solvers import METHODS, Equilibrium, solve, worst_case_values
from solvers.methods import OPTIONS
from tests.games import COSTS, random_game
from tests.solvers.paper.brute_force import best_patrol_values

LINEAR_PROGRAMS = ["single-controller-lp", "shapley-lp"]
CONCAVE_ONLY = [*LINEAR_PROGRAMS, "shapley-concave"]
ON_A_GRID = ["shapley-fox", "shapley-kaplan"]
APPLICABLE = [
    (method, cost)
    for method in METHODS
    for cost in COSTS
    if COSTS[cost].is_concave or method not in CONCAVE_ONLY
]
every_method = pytest.mark.parametrize("method", METHODS)


def solve_finely(game, method, unit=1.0):
    """Solve with options that leave a small gap, and check the certificate independently."""
    fine = {"epsilon": 1e-6 * unit, "delta": 0.002}
    found = solve(game, method, **{name: fine[name] for name in OPTIONS[method]})
    assert isinstance(found, Equilibrium)
    assert (found.method, found.game) == (method, game)
    assert found.iterations >= 1
    assert_allclose(found.values, worst_case_values(game, found.patroller))
    assert found.wcer == pytest.approx(game.start @ found.values)

    ceiling, true = best_patrol_values(game, found.smugglers), solve(game).values
    assert found.gap == pytest.approx((ceiling - found.values).max(), abs=1e-8 * unit)
    assert (found.values - 1e-9 * unit <= true).all()
    assert (true <= found.values + found.gap + 1e-9 * unit).all()
    assert found.gap <= (0.02 if method in ON_A_GRID else 1e-5) * unit
    return found


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize(("method", "cost"), APPLICABLE)
def test_every_method_agrees_with_the_exact_one_within_its_certificate(method, cost, seed):
    game = random_game(seed, cost, n=4).replace(discount=0.6)
    found = solve_finely(game, method)
    assert not found.patroller.probabilities()[np.isinf(game.move_costs)].any()


@every_method
@pytest.mark.parametrize(
    "change",
    [
        {"rewards": [0, 1, 0]},
        {"rewards": [0, 0, 0]},
        {"detection": [0, 1, 0.1]},
        {"cost": PowerCost(0)},
        {"move_costs": np.where(np.eye(3), 0, np.inf)},
    ],
    ids=["some rewards", "no rewards", "blind guard", "no penalty", "no moves"],
)
def test_degenerate_games(method, change):
    solve_finely(random_game(2, n=3).replace(discount=0.3, **change), method)


@every_method
def test_one_location(method):
    assert solve(BorderGame([1], PowerCost(4), [[2]], 0.5), method).wcer == pytest.approx(-4)


@every_method
@pytest.mark.parametrize("unit", [1e-12, 1e20])
def test_the_unit_of_money_does_not_matter(method, unit):
    game = random_game(3, n=3)
    scaled = game.replace(
        rewards=unit * game.rewards,
        cost=game.cost.with_scale(unit * game.cost.scale),
        move_costs=game.moves.scaled(unit),
        discount=0.3,
    )
    solve_finely(scaled, method, unit)


@every_method
def test_the_defaults_solve_example_1(method):
    found = solve(load_scenario("example-1"), method)
    assert found.wcer == pytest.approx(-33.586592179, abs=1e-8)
    assert found.gap < 1e-8


@pytest.mark.parametrize("method", CONCAVE_ONLY)
@pytest.mark.parametrize("cost", ["quadratic", "table"])
def test_a_penalty_that_is_not_concave_is_refused(method, cost):
    with pytest.raises(ValueError, match=r"needs a concave .* use method 'exact'"):
        solve(random_game(0, cost), method)


@pytest.mark.parametrize("method", LINEAR_PROGRAMS)
def test_too_many_actions_are_refused(method):
    with pytest.raises(ValueError, match=r"at most 15 locations, not 16: .* 'shapley-concave'"):
        solve(load_scenario("example-1", n=16), method)


@pytest.mark.parametrize(
    ("method", "options", "message"),
    [
        ("simplex", {}, "method is 'simplex', but must be one of exact, single-controller-lp"),
        ("exact", {"epsilon": 0.1}, "'exact' does not use epsilon, which is for shapley-lp"),
        ("single-controller-lp", {"epsilon": 0.1}, "does not use epsilon"),
        ("shapley-lp", {"delta": 0.1}, "does not use delta, which is for shapley-fox"),
        ("shapley-concave", {"delta": 0.1}, "does not use delta"),
        ("shapley-concave", {"epsilon": 0}, "epsilon is 0, but must be finite and above 0"),
        ("shapley-fox", {"delta": np.nan}, "delta is nan"),
        ("shapley-fox", {"delta": 2}, "delta is 2, but must be at most 1"),
        ("shapley-fox", {"delta": 1e-7}, "at least 6e-06, or method 'shapley-kaplan'"),
        ("shapley-kaplan", {"delta": 1e-320}, "at least 6e-09, or method 'exact'"),
    ],
)
def test_bad_options_are_refused(method, options, message):
    with pytest.raises(ValueError, match=message):
        solve(load_scenario("example-1"), method, **options)


def test_a_program_beyond_the_range_of_highs_names_the_way_out():
    with pytest.raises(ArithmeticError, match=r"HiGHS could not solve .* Method 'exact'"):
        solve(load_scenario("example-1", penalty=1e30), "single-controller-lp")
