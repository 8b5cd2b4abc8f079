"""Where the tables learn: any move of the state graph, played once, in many copies at a time.

An environment starts where the game does, and never lists a team's states. A table needs every
state tried, so here a copy may start in any. One policy is best from all, so no optimum changes.
"""

import numpy as np

from border_env import BorderGame, PatrolStrategy, SmugglerStrategy
from border_env.model.rules import one_smuggler, settle, traffic_by_site
from border_env.model.states.graph import NOWHERE
from border_env.support.arrays import Floats, Ints
from border_env.support.rows import Rows
from solvers import best_smugglers

_LEAST_VISITS = 4
"""A move is judged against the others from its state, so a state is tried this often or never."""


class TabularEnv:
    """Moves are entries of `rows`, and a policy is an array with the chance of each.

    Args:
        smugglers: fixed ones. By default they best-respond to the policy last announced.
    """

    def __init__(
        self, game: BorderGame, seed: int, smugglers: SmugglerStrategy | None = None
    ) -> None:
        self.game, self.rng, self.rows = game, np.random.default_rng(seed), game.states.moves.rows
        self.origins, self.targets = self.rows.owners().astype(int), self.rows.columns.astype(int)
        self._fixed, self._smugglers = smugglers is not None, smugglers

    def normalised(self, weights: Floats) -> Floats:
        totals = np.add.reduceat(weights, self.rows.offsets[:-1])
        return np.asarray(weights / totals[self.origins])

    def exploring(self, chances: Floats, share: float) -> Floats:
        """Return a policy that makes a share of its moves evenly among those allowed."""
        return np.asarray((1 - share) * chances + (share / self.rows.counts())[self.origins])

    def largest(self, values: Floats) -> Floats:
        """Return for each move the largest value among the moves from its state."""
        return np.asarray(np.maximum.reduceat(values, self.rows.offsets[:-1])[self.origins])

    def starts(self, copies: int) -> Ints:
        """Spread copies evenly over the states, or over as many as they suffice for. Sorted."""
        return self._spread(copies)[0]

    def deal(self, chances: Floats, copies: int) -> Ints:
        """Spread copies over the states, and draw their moves as nearly in proportion as can be."""
        return self._entries(chances, *self._spread(copies))

    def draw(self, chances: Floats, states: Ints) -> Ints:
        """Draw a move from each of the given states."""
        return self._entries(chances, states, self.rng.random(len(states)))

    def _spread(self, copies: int) -> tuple[Ints, Floats]:
        """Return each copy's state, and a point in [0, 1), evenly spaced within a state."""
        count = min(self.rows.n, max(copies // _LEAST_VISITS, 1))
        places = (np.arange(copies) + self.rng.random()) * (count / copies)
        states = np.minimum(places.astype(int), count - 1)
        points = places - states
        if count < self.rows.n:
            states = np.sort(self.rng.choice(self.rows.n, count, replace=False))[states]
        return states, points

    def _entries(self, chances: Floats, states: Ints, points: Floats) -> Ints:
        entries = chances.cumsum().searchsorted(states + points, "right")
        return entries.clip(self.rows.offsets[states], self.rows.offsets[states + 1] - 1)

    def announce(self, chances: Floats) -> None:
        """Tell the smugglers the policy that they will meet."""
        if not self._fixed:
            patrol = PatrolStrategy.trusted(rows=self.rows, chances=chances)
            self._smugglers = best_smugglers(self.game, patrol)

    def play(self, moves: Ints) -> Floats:
        """Return the patroller's reward for each move, against the environment's own smugglers.

        Loads that no guard finds are counted at their mean.
        """
        game, smugglers, origins = self.game, self._smugglers, self.origins[moves]
        assert smugglers is not None
        guards = self._found(moves) if game.traffic is None else self._guards(moves)
        copies, locations, sites, detection = guards
        low, high, chance = smugglers.lottery(origins[copies], locations)
        if (chance < 1).any():
            high = np.where(self.rng.random(len(chance)) < chance, high, low)
        sent = smugglers.totals(smugglers.listed_means(), game.sites.rewards)
        if game.traffic is None:
            return self._pay(moves, sent[origins], copies, sites, high)[0]
        worth, _, scales = (part[sites] for part in one_smuggler(game))
        mean = traffic_by_site(game)[sites] * detection
        gains = mean * worth * high + self.rng.poisson(mean) * scales * game.cost.shape(high)
        lost = sent[origins] + game.states.moves.costs[moves]
        return np.asarray(np.bincount(copies, gains, len(moves)) - lost)

    def play_loads(self, moves: Ints, loads: Floats) -> tuple[Floats, Floats]:
        """Return the patroller's reward for each move, and what each of the n loads earns.

        Traffic is counted at its mean here, and is found or missed as a whole.
        """
        game, (copies, locations, sites, _) = self.game, self._found(moves)
        phases = game.states.phases[self.origins[moves]]
        earnings = loads * game.sites.rewards.reshape(-1, game.n)[phases]
        rewards, paid = self._pay(
            moves, earnings.sum(axis=1), copies, sites, loads[copies, locations]
        )
        earnings[copies, locations] = -paid
        return rewards, earnings

    def _found(self, moves: Ints) -> tuple[Ints, Ints, Ints, Floats]:
        """Draw the detections, and return those of the `_guards` who make one."""
        states = self.game.states
        is_certain = self.game.sites.detection.min() == 1 and not states.has_strengths
        return self._guards(
            moves, None if is_certain else self.rng.random(len(moves) * states.patrollers)
        )

    def _guards(self, moves: Ints, draws: Floats | None = None) -> tuple[Ints, Ints, Ints, Floats]:
        """Return the copy, location, site and detection of each guard, if that is over her draw."""
        states, targets = self.game.states, self.targets[moves]
        sites = states.guarded_sites.take(targets, axis=0).ravel()
        detection = self.game.sites.detection.take(sites)
        if states.has_strengths:
            detection *= states.strengths.take(targets, axis=0).ravel()
        guards = np.flatnonzero((sites != NOWHERE) & (True if draws is None else draws < detection))
        locations = states.guarded.take(targets, axis=0).ravel()[guards]
        return guards // states.patrollers, locations, sites[guards].astype(int), detection[guards]

    def _pay(
        self, moves: Ints, sent: Floats, copies: Ints, sites: Ints, seized: Floats
    ) -> tuple[Floats, Floats]:
        """Return the patroller's rewards, and the penalty on each load that was seized."""
        game, penalties = self.game, self.game.penalty(sites, seized)
        parts = game.sites.rewards[sites] * seized, penalties
        at_stake, paid = (np.bincount(copies, part, len(moves)) for part in parts)
        return settle(sent, at_stake, paid, True, game.states.moves.costs[moves])[0], penalties


def padded_moves(rows: Rows) -> Ints:
    """Return the moves of each state as a row of one table, in which a short row repeats."""
    counts = rows.counts()[:, None]
    return np.asarray(rows.offsets[:-1, None] + np.arange(counts.max()) % counts)
