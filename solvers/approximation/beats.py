"""Values that spread a team out.

If all members value places alike, then those who start together go the same way. So each gets a
*beat*: her own values, in a game whose loads are capped at what her team-mates leave over.
"""

import numpy as np

from border_env.dispatch import draw_starts
from border_env.game import BorderGame
from border_env.numerics.arrays import Floats
from solvers.approximation.capped import LEAST_CAP, solve_capped

_FEWEST_ROUNDS, _MOST_ROUNDS = 3, 6
_SOLVES = 60
"""A small team can afford more rounds, for so many solves in all."""


def beats(game: BorderGame, caps: Floats, rng: np.random.Generator) -> Floats:
    """Return patrollers x solo states. They plan in turn, from one draw of their starts."""
    lone, starts = game.replace(patrollers=1, supply=None, start=None), draw_starts(game, 1, rng)[0]
    values, shares = np.empty((len(starts), game.solo.n)), np.zeros((len(starts), len(caps)))
    for _ in range(min(max(_SOLVES // len(starts), _FEWEST_ROUNDS), _MOST_ROUNDS)):
        for patroller, state in enumerate(starts):
            left = np.maximum(1 - shares.sum(axis=0) + shares[patroller], LEAST_CAP)
            start = (np.arange(game.solo.n) == state).astype(np.float64)
            values[patroller], _, _, shares[patroller] = solve_capped(lone, caps * left, start)
    return values
