"""Estimate a patrol's discounted reward by playing it."""

from collections.abc import Callable
from dataclasses import dataclass, field

from numpy.typing import ArrayLike

from border_env.game import BorderGame
from border_env.numerics import checks
from border_env.numerics.arrays import Floats, Seed
from border_env.strategies import PatrolLike, SmugglersLike

Progress = Callable[[float, float], None]
"""Called with the work done so far, and the work in all."""


@dataclass(frozen=True, eq=False)
class Simulation:
    """What happened, as discounted sums averaged over the episodes.

    Attributes:
        mean: the patroller's reward, which is `penalties - got_through - travel`.
        stderr: the standard error of `mean`.
        horizon: the steps in each episode.
        tail_bound: the most that the steps beyond the horizon, and rounding, could change `mean`.
        seized: the load that was found, counted in full loads.
        penalties: what the smugglers paid for it.
        got_through: what the other loads earned them.
        travel: what the patroller paid to move.
        visits: the discounted share of steps spent guarding each location.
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


def simulate(
    game: BorderGame,
    patroller: PatrolLike,
    smugglers: SmugglersLike,
    episodes: int = 100_000,
    seed: Seed = None,
    *,
    start: int | None = None,
    horizon: int | None = None,
    smuggler_discounts: ArrayLike | None = None,
    progress: Progress | None = None,
) -> Simulation:
    """Draw moves, loads and detections, and pay them by the rules.

    Args:
        patroller: a strategy, or an n x n table of probabilities.
        smugglers: a strategy, or a table of loads.
        seed: the same seed gives the same result on any number of threads.
        start: a location to begin every episode at, in place of the game's start distribution.
        horizon: the steps in an episode. By default, the least H with γ**H ≤ 1e-9.
        smuggler_discounts: one rate, or one per location, at which to report each smuggler's
            own return. This costs O(n) a step.
        progress: called with the episodes played and the episodes in all.
    """
    from border_env.rollouts.match import Match  # loads numba

    episodes = checks.count("episodes", episodes)
    if start is not None and checks.count("start", start, least=0) >= game.n:
        raise ValueError(f"start is {start}, but the locations are 0 to {game.n - 1}")
    rates = None
    if smuggler_discounts is not None:
        rates = checks.floats("smuggler_discounts", smuggler_discounts)
        checks.require_discounts("smuggler_discounts", rates)
        rates = checks.per_location("smuggler_discounts", rates, game.n)
    return Match(game, patroller, smugglers).play(
        episodes,
        seed,
        start=start,
        horizon=None if horizon is None else checks.count("horizon", horizon),
        smuggler_discounts=rates,
        progress=progress,
    )
