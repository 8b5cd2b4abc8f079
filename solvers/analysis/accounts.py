"""What the patroller's reward is made of, and how it responds to each location's figures.

With both strategies fixed, the reward is linear in each reward r_i and each detection chance
d_i. At an equilibrium neither side gains by adjusting, so to first order the value of the game
moves as that linear function does (the envelope theorem), and nothing need be solved again.
"""

from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from border_env.model.game import BorderGame
from border_env.model.rules import (
    one_smuggler,
    settle,
    supply_prices,
    traffic_by_site,
    unopposed_loads,
)
from border_env.policies.dispatchers import assigned_moves
from border_env.policies.strategies import (
    PatrolLike,
    PatrolStrategy,
    SmugglersLike,
    SmugglerStrategy,
    as_patrol,
    as_smugglers,
)
from border_env.support.arrays import Floats
from solvers.markov.chain import occupancy


@dataclass(frozen=True, eq=False)
class Breakdown:
    """Expected discounted totals under the start distribution, one for each location.

    Attributes:
        penalties: what the smugglers pay for loads found there.
        seized: the worth of those loads. It is not a term of the reward, which only counts what
            gets through.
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
    """The derivatives of an equilibrium's WCER in each reward, detection chance and traffic.

    They are shaped as the game's own, and allow for both sides adapting. Where a game has several
    equilibria, as with exact ties or a reward of zero, the WCER can have a kink; these are then
    the slopes under the given one.

    Attributes:
        detection: in a fleet, that of the best kind, with the others' changing in proportion.
        traffic: None in a game without traffic.
    """

    rewards: Floats
    detection: Floats
    traffic: Floats | None = None


class ByPhase(NamedTuple):
    """Phases x n: the means over the steps of each phase, which are weighted by the discount."""

    coverage: Floats
    """The chance that a location is guarded."""
    loads: Floats


class Displacement(NamedTuple):
    """By location, the mean total load in a step that the patrol takes away, and that it adds."""

    deterred: Floats
    displaced: Floats


@dataclass(frozen=True, eq=False)
class Evaluation:
    """How a patrol fares, worked out exactly from both sides' tables.

    Attributes:
        values: the patrol's worst-case expected reward from each state.
        wcer: their mean under the game's start distribution.
    """

    game: BorderGame
    patroller: PatrolStrategy = field(repr=False)
    smugglers: SmugglerStrategy = field(repr=False)
    values: Floats = field(repr=False)
    wcer: float

    stderr = 0.0
    paths = 0

    @cached_property
    def breakdown(self) -> Breakdown:
        """The parts of the reward, by location."""
        return breakdown(self.game, self.patroller, self.smugglers)

    @property
    def coverage(self) -> Floats:
        """Phases x n: the chance that a location is guarded. Steps count by the discount."""
        return self._by_phase.coverage

    @property
    def loads(self) -> Floats:
        """Phases x n: the smugglers' mean load, weighted likewise."""
        return self._by_phase.loads

    @cached_property
    def _by_phase(self) -> ByPhase:
        return by_phase(self.game, self.patroller, self.smugglers)


def breakdown(game: BorderGame, patroller: PatrolLike, smugglers: SmugglersLike) -> Breakdown:
    """Split the patroller's expected reward into penalties, losses and travel, by location."""
    patrol, _ = as_patrol(game, patroller)
    visits = _visits(game, patrol)
    flows, (rewards, detection, _) = _flows(game, patrol, smugglers, visits), game.sites
    sent, at_stake = rewards * flows.sent, rewards * flows.met
    _, paid, got_through = settle(sent, at_stake, flows.liable, detection, 0.0)
    paid, seized, got_through = (
        _over_phases(game, part) for part in (paid, detection * at_stake, got_through)
    )
    travel = _travel(game, patrol, visits)
    return Breakdown(paid, seized, got_through, travel, float((paid - got_through - travel).sum()))


def sensitivities(equilibrium: Evaluation) -> Sensitivities:
    """Return how the WCER changes with each reward, detection chance and traffic."""
    game, patrol = equilibrium.game, equilibrium.patroller
    visits = _visits(game, patrol)
    flows = _flows(game, patrol, equilibrium.smugglers, visits)

    def shaped_as(given: Floats, slopes: Floats) -> Floats:
        return slopes.reshape(given.shape) if given.ndim == 2 else _over_phases(game, slopes)

    passing = traffic_by_site(game) * (flows.sent - game.sites.detection * flows.met)
    traffic = game.traffic
    return Sensitivities(
        rewards=shaped_as(game.rewards, -passing),
        detection=shaped_as(game.detection, game.sites.rewards * flows.met + flows.liable),
        traffic=None if traffic is None else shaped_as(traffic, -_profits(game, patrol, visits)),
    )


def _profits(game: BorderGame, patrol: PatrolStrategy, visits: Floats) -> Floats:
    """Return, by site, what one more smuggler would earn, less the price of the supply he uses."""
    states, (rewards, detection, scales) = game.states, one_smuggler(game)
    guarded, chances = states.guard_chances(patrol)
    prices, profits = supply_prices(game, guarded, chances), np.empty((game.phases, game.n))
    for phase, (first, end) in enumerate(pairwise(states.phase_offsets)):  # as if unguarded
        order, own = first + prices[first:end].argsort(), rewards.reshape(profits.shape)[phase]
        cheaper = prices[order].searchsorted(own)
        steps, paid = (np.append(0, x[order].cumsum()) for x in (visits, visits * prices))
        profits[phase] = own * steps[cheaper] - paid[cheaper]
    origins, sites = guarded.owners(), states.sites(guarded)
    caught, net = detection[sites] * chances, rewards[sites] - prices[origins]
    gains, risks = net - caught * rewards[sites], caught * scales[sites]
    loads = game.cost.envelope.best_load(gains, risks)
    lost = np.maximum(net, 0) - gains * loads + risks * game.cost.shape(loads)
    return np.asarray(profits.ravel() - np.bincount(sites, visits[origins] * lost, profits.size))


def by_phase(game: BorderGame, patroller: PatrolLike, smugglers: SmugglersLike) -> ByPhase:
    """Return where the guards and the loads are in each phase."""
    patrol, _ = as_patrol(game, patroller)
    states, visits = game.states, phase_occupancy(game, patrol)
    guarded, chances = states.at_guards(patrol.rows, patrol.chances)  # of whatever strength
    coverage = np.bincount(
        states.sites(guarded), visits[guarded.owners()] * chances, game.phases * game.n
    )
    loads = _flows(game, patrol, smugglers, visits).sent
    return ByPhase(coverage.astype(np.float64).reshape(-1, game.n), loads.reshape(-1, game.n))


def phase_occupancy(game: BorderGame, patrol: PatrolStrategy) -> Floats:
    """Return `occupancy`, rescaled to sum to one within each phase.

    Each phase is worked out from the one before, since a late one can count for next to nothing.
    """
    shares, chain = occupancy(game, patrol), patrol.sparse()
    spans = [slice(*ends) for ends in pairwise(game.states.phase_offsets)]
    shares[spans[0]] /= shares[spans[0]].sum()
    for before, after in pairwise(spans):
        shares[after] = shares[before] @ chain[before, after]
    return shares


def displacement(game: BorderGame, loads: Floats) -> Displacement:
    """Compare mean loads, phases x n, with those on an unguarded border.

    There, a supply goes to the richest locations, and those that tie share it evenly.
    """
    tables = one_smuggler(game).rewards, traffic_by_site(game), unopposed_loads(game)
    rewards, traffic, unopposed = (table.reshape(loads.shape) for table in tables)
    changes = loads.copy()
    for phase, comers in enumerate(traffic):
        _, ties = np.unique(rewards[phase], return_inverse=True)
        sent, room = (np.bincount(ties, x) for x in (comers * unopposed[phase], comers))
        changes[phase] -= (sent / np.where(room > 0, room, 1))[ties]
    changes[(np.abs(changes) < 1e-12 * loads.max()) | (rewards == 0)] = 0
    changes *= traffic
    weights = phase_weights(game)
    return Displacement(weights @ np.maximum(-changes, 0), weights @ np.maximum(changes, 0))


def phase_weights(game: BorderGame) -> Floats:
    """Return the discounted share of steps that fall in each phase."""
    weights = game.discount ** np.arange(game.phases, dtype=np.float64)
    return np.asarray(weights / weights.sum())


class _Flows(NamedTuple):
    """Expected totals at each site, over some visits to each state."""

    sent: Floats
    """All loads."""
    met: Floats
    """The loads sent while the site is guarded, times the strength of its guard."""
    liable: Floats
    """The penalties on those, were every one found."""


def _visits(game: BorderGame, patrol: PatrolStrategy) -> Floats:
    return occupancy(game, patrol) / (1 - game.discount)


def _flows(
    game: BorderGame, patrol: PatrolStrategy, smugglers: SmugglersLike, visits: Floats
) -> _Flows:
    smugglers, states = as_smugglers(game, smugglers), game.states
    guarded, chances = states.guard_chances(patrol)
    origins, sites = guarded.owners(), states.sites(guarded)
    low, high, chance = smugglers.lottery(origins, guarded.columns)

    def at_guards(amounts: Floats) -> Floats:
        totals = np.bincount(sites, visits[origins] * chances * amounts, game.phases * game.n)
        return totals.astype(np.float64, copy=False)

    sent = smugglers.usual * np.bincount(states.phases, visits).repeat(game.n)
    unusual = smugglers.listed_means() - smugglers.usual[listed := smugglers.sites()]
    sent += np.bincount(listed, visits[smugglers.rows.owners()] * unusual, len(sent))
    liable = chance * game.penalty(sites, high) + (1 - chance) * game.penalty(sites, low)
    return _Flows(
        sent=np.maximum(sent, 0.0),
        met=at_guards(chance * high + (1 - chance) * low),
        liable=at_guards(liable),
    )


def _travel(game: BorderGame, patrol: PatrolStrategy, visits: Floats) -> Floats:
    origins, moves = patrol.rows.owners(), game.solo.moves
    made = assigned_moves(game, origins, patrol.rows.columns)
    spent = (visits[origins] * patrol.chances)[:, None] * moves.costs[made]
    ends = game.solo.posts[moves.rows.columns[made], 0]  # a step on the road is free
    return np.bincount(ends.ravel(), spent.ravel(), game.n).astype(np.float64, copy=False)


def _over_phases(game: BorderGame, by_site: Floats) -> Floats:
    return np.asarray(by_site.reshape(-1, game.n).sum(axis=0))
