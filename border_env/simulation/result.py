"""What a simulation reports."""

from collections.abc import Callable
from dataclasses import dataclass, field

from border_env.support.arrays import Floats

Progress = Callable[[float, float], None]
"""Called with the work done so far, and the work in all."""


@dataclass(frozen=True, eq=False)
class Simulation:
    """What happened, as discounted sums averaged over the episodes.

    Attributes:
        mean: the patroller's reward, which is `penalties - got_through - travel`.
        stderr: the standard error of `mean`. It can rightly be 0. With a strictly convex penalty
            and sure detection, the equilibrium smugglers draw nothing and leave the patroller
            indifferent among her moves, so every episode from one start earns the same.
        horizon: the steps in each episode.
        tail_bound: the most that the steps beyond the horizon, and rounding, could change `mean`.
            It is B·(γ**horizon + 1e-12) / (1 − γ), if no step pays more than B in size.
        seized: the load that was found, counted in full loads.
        penalties: what the smugglers paid for it.
        got_through: what the other loads earned them.
        travel: what the patroller paid to move.
        visits: the discounted share of steps at which each location is guarded. The shares add up
            to less than 1 with travel time, and to more with a team.
        smuggler_returns: with `smuggler_discounts`, each smuggler's reward at his own rate.
        smuggler_stderrs: their standard errors.
    """

    mean: float
    stderr: float
    episodes: int
    horizon: int
    tail_bound: float
    seized: float
    penalties: float
    got_through: float
    travel: float
    visits: Floats = field(repr=False)
    smuggler_returns: Floats | None = field(repr=False)
    smuggler_stderrs: Floats | None = field(repr=False)

    @property
    def interval(self) -> tuple[float, float]:
        """A 95% interval for the expected reward: Student's, widened by `tail_bound`."""
        from scipy.special import stdtrit

        reach = float(stdtrit(max(self.episodes - 1, 1), 0.975)) * self.stderr + self.tail_bound
        return self.mean - reach, self.mean + reach
