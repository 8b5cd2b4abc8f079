"""Lower convex envelopes of a penalty's shape, on loads in [0, 1].

A smuggler can mix loads, so he never pays more than the envelope for a given mean load, and
his best loads lie where it touches the penalty. The solver sees a cost only through this.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from border_env.support.arrays import Floats, Immutable

_ZERO = np.zeros(())
"""On a few locations numpy takes longer to convert a Python number than to use it."""


class Lottery(NamedTuple):
    """Loads that are `high` with probability `chance`, and otherwise `low`."""

    low: Floats
    high: Floats
    chance: Floats


class Envelope(ABC):
    @np.errstate(divide="ignore", invalid="ignore", over="ignore")
    def best_load(self, gain: Floats, risk: Floats) -> Floats:
        """Return the smallest load a that maximises gain·a − risk·shape(a)."""
        return self.load_at(np.fmax(gain / risk, _ZERO))  # 0 / 0 becomes 0 too

    @abstractmethod
    def load_at(self, slope: Floats) -> Floats:
        """Return the smallest load at which the envelope is so steep, or else 1."""

    @abstractmethod
    def lottery(self, mean: Floats) -> Lottery:
        """Return the way to send a mean load at the least expected penalty."""


class Polyline(Immutable, Envelope):
    """Straight pieces through (`loads`, `heights`), with strictly increasing `slopes`."""

    loads: Floats
    heights: Floats
    slopes: Floats

    @classmethod
    def under(cls, loads: Floats, heights: Floats) -> Self:
        """Return the lower convex hull of points that are sorted by load."""

        def slope(left: int, right: int) -> float:
            return float((heights[right] - heights[left]) / (loads[right] - loads[left]))

        hull = [0]
        for point in range(1, len(loads)):
            while len(hull) > 1 and slope(hull[-2], hull[-1]) >= slope(hull[-1], point):
                hull.pop()
            hull.append(point)
        loads, heights = loads[hull], heights[hull]
        return cls.trusted(loads=loads, heights=heights, slopes=np.diff(heights) / np.diff(loads))

    def load_at(self, slope: Floats) -> Floats:
        return self.loads[self.slopes.searchsorted(slope)]

    def lottery(self, mean: Floats) -> Lottery:
        piece = self.loads[1:-1].searchsorted(mean)
        low, high = self.loads[piece], self.loads[piece + 1]
        return Lottery(low, high, (mean - low) / (high - low))


@dataclass(frozen=True)
class PowerCurve(Envelope):
    """The strictly convex shape a**exponent, for an exponent above one."""

    exponent: float

    def load_at(self, slope: Floats) -> Floats:
        return np.minimum(slope / self.exponent, 1.0) ** (1 / (self.exponent - 1))

    def lottery(self, mean: Floats) -> Lottery:
        return Lottery(mean, mean, np.ones_like(mean))
