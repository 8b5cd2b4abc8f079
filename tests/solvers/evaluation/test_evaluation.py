import numpy as np
import pytest

from border_env import BorderGame, PowerCost, geography
from solvers import (
    BASELINES,
    baseline,
    best_patroller,
    best_smugglers,
    expected_values,
    occupancy,
    solve,
    wcer,
    worst_case_values,
)
from tests import oracles
from tests.games import COSTS, random_game, random_patrol, random_smugglers

every_cost = pytest.mark.parametrize("cost", COSTS)


@every_cost
def test_worst_case_matches_a_search_over_loads(cost):
    game = random_game(3, cost)
    patrol = random_patrol(game, 3)
    searched = oracles.worst_values(game, patrol, np.linspace(0, 1, 20_001))
    assert worst_case_values(game, patrol) == pytest.approx(searched, abs=1e-6)
    assert wcer(game, patrol) == pytest.approx(game.start @ searched, abs=1e-6)
    attained = oracles.pair_values(game, patrol, best_smugglers(game, patrol))
    assert attained == pytest.approx(searched, abs=1e-6)


@every_cost
def test_any_pair_is_valued_exactly(cost):
    game = random_game(4, cost)
    patrol, smugglers = random_patrol(game, 4), random_smugglers(game, 4)
    plain = oracles.pair_values(game, patrol, smugglers)
    assert expected_values(game, patrol, smugglers) == pytest.approx(plain, rel=1e-12)


@every_cost
def test_best_patroller_matches_dense_policy_iteration(cost):
    game = random_game(5, cost, n=9)
    smugglers = random_smugglers(game, 5)
    values = expected_values(game, best_patroller(game, smugglers), smugglers)
    assert values == pytest.approx(oracles.best_patrol_values(game, smugglers), rel=1e-12)


@pytest.mark.parametrize("discount", [0, 0.9, 0.999])
@pytest.mark.parametrize(("n", "forbidden"), [(60, 0.97), (60, 0.5), (400, 0.99), (400, 0)])
def test_sparse_and_dense_patrols_match_a_dense_solve(n, forbidden, discount):
    game = random_game(6, n=n, forbidden=forbidden).replace(discount=discount)
    patrol = random_patrol(game, 6)
    plain = oracles.worst_values(game, patrol, [0, 1])
    assert worst_case_values(game, patrol) == pytest.approx(plain, rel=1e-11)


def test_occupancy_of_a_sweep_falls_geometrically():
    """A long cycle defeats BiCGSTAB, so this takes the way through LU."""
    n, discount = 3000, 0.999
    game = BorderGame(
        np.ones(n), PowerCost(4), geography.ring(n, longest=1), discount, start=np.eye(n)[0]
    )
    expected = discount ** np.arange(n) * (1 - discount) / (1 - discount**n)
    assert occupancy(game, baseline(game, "sweep")) == pytest.approx(expected)


@pytest.mark.parametrize("name", BASELINES)
def test_baselines_use_only_allowed_moves(name):
    game = random_game(7, n=8, forbidden=0.7)
    patrol = baseline(game, name).probabilities()
    assert patrol.sum(axis=1) == pytest.approx(1)
    assert not patrol[np.isinf(game.move_costs)].any()


@pytest.mark.parametrize(
    ("call", "advice"),
    [
        (lambda: solve("example-1"), "load_scenario"),
        (lambda: wcer("example-1", np.eye(6)), "load_scenario"),
        (lambda: wcer(random_game(0), "myopic"), "solvers.baseline"),
        (lambda: best_patroller(random_game(0), "best-response"), "BestResponseSmugglers"),
    ],
)
def test_a_name_in_place_of_the_thing_gets_advice(call, advice):
    with pytest.raises(ValueError, match=advice):
        call()
