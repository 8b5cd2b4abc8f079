"""Where a patrol spends its time in the long run.

The mean of start·Πᵗ over the first T steps converges for every chain, periodic or reducible.
Its limit is also that of the share of time before a random stop, as the rate ε of stopping
falls to zero: x·(ε·I + I − Π) = ε·start. An ordinary solver would lose ε to rounding. State
reduction (Grassmann, Taksar and Heyman) never subtracts, so ε can be far too small to matter,
and stretches of border that the patrol very seldom passes between still get the right shares.
"""

import numpy as np
from scipy import sparse

from border_env.game import BorderGame
from border_env.numerics.arrays import Bools, Floats
from border_env.strategies import PatrolLike, as_patrol

_STOP = 1e-80
_NEGLIGIBLE = 1e-40
"""A smaller share is taken for that of a location which the patrol leaves for good."""

_DENSE = 0.05
"""The share of filled entries from which a dense table is the faster form."""


def coverage(game: BorderGame, patroller: PatrolLike) -> Floats:
    """Return the long-run share of steps at which each location is guarded.

    The shares sum to one. If the patrol settles in different stretches depending on where it
    begins, they are the mean under `game.start`. See `occupancy` for discounted shares.
    """
    patrol, _ = as_patrol(game, patroller)
    shares = _STOP * _visits(patrol.sparse(), np.full(game.n, _STOP), game.start)
    return np.where(shares > _NEGLIGIBLE, shares, 0.0)


def _visits(moves: sparse.csr_array, stops: Floats, arrivals: Floats) -> Floats:
    """Return the expected time in each state, by rerouting the chain around ever more states."""
    removed = []
    while moves.nnz < _DENSE * len(stops) ** 2:
        moves = sparse.csr_array(moves - sparse.diags_array(moves.diagonal()))
        gone = _unlinked(moves)
        leaving, staying = moves[gone], moves[~gone]
        dwell = 1 / (stops[gone] + leaving.sum(axis=1))
        into, onward = staying[:, gone], sparse.diags_array(dwell) @ leaving[:, ~gone]
        removed.append((gone, arrivals[gone], into, dwell))
        moves = staying[:, ~gone] + into @ onward
        stops = stops[~gone] + into @ (dwell * stops[gone])
        arrivals = arrivals[~gone] + arrivals[gone] @ onward
    visits = arrivals @ _fundamental_matrix(moves.toarray(), stops)
    for gone, direct, into, dwell in reversed(removed):
        kept, visits = visits, np.empty(len(gone))
        visits[~gone], visits[gone] = kept, dwell * (direct + kept @ into)
    return visits


def _unlinked(moves: sparse.csr_array) -> Bools:
    """Mark states with no move between them, favouring those whose removal adds few moves."""
    n = moves.shape[0]
    origins, targets = moves.nonzero()
    scatter = np.arange(n) * (5**0.5 - 1) / 2 % 1  # breaks ties evenly along a line or a grid
    added = np.bincount(origins, minlength=n) * np.bincount(targets, minlength=n) + scatter
    marked = np.ones(n, dtype=bool)
    marked[np.where(added[origins] > added[targets], origins, targets)] = False
    return marked


def _fundamental_matrix(moves: Floats, stops: Floats) -> Floats:
    """Return the expected time in each column's state from each row's, by halves."""
    if len(stops) <= 1:
        return np.diag(1 / stops)
    first, second = slice(len(stops) // 2), slice(len(stops) // 2, None)
    across = moves[first, second]
    within = _fundamental_matrix(moves[first, first], stops[first] + across.sum(axis=1))
    onward, back = within @ across, moves[second, first] @ within
    rest = _fundamental_matrix(
        moves[second, second] + back @ across, stops[second] + back @ stops[first]
    )
    returns = rest @ back
    return np.block([[within + onward @ returns, onward @ rest], [returns, rest]])
