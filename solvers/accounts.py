"""What the patroller's reward is made of, and how it responds to each location's figures.

With both strategies fixed, the reward is linear in each reward r_i and each detection chance
d_i. At an equilibrium neither side gains by adjusting, so to first order the value of the game
moves as that linear function does (the envelope theorem), and nothing need be solved again.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from border_env.game import BorderGame
from border_env.numerics.arrays import Floats
from border_env.rules import settle
from border_env.strategies import PatrolLike, SmugglersLike, as_patrol, as_smugglers
from solvers.chain import occupancy
from solvers.equilibrium import Equilibrium


@dataclass(frozen=True, eq=False)
class Breakdown:
    """Expected discounted totals under the start distribution, one for each location.

    Attributes:
        penalties: what the smugglers pay for loads found there.
        seized: the worth of those loads. It is no part of the reward: it merely fails to get by.
        got_through: the worth of the loads that pass there.
        travel: the cost of the moves that end there.
        reward: the patroller's reward in all: penalties, less what got through, less travel.
    """

    penalties: Floats
    seized: Floats
    got_through: Floats
    travel: Floats
    reward: float


@dataclass(frozen=True, eq=False)
class Sensitivities:
    """The derivatives of an equilibrium's WCER in each location's reward and detection chance.

    They allow for both sides adapting. Where a game has several equilibria, as with exact ties
    or a reward of zero, the WCER can have a kink; these are then the slopes under the given one.
    """

    rewards: Floats
    detection: Floats


def breakdown(game: BorderGame, patroller: PatrolLike, smugglers: SmugglersLike) -> Breakdown:
    """Split the patroller's expected reward exactly, by kind and by location."""
    flows = _flows(game, patroller, smugglers)
    sent, at_stake = game.rewards * flows.sent, game.rewards * flows.met
    reward, paid, got_through = settle(sent, at_stake, flows.liable, game.detection, flows.travel)
    seized = game.detection * at_stake
    return Breakdown(paid, seized, got_through, flows.travel, float(reward.sum()))


def sensitivities(equilibrium: Equilibrium) -> Sensitivities:
    """Return how the WCER changes with each location's reward and detection chance."""
    game = equilibrium.game
    flows = _flows(game, equilibrium.patroller, equilibrium.smugglers)
    return Sensitivities(
        rewards=game.detection * flows.met - flows.sent,
        detection=game.rewards * flows.met + flows.liable,
    )


class _Flows(NamedTuple):
    """Expected discounted totals at each location."""

    sent: Floats
    """All loads."""
    met: Floats
    """The loads sent while the location is guarded."""
    liable: Floats
    """The penalties on those, were every one found."""
    travel: Floats


def _flows(game: BorderGame, patroller: PatrolLike, smugglers: SmugglersLike) -> _Flows:
    patrol, travel = as_patrol(game, patroller)
    smugglers = as_smugglers(game, smugglers)
    visits = occupancy(game, patrol) / (1 - game.discount)
    origins, guarded = patrol.rows.owners(), patrol.rows.columns
    low, high, chance = smugglers.lottery(origins, guarded)

    def on_arrival(amounts: Floats) -> Floats:
        return np.asarray(visits @ patrol.rows.sparse(patrol.chances * amounts))

    unusual = smugglers.listed_means() - smugglers.usual[smugglers.rows.columns]
    sent = smugglers.usual * visits.sum() + visits @ smugglers.rows.sparse(unusual)
    liable = chance * game.penalty(guarded, high) + (1 - chance) * game.penalty(guarded, low)
    return _Flows(
        sent=np.maximum(sent, 0.0),
        met=on_arrival(chance * high + (1 - chance) * low),
        liable=on_arrival(liable),
        travel=on_arrival(travel),
    )
