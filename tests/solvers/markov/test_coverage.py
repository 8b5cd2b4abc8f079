import tracemalloc

import numpy as np
import pytest
from scipy import sparse

from border_env import BorderGame, PowerCost, geography
from solvers import coverage


def open_border(n, start=None):
    return BorderGame(np.ones(n), PowerCost(4), np.zeros((n, n)), start=start)


def lazy_limit(start, patrol):
    """Pausing half the time removes periods and keeps the long-run shares."""
    power = (np.eye(len(patrol)) + patrol) / 2
    for _ in range(60):
        power = power @ power
        power /= power.sum(axis=1, keepdims=True)
    return start @ power


def test_a_cycle_is_shared_evenly_from_any_start():
    cycle = np.roll(np.eye(5), 1, axis=1)
    assert coverage(open_border(5, np.eye(5)[2]), cycle) == pytest.approx([0.2] * 5, abs=1e-15)


def test_stretches_are_weighted_by_the_chance_of_settling_in_them():
    patrol = [[1, 0, 0, 0], [0.1, 0.6, 0.3, 0], [0, 0, 0, 1], [0, 0, 1, 0]]
    shares = coverage(open_border(4, [0.2, 0.8, 0, 0]), patrol)
    assert shares == pytest.approx([0.4, 0, 0.3, 0.3], abs=1e-15)
    assert shares[1] == 0


@pytest.mark.parametrize("n", [1, 2, 9, 40, 150])
@pytest.mark.parametrize("moves_each", [1, 2, 4])
def test_random_chains_match_powers_of_the_matrix(n, moves_each):
    rng = np.random.default_rng(n + moves_each)
    patrol = np.zeros((n, n))
    for row in patrol:
        np.add.at(row, rng.integers(n, size=moves_each), rng.dirichlet(np.ones(moves_each)))
    game = open_border(n, rng.dirichlet(np.ones(n)))
    assert coverage(game, patrol) == pytest.approx(lazy_limit(game.start, patrol), abs=1e-12)


def test_a_patrol_that_never_moves_covers_its_start():
    game = open_border(50, np.random.default_rng(0).dirichlet(np.ones(50)))
    assert coverage(game, np.eye(50)) == pytest.approx(game.start)


def test_moves_rarer_than_rounding_still_decide_the_shares():
    patrol = [[1, 1e-20], [3e-20, 1]]
    assert coverage(open_border(2), patrol) == pytest.approx([0.75, 0.25])


def test_a_long_line_meets_detailed_balance_in_little_memory():
    n = 50_000
    right, left = np.random.default_rng(1).uniform(0.28, 0.32, (2, n - 1))
    stay = 1 - np.append(right, 0) - np.append(0, left)
    patrol = sparse.diags_array([left, stay, right], offsets=[-1, 0, 1])
    game = BorderGame(np.ones(n), PowerCost(4), geography.line(n, longest=1))
    balance = np.append(1, np.cumprod(right / left))
    coverage(game, sparse.eye_array(n))  # compiles the search for moves, outside the measure
    tracemalloc.start()
    shares = coverage(game, patrol)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    np.testing.assert_allclose(shares, balance / balance.sum(), rtol=1e-9)
    assert peak < 1000 * n
