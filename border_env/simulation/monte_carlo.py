"""Estimate a patrol's discounted reward by playing it."""

from typing import Any

from numpy.typing import ArrayLike

from border_env.model.game import BorderGame, require_game
from border_env.model.starts import Start, stated_start
from border_env.policies.adapter import OpponentLike, is_best_response, patrol_of, smugglers_of
from border_env.policies.observations import Observation
from border_env.policies.strategies import PatrolStrategy, SmugglerStrategy
from border_env.simulation.match import (
    MOST_DRAWS,
    Episodes,
    Pairing,
    TooMuchWorkError,
    horizon_for,
    plan_episodes,
)
from border_env.simulation.result import Progress, Simulation
from border_env.simulation.sampled import DispatchedMatch
from border_env.support import checks
from border_env.support.arrays import Seed


def simulate(
    game: BorderGame,
    patroller: OpponentLike,
    smugglers: OpponentLike,
    episodes: Episodes = None,
    seed: Seed = None,
    *,
    start: Start | None = None,
    horizon: int | None = None,
    smuggler_discounts: ArrayLike | None = None,
    progress: Progress | None = None,
    observation: Observation | None = None,
) -> Simulation:
    """Draw moves, loads and detections, and pay them by the same rules as the environments.

    A journey is played step by step: nothing is guarded on the road, and the cost is paid on
    arrival. Effort is counted in random draws, so that a seed gives the same result on any machine.
    One core makes about 3e8 a second, and an episode needs more with a longer horizon, a larger
    team and more loads that are left to chance.

    Args:
        patroller: anything that an environment takes as the patrol: a strategy, a table, a
            `Dispatcher` for a team of any size, a function, a model or an `Opponent`.
        smugglers: anything that an environment takes as the smugglers, or "best-response" for the
            best reply to the patrol's chances at each step. An opponent that learns starts each
            episode as it stands now, and is left unchanged.
        episodes: 100,000 by default, or as many as fit in some ten seconds of one core. If fewer
            than 10 fit, the call is refused. A stated number is played in full, with a notice if
            that will take long.
        seed: each episode has its own stream, so the number of threads does not change the result.
        start: the name or index of a location to begin every episode at, or one for each
            patroller, in place of the game's start distribution.
        horizon: the steps in an episode. By default, the least H with γ**H ≤ 1e-9, which is 197
            at γ = 0.9 and 20,713 at 0.999.
        smuggler_discounts: one rate, or one per location, at which to report each smuggler's
            own return. This costs O(n) a step.
        progress: called with the episodes played and the episodes in all.
        observation: what a function is shown, "state" by default.
    """
    require_game(game)
    horizon = None if horizon is None else checks.count("horizon", horizon)
    if horizon and horizon > MOST_DRAWS:
        raise TooMuchWorkError(f"horizon is past {MOST_DRAWS:.0e}, the limit")
    rates = None
    if smuggler_discounts is not None:
        rates = checks.floats("smuggler_discounts", smuggler_discounts)
        checks.require_discounts("smuggler_discounts", rates)
        rates = checks.per_location("smuggler_discounts", rates, game.n)
    state: Any = None if start is None else stated_start(game, start)[0]
    pairing: Pairing
    is_watched = is_best_response(smugglers)
    patrol = patrol_of(game, patroller, observation, stated=is_watched)
    senders = None if is_watched else smugglers_of(game, smugglers, observation)
    if isinstance(patrol, PatrolStrategy) and isinstance(senders, SmugglerStrategy):
        from border_env.simulation.listed import Match  # loads numba

        state = None if start is None else int(game.states.index(state))
        pairing = Match(game, patrol, senders)
    else:
        pairing = DispatchedMatch(game, patrol, smugglers=senders)
    draws = pairing.work * (horizon or horizon_for(game.discount))
    if rates is not None:
        draws += (pairing.work + 2 * game.n) * (horizon or horizon_for(rates.max()))
    return pairing.play(
        plan_episodes(episodes, draws, setup=pairing.setup),
        seed,
        start=state,
        horizon=horizon,
        smuggler_discounts=rates,
        progress=progress,
    )
