"""Algorithm 2: Shapley's iteration, V(s) ← max_π G(π, s, V), from V = 0."""

import math
from typing import NamedTuple

import numpy as np

from border_env.model.game import BorderGame
from border_env.policies.strategies import PatrolStrategy
from border_env.support.arrays import Floats
from solvers.paper.objective import Maximiser, move_worths, state_payoffs


class Iterate(NamedTuple):
    """The last sweep's patrol and values, and the number of sweeps."""

    patrol: PatrolStrategy
    values: Floats
    sweeps: int


def shapley_iteration(game: BorderGame, maximise: Maximiser, epsilon: float) -> Iterate:
    """Sweep over the states until no value changes by more than ε.

    The values are then within εγ/(1 − γ) of their limit.
    """
    rows = game.moves.rows
    spans = [rows.span(state) for state in range(game.n)]
    values, change, sweeps = np.zeros(game.n), math.inf, 0
    while change > epsilon:
        worths = move_worths(game, values)
        chances = np.concatenate([maximise(rows.columns[span], worths[span]) for span in spans])
        values, before = state_payoffs(game, chances, worths), values
        # A sweep contracts by γ. Any change beyond that is rounding, which might never die out.
        contracted = game.discount * change if sweeps else math.inf
        change = min(float(np.abs(values - before).max()), contracted)
        sweeps += 1
    return Iterate(PatrolStrategy(rows.sparse(chances)), values, sweeps)
