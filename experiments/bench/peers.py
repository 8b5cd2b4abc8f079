"""The game as one convex programme, for general-purpose solvers to compete on.

Let x be the discounted occupation of each move and ρ[s] its sum over the moves out of state s, so
that ρ = start + γ·inflow. Minimising travel plus the smugglers' best gain at each location in each
state, which is convex in (x, ρ), gives −WCER. Both forms take no clock, supply or traffic, and
return the solver's own seconds, without building the programme, and the WCER.
"""

import math
import time
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from border_env import BorderGame
from experiments.bench.measuring import Lap, Measurement


class Peer(NamedTuple):
    name: str
    solve: Callable[[BorderGame], tuple[float, float]]
    accuracy: float
    """The relative error of its WCER, at its default settings."""

    def compare(self, work: str, ours: Lap, theirs: Lap, target: float | None) -> Measurement:
        agrees = math.isclose(theirs.answer, ours.answer.wcer, rel_tol=self.accuracy)
        return Measurement(work, self.name, ours.seconds, theirs.seconds, "faster", target, agrees)


def highs(game: BorderGame) -> tuple[float, float]:
    """Solve a linear penalty: the gain is z ≥ max(0, r·ρ − (r + C(1))·finds), over (x, z, ρ).

    The faster method counts. Simplex can take minutes, so it gets only the interior point's time.
    """
    states, eye = game.states, sparse.eye_array
    rows, pairs = states.moves.rows, states.n * game.n
    guarded = states.guarded[rows.columns]
    moves, _ = there = np.nonzero(guarded >= 0)
    catches = game.sites.detection * (game.rewards + game.penalty_scales)
    at_stake = catches[guarded[there]] * states.strengths[rows.columns][there]
    places = rows.owners()[moves] * game.n + guarded[there]
    stakes = sparse.csr_array((at_stake, (places, moves)), (pairs, rows.size))
    gains = sparse.hstack([-stakes, -eye(pairs), sparse.kron(eye(states.n), game.rewards[:, None])])
    same, nothing = eye(states.n, format="csc"), sparse.csr_array((states.n, pairs))
    flows = sparse.block_array(
        [
            [same[:, rows.owners()], nothing, -same],
            [-game.discount * same[:, rows.columns], nothing, same],
        ]
    )
    objective = np.concatenate([states.moves.costs, np.ones(pairs), np.zeros(states.n)])
    starts = np.append(np.zeros(states.n), game.state_start)
    programme: Any = objective, gains, np.zeros(pairs), flows, starts
    best = np.inf, np.nan
    for method in ("highs-ipm", "highs-ds"):
        settings: Any = {"method": method, "options": {"time_limit": best[0]}}
        begun = time.perf_counter()
        result = linprog(*programme, **settings)
        if result.success:
            best = min(best, (time.perf_counter() - begun, -result.fun))
    return best


def clarabel(game: BorderGame) -> tuple[float, float]:
    """Solve a quadratic penalty, for one patroller who may make every move and finds every load.

    The gain is the least μ + (r·(ρ − x) − μ)² / (4·c·x), over μ ≥ 0.
    """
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


HIGHS, CLARABEL = Peer("HiGHS", highs, 1e-7), Peer("Clarabel", clarabel, 1e-5)
