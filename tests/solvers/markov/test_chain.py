"""Each way of solving a patrol's chain, against a dense solve."""

import numpy as np
import pytest
from scipy.sparse import linalg

from border_env import PatrolStrategy
from solvers.markov import chain

N = 1200


def chances(kind):
    rng, (origins, targets) = np.random.default_rng(0), np.indices((N, N))
    allowed = {
        "a band": abs(origins - targets) <= 2,
        "anywhere": rng.random((N, N)) < 0.3,
        "scattered": (rng.random((N, N)) < 0.01) | (origins == targets),
        "a clock": (origins // 12 + 1) % (N // 12) == targets // 12,
    }[kind]
    weights = allowed * rng.random((N, N))
    return weights / weights.sum(axis=1, keepdims=True)


def assert_solved(table, discount):
    payoffs = np.random.default_rng(1).uniform(1, 2, N)
    expected = np.linalg.solve(np.eye(N) - discount * table, payoffs)
    found = chain.discounted_sum(PatrolStrategy(table), payoffs, discount)
    np.testing.assert_allclose(found, expected, 1e-14 / (1 - discount))


@pytest.mark.parametrize("discount", [0.0, 0.9, 0.99999])
@pytest.mark.parametrize("kind", ["a band", "anywhere", "scattered", "a clock"])
def test_values_are_those_of_a_dense_solve(kind, discount):
    assert_solved(chances(kind), discount)


def test_iteration_that_fails_gives_way_to_factors(monkeypatch):
    failures = []

    def failing(matrix, right, **options):
        failures.append(right)
        return np.zeros(N), 1

    monkeypatch.setattr(linalg, "bicgstab", failing)
    assert_solved(chances("a clock"), 0.9)
    assert len(failures) == 1
