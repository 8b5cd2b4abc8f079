"""Exact values of any strategies, and the best response of each side.

The patroller alone moves the state, so the smugglers' best response is myopic (the paper's
Corollary 1), and a patrol's worst case is one linear solve. Against fixed smugglers the
patroller faces an ordinary Markov decision process.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from border_env.model.envelopes import Lottery
from border_env.model.game import BorderGame, require_game
from border_env.model.moves import Moves
from border_env.model.rules import best_loads, catch, listed_reply, unopposed_loads, worth_by_phase
from border_env.policies.strategies import (
    PatrolLike,
    PatrolStrategy,
    SmugglersLike,
    SmugglerStrategy,
    as_patrol,
    as_smugglers,
    sure_patrol,
)
from border_env.support.arrays import Floats, Ints
from border_env.support.rows import Chain, Rows
from solvers.evaluation.blocks import over_blocks, over_entries
from solvers.evaluation.scans import best_moves, raise_to
from solvers.evaluation.shortlist import Shortlist
from solvers.markov.chain import discounted_sum

ROUNDING = 2.0**-47
"""Numbers this close, relative to the values of a game, count as equal: 32 units in last place."""


def wcer(game: BorderGame, patroller: PatrolLike) -> float:
    """Return a patrol's worst-case expected reward, averaged over the start distribution."""
    return float(worst_case_values(game, patroller) @ game.state_start)


def worst_case_values(game: BorderGame, patroller: PatrolLike) -> Floats:
    """Return a patrol's expected reward from each state, against best-response smugglers."""
    patrol, travel = as_patrol(game, patroller)
    return discounted_sum(patrol, worst_case_payoffs(game, patrol, travel), game.discount)


def worst_case_payoffs(game: BorderGame, patrol: PatrolStrategy, travel: Floats) -> Floats:
    """Return a patrol's expected reward for one step from each state, in the worst case."""
    states, usual = game.states, unopposed_loads(game)
    rows, chances = states.guard_chances(patrol)
    rationed = None
    if game.supply is not None:
        rows, chances, rationed = listed_reply(game, rows, chances)
    listed, rewards = states.sites(rows), game.sites.rewards

    def gains(span: slice) -> tuple[Floats]:
        sites = listed[span].astype(np.intp)
        loads = best_loads(game, sites, chances[span]) if rationed is None else rationed[span]
        deterred = rewards[sites] * (usual[sites] - loads)
        return (deterred + chances[span] * catch(game, sites, loads),)

    gained = rows.sum(*over_entries(rows.size, gains)) - patrol.rows.sum(patrol.chances * travel)
    return gained - worth_by_phase(game, usual).take(states.phases)


def no_patrol_value(game: BorderGame) -> float:
    """Return the expected reward of a border that nobody guards, and where nobody travels."""
    require_game(game)
    weights = game.discount ** np.arange(game.phases)
    lost = weights @ worth_by_phase(game, unopposed_loads(game)) / weights.sum()
    return float(-lost / (1 - game.discount))


def skill(game: BorderGame, value: float, optimum: float) -> float:
    """Return the share of the optimum's gain over no patrol that a value achieves.

    1 is optimal, and 0 is no better than no patrol. Where no patrol gains anything, it is NaN.
    """
    unguarded = no_patrol_value(game)
    effect = optimum - unguarded
    return (value - unguarded) / effect if effect > 1e-12 * abs(unguarded) else math.nan


def expected_values(game: BorderGame, patroller: PatrolLike, smugglers: SmugglersLike) -> Floats:
    """Return the patroller's expected discounted reward from each state, for any two strategies."""
    patrol, travel = as_patrol(game, patroller)
    smugglers, (rows, chances) = as_smugglers(game, smugglers), game.states.guard_chances(patrol)
    met = smugglers.lottery(rows.owners(), rows.columns)
    caught = rows.sum(chances * _mean_catch(game, game.states.sites(rows), met))
    payoffs = caught - patrol.rows.sum(patrol.chances * travel) - _sent(game, smugglers)
    return discounted_sum(patrol, payoffs, game.discount)


def best_smugglers(game: BorderGame, patroller: PatrolLike) -> SmugglerStrategy:
    """Return the smugglers' deterministic best response, with the smallest load among ties."""
    patrol, _ = as_patrol(game, patroller)
    rows, _, loads = listed_reply(game, *game.states.guard_chances(patrol))
    return smugglers_on(game, rows, Lottery(loads, loads, np.ones_like(loads)))


def smugglers_on(game: BorderGame, rows: Rows, loads: Lottery) -> SmugglerStrategy:
    """Return smugglers who send `loads` at the listed entries, and as if unopposed elsewhere."""
    usual, phases = unopposed_loads(game), game.states.phases
    return SmugglerStrategy.trusted(usual=usual, phases=phases, rows=rows, **loads._asdict())


def best_patroller(game: BorderGame, smugglers: SmugglersLike) -> PatrolStrategy:
    """Return the patroller's best response to smugglers, which is deterministic."""
    problem = PatrolProblem(game, as_smugglers(game, smugglers), Shortlist(game.states))
    return problem.solve(np.zeros(game.states.n))[0]


@dataclass(frozen=True)
class Greedy:
    """The best move from each state under some values, its reward now, and in all."""

    targets: Ints
    payoffs: Floats
    values: Floats


class Stakes(NamedTuple):
    """All that the patroller needs to know of smugglers, in expectation.

    Attributes:
        sent: by state, the worth of all their loads.
        usual: by site, what a guard there gains, in the states that do not list it.
        listed: the same for each state's listed sites.
    """

    sent: Floats
    usual: Floats
    listed: Chain


def _stakes(game: BorderGame, smugglers: SmugglerStrategy) -> Stakes:
    sent = _sent(game, smugglers)  # first, while the least is held: a solve's memory peaks here
    sites = smugglers.sites()

    def catches(span: slice) -> tuple[Floats]:
        loads = Lottery(smugglers.low[span], smugglers.high[span], smugglers.chance[span])
        return (_mean_catch(game, sites[span].astype(np.intp), loads),)

    listed = Chain(smugglers.rows.offsets, sites, *over_entries(len(sites), catches))
    return Stakes(sent, catch(game, slice(None), smugglers.usual), listed)


class PatrolProblem:
    """The Markov decision process that fixed smugglers set the patroller."""

    def __init__(
        self, game: BorderGame, smugglers: SmugglerStrategy | Stakes, shortlist: Shortlist
    ) -> None:
        self._game, self._shortlist = game, shortlist
        stakes = smugglers if isinstance(smugglers, Stakes) else _stakes(game, smugglers)
        self._sent, self._usual_catch, self._listed = stakes
        self._listed.targets.setflags(write=False)  # as without a clock: one compiled form serves

    def bellman_operator(self, values: Floats) -> Greedy:
        future, shortlist = self._game.discount * values, self._shortlist
        if shortlist.is_whole:
            return self._best_among(shortlist.moves, future)
        ties = ROUNDING * float(np.abs(future).max() + self._most.max())

        def solve_listed(moves: Moves) -> tuple[Greedy, Floats]:
            greedy = self._best_among(moves, future)
            return greedy, greedy.values + self._sent - ROUNDING * self._sent

        return shortlist.settle(future, self._most, ties, solve_listed)

    @cached_property
    def _most(self) -> Floats:
        """The most that a move into each state catches, from wherever it is made."""
        by_site = self._usual_catch.copy()
        raise_to(by_site, self._listed)
        return self._game.states.over_guards(by_site)

    def _best_among(self, moves: Moves, future: Floats) -> Greedy:
        states = self._game.states
        strengths = np.array(states.strengths) if states.has_strengths else np.empty((0, 0))
        guards = states.guarded_sites, strengths
        allowed, listed = moves.rows.chain(moves.costs), self._listed

        def scan(span: slice) -> tuple[Any, ...]:
            return best_moves(
                allowed.block(span), *guards, future, self._usual_catch, listed.block(span)
            )

        targets, payoffs, maxima = over_blocks(moves.rows, scan)
        return Greedy(targets, payoffs - self._sent, maxima - self._sent)

    def solve(self, values: Floats) -> tuple[PatrolStrategy, Floats]:
        """Run policy iteration from a guess. Return the best patrol and its values."""
        game, greedy = self._game, self.bellman_operator(values)
        targets, payoffs, level = greedy.targets, greedy.payoffs, np.full(len(values), -np.inf)
        while True:
            patrol = sure_patrol(targets)
            values = discounted_sum(patrol, payoffs, game.discount)
            greedy = self.bellman_operator(values)
            noise = ROUNDING * (np.abs(values).max() + self._sent.max())
            better = (greedy.values > values + noise) & (greedy.targets != targets)
            level, before = values, level
            if not better.any() or not (level > before).any():
                return patrol, values
            targets = np.where(better, greedy.targets, targets)
            payoffs = np.where(better, greedy.payoffs, payoffs)


def _mean_catch(game: BorderGame, sites: Ints, loads: Lottery) -> Floats:
    high = catch(game, sites, loads.high)
    return loads.chance * high + (1 - loads.chance) * catch(game, sites, loads.low)


def _sent(game: BorderGame, smugglers: SmugglerStrategy) -> Floats:
    """Return the expected worth of all loads together, in each state."""
    return smugglers.totals(smugglers.listed_means(), game.sites.rewards)
