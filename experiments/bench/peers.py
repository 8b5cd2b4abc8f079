"""The game as one convex programme, for general-purpose solvers to compete on.

Let x[s, b] be the discounted occupation of a move and ρ[s] its row sum, so that
ρ[b] = start[b] + γ·Σ_s x[s, b]. Minimising travel plus the smugglers' best gain at each
location, which is convex in (x, ρ), gives −WCER. Both forms take a dense game with sure detection,
and return the solver's own seconds, without building the programme, and the WCER.
"""

import time
from typing import Any, Literal

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from border_env import BorderGame


def highs(game: BorderGame, method: Literal["highs-ds", "highs-ipm"]) -> tuple[float, float]:
    """Solve a linear penalty: the gain is z ≥ max(0, r·ρ − (r + C(1))·x), over (x, z, ρ)."""
    n, eye, ones = game.n, sparse.eye_array, np.ones((1, game.n))
    stakes = sparse.diags_array(np.tile(game.rewards + game.penalty_scales, n))
    gains = sparse.hstack([-stakes, -eye(n * n), sparse.kron(eye(n), game.rewards[:, None])])
    nothing = sparse.csr_array((n, n * n))
    flows = sparse.block_array(
        [
            [sparse.kron(eye(n), ones), nothing, -eye(n)],
            [-game.discount * sparse.kron(ones, eye(n)), nothing, eye(n)],
        ]
    )
    objective = np.concatenate([game.move_costs.ravel(), np.ones(n * n), np.zeros(n)])
    programme: Any = objective, gains, np.zeros(n * n), flows, np.append(np.zeros(n), game.start)
    begun = time.perf_counter()
    result = linprog(*programme, method=method)
    seconds = time.perf_counter() - begun
    return seconds, np.nan if result.fun is None else -result.fun


def clarabel(game: BorderGame) -> tuple[float, float]:
    """Solve a quadratic penalty: the gain is the least μ + (r·(ρ − x) − μ)² / (4·c·x), μ ≥ 0."""
    import cvxpy as cp

    shape = game.n, game.n
    x, cap, square = (cp.Variable(shape, nonneg=True) for _ in range(3))
    occupation = cp.Variable(game.n)
    rewards, scales = (
        np.broadcast_to(game.rewards, shape),
        np.broadcast_to(game.penalty_scales, shape),
    )
    passing = cp.multiply(rewards, cp.outer(occupation, np.ones(game.n)) - x) - cap
    risk, excess, term = (cp.vec(e, order="C") for e in (cp.multiply(scales, x), passing, square))
    problem = cp.Problem(
        cp.Minimize(cp.sum(cp.multiply(game.move_costs, x) + cap + square)),
        [
            occupation == cp.sum(x, axis=1),
            occupation == game.start + game.discount * cp.sum(x, axis=0),
            cp.SOC(risk + term, cp.vstack([excess, risk - term])),
        ],
    )
    problem.solve(solver=cp.CLARABEL)
    return problem.solver_stats.solve_time, -problem.value
