"""One patroller's game, with her team-mates replaced by caps on the loads and a price on each.

The first turns of the clock each have caps of their own, and the last of them repeats for ever.
In each state she may name the price of a load, within any of some bands. Each band has its caps.
"""

import math
from typing import NamedTuple

import numpy as np

from border_env.model.game import BorderGame
from border_env.model.rules import one_smuggler, traffic_by_site
from border_env.policies.strategies import PatrolStrategy
from border_env.support.arrays import Floats
from solvers.exact.shapley import shape_of
from solvers.large_teams.relaxation_kernel import (
    RelaxedGame,
    RelaxedPolicy,
    backward,
    forward,
    prevent,
    scratch_for,
)
from solvers.markov.chain import discounted_sum

_MOST_REPEATS = 100
"""The steps for which play is followed after the last turn begins. That shapes no bound."""

_FEW_STATES = 100
"""With no more, a dense solve is as quick as elimination, and needs no compiling."""


class Play(NamedTuple):
    """Her discounted totals from a start. The last turn includes its repeats."""

    visits: Floats
    """Turns x states."""
    lost: Floats
    """Steps x bands x n: her share of what a higher cap would let through, less its price."""
    prevented: Floats
    """The same: what she would win back."""


class Relaxation:
    """Solves the game again and again as its caps change, each time from the last solution.

    Attributes:
        values: (turns + 1) x states of `game.solo`. The last row is where the next solve starts.
    """

    def __init__(self, game: BorderGame, turns: int) -> None:
        self.game, self.turns, self.steps, solo = game, turns, turns * game.phases, game.solo
        traffic, (rewards, detection, scales) = traffic_by_site(game), one_smuggler(game)
        tables = rewards * (traffic > 0), scales, traffic
        rewards, scales, traffic = (np.array(x.reshape(game.phases, game.n)) for x in tables)
        self.border = RelaxedGame(
            solo.moves.rows.chain(solo.moves.costs),
            np.array(solo.phase_offsets, np.int64),
            np.array(solo.kinds, np.int64),
            np.array(solo.guarded[:, 0], np.int64),
            solo.over_guards(traffic.ravel() * detection),
            rewards,
            scales,
            traffic,
            _shares(game),
            shape_of(game),
            game.discount,
            game.supply or 0.0,
        )
        self.values, by_state = np.zeros((turns + 1, solo.n)), (turns, solo.n)
        chances, bands = np.zeros((turns, solo.moves.rows.size)), np.zeros(by_state, np.int64)
        self._policy = RelaxedPolicy(chances, bands, np.zeros(by_state), np.zeros(by_state))
        self._scale = float(game.sites.rewards.max())

    def improve(self, edges: Floats, caps: Floats, tolerance: float = 1e-4) -> float:
        """Do a round of policy iteration. Return the most by which `values[0]` may be too low.

        Args:
            edges: steps x (bands + 1), the prices at which the bands begin and end.
            caps: steps x bands x n.
            tolerance: how far above its value a state may be left, as a share of the best reward.
        """
        game, values, policy = self.game, self.values, self._policy
        scratch = scratch_for(*caps.shape[1:])
        backward(self.border, edges, caps, values, policy, tolerance * self._scale, scratch)
        residual = (values[-2] - values[-1])[: game.solo.phase_offsets[1]].max(initial=0.0)
        values[-1] = self._repeating_values()
        return float(residual * game.discount**self.steps / (1 - game.discount**game.phases))

    def play(self, caps: Floats, start: Floats) -> Play:
        """Follow the last policy from a start, which may add up several patrollers'."""
        game, border, policy = self.game, self.border, self._policy
        repeats = math.ceil(min(3 / (1 - game.discount), _MOST_REPEATS) / game.phases)
        visits, prevented = np.zeros(policy.prices.shape), np.zeros(caps.shape)
        steps = self.steps + (repeats - 1) * game.phases
        forward(border, policy, steps, np.stack([start, np.zeros_like(start)]), visits)
        prevent(border, caps, policy, visits, prevented)
        return Play(visits, self._lost(visits, caps.shape[1]), prevented)

    def by_step(self, amounts: Floats) -> Floats:
        """Add up a table of turns x states over the states of each step."""
        return np.add.reduceat(amounts, self.border.phase_offsets[:-1], axis=1).ravel()

    def mean_prices(self, visits: Floats) -> Floats:
        """Return the price that she names in each step, on average."""
        return self.by_step(visits * self._policy.prices) / np.maximum(self.by_step(visits), 1e-300)

    def arrival_values(self) -> Floats:
        """Return turns x states: what it is worth to arrive in each state during each turn."""
        return np.where(self.game.solo.phases == 0, self.values[1:], self.values[:-1])

    def _repeating_values(self) -> Floats:
        """Return what the policy's last turn is worth, if it repeats for ever."""
        game, rows = self.game, self.game.solo.moves.rows
        chances, payoffs = self._policy.chances[-1], self._policy.payoffs[-1]
        if rows.n <= _FEW_STATES:
            system = np.eye(rows.n)
            system[rows.owners(), rows.columns] -= game.discount * chances
            return np.asarray(np.linalg.solve(system, payoffs), np.float64)
        patrol = PatrolStrategy.trusted(rows=rows.keep(chances > 0), chances=chances[chances > 0])
        return discounted_sum(patrol, payoffs, game.discount, self.values[-2])

    def _lost(self, visits: Floats, bands: int) -> Floats:
        border, solo, policy = self.border, self.game.solo, self._policy
        steps = np.arange(self.turns)[:, None] * self.game.phases + solo.phases
        cells, borne = steps * bands + policy.bands, visits * border.shares[solo.phases, solo.kinds]
        weights, paid = (
            np.bincount(cells.ravel(), x.ravel(), self.steps * bands).reshape(
                self.turns, -1, bands, 1
            )
            for x in (borne, borne * policy.prices)
        )
        lost = border.traffic[:, None] * (weights * border.rewards[:, None] - paid)
        return lost.reshape(self.steps, bands, -1)


def _shares(game: BorderGame) -> Floats:
    """Return phases x kinds: shares that add up to one over the team, by how well each can see."""
    solo, counts = game.solo, np.bincount(game.kinds)
    strongest = np.full((game.phases, len(counts)), 1e-9)
    earlier = (solo.phases - 1) % game.phases
    np.maximum.at(strongest, (earlier, solo.kinds), solo.over_guards(np.ones(game.phases * game.n)))
    return np.asarray(strongest / (strongest @ counts)[:, None])
