"""What an environment makes of the loads that a policy asks for."""

import numpy as np
from scipy.special import ndtri

from border_env import BorderGame, SmugglerStrategy
from border_env.support.arrays import Floats

_NORMAL_QUANTILES = ndtri((np.arange(1024) + 0.5) / 1024)


def within_supply(game: BorderGame, loads: Floats) -> Floats:
    """Scale down, in proportion, each row of loads that adds up to more than the supply."""
    if game.supply is None:
        return loads
    return np.asarray(loads / np.maximum(loads.sum(axis=-1, keepdims=True) / game.supply, 1))


def clipped_normal_loads(means: Floats, spreads: Floats) -> SmugglerStrategy:
    """Return smugglers whose loads stand for normal draws that are clipped to [0, 1].

    Each load becomes the two-point lottery with the same first three moments (a Gauss rule).
    Under a linear or quadratic penalty it pays the same as the clipped normal.
    """
    low, high, chance = np.empty((3, *means.shape))
    for state, (mean, spread) in enumerate(zip(means, spreads, strict=True)):
        loads = np.clip(mean + spread * _NORMAL_QUANTILES[:, None], 0, 1)
        centre = loads.mean(axis=0)
        squares = (loads - centre) ** 2
        variance = np.maximum(squares.mean(axis=0), 1e-30)
        lean = (squares * (loads - centre)).mean(axis=0) / (2 * variance)
        reach = np.sqrt(variance + lean**2)
        low[state], high[state] = centre + lean - reach, centre + lean + reach
        chance[state] = (1 - lean / reach) / 2
    return SmugglerStrategy(high.clip(0, 1), chance=chance.clip(0, 1), otherwise=low.clip(0, 1))
