"""Linear programs over the smugglers' 2^n all-or-nothing actions.

Under a concave penalty no other action is needed (Corollary 2). The reward for guarding b
against the action a is split as

    R(b, a, s) = catch_b·a_b − sent(a) − m[s, b],

with catch_b = d_b·(r_b + C_b(1)) and sent(a) = Σ r_i·a_i. Only the first term needs a place in
the constraint matrices, which halves them. Payoffs are divided by `payoff_unit`, because the
tolerances of HiGHS are absolute.
"""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from border_env.model.game import BorderGame
from border_env.policies.strategies import PatrolStrategy, SmugglerStrategy
from border_env.support.arrays import Floats, Ints
from solvers.paper.objective import full_catch, payoff_unit


def minimise(costs: Floats, **constraints: Any) -> Any:
    """Solve a linear program with HiGHS. Presolve finds nothing in ours, and is slow to."""
    result = linprog(costs, **constraints, method="highs", options={"presolve": False})
    if not result.success:
        raise ArithmeticError(
            f"HiGHS could not solve this game's linear program: {result.message} "
            "Method 'exact' needs none."
        )
    return result


def all_or_nothing(n: int) -> sparse.csr_array:
    """Return {0, 1}^n, an action in each row."""
    return sparse.csr_array((np.arange(2**n)[:, None] >> np.arange(n)) & 1, dtype=np.float64)


class MatrixGame:
    """Maximise G as a matrix game (Filar and Vrieze, 1997).

    Maximise z + Σ π_b·w_b over distributions π, with z ≤ Σ π_b·catch_b·a_b − sent(a) for every a.
    """

    def __init__(self, game: BorderGame) -> None:
        self._unit, actions = payoff_unit(game), all_or_nothing(game.n)
        self._caught = (actions @ sparse.diags_array(full_catch(game) / self._unit)).tocsc()
        self._sent = actions @ game.rewards / self._unit

    def __call__(self, locations: Ints, worths: Floats) -> Floats:
        count, every_action = len(locations), np.ones((len(self._sent), 1))
        result = minimise(
            -np.append((worths - worths.max()) / self._unit, 1.0),
            A_ub=sparse.hstack([-self._caught[:, locations], sparse.csc_array(every_action)]),
            b_ub=-self._sent,
            A_eq=[[1.0] * count + [0.0]],
            b_eq=[1.0],
            bounds=[(0, None)] * count + [(None, None)],
        )
        return np.asarray(np.maximum(result.x[:count], 0.0))


def single_controller_lp(game: BorderGame) -> tuple[PatrolStrategy, SmugglerStrategy]:
    """Solve the whole game by one program (Raghavan, 2003).

    Its variables are x[s, b] ≥ 0, the discounted number of moves from s to b when one patrol
    starts at each location, and z[s]. It maximises Σ z[s] − Σ x[s, b]·m[s, b] subject to

        z[s] ≤ Σ_b x[s, b]·(catch_b·a_b − sent(a))    for every state s and action a,
        Σ_b x[s, b] = 1 + γ·Σ_t x[t, s]               for every state s.

    The patrol is x, normalised by rows. The multipliers of the first constraints are the
    smugglers' chances of each action. Locations that draw independently with the same
    marginals earn the same, and that is the form returned.
    """
    n, rows, unit = game.n, game.moves.rows, payoff_unit(game)
    actions, states = all_or_nothing(n), sparse.eye_array(n, format="csr")
    caught = (actions @ sparse.diags_array(full_catch(game) / unit)).tocsc()
    sent = (actions @ game.rewards / unit)[:, None]
    leaving, arriving = states[rows.owners()].T, states[rows.columns].T

    # The variables are x, then its row sums, then z.
    catches = sparse.block_diag([caught[:, rows.columns[rows.span(s)]] for s in range(n)])
    flows = sparse.hstack([-game.discount * arriving, states, 0 * states])
    row_sums = sparse.hstack([leaving, -states, 0 * states])
    result = minimise(
        np.concatenate([game.moves.costs / unit, np.zeros(n), -np.ones(n)]),
        A_ub=sparse.hstack(
            [-catches, sparse.kron(states, sent), sparse.kron(states, np.ones_like(sent))]
        ),
        b_ub=np.zeros(n * 2**n),
        A_eq=sparse.vstack([flows, row_sums]),
        b_eq=np.append(np.ones(n), np.zeros(n)),
        bounds=[(0, None)] * (rows.size + n) + [(None, None)] * n,
    )
    moves = np.maximum(result.x[: rows.size], 0.0)
    patrol = PatrolStrategy(rows.sparse(moves / rows.sum(moves)[rows.owners()]))
    sending = -result.ineqlin.marginals.reshape(n, -1) @ actions
    return patrol, SmugglerStrategy(np.ones(n), chance=np.clip(sending, 0, 1))
