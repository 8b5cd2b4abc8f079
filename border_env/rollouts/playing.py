"""Estimate a patrol's discounted reward by playing it."""

from collections.abc import Sequence

from numpy.typing import ArrayLike

from border_env.game import BorderGame, require_game
from border_env.numerics import checks
from border_env.numerics.arrays import Seed
from border_env.rollouts.simulation import Progress, Simulation
from border_env.strategies import PatrolLike, SmugglersLike


def simulate(
    game: BorderGame,
    patroller: PatrolLike,
    smugglers: SmugglersLike,
    episodes: int = 100_000,
    seed: Seed = None,
    *,
    start: int | Sequence[int] | None = None,
    horizon: int | None = None,
    smuggler_discounts: ArrayLike | None = None,
    progress: Progress | None = None,
) -> Simulation:
    """Draw moves, loads and detections, and pay them by the rules.

    Args:
        patroller: a strategy, or a table of probabilities.
        smugglers: a strategy, or a table of loads.
        seed: the same seed gives the same result on any number of threads.
        start: a location to begin every episode at, or one for each patroller, in place of the
            game's start distribution.
        horizon: the steps in an episode. By default, the least H with γ**H ≤ 1e-9.
        smuggler_discounts: one rate, or one per location, at which to report each smuggler's
            own return. This costs O(n) a step.
        progress: called with the episodes played and the episodes in all.
    """
    from border_env.rollouts.match import Match  # loads numba

    episodes = checks.count("episodes", episodes)
    require_game(game)
    state = None if start is None else game.state_at(start)
    rates = None
    if smuggler_discounts is not None:
        rates = checks.floats("smuggler_discounts", smuggler_discounts)
        checks.require_discounts("smuggler_discounts", rates)
        rates = checks.per_location("smuggler_discounts", rates, game.n)
    return Match(game, patroller, smugglers).play(
        episodes,
        seed,
        start=state,
        horizon=None if horizon is None else checks.count("horizon", horizon),
        smuggler_discounts=rates,
        progress=progress,
    )
