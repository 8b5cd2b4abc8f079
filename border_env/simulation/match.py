"""What every kind of match has in common: its bounds, the sums that it keeps, and one budget.

Work is counted in draws, never in seconds, so that a seed gives the same result on any machine.
The unit is the draw of one undecided load, and each kind of match prices its step in it.
"""

import logging
import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np

from border_env.model.game import BorderGame
from border_env.model.rules import one_smuggler
from border_env.simulation.result import Progress, Simulation
from border_env.support import checks
from border_env.support.arrays import Floats, Seed

TAIL = 1e-9
"""By default, episodes run until the steps left hold this share of all discount weight."""

_ROUNDING = 1e-12

DRAWS_A_SECOND = 300_000_000
"""About what one core does. It only turns draws into the times that messages quote."""

BUDGET = 10 * DRAWS_A_SECOND
"""The most draws that are made unasked. They leave a command 5 of its 15 s to start and solve."""

MOST_DRAWS = 10**12
"""The most draws that can be asked for."""

logger = logging.getLogger("border_env")


class TooMuchWorkError(ValueError):
    """Raised before any play, so a caller that can do without it has lost nothing."""


@dataclass(frozen=True)
class UpTo:
    """So many episodes, or as many as the budget pays for."""

    episodes: int


Episodes = int | UpTo | None
"""None stands for `UpTo(100_000)`."""


def plan_episodes(
    episodes: Episodes, draws_each: float, *, least: int = 10, setup: float = 0.0
) -> int:
    """Return how many episodes to play, and log a notice if they will take long.

    Args:
        draws_each: the work of one episode.
        least: the fewest that are worth playing, where the budget decides.
        setup: the work beside the episodes. It is taken off the budget, up to a half.
    """
    episodes = UpTo(100_000) if episodes is None else episodes
    if isinstance(episodes, UpTo):
        if min(least, episodes.episodes) * draws_each > BUDGET:
            raise TooMuchWorkError(
                f"even {least} episodes need {_cost(least * draws_each)}, and the default limit "
                f"is {BUDGET:.0e} draws: lower the discount"
                + ", or state the number of episodes"
                * (least * draws_each <= MOST_DRAWS)
            )
        affordable = int(max(BUDGET - setup, BUDGET / 2) / draws_each)
        return min(episodes.episodes, max(affordable, least))
    episodes, most = checks.count("episodes", episodes), int(MOST_DRAWS / draws_each)
    if episodes > most:
        raise TooMuchWorkError(
            f"an episode needs {draws_each:.1e} draws, and the limit is {MOST_DRAWS:.0e} in all: "
            + (f"play at most {most:,} episodes" if most >= least else "lower the discount")
        )
    if (draws := episodes * draws_each) > 2 * BUDGET:
        logger.info(f"{episodes:,} episodes need {_cost(draws)}.")
    return episodes


def _cost(draws: float) -> str:
    seconds = draws / DRAWS_A_SECOND
    length, unit = (3600, "h") if seconds >= 7200 else (60, "min") if seconds >= 120 else (1, "s")
    return f"{draws:.1e} draws (about {seconds / length:,.0f} {unit} on one core)"


def horizon_for(discount: float) -> int:
    return 1 if discount == 0 else math.ceil(math.log(TAIL) / math.log(discount))


class Moments:
    """Means and standard errors of several quantities, merged one batch at a time."""

    def __init__(self, quantities: int) -> None:
        self.count, self.means, self._squares = 0, np.zeros(quantities), np.zeros(quantities)

    def add(self, samples: Floats) -> None:
        size, shift = samples.shape[1], samples.mean(axis=1) - self.means
        share = size / (self.count + size)
        self._squares += size * samples.var(axis=1) + self.count * share * shift**2
        self.means += share * shift
        self.count += size

    @property
    def stderrs(self) -> Floats:
        if self.count < 2:
            return np.full_like(self.means, np.inf)
        return np.sqrt(self._squares / (self.count - 1) / self.count)


class Pairing(ABC):
    """A patrol and smugglers, ready to be played.

    Attributes:
        least: a lower bound on the patroller's reward in one step. Traffic has no largest number,
            so it counts as its mean and one smuggler more.
        most: an upper bound on it.
        work: the most that one step costs, in draws.
        setup: what it cost to get ready, likewise.
    """

    game: BorderGame
    least: float
    most: float
    work: float
    setup: float = 0.0

    @abstractmethod
    def play(
        self,
        episodes: int,
        seed: Seed,
        *,
        start: Any = None,
        horizon: int | None = None,
        smuggler_discounts: Floats | None = None,
        progress: Progress | None = None,
    ) -> Simulation:
        """Play episodes. The arguments are those of `simulate`, but `start` is a state."""

    def _bound_rewards(self, least: float, most: float) -> None:
        """Set `least` and `most`, given those for the mean traffic."""
        game = self.game
        if game.traffic is not None:
            rewards, _, scales = (part[game.sites.rewards > 0] for part in one_smuggler(game))
            least -= rewards.max(initial=0)
            most += scales.max(initial=0) * game.cost.shape(1.0)
        self.least, self.most = float(least), float(most)

    def summary(
        self, returns: Moments, parts: Floats, steps: int, visits: Floats, own: Moments | None
    ) -> Simulation:
        """`parts` are the load seized, the penalties, the worth that got through, and travel."""
        discount = self.game.discount
        unplayed = discount**steps + _ROUNDING
        seized, penalties, got_through, travel = parts.tolist()
        return Simulation(
            mean=float(returns.means[0]),
            stderr=float(returns.stderrs[0]),
            episodes=returns.count,
            horizon=steps,
            tail_bound=max(-self.least, self.most) * unplayed / (1 - discount),
            seized=seized,
            penalties=penalties,
            got_through=got_through,
            travel=travel,
            visits=visits,
            smuggler_returns=own.means if own else None,
            smuggler_stderrs=own.stderrs if own else None,
        )
