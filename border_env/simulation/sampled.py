"""Play any patrol against any smugglers, a step at a time, without listing the team's states."""

from collections.abc import Callable
from itertools import islice

import numpy as np

from border_env.model.encounters import Encounters
from border_env.model.game import BorderGame
from border_env.model.rules import best_reply, within_supply
from border_env.policies.adapter import Smugglers, as_opponent, at_once
from border_env.policies.dispatchers import Dispatcher, as_dispatcher, draw_starts, play
from border_env.policies.observations import encoder
from border_env.policies.strategies import PatrolLike
from border_env.simulation.match import Moments, Pairing, horizon_for
from border_env.simulation.result import Progress, Simulation
from border_env.support import checks
from border_env.support.arrays import Floats, Ints, Seed

Deviation = Callable[[int, Floats, np.random.Generator], Floats]
"""Turns the best loads of a step in some phase, copies x n, into those that are sent."""

_BATCH_ENTRIES = 1 << 16
_BATCH_DRAWS = 40_000
"""What a step costs in Python, however few copies share it."""


class DispatchedMatch(Pairing):
    """A patrol against given smugglers, or else the best reply to its chances at each step."""

    def __init__(
        self,
        game: BorderGame,
        patroller: Dispatcher | PatrolLike,
        deviation: Deviation | None = None,
        *,
        smugglers: Smugglers | None = None,
    ) -> None:
        self.game, self.deviation, self.dispatcher = game, deviation, as_dispatcher(game, patroller)
        self.smugglers = as_opponent(smugglers, encoder(game), "smugglers") if smugglers else None
        team, moves = game.patrollers, game.solo.moves
        worth = game.sites.rewards.reshape(game.phases, -1).sum(axis=1).max()
        penalties = min(team, game.n) * game.penalty(slice(None), 1.0).max()
        self._bound_rewards(-worth - team * moves.costs.max(), penalties)
        limits = self.dispatcher.at_once, at_once(self.smugglers) if self.smugglers else None
        self.batch = min(filter(None, (max(_BATCH_ENTRIES // game.n, 8), *limits)))
        # Fitted to the patrols of `solvers.approximate`. Sharing out a supply is a search.
        replying = game.n * (25 if game.supply is None else 130)
        ordering = 1000 + team * (50 + 7 * moves.rows.size / moves.rows.n)
        self.work = ordering + replying + _BATCH_DRAWS / self.batch

    def play(
        self,
        episodes: int,
        seed: Seed,
        *,
        start: Ints | None = None,
        horizon: int | None = None,
        smuggler_discounts: Floats | None = None,
        progress: Progress | None = None,
    ) -> Simulation:
        """Only the guards that are drawn find anything, so false chances show in the reward."""
        game, rates = self.game, smuggler_discounts
        steps = horizon or horizon_for(max(game.discount, 0 if rates is None else rates.max()))
        weights = game.discount ** np.arange(0.0, steps, game.phases)
        tally = Tally(self, steps, weights, checks.generator(seed), rates=rates)
        while copies := min(self.batch, episodes - tally.returns.count):
            tally.play(
                draw_starts(game, copies, tally.rng)
                if start is None
                else np.tile(start, (copies, 1))
            )
            if progress:
                progress(tally.returns.count, episodes)
        return tally.simulation()


class Tally:
    """What the episodes of a match have come to so far.

    Args:
        weights: that of each turn of the clock. Within a turn, steps are discounted as usual.
        in_expectation: whether a step pays its mean under the patrol's stated chances of a guard,
            rather than what the guards that were drawn find.
        rates: each smuggler's own discount, if their returns are wanted.

    Attributes:
        sums: parts x phases x n, with each turn's weight. The parts are the guards, the loads,
            the loads found, their worth, the penalties, the worth that got through, and travel.
        by_turn: the reward of each turn, without its weight.
    """

    def __init__(
        self,
        match: DispatchedMatch,
        steps: int,
        weights: Floats,
        rng: np.random.Generator,
        *,
        in_expectation: bool = False,
        rates: Floats | None = None,
    ) -> None:
        self.match, self.steps, self.weights, self.rng = match, steps, weights, rng
        self._in_expectation, self._rates, game = in_expectation, rates, match.game
        self._encounters = Encounters(game)
        self.by_phase = game.discount ** np.arange(float(game.phases))
        self.returns, self._own = Moments(1), None if rates is None else Moments(game.n)
        self.sums, self.by_turn = np.zeros((7, game.phases, game.n)), np.zeros(len(weights))

    def play(self, starts: Ints) -> None:
        """Play an episode from each row of `starts`."""
        match, game, solo, copies = self.match, self.match.game, self.match.game.solo, len(starts)
        returns, own, rng = np.zeros(copies), np.zeros((copies, game.n)), self.rng
        # With a generator of their own, the smugglers leave the patrol the same paths for a seed.
        theirs = rng.spawn(1)[0] if match.smugglers else rng
        smugglers = match.smugglers and match.smugglers.for_episode(copies, theirs)
        steps = islice(play(match.dispatcher, starts, rng), self.steps)
        for step, (members, (moves, guarded)) in enumerate(steps):
            turn, phase = divmod(step, game.phases)
            if smugglers:
                loads, _ = within_supply(game, phase, smugglers.act_checked(members, theirs))
                smugglers.observe(members, moves)
            else:
                loads = best_reply(game, np.full(copies, phase), guarded)
            loads = match.deviation(phase, loads, rng) if match.deviation else loads
            arrivals, costs = solo.moves.rows.columns[moves], solo.moves.costs[moves]
            if self._in_expectation:
                found, seized, paid, passed = self._encounters.mean(phase, guarded, loads)
            else:
                guarded = self._encounters.guards(arrivals)
                found, seized, paid, passed = self._encounters.draw(phase, guarded, loads, rng)
            if solo.has_strengths:  # a weak guard covers a location as well as a strong one
                guarded = np.sign(self._encounters.guards(arrivals))
            earned, posts = paid - passed, solo.guarded[arrivals, 0]
            rewards = self.by_phase[phase] * (earned.sum(axis=1) - costs.sum(axis=1))
            returns += self.weights[turn] * rewards
            self.by_turn[turn] += rewards.sum()
            if self._rates is not None:
                own -= self._rates**step * earned
            parts = guarded, loads, found * loads, seized, paid, passed
            travel = np.bincount(posts.ravel() + 1, costs.ravel(), game.n + 1)[1:]
            totals = np.array([*(part.sum(axis=0) for part in parts), travel])
            self.sums[:, phase] += self.weights[turn] * totals
        self.returns.add(returns[None])
        if self._own:
            self._own.add(own.T)

    def simulation(self) -> Simulation:
        guards, _, seized, _, *paid = self.by_phase @ self.sums / self.returns.count
        visits = guards / np.outer(self.weights, self.by_phase).ravel()[: self.steps].sum()
        parts = np.sum([seized, *paid], axis=1)
        return self.match.summary(self.returns, parts, self.steps, visits, self._own)
