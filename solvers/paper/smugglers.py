"""The smugglers' strategy that goes with the result of Algorithm 2 (the paper's Section 5)."""

from functools import singledispatch

import numpy as np
from scipy import sparse

from border_env.model.envelopes import Envelope, Polyline
from border_env.model.game import BorderGame
from border_env.policies.strategies import SmugglerStrategy
from border_env.support.arrays import Floats
from solvers.evaluation.values import best_smugglers, smugglers_on
from solvers.paper.objective import move_worths, payoff_unit
from solvers.paper.programs import minimise
from solvers.paper.shapley import Iterate


@singledispatch
def smugglers_for(envelope: Envelope, game: BorderGame, last: Iterate) -> SmugglerStrategy:
    """Return the best response to the patrol, unique under a strictly convex penalty (Lemma 4).

    It is the equilibrium strategy only if the patrol is exact. Against a patrol on a grid it can
    be exploited, and the certificate shows by how much.
    """
    return best_smugglers(game, last.patrol)


@smugglers_for.register
def _(envelope: Polyline, game: BorderGame, last: Iterate) -> SmugglerStrategy:
    return smugglers_lp(game, envelope, last.values)


def smugglers_lp(game: BorderGame, envelope: Polyline, values: Floats) -> SmugglerStrategy:
    """Return the smugglers' minimax strategy in every state, given the values of the next.

    In each state, minimise t − Σ r_b·a_b with t ≥ w_b + d_b·(r_b·a_b + C_b(a_b)) for every move.
    Payoffs add up over locations, so mean loads stand in for the paper's distribution over
    {0, 1}^n. A mean load has one variable for each piece of the envelope. A concave penalty has
    one piece, and that variable is the chance of sending a full load.
    """
    rows, unit, widths = game.moves.rows, payoff_unit(game), np.diff(envelope.loads)
    rewards, scales, detection = (
        part[rows.columns, None] for part in (game.rewards, game.penalty_scales, game.detection)
    )
    catches = detection * (rewards + scales * envelope.slopes) / unit
    worths = move_worths(game, values)
    worths -= np.maximum.reduceat(worths, rows.offsets[:-1])[rows.owners()]

    # The variables are the first piece of every move's load, then the second, ..., then t.
    leaving = sparse.eye_array(game.n, format="csr")[rows.owners()]
    result = minimise(
        np.append(np.tile(-rewards.ravel() / unit, len(widths)), np.ones(game.n)),
        A_ub=sparse.hstack([*map(sparse.diags_array, catches.T), -leaving]),
        b_ub=-worths / unit,
        bounds=[(0, width) for width in widths.repeat(rows.size)] + [(0, None)] * game.n,
    )
    means = result.x[: -game.n].reshape(len(widths), rows.size).sum(axis=0)
    return smugglers_on(game, rows, envelope.lottery(np.clip(means, 0, 1)))
