"""Users' patrols as dispatchers, which state the chances that smugglers would reply to."""

from collections.abc import Sequence
from itertools import islice

import numpy as np
from scipy import sparse

from border_env.model.game import BorderGame
from border_env.model.rules import reply_and_reward
from border_env.policies.dispatchers import (
    Dispatcher,
    Options,
    Orders,
    draw_starts,
    independent_orders,
    play,
)
from border_env.policies.functions import Choices, Policy
from border_env.support.arrays import Floats, Ints

_LONG_TRIALS, _SHORT_TRIALS = [256] * 4, [8] * 60
"""The steps of the episodes that are played twice, to notice late draws and rare early ones."""

_MOST_ORDERED_MOVES = 200_000


class Chooser(Dispatcher):
    """A patrol that moves by the `choices` of a function or a model.

    Args:
        is_steady: whether its answers are known to follow from the state, so that copies in the
            same state need be asked only once.
    """

    playing: Policy | None = None
    """Who plays the episodes under way."""

    def __init__(self, policy: Policy, *, is_steady: bool = False) -> None:
        super().__init__(policy.game)
        self.policy, self.at_once, self._is_steady = policy, policy.at_once, is_steady

    def reset(self) -> None:
        self.playing = None

    def orders(self, members: Ints, rng: np.random.Generator) -> Orders:
        game, distinct, copies = self.game, members, np.arange(len(members))
        if self._is_steady:
            distinct, copies = np.unique(members, axis=0, return_inverse=True)
        self._last = choices, copies = self.choices(distinct, rng), copies.ravel()
        orders = independent_orders(game, members, choices.draw(copies, rng), rng)
        if choices.counts.max() > 1:
            rows = Options.allowed(game, distinct.repeat(choices.counts, axis=0), choices.chances)
            orders = Orders(orders.moves, choices.mean(rows.guard_chances(game))[copies].clip(0, 1))
        assert self.playing is not None
        self.playing.observe(members, orders.moves)
        return orders

    def choices(self, members: Ints, rng: np.random.Generator) -> Choices:
        """Return the policy's choices, in which a masked action counts as what replaces it."""
        if self.playing is None:
            self._own_rng = rng.spawn(1)[0]
            self.playing = self.policy.for_episode(len(members), self._own_rng)
        choices, actions = self.playing.choices(members, self._own_rng), self.policy.encoder.actions
        states = members.repeat(choices.counts, axis=0)
        masks, asked = actions.masks(states), choices.chances
        if (lost := (asked * (masks == 0)).sum(axis=-1)).any():
            asked, stuck = asked * masks, np.nonzero(lost)
            moves, _ = actions.moves(states[stuck], masks[stuck].argmin(axis=-1))
            asked[(*stuck, actions.rows.columns[moves])] += lost[stuck]
        return choices._replace(chances=asked)

    def table(self, members: Ints, rng: np.random.Generator) -> Floats:
        """Return a lone patroller's chances of each action, for episodes that start here."""
        self.reset()
        choices = self.choices(members, rng)
        return choices.mean(choices.chances[:, 0])

    def exact_wcer(self) -> float | None:
        """Value a small team whose members draw alone and remember nothing, or else return None.

        A policy may tell its patrollers apart, so the chain runs over the states in each order.
        """
        from scipy.sparse.linalg import spsolve  # slow to import

        game, solo, rows = self.game, self.game.solo, self.game.solo.moves.rows
        if not self._is_steady or rows.size**game.patrollers > _MOST_ORDERED_MOVES:
            return None
        members = np.indices((solo.n,) * game.patrollers).reshape(game.patrollers, -1).T
        phases, total = solo.phases[members], len(members)
        kept = np.flatnonzero(
            ((phases == phases[:, :1]) & (solo.kinds[members] == game.kinds)).all(1)
        )
        self.reset()
        choices = self.choices(members := members[kept], np.random.default_rng(0))
        self.reset()
        if choices.counts.max() > 1:
            return None
        guard_chances = Options.allowed(game, members, choices.chances).guard_chances(game)
        rewards = reply_and_reward(game, phases[kept, 0], guard_chances.clip(0, 1))[1]
        origins, targets, chances = np.arange(len(kept)), 0 * kept, np.ones(len(kept))
        for patroller, states in enumerate(members.T):
            moves, counts = rows.entries_of(states[origins])
            origins, arrivals = origins.repeat(counts), rows.columns[moves]
            own = choices.chances[origins, patroller, solo.actions[arrivals]]
            targets, chances = (
                targets.repeat(counts) * solo.n + arrivals,
                chances.repeat(counts) * own,
            )
            rewards -= np.bincount(origins, chances * solo.moves.costs[moves])
        chain = sparse.csc_array((chances, (origins, targets)), (len(kept), total))[:, kept]
        values = spsolve(sparse.eye_array(len(kept), format="csc") - game.discount * chain, rewards)
        return float(game.solo_starts[range(game.patrollers), members].prod(axis=1) @ values)

    def _chance_of(self, members: Ints, moves: Ints, guard_chances: Floats) -> Floats:
        (choices, copies), made = self._last, self.policy.encoder.actions.rows.columns[moves]
        firsts, counts = (choices.counts.cumsum() - choices.counts)[copies], choices.counts[copies]
        owners = np.arange(len(moves)).repeat(counts)
        rows = np.arange(len(owners)) + (firsts - counts.cumsum() + counts)[owners]
        each = choices.chances[rows[:, None], np.arange(moves.shape[1]), made[owners]]
        return np.bincount(owners, choices.weights[rows] * each.prod(axis=1)).astype(np.float64)

    def hidden_draw(self) -> Ints | None:
        """Return a state in which the policy's answers differ after the same history, if found."""
        rng, needed = np.random.default_rng(0), int(7 / (1 - self.game.discount))
        for steps in _LONG_TRIALS + _SHORT_TRIALS if self.at_once else _LONG_TRIALS[:1]:
            starts, state = draw_starts(self.game, self.at_once or 32, rng), rng.bit_generator.state
            first = list(islice(play(self, starts, rng), min(steps, needed)))
            rng.bit_generator.state = state  # our draws repeat, but the policy's are spawned anew
            for (members, one), (_, other) in zip(first, play(self, starts, rng), strict=False):
                gaps = np.abs(one.guard_chances - other.guard_chances).max(axis=1)
                for copy in np.flatnonzero((gaps > 1e-5) | (one.moves != other.moves).any(axis=1)):
                    return np.asarray(members[copy])
        return None


class MixedPatrol(Dispatcher):
    """A mixture of patrols, of which one is drawn for a whole episode.

    The smugglers know the mixture but not the draw. Each move tells them something of it, so they
    reply to the chances of a guard under their belief, which they update by Bayes' rule. That makes
    a mixture easier to exploit than the average of its members.
    """

    _drawn: Ints | None = None

    def __init__(self, game: BorderGame, patrols: Sequence[Dispatcher], chances: Floats) -> None:
        super().__init__(game)
        self.patrols, self.prior = patrols, chances
        self.at_once = min((each.at_once for each in patrols if each.at_once), default=None)

    def reset(self) -> None:
        self._drawn = None
        for patrol in self.patrols:
            patrol.reset()

    def orders(self, members: Ints, rng: np.random.Generator) -> Orders:
        copies = np.arange(len(members))
        if self._drawn is None:
            self._drawn = rng.choice(len(self.prior), len(copies), p=self.prior)
            self._beliefs = np.outer(self.prior, np.ones(len(copies)))
        orders = [patrol.orders(members, rng) for patrol in self.patrols]
        moves, guard_chances = (np.array(part) for part in zip(*orders, strict=True))
        made = moves[self._drawn, copies]
        expected = np.einsum("pc,pcn->cn", self._beliefs, guard_chances)
        for belief, patrol, own in zip(self._beliefs, self.patrols, guard_chances, strict=True):
            belief *= patrol._chance_of(members, made, own)
        self._beliefs[self._drawn, copies] += 1e-300  # rounding must not rule out the truth
        self._beliefs /= self._beliefs.sum(axis=0)
        return Orders(made, expected.clip(0, 1))
