"""One budget for all that is estimated by play.

Work is counted in draws, never in seconds, so that a seed gives the same result on any machine.
The unit is the draw of one undecided load, and each kind of match prices its step in it.
"""

import logging
from dataclasses import dataclass

from border_env.support import checks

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
