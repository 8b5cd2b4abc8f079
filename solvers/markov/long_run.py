"""Where a patrol spends its time in the long run.

The mean of start·Πᵗ over the first T steps converges for every chain, periodic or reducible.
Its limit is also that of the share of time before a random stop, as the rate ε of stopping
falls to zero: x·(ε·I + I − Π) = ε·start. An ordinary solver would lose ε to rounding. State
reduction never subtracts, so ε can be far too small to matter, and stretches of border that the
patrol very seldom passes between still get the right shares.
"""

import numpy as np

from border_env.model.game import BorderGame
from border_env.policies.strategies import PatrolLike, as_patrol
from border_env.support.arrays import Floats
from solvers.markov.reduction import expected_visits

_STOP = 1e-80
_NEGLIGIBLE = 1e-40
"""A smaller share is taken for that of a location which the patrol leaves for good."""


def coverage(game: BorderGame, patroller: PatrolLike) -> Floats:
    """Return the long-run share of steps at which each location is guarded.

    They sum to the mean number of locations guarded. If where the patrol settles depends on where
    it begins, they are the mean under `game.start`. See `occupancy` for discounted shares.
    """
    patrol, _ = as_patrol(game, patroller)
    shares = _STOP * expected_visits(patrol.sparse(), np.full(patrol.n, _STOP), game.state_start)
    return game.states.by_location(np.where(shares > _NEGLIGIBLE, shares, 0.0))
