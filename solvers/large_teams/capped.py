"""One patroller's game, in which the load at each site is capped.

Under a power cost, a cap ā scales the reward by ā and the penalty by ā^p. Under any other, it
scales both by ā: the smuggler turns up with that chance.
"""

from typing import NamedTuple

import numpy as np

from border_env.model.envelopes import PowerCurve
from border_env.model.game import BorderGame, Sites
from border_env.model.rules import best_loads
from border_env.support.arrays import Floats
from solvers.evaluation.values import no_patrol_value
from solvers.exact.policy_iteration import ToleranceError, solve_exactly
from solvers.markov.chain import occupancy

LEAST_CAP = 1e-6
"""A cap of zero would hide what guarding the site could gain."""


class Capped(NamedTuple):
    """How one patroller fares under some caps."""

    values: Floats
    """By state."""
    unpatrolled: float
    """The value with no patrol."""
    gain: float
    """The most that she can add to it. The solver's gap is included."""
    shares: Floats
    """By site: of the loss that a higher cap would bring, the share that she would prevent."""


def unrationed(game: BorderGame) -> BorderGame:
    """Return the game of one of the team, with no supply."""
    return game.replace(patrollers=1, supply=None, start=None)


def with_sites(lone: BorderGame, sites: Sites, start: Floats) -> BorderGame:
    """Return a game on the same graph. No constructor would take its penalties, by phase."""
    for part in sites:
        part.setflags(write=False)
    changes = {"sites": sites, "rewards": sites.rewards.reshape(-1, lone.n), "state_start": start}
    return BorderGame.trusted(**vars(lone) | {"solo": lone.solo, "states": lone.solo} | changes)


def solve_capped(lone: BorderGame, caps: Floats, start: Floats) -> Capped:
    """Solve a game of one patroller and no supply under caps by site, from a start by state."""
    envelope, (rewards, detection, scales) = lone.cost.envelope, lone.sites
    power = envelope.exponent if isinstance(envelope, PowerCurve) else 1.0
    game = with_sites(lone, Sites(rewards * caps, detection, scales * caps**power), start)
    try:
        found = solve_exactly(game)
    except ToleranceError as error:  # its gap is wider, but just as sure
        found = error.equilibrium

    rows, chances = game.solo.guard_chances(found.patroller)
    at, visits = game.solo.sites(rows), occupancy(game, found.patroller)
    loads = best_loads(game, at, chances)
    penalties = power * scales[at] * caps[at] ** (power - 1) * game.cost.shape(loads)
    prevented = rewards[at] * (1 - loads) + chances * detection[at] * (
        rewards[at] * loads + penalties
    )
    prevented = np.bincount(at, visits[rows.owners()] * prevented, len(caps))
    lost = rewards * np.bincount(game.solo.phases, visits).repeat(game.n)
    shares = np.divide(prevented, lost, out=np.zeros(len(caps)), where=lost > 0)
    unpatrolled = no_patrol_value(game)
    return Capped(found.values, unpatrolled, found.wcer + found.gap - unpatrolled, shares)
