"""Mirror ascent on a weighted mean of games' WCERs, for games that each have their own supply.

No one border game has that mean for its value. But the mean is concave in each state's chances, and
the smugglers' best replies give its slopes. Their mean reply is one that they could make in each
game, so the patroller's best response to it bounds the mean from above.
"""

from collections.abc import Sequence

import numpy as np

from border_env.model.envelopes import Lottery
from border_env.model.game import BorderGame
from border_env.model.rules import catch, listed_reply, unopposed_loads, worth_by_phase
from border_env.model.states.graph import NOWHERE
from border_env.policies.strategies import PatrolStrategy, SmugglerStrategy, as_patrol
from border_env.support.arrays import Floats
from solvers.evaluation.values import smugglers_on
from solvers.markov.chain import discounted_sum

_STEPS = 30
_RATE = 0.4


def ascend(
    games: Sequence[BorderGame], weights: Floats, start: PatrolStrategy
) -> tuple[PatrolStrategy, list[SmugglerStrategy]]:
    """Shift the chances among the moves that `start` uses. Return both sides' mean strategies."""
    rows, chances, discount = start.rows, start.chances, games[0].discount
    origins, (_, travel) = rows.owners(), as_patrol(games[0], start)
    replies = [_Replies(game, start) for game in games]
    total, values, squares = np.zeros(rows.size), None, np.zeros(rows.n)
    for step in range(1, _STEPS + 1):
        patrol = PatrolStrategy.trusted(rows=rows, chances=chances)
        gains, lost = -travel, np.zeros(rows.n)
        for weight, reply in zip(weights, replies, strict=True):
            caught, sent = reply.to(patrol, step)
            gains, lost = gains + weight * caught, lost + weight * sent
        values = discounted_sum(patrol, rows.sum(chances * gains) - lost, discount, values)
        worth = gains + discount * values[rows.columns]
        advantages = worth - rows.sum(chances * worth)[origins]
        total += step * chances
        squares += rows.sum(chances * advantages**2)  # AdaGrad's rate, for each state
        rises = _RATE * advantages / (np.sqrt(squares) + 1e-12 * lost.max() + 1e-300)[origins]
        chances = chances * np.exp(rises.clip(-1, 1))
        chances /= rows.sum(chances)[origins]
    mean = PatrolStrategy.trusted(rows=rows, chances=total / rows.sum(total)[origins])
    return mean, [reply.mean() for reply in replies]


class _Replies:
    """One game's best replies to patrols that all use the same moves."""

    def __init__(self, game: BorderGame, patrol: PatrolStrategy) -> None:
        states, targets = game.states, patrol.rows.columns
        self._game, usual = game, unopposed_loads(game)
        self._rows, _, _ = listed_reply(game, *states.guard_chances(patrol))
        self._sites, guarded = states.sites(self._rows), states.guarded[targets]
        origins = patrol.rows.owners().repeat(guarded.shape[1])
        self._met = self._rows.find(origins, guarded.clip(0).ravel()).reshape(guarded.shape)
        self._strengths = states.strengths[targets] * (guarded != NOWHERE)
        self._rewards = game.sites.rewards[self._sites]
        self._unlisted = worth_by_phase(game, usual)[states.phases] - self._rows.sum(
            self._rewards * usual[self._sites]
        )
        self._total, self._count = np.zeros(self._rows.size), 0.0

    def to(self, patrol: PatrolStrategy, weight: float) -> tuple[Floats, Floats]:
        """Return what each move would catch of the best reply, and its worth in each state."""
        game = self._game
        _, _, loads = listed_reply(game, *game.states.guard_chances(patrol))
        self._total += weight * loads
        self._count += weight
        catches = np.append(catch(game, self._sites, loads), 0.0)[self._met]
        sent = self._unlisted + self._rows.sum(self._rewards * loads)
        return (self._strengths * catches).sum(axis=1), sent

    def mean(self) -> SmugglerStrategy:
        loads = self._total / self._count
        return smugglers_on(self._game, self._rows, Lottery(loads, loads, np.ones_like(loads)))
