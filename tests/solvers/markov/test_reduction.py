import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.linalg import spsolve

from solvers.markov import reduction


def lattice(side):
    line = sparse.diags_array([1.0, 1.0, 1.0], offsets=[-1, 0, 1], shape=(side, side))
    return sparse.kronsum(line, line, format="csr")


def cycle(length):
    return sparse.csr_array(np.roll(np.eye(length), 1, axis=1))


def star(n):
    links = np.zeros((n, n))
    links[7] = links[:, 7] = 1
    return sparse.csr_array(links)


SHAPES = {
    "grid": lambda: lattice(25),
    "grid under a clock": lambda: sparse.kron(cycle(7), lattice(9), format="csr"),
    "two phases": lambda: sparse.kron(cycle(2), lattice(9), format="csr"),
    "a long cycle": lambda: cycle(150),
    "a hub": lambda: star(300),
    "many components": lambda: sparse.random_array((900, 900), density=0.002, random_state=0),
    "one clock into another": lambda: sparse.kron(
        np.triu(np.ones((2, 2))), sparse.kron(cycle(5), lattice(6), format="csr"), format="csr"
    ),
}


@pytest.mark.parametrize("stage", [20, 2000])
@pytest.mark.parametrize("shape", SHAPES)
def test_visits_solve_the_balance_equations(shape, stage, monkeypatch):
    monkeypatch.setattr(reduction, "_STAGE", stage)
    rng, moves = np.random.default_rng(0), sparse.csr_array(SHAPES[shape]())
    moves.data = rng.random(moves.nnz)
    stops, arrivals = rng.uniform(0.001, 0.01, (2, moves.shape[0]))
    balance = sparse.diags_array(stops + moves.sum(axis=1)) - moves
    expected = spsolve(balance.T.tocsc(), arrivals)
    np.testing.assert_allclose(reduction.expected_visits(moves, stops, arrivals), expected, 1e-10)


def test_a_front_past_the_limit_is_refused_before_it_is_made(monkeypatch):
    monkeypatch.setattr(reduction, "MAX_DENSE_LOCATIONS", 30)
    with pytest.raises(ValueError, match="the limit for that is 30"):
        reduction.expected_visits(lattice(25), np.ones(625), np.ones(625))
