"""The patrol as a Markov chain: discounted sums along it, and where it spends its time."""

from typing import Any

import numpy as np
from scipy import sparse

from border_env.model.game import BorderGame
from border_env.policies.strategies import PatrolLike, PatrolStrategy, as_patrol
from border_env.support.arrays import Floats
from border_env.support.rows import Rows
from solvers.evaluation.scans import among, entered, expectations, residuals, sweep
from solvers.markov.elimination import eliminate

_FEW_MOVES = 10_000
"""With no more moves in use, factoring a patrol is quicker than iterating."""

_WIDE = 16
"""With more moves a state, it pays to solve first for the few states that the patrol enters."""


def discounted_sum(
    patrol: PatrolStrategy, payoffs: Floats, discount: float, guess: Floats | None = None
) -> Floats:
    """Solve V = u + γΠV: by elimination while fill-in is low, otherwise iteratively."""
    chain, n, width = patrol.chain, patrol.n, patrol.rows.size / patrol.n
    if width > _WIDE and 2 * (kept := entered(chain.targets, n)).sum() <= n:
        offsets, targets, chances = among(chain, kept)
        rows = Rows.from_counts(np.diff(offsets), targets)
        inner, values = PatrolStrategy.trusted(rows=rows, chances=chances), np.zeros(n)
        values[kept] = discounted_sum(
            inner, payoffs[kept], discount, None if guess is None else guess[kept]
        )
        return payoffs + discount * expectations(chain, values)
    values, budget = np.empty(n), _budget(patrol.rows, discount)
    is_too_dense = n * width**2 / 4 > budget  # even as a band
    if not is_too_dense and eliminate(chain, payoffs, discount, budget, values):
        return values
    system = _System(patrol.rows, patrol.chances, discount, backward=True)
    values = np.full(n, payoffs.mean() / (1 - discount)) if guess is None else guess.copy()
    for _ in range(4):
        error = residuals(chain, payoffs, discount, values)
        if np.abs(error).max() <= (wanted := 1e-15 * np.abs(values).max()):
            break
        values = values + system.solve(error, wanted / 4)
    return values


def _budget(rows: Rows, discount: float) -> int:
    """Return the operations that are worth spending on elimination, before turning to iteration.

    Under a clock few states lead back to earlier ones, and a sweep gains γ for each step between.
    """
    budget = 2_000_000 + 300 * rows.n
    if rows.n <= 1000:
        return budget
    returning = np.count_nonzero(rows.columns[rows.offsets[:-1]] <= np.arange(rows.n))
    return int(budget * discount ** max(rows.n / returning - 3, 0))


def occupancy(game: BorderGame, patroller: PatrolLike) -> Floats:
    """Return the discounted share of steps that begin in each state; the shares sum to one."""
    patrol, _ = as_patrol(game, patroller)
    inflow = (1 - game.discount) * game.state_start
    if patrol.rows.size <= _FEW_MOVES:
        direct: Floats = _factors(patrol.rows, patrol.chances, game.discount).solve(inflow)
        return np.maximum(direct, 0.0)
    arrivals = Rows.from_sparse("patroller", patrol.sparse().T)
    system = _System(*arrivals, game.discount, backward=False)
    shares = system.solve(inflow)
    shares += system.solve(inflow - system.times(shares))
    return np.maximum(shares, 0.0)


class _System:
    """I − γP, solved by BiCGSTAB, or by sparse LU once that has failed to converge.

    A clock makes the chain periodic, on which BiCGSTAB alone gains only γ a step, and local moves
    make it mix slowly. So it is preconditioned by a sweep against the flow of time. A chain that
    links most states to many others has one slow mode, and does better without.
    """

    def __init__(self, rows: Rows, chances: Floats, discount: float, *, backward: bool) -> None:
        chances.setflags(write=False)  # as a patrol's are: one compiled form serves
        self._rows, self._chain = rows, rows.chain(chances)
        self._discount, self._backward = discount, backward
        self._factors: Any = None

    def times(self, values: Floats) -> Floats:
        return values - self._discount * expectations(self._chain, values)

    def _sweep(self, right: Floats) -> Floats:
        return sweep(self._chain, self._discount, right, self._backward)

    def solve(self, right: Floats, enough: float = 0.0) -> Floats:
        """Gain eight digits, or fewer if they bring the residual down to `enough`."""
        from scipy.sparse.linalg import LinearOperator, bicgstab  # slow, and seldom needed

        size, n = float(np.abs(right).max()) or 1.0, self._rows.n
        right = right / size  # BiCGSTAB's tests for breakdown are absolute
        if self._factors is None:
            matrix, guide = (
                LinearOperator((n, n), f, dtype=float) for f in (self.times, self._sweep)
            )
            is_mixing = self._rows.size > n * n / 8
            objective = max(1e-8 * float(np.linalg.norm(right)), enough / size)
            with np.errstate(all="ignore"):
                solution, _ = bicgstab(
                    matrix,
                    right,
                    rtol=0,
                    atol=objective,
                    maxiter=300,
                    M=None if is_mixing else guide,
                )
            if np.linalg.norm(right - self.times(solution)) <= 10 * objective:
                return np.asarray(size * solution)
            self._factors = _factors(self._rows, self._chain.weights, self._discount)
        return np.asarray(size * self._factors.solve(right, "T"))


def _factors(rows: Rows, chances: Floats, discount: float) -> Any:
    """Return the sparse LU factors of the transpose of I − γP."""
    from scipy.sparse.linalg import splu  # slow to import

    starts = rows.offsets[:-1]
    entries = np.insert(-discount * chances, starts, 1.0)
    columns = np.insert(rows.columns, starts, np.arange(rows.n))
    offsets = (rows.offsets + np.arange(rows.n + 1)).astype(np.int32)
    matrix = sparse.csc_array((entries, columns, offsets), (rows.n, rows.n))
    block = 1 if rows.size <= _FEW_MOVES else None  # dense blocks pay only where there is much fill
    return splu(matrix, "MMD_AT_PLUS_A", relax=block, panel_size=block)
