"""Play a team of any size, a step at a time, without listing its states."""

from collections.abc import Callable
from itertools import islice

import numpy as np

from border_env.model.game import BorderGame
from border_env.model.rules import best_reply, settle
from border_env.policies.dispatchers import Dispatcher, as_dispatcher, draw_starts, play
from border_env.simulation.match import Moments, Pairing, horizon_for
from border_env.simulation.result import Progress, Simulation
from border_env.support import checks
from border_env.support.arrays import Floats, Ints, Seed

Deviation = Callable[[Floats, np.random.Generator], Floats]
"""Turns the best loads of a step, copies x n, into those that are sent."""

_BATCH_ENTRIES = 1 << 15
_BATCH_DRAWS = 40_000
"""What a step costs in Python, however few copies share it."""


class DispatchedMatch(Pairing):
    """A dispatcher against smugglers who reply to the chances that it states at each step.

    Only the guards that are really drawn find anything, so false chances show in the reward.
    """

    def __init__(
        self, game: BorderGame, patroller: Dispatcher, deviation: Deviation | None = None
    ) -> None:
        self.game, self._deviation = game, deviation
        self._dispatcher = as_dispatcher(game, patroller)
        team, moves = game.patrollers, game.solo.moves
        worth = game.sites.rewards.reshape(game.phases, -1).sum(axis=1).max()
        self.least = float(-worth - team * moves.costs.max())
        self.most = float(min(team, game.n) * game.penalty(slice(None), 1.0).max())
        self._batch = min(
            max(_BATCH_ENTRIES // game.n, 8), self._dispatcher.at_once or _BATCH_ENTRIES
        )
        # Fitted to the patrols of `solvers.approximate`. Sharing out a supply is a search.
        replying = game.n * (25 if game.supply is None else 130)
        ordering = 1000 + team * (50 + 7 * moves.rows.size / moves.rows.n)
        self.work = ordering + replying + _BATCH_DRAWS / self._batch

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
        game, rng = self.game, checks.generator(seed)
        rates = np.full(game.n, game.discount) if smuggler_discounts is None else smuggler_discounts
        steps = horizon or horizon_for(max(game.discount, rates.max()))
        parts, own, visits = Moments(5), Moments(game.n), np.zeros(game.n)
        while copies := min(self._batch, episodes - parts.count):
            team = draw_starts(game, copies, rng) if start is None else np.tile(start, (copies, 1))
            totals, returns, visited = self._play(team, steps, rates, rng)
            parts.add(totals)
            own.add(returns.T)
            visits += visited
            if progress:
                progress(parts.count, episodes)
        visits *= (1 - game.discount) / (1 - game.discount**steps) / episodes
        return self._simulation(parts, steps, visits, None if smuggler_discounts is None else own)

    def _play(
        self, team: Ints, steps: int, rates: Floats, rng: np.random.Generator
    ) -> tuple[Floats, Floats, Floats]:
        """Return each copy's five sums, its smugglers' returns, and all visits together."""
        game, solo, copies = self.game, self.game.solo, len(team)
        totals, returns = np.zeros((5, copies)), np.zeros((copies, game.n))
        visits, copy = np.zeros(game.n), np.arange(copies)[:, None]
        for step, (_, orders) in enumerate(islice(play(self._dispatcher, team, rng), steps)):
            phase, weight = step % game.phases, game.discount**step
            sites = slice(phase * game.n, (phase + 1) * game.n)
            loads = best_reply(game, np.full(copies, phase), orders.guard_chances)
            loads = self._deviation(loads, rng) if self._deviation else loads
            guarded = np.zeros((copies, game.n + 1), bool)  # the road, -1, is last
            guarded[copy, solo.guarded[solo.moves.rows.columns[orders.moves], 0]] = True
            found = guarded[:, :-1] & (rng.random(loads.shape) < game.sites.detection[sites])
            sent, travel = game.sites.rewards[sites] * loads, solo.moves.costs[orders.moves].sum(1)
            earned, paid, passed = settle(sent, sent, game.penalty(sites, loads), found, 0.0)
            sums = [part.sum(axis=1) for part in (found * loads, paid, passed)]
            totals += weight * np.array([earned.sum(axis=1) - travel, *sums, travel])
            returns -= rates**step * earned
            visits += weight * guarded[:, :-1].sum(axis=0)
        return totals, returns, visits
