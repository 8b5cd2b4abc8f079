"""Traffic, estimated from what was found and from how long anyone looked.

The finds at a location are Poisson, with mean traffic * exposure. Under a Gamma prior with shape a
and rate b, the posterior of the traffic is a Gamma with shape a + finds and rate b + exposure.
"""

from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from border_env.support import checks
from border_env.support.arrays import Floats, Immutable, Seed

_SPREAD = 2.0
"""The standard deviation of a weak prior on the logarithm of a fitted shape, about 0. Without it,
a few like counts would be taken for proof that all locations are the same."""
_LOG_SHAPES = (-7.0, 9.0)
_ROUNDS = 10


class TrafficEstimate(Immutable):
    """What is known of the traffic: a Gamma posterior for each location, or phase and location.

    `TrafficEstimate.fit` takes the prior from the data themselves.

    Args:
        finds: the smugglers who were found: n, or phases x n.
        exposure: the steps in which each location was guarded, times the chance of a find.
        prior_mean: the traffic that was expected beforehand: one number, or one for each.
        prior_shape: the weight of that prior, as a number of finds. At 0, the estimate is finds /
            exposure.
    """

    finds: Floats
    exposure: Floats
    prior_mean: Floats
    prior_shape: Floats

    def __init__(
        self, finds: ArrayLike, exposure: ArrayLike, prior_mean: ArrayLike, prior_shape: ArrayLike
    ) -> None:
        shape = checks.floats("finds", finds).shape
        if len(shape) not in (1, 2) or 0 in shape:
            raise ValueError(f"finds must be n, or phases x n, but has shape {shape}")
        given = {"finds": finds, "exposure": exposure}
        for name, value in (given | {"prior_mean": prior_mean, "prior_shape": prior_shape}).items():
            values = checks.floats(name, value)
            checks.require_amounts(name, values)
            if values.shape not in ((), shape[-1:], shape):
                raise ValueError(f"{name} has shape {values.shape}, but finds has shape {shape}")
            self._set(**{name: np.full(shape, values)})

    @classmethod
    def fit(cls, finds: ArrayLike, exposure: ArrayLike, smoothing: float = 1.0) -> Self:
        """Estimate under a prior that is fitted to all the locations and phases.

        The prior mean is a location's level in its other phases, times the phase's level at the
        other locations. Each level is itself shrunk toward that of all, and the prior is as wide
        as the counts show that it should be. Finds with no exposure are not used.

        Args:
            smoothing: multiplies the prior's weight. At 0, the estimate is finds / exposure, and 0
                where there is no exposure.
        """
        checks.require_amounts("smoothing", checks.number("smoothing", smoothing))
        raw = cls(finds, exposure, 0, 0)
        counts = np.where(raw.exposure > 0, raw.finds, 0.0)
        if not (smoothing and counts.any()):
            return cls(counts, raw.exposure, 0, 0)
        mean, shape = _prior(np.atleast_2d(counts), np.atleast_2d(raw.exposure))
        shape = smoothing * shape.reshape(counts.shape)
        return cls(counts, raw.exposure, mean.reshape(counts.shape), shape)

    @property
    def mean(self) -> Floats:
        """The posterior mean, in smugglers a step."""
        return (self.prior_shape + self.finds) * self._scale

    def quantile(self, level: float) -> Floats:
        """Return the traffic that each location stays below with the chance `level`."""
        from scipy.special import gammaincinv  # slow to import

        chance = checks.number("level", level)
        checks.require("level", chance, (chance > 0) & (chance < 1), "between 0 and 1")
        shape = self.prior_shape + self.finds
        return np.where(shape > 0, gammaincinv(shape, chance), 0.0) * self._scale

    def draw(self, seed: Seed = None) -> Floats:
        """Draw one traffic from the posterior, for each location and phase on its own."""
        return checks.generator(seed).gamma(self.prior_shape + self.finds, self._scale)

    @property
    def _scale(self) -> Floats:
        """It is 0 where a prior expects nobody, or nothing is known."""
        mean = np.where(self.prior_shape > 0, self.prior_mean, 1.0)
        with np.errstate(divide="ignore", over="ignore"):
            scale = posterior_scale(self.exposure, mean, self.prior_shape)
        return np.where(scale < np.inf, scale, 0.0)

    def __repr__(self) -> str:
        size = " x ".join(map(str, self.finds.shape))
        return f"<TrafficEstimate: {size}, from {self.finds.sum():,.0f} finds>"


def posterior_scale(exposure: Floats, prior_mean: Floats, prior_shape: Floats) -> Floats:
    """Return 1 / the posterior's rate."""
    return prior_mean / (prior_shape + exposure * prior_mean)


def _prior(finds: Floats, exposure: Floats) -> tuple[Floats, Floats]:
    """Return the prior's mean and shape, for phases x n.

    The traffic is taken for a product of three Gamma factors: one for the location, one for the
    phase, and one for the two together. The prior is the Gamma with that product's mean and
    variance, given the counts of all other locations and phases.
    """
    by_location = exposure.sum(axis=0)
    shape, level = _gamma_fit(finds.sum(axis=0), by_location)
    if len(finds) == 1:
        return np.full(finds.shape, level), np.full(finds.shape, shape)
    for _ in range(2):
        locations = (shape + finds.sum(axis=0)) / (shape / level + by_location)
        by_phase = exposure @ locations
        phase_shape, phase_level = _gamma_fit(finds.sum(axis=1), by_phase)
        phases = (phase_shape + finds.sum(axis=1)) / (phase_shape / phase_level + by_phase)
        by_location = phases @ exposure
        shape, level = _gamma_fit(finds.sum(axis=0), by_location)
    location_shapes = shape + finds.sum(axis=0) - finds
    phase_shapes = phase_shape + finds.sum(axis=1, keepdims=True) - finds
    location_rates = shape / level + (by_location - exposure * phases[:, None]).clip(0)
    phase_rates = phase_shape / phase_level + (by_phase[:, None] - exposure * locations).clip(0)
    mean = location_shapes / location_rates * phase_shapes / phase_rates
    variance = (1 + 1 / location_shapes) * (1 + 1 / phase_shapes)
    return mean, _fitted_shape(finds, exposure * mean, variance)


def _gamma_fit(finds: Floats, exposure: Floats) -> tuple[float, float]:
    """Return the shape and the mean of the Gamma that best explains the rates behind counts."""
    mean = finds.sum() / exposure.sum()
    for _ in range(3):
        shape = float(_fitted_shape(finds, exposure * mean, np.ones(len(finds)))[0])
        for _ in range(_ROUNDS):
            weights = 1 / (shape + exposure * mean)
            mean = weights @ finds / (weights @ exposure)
    return shape, float(mean)


def _fitted_shape(finds: Floats, expected: Floats, known: Floats) -> Floats:
    """Return the shapes under which the counts, as negative binomials, are likeliest.

    Args:
        known: 1 + the squared coefficient of variation that each expectation already has. What is
            fitted is one more factor, with the same spread for all.
    """
    from scipy.optimize import minimize_scalar
    from scipy.special import gammaln

    seen = expected > 0
    counts, means, widths = finds[seen], expected[seen], known[seen]

    def widened(variance: Floats, log_shape: float) -> Floats:
        return np.asarray(1 / (variance * (1 + np.exp(-log_shape)) - 1))

    def surprise(log_shape: float) -> float:
        shape = widened(widths, log_shape)
        chances = gammaln(shape + counts) - gammaln(shape) + shape * np.log(shape)
        chances -= (shape + counts) * np.log(shape + means)
        return float((log_shape / _SPREAD) ** 2 / 2 - chances.sum())

    best = minimize_scalar(surprise, bounds=_LOG_SHAPES, options={"xatol": 1e-3})
    return widened(known, float(best.x))
