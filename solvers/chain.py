"""The patrol as a Markov chain: discounted sums along it, and where it spends its time."""

from typing import Any

import numpy as np
from scipy import sparse

from border_env.game import BorderGame
from border_env.numerics.arrays import Floats, Ints
from border_env.numerics.rows import Rows
from border_env.strategies import PatrolLike, PatrolStrategy, as_patrol
from solvers.kernels.elimination import eliminate
from solvers.kernels.scans import residuals, sweep

_WIDE = 16
"""With more moves a state, it pays to solve first for the few states that the patrol enters."""


def discounted_sum(
    patrol: PatrolStrategy, payoffs: Floats, discount: float, guess: Floats | None = None
) -> Floats:
    """Solve V = u + γΠV: by elimination while fill-in is low, otherwise iteratively."""
    if patrol.rows.size > _WIDE * patrol.n and (inner := _entered(patrol)) is not None:
        states, among = inner
        values = np.zeros(patrol.n)
        values[states] = discounted_sum(
            among, payoffs[states], discount, None if guess is None else guess[states]
        )
        onward = patrol.chances * values.take(patrol.rows.columns)
        return payoffs + discount * patrol.rows.sum(onward)
    chain, values = patrol.chain, np.empty(patrol.n)
    if eliminate(chain, payoffs, discount, 2_000_000 + 300 * patrol.n, values):
        return values
    system = _System(patrol.sparse(), discount, backward=True)
    values = np.full(patrol.n, payoffs.mean() / (1 - discount)) if guess is None else guess
    for _ in range(4):
        error = residuals(chain, payoffs, discount, values)
        if np.abs(error).max() <= 1e-15 * np.abs(values).max():
            break
        values = values + system.solve(error)
    return values


def _entered(patrol: PatrolStrategy) -> tuple[Ints, PatrolStrategy] | None:
    """Return the states that some move leads to, and the patrol among them, if they are few."""
    is_entered = np.zeros(patrol.n, bool)
    is_entered[patrol.rows.columns] = True
    if 2 * len(states := np.flatnonzero(is_entered)) > patrol.n:
        return None
    entries, counts = patrol.rows.entries_of(states)
    rows = Rows.from_counts(counts, (is_entered.cumsum() - 1).take(patrol.rows.columns[entries]))
    return states, PatrolStrategy.trusted(rows=rows, chances=patrol.chances[entries])


def occupancy(game: BorderGame, patroller: PatrolLike) -> Floats:
    """Return the discounted share of steps that begin in each state; the shares sum to one."""
    patrol, _ = as_patrol(game, patroller)
    system = _System(patrol.sparse().T.tocsr(), game.discount, backward=False)
    inflow = (1 - game.discount) * game.state_start
    shares = system.solve(inflow)
    shares += system.solve(inflow - system.matrix @ shares)
    return np.maximum(shares, 0.0)


class _System:
    """I − γP, solved by BiCGSTAB, or by sparse LU once that has failed to converge.

    A clock makes the chain periodic, on which BiCGSTAB alone gains only γ a step. So it is
    preconditioned by a sweep against the flow of time.
    """

    def __init__(self, transitions: Any, discount: float, *, backward: bool) -> None:
        rows, chances = Rows.from_sparse("patroller", transitions)
        self._sweep = lambda right: sweep(rows.chain(chances), discount, right, backward)
        self.matrix = sparse.eye_array(transitions.shape[0], format="csr") - discount * transitions
        self._factors: Any = None

    def solve(self, right: Floats) -> Floats:
        from scipy.sparse.linalg import LinearOperator, bicgstab, splu  # slow, and seldom needed

        size = float(np.abs(right).max()) or 1.0
        right = right / size  # BiCGSTAB's tests for breakdown are absolute
        if self._factors is None:
            guide = LinearOperator(self.matrix.shape, self._sweep, dtype=np.float64)
            with np.errstate(all="ignore"):
                solution, _ = bicgstab(self.matrix, right, rtol=1e-8, maxiter=300, M=guide)
            if np.linalg.norm(right - self.matrix @ solution) <= 1e-7 * np.linalg.norm(right):
                return np.asarray(size * solution)
            self._factors = splu(self.matrix.tocsc(), permc_spec="MMD_AT_PLUS_A")
        return np.asarray(size * self._factors.solve(right))
