"""A penalty under overrides."""

import logging

import numpy as np
from numpy.typing import ArrayLike

from border_env.model.costs import Cost, PowerCost

logger = logging.getLogger("border_env")


def reshaped(cost: Cost, penalty: ArrayLike | None, exponent: float | None) -> Cost:
    """Return the cost as a power of the load, or with another penalty on a full load, or both."""
    if exponent is not None:
        if not isinstance(cost, PowerCost):
            logger.info(f"the power {exponent:g} of the load takes the place of the penalty table")
        cost = PowerCost(cost(1.0), exponent)
    if penalty is None:
        return cost
    if not cost.shape(1.0):
        raise ValueError("the penalty table is 0 throughout, so it cannot be scaled to a penalty")
    return cost.with_scale(np.divide(penalty, cost.shape(1.0)))
