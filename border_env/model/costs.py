"""Penalties. A load a that is caught at location i costs C_i(a) = scale_i · shape(a)."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from border_env.model.envelopes import Envelope, Polyline, PowerCurve
from border_env.support import checks
from border_env.support.arrays import Floats, Immutable

_CHORD = Polyline.under(np.array([0.0, 1.0]), np.array([0.0, 1.0]))


class Cost(Immutable, ABC):
    """A non-decreasing penalty on loads in [0, 1], with C(0) = 0."""

    scale: Floats
    """One number, or one for each location."""

    def __init__(self, scale: ArrayLike) -> None:
        scale = checks.floats("cost scale", scale)
        if scale.ndim > 1:
            raise ValueError(
                f"cost scale must be one number or one per location, but has shape {scale.shape}"
            )
        checks.require_amounts("cost scale", scale)
        self._set(scale=scale)

    @abstractmethod
    def shape(self, load: Any) -> Any:
        """Return the penalty before scaling, for one load or an array of them."""

    @property
    @abstractmethod
    def envelope(self) -> Envelope:
        """The lower convex envelope of `shape`."""

    @property
    @abstractmethod
    def is_concave(self) -> bool:
        """Whether the penalty is concave, which includes linear."""

    @property
    @abstractmethod
    def is_convex(self) -> bool:
        """Whether the penalty is convex, which includes linear."""

    def __call__(self, load: ArrayLike) -> Floats:
        """Return C(load). With a scale per location, the last axis runs over locations."""
        return np.asarray(self.scale * self.shape(np.asarray(load, dtype=np.float64)))

    def with_scale(self, scale: ArrayLike) -> Self:
        """Return the same shape under another scale."""
        cost = self.trusted(**self.__getstate__())
        Cost.__init__(cost, scale)
        return cost


class PowerCost(Cost):
    """C(a) = scale · a**exponent: concave for an exponent up to one, strictly convex above."""

    exponent: float

    def __init__(self, scale: ArrayLike, exponent: float = 1.0) -> None:
        super().__init__(scale)
        self._set(exponent=checks.positive("cost exponent", exponent))

    def shape(self, load: Any) -> Any:
        return load**self.exponent

    @cached_property
    def envelope(self) -> Envelope:
        return _CHORD if self.is_concave else PowerCurve(self.exponent)

    @property
    def is_concave(self) -> bool:
        return self.exponent <= 1

    @property
    def is_convex(self) -> bool:
        return self.exponent >= 1

    def __repr__(self) -> str:
        return f"PowerCost({self.scale}, {self.exponent})"


class TableCost(Cost):
    """Any non-decreasing penalty, linear between the points (`loads`, `penalties`).

    The loads rise from 0 to 1. `scale`, one number or one per location, multiplies the table.
    """

    loads: Floats
    penalties: Floats

    def __init__(self, loads: ArrayLike, penalties: ArrayLike, scale: ArrayLike = 1.0) -> None:
        super().__init__(scale)
        loads, penalties = checks.floats("loads", loads), checks.floats("penalties", penalties)
        if loads.ndim != 1 or len(loads) < 2 or penalties.shape != loads.shape:
            raise ValueError(
                "loads and penalties must be lists of one length, at least 2, "
                f"but have shapes {loads.shape} and {penalties.shape}"
            )
        checks.require_fractions("loads", loads)
        checks.require_amounts("penalties", penalties)
        checks.require("loads", loads, loads[0] == 0, "0")
        checks.require("loads", loads, np.diff(loads, prepend=-1) > 0, "above the load before it")
        checks.require(f"loads[{len(loads) - 1}]", np.array(loads[-1]), loads[-1] == 1, "1")
        checks.require("penalties", penalties, penalties[0] == 0, "0: no load, no penalty")
        rising = np.diff(penalties, prepend=0) >= 0
        checks.require("penalties", penalties, rising, "no less than the penalty before it")
        self._set(loads=loads, penalties=penalties)

    @classmethod
    def from_function(
        cls, penalty: Callable[[float], float], points: int = 101, scale: ArrayLike = 1.0
    ) -> Self:
        """Tabulate a function of the load at evenly spaced points."""
        loads = np.linspace(0, 1, checks.count("points", points, least=2))
        return cls(loads, [penalty(load) for load in loads.tolist()], scale)

    def shape(self, load: Any) -> Any:
        return np.interp(load, self.loads, self.penalties)

    @cached_property
    def envelope(self) -> Envelope:
        return Polyline.under(self.loads, self.penalties)

    @property
    def is_concave(self) -> bool:
        return self._bends_only(-1)

    @property
    def is_convex(self) -> bool:
        return self._bends_only(1)

    def _bends_only(self, direction: int) -> bool:
        slopes = np.diff(self.penalties) / np.diff(self.loads)
        return bool((direction * np.diff(slopes) >= -1e-12 * slopes.max()).all())

    def __repr__(self) -> str:
        return f"TableCost({self.loads}, {self.penalties}, scale={self.scale})"
