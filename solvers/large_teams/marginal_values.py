"""Values that spread a team out.

If all members value places alike, then those who start together go the same way. So each gets a
*beat*: her own values, in a game whose loads are capped at what her team-mates leave over.

A supply B is replaced by a price λ on each load, which comes off its reward and onto its penalty.
Whatever a patrol gets in a step of that game, it gets at least that less λ·B in the true one.
"""

import numpy as np

from border_env.model.game import BorderGame, Sites
from border_env.model.rules import traffic_by_site, unopposed_prices
from border_env.policies.dispatchers import draw_starts
from border_env.support.arrays import Floats
from solvers.large_teams.capped import LEAST_CAP, solve_capped, unrationed, with_sites

_PRICES = 0.25, 0.75
"""As shares of the price with no patrol: the reward of the richest location with room to spare."""

_FEWEST_ROUNDS, _MOST_ROUNDS = 3, 6
_SOLVES = 60
"""A small team can afford more rounds, for so many solves in all."""

_MOST_WORK = 20_000_000
"""In moves of one patroller's graph, and places in the table of beats, times the patrollers."""


def lone_games(game: BorderGame) -> list[BorderGame]:
    """Return the games in which a beat may be planned: one for each price that is worth a try."""
    lone, (rewards, detection, scales) = unrationed(game), game.sites
    if not (usual := unopposed_prices(game).repeat(game.n) * traffic_by_site(game)).any():
        return [lone]
    priced = (
        Sites(np.maximum(rewards - share * usual, 0), detection, scales + share * usual)
        for share in _PRICES
    )
    return [with_sites(lone, sites, lone.state_start) for sites in priced]


def beats(game: BorderGame, lone: BorderGame, rng: np.random.Generator) -> Floats:
    """Return patrollers x solo states, or one row for all if the team is too large for beats.

    They plan in turn, from one draw of their starts.
    """
    team, sites = game.patrollers, game.phases * game.n
    if team == 1 or team * (game.solo.moves.rows.size + team**2) > _MOST_WORK:
        return solve_capped(lone, np.ones(sites), lone.state_start).values[None]
    starts = draw_starts(game, 1, rng)[0]
    values, shares = np.empty((team, game.solo.n)), np.zeros((team, sites))
    for _ in range(min(max(_SOLVES // team, _FEWEST_ROUNDS), _MOST_ROUNDS)):
        for patroller, state in enumerate(starts):
            left = np.maximum(1 - shares.sum(axis=0) + shares[patroller], LEAST_CAP)
            start = (np.arange(game.solo.n) == state).astype(np.float64)
            values[patroller], _, _, shares[patroller] = solve_capped(lone, left, start)
    return values
