"""A pair of strategies made ready once, to be played in batches on several threads."""

import math
from collections.abc import Callable, Iterator
from typing import TypeVar

import numpy as np

from border_env.game import BorderGame
from border_env.numerics import checks
from border_env.numerics.arrays import Floats, Seed
from border_env.numerics.threads import map_threads
from border_env.rollouts import kernels
from border_env.rollouts.simulation import Progress, Simulation
from border_env.rollouts.tables import (
    PENALTY,
    WORTH,
    MoveTable,
    flow_table,
    guarded_posts,
    post_table,
)
from border_env.strategies import PatrolLike, SmugglersLike, as_patrol, as_smugglers

Batch = TypeVar("Batch")

TAIL = 1e-9
"""By default, episodes run until the steps left hold this share of all discount weight."""

_ROUNDING = 1e-12
_BATCH_STEPS = 1 << 19


def horizon_for(discount: float) -> int:
    return 1 if discount == 0 else math.ceil(math.log(TAIL) / math.log(discount))


class _Moments:
    """Means and standard errors of several quantities, merged one batch at a time."""

    def __init__(self, quantities: int) -> None:
        self.count, self.means, self._squares = 0, np.zeros(quantities), np.zeros(quantities)

    def add(self, samples: Floats) -> None:
        size, shift = samples.shape[1], samples.mean(axis=1) - self.means
        share = size / (self.count + size)
        self._squares += size * samples.var(axis=1) + self.count * share * shift**2
        self.means += share * shift
        self.count += size

    @property
    def stderrs(self) -> Floats:
        if self.count < 2:
            return np.full_like(self.means, np.inf)
        return np.sqrt(self._squares / (self.count - 1) / self.count)


class Match:
    """Two strategies in a game.

    Attributes:
        least: a lower bound on the patroller's reward in one step.
        most: an upper bound on it.
        work: the draws in one step, on average over the states.
    """

    def __init__(self, game: BorderGame, patroller: PatrolLike, smugglers: SmugglersLike) -> None:
        patrol, travel = as_patrol(game, patroller)
        self._game, self._smugglers = game, as_smugglers(game, smugglers)
        self._posts = post_table(game, self._smugglers)
        self._flow = flow = flow_table(game, self._smugglers, self._posts)
        rows = patrol.rows
        posts = guarded_posts(game, rows, self._smugglers)
        keep, alias = kernels.alias_tables(rows.offsets, patrol.chances)
        self._moves = MoveTable(rows.offsets, keep, alias, rows.columns, travel, posts)

        undecided = np.diff(flow.offsets)
        self.work = game.patrollers + float(undecided.mean())
        states = np.repeat(np.arange(rows.n), undecided)
        more, less = (np.bincount(states, (s * flow.extra).clip(0), rows.n) for s in (1, -1))
        catch = self._posts.outcomes[..., WORTH] + self._posts.outcomes[..., PENALTY]
        self.least = float(-(flow.sure + more).max() - travel.max())
        dearest = catch.max(axis=1)[posts].sum(axis=1).max()
        self.most = float(dearest - (flow.sure - less).min() - travel.min())

    def play(
        self,
        episodes: int,
        seed: Seed,
        *,
        start: int | None = None,
        horizon: int | None = None,
        smuggler_discounts: Floats | None = None,
        progress: Progress | None = None,
    ) -> Simulation:
        """Play episodes; the arguments are those of `simulate`, but `start` is a state."""
        game, moves, posts = self._game, self._moves, self._posts
        key = checks.generator(seed).integers(2**64, dtype=np.uint64)
        chances = game.state_start if start is None else np.arange(game.states.n) == start
        starts = chances.cumsum(dtype=np.float64)
        steps = horizon or horizon_for(game.discount)
        parts, visits = _Moments(5), np.zeros(len(starts))
        for totals, visited in _in_batches(
            lambda batch: kernels.play_patroller(
                moves, posts, self._flow, starts, game.discount, steps, key, batch
            ),
            episodes,
            steps,
        ):
            parts.add(totals)
            visits += visited
            if progress:
                progress(parts.count, episodes)

        own = None
        if smuggler_discounts is not None:
            own, listed = _Moments(game.n), self._smugglers.rows
            own_steps = horizon or horizon_for(smuggler_discounts.max())
            where = listed.offsets, listed.columns, game.states.phases
            arguments = *where, starts, smuggler_discounts, own_steps, key
            for returns in _in_batches(
                lambda batch: kernels.play_smugglers(moves, posts, *arguments, batch),
                episodes,
                own_steps * game.n,
            ):
                own.add(returns)

        unplayed = game.discount**steps + _ROUNDING
        mean, seized, penalties, got_through, travel = parts.means.tolist()
        return Simulation(
            mean=mean,
            stderr=float(parts.stderrs[0]),
            episodes=episodes,
            horizon=steps,
            tail_bound=max(-self.least, self.most) * unplayed / (1 - game.discount),
            seized=seized,
            penalties=penalties,
            got_through=got_through,
            travel=travel,
            visits=game.states.by_location(visits / visits.sum()),
            smuggler_returns=own.means if own else None,
            smuggler_stderrs=own.stderrs if own else None,
        )


def _in_batches(
    play: Callable[[tuple[int, int]], Batch], episodes: int, steps_each: int
) -> Iterator[Batch]:
    """Yield batches in order. Their size is fixed by the work, never by the number of threads."""
    size = max(1, _BATCH_STEPS // max(steps_each, 16))
    firsts = range(0, episodes, size)
    return map_threads(lambda first: play((first, min(first + size, episodes))), firsts)
