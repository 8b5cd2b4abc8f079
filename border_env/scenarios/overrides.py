"""The values that a caller may set in place of a scenario's own."""

import logging
from dataclasses import asdict, dataclass

import numpy as np
from numpy.typing import ArrayLike

from border_env.costs import Cost, PowerCost
from border_env.game import BorderGame
from border_env.numerics import checks

logger = logging.getLogger("border_env")


@dataclass(frozen=True)
class Overrides:
    """Each is named as its key in a scenario file. None leaves the scenario as it is."""

    n: int | None = None
    penalty: float | None = None
    cost_exponent: float | None = None
    move_cost: float | None = None
    discount: float | None = None
    detection: float | None = None

    def __post_init__(self) -> None:
        if self.n is not None:
            checks.count("n", self.n)
        if self.cost_exponent is not None:
            checks.positive("cost_exponent", self.cost_exponent)
        rules = {
            "penalty": checks.require_amounts,
            "move_cost": checks.require_amounts,
            "discount": checks.require_discounts,
            "detection": checks.require_fractions,
        }
        for name, value in self.given.items():
            if name in rules:
                rules[name](name, checks.number(name, value))

    @property
    def given(self) -> dict[str, float]:
        return {name: value for name, value in asdict(self).items() if value is not None}

    def applied_to(self, game: BorderGame, title: str) -> BorderGame:
        """Change a finished game, whose locations and move costs are fixed."""
        if self.n not in (None, game.n):
            raise ValueError(f"{title} has {game.n:,} locations, so n cannot be {self.n}")
        if self.move_cost is not None:
            raise ValueError(
                f"{title} keeps its move costs but no distances, so move_cost cannot be set: "
                "leave it out, or start from the scenario"
            )
        return game.replace(
            cost=reshaped(game.cost, self.penalty, self.cost_exponent),
            discount=game.discount if self.discount is None else self.discount,
            detection=game.detection if self.detection is None else self.detection,
        )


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
