"""Explore by planning for a hopeful traffic: an index in place of each location's posterior mean.

A location's index is the known traffic that would be just as good to have in its place, as with
Gittins's. We approximate it by what one trial of a few visits would teach. The trial gains the
exposure e, and moves the posterior mean from μ to a random μ'. It costs e·(λ − μ) beside a sure λ,
and then wins E(μ' − λ)⁺ for each unit of the exposure R that she can still spend there. The index
is the λ at which the two balance. It falls to μ as the location becomes known, or time runs out.
"""

import numpy as np

from border_env.model.arguments import MAX_TRAFFIC
from border_env.model.game import BorderGame, require_game
from border_env.model.rules import one_smuggler
from border_env.model.traffic_estimate import TrafficEstimate
from border_env.support import checks
from border_env.support.arrays import Floats

_VISITS = 6
"""The length of the trial, which was tuned on training borders."""

_ROUNDS = 7
"""Of Newton's method, which rises to the index from the mean."""


def optimistic_game(game: BorderGame, estimate: TrafficEstimate, horizon: int) -> BorderGame:
    """Return the game whose best patrol also looks where little is known.

    Each location's traffic is raised from its posterior mean by what a visit there would teach.

    Args:
        estimate: what is known of the traffic, such as a scenario's `traffic_estimate`.
        horizon: for how many more steps what is learnt will be of use. At 0 nothing is added.
    """
    from scipy.special import gammainc  # slow to import

    require_game(game)
    if not isinstance(estimate, TrafficEstimate):
        raise ValueError(f"estimate must be a TrafficEstimate, but is a {type(estimate).__name__}")
    if estimate.finds.shape not in ((game.n,), (game.phases, game.n)):
        raise ValueError(f"estimate has shape {estimate.finds.shape}, which does not fit {game!r}")
    mean, shape = estimate.mean, estimate.prior_shape + estimate.finds
    visit, visits = _visits(game, mean.shape)
    is_open = (mean > 0) & (visit > 0)
    # μ' / μ is taken for the Gamma with its mean and variance, which has this shape.
    spread = (shape * (1 + shape / np.where(is_open, mean * visit * _VISITS, 1.0)))[is_open]
    later = checks.count("horizon", horizon, least=0) * visits[is_open] / _VISITS
    shapes, raised = np.array([spread + 1, spread]), np.ones(len(spread))
    for _ in range(_ROUNDS):
        above = 1 - gammainc(shapes, spread * raised)  # `gammaincc` is far slower at a small shape
        raised = np.divide(*(1 + later * above))
    factors = np.ones(mean.shape)
    factors[is_open] = raised
    return game.replace(traffic=_as_traffic(game, mean * factors))


def _visits(game: BorderGame, shape: tuple[int, ...]) -> tuple[Floats, Floats]:
    """Return the exposure of a visit, and the visits a step to a location that is just deterred."""
    rewards, detection, scales = (part.reshape(-1, game.n) for part in one_smuggler(game))
    stakes = detection * (rewards + scales * game.cost.shape(1.0))
    chances = np.divide(rewards, stakes, out=np.zeros(stakes.shape), where=stakes > 0).clip(max=1)
    if len(shape) == 1:
        return detection.mean(axis=0), chances.mean(axis=0)
    return detection, chances / game.phases


def _as_traffic(game: BorderGame, table: Floats) -> Floats:
    return table.clip(max=MAX_TRAFFIC).reshape(table.shape if game.clock else game.n)
