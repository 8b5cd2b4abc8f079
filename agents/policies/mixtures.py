"""A mixture of patrols, of which one is drawn for a whole episode.

The smugglers know the mixture but not the draw. Each move tells them something of it, so they
reply to the chances of a guard under their belief, which they update by Bayes' rule. That makes a
mixture easier to exploit than the average of its members.
"""

from collections.abc import Sequence

import numpy as np

from border_env import BorderGame, Dispatcher, Orders, PatrolStrategy
from border_env.policies.dispatchers import as_dispatcher
from border_env.support.arrays import Floats, Ints


class MixedPatrol(Dispatcher):
    _drawn: Ints | None = None

    def __init__(
        self, game: BorderGame, patrols: Sequence[PatrolStrategy | Dispatcher], chances: Floats
    ) -> None:
        super().__init__(game)
        self._joint = [patrol for patrol in patrols if isinstance(patrol, PatrolStrategy)]
        if game.patrollers > 1 and len(self._joint) < len(patrols):
            raise ValueError("a mixture of a team's patrols must hold joint strategies alone")
        self._patrols, self._prior = [as_dispatcher(game, patrol) for patrol in patrols], chances
        self.at_once = min((each.at_once for each in self._patrols if each.at_once), default=None)

    def reset(self) -> None:
        self._drawn = None
        for patrol in self._patrols:
            patrol.reset()

    def orders(self, members: Ints, rng: np.random.Generator) -> Orders:
        copies = np.arange(len(members))
        if self._drawn is None:
            self._drawn = rng.choice(len(self._prior), len(copies), p=self._prior)
            self._beliefs = np.outer(self._prior, np.ones(len(copies)))
        orders = [patrol.orders(members, rng) for patrol in self._patrols]
        moves, guard_chances = (np.array(part) for part in zip(*orders, strict=True))
        made = moves[self._drawn, copies]
        expected = np.einsum("pc,pcn->cn", self._beliefs, guard_chances)
        self._beliefs *= self._likelihoods(members, made, guard_chances)
        self._beliefs[self._drawn, copies] += 1e-300  # rounding must not rule out the truth
        self._beliefs /= self._beliefs.sum(axis=0)
        return Orders(made, expected.clip(0, 1))

    def _likelihoods(self, members: Ints, moves: Ints, guard_chances: Floats) -> Floats:
        """Return patrols x copies: the chance that each would have made these moves."""
        game, arrived = self.game, self.game.solo.moves.rows.columns[moves]
        if game.patrollers > 1:
            ends = game.states.index(members), game.states.index(arrived)
            return np.array([np.append(p.chances, 0.0)[p.rows.find(*ends)] for p in self._joint])
        road = np.maximum(1 - guard_chances.sum(axis=-1, keepdims=True), 0.0)
        by_action = np.concatenate([guard_chances, road], axis=-1)
        return np.asarray(by_action[:, np.arange(len(moves)), game.solo.actions[arrived[:, 0]]])
