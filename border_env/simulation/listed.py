"""A pair of strategies made ready once, to be played in batches on several threads."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from border_env.model.game import BorderGame
from border_env.model.rules import one_smuggler, traffic_by_site
from border_env.model.states.graph import NOWHERE
from border_env.policies.strategies import (
    PatrolLike,
    SmugglersLike,
    SmugglerStrategy,
    as_patrol,
    as_smugglers,
)
from border_env.simulation import kernels
from border_env.simulation.kernels import LOAD, PENALTY, WORTH, FlowTable, MoveTable, PostTable
from border_env.simulation.match import Moments, Pairing, horizon_for
from border_env.simulation.result import Progress, Simulation
from border_env.support import checks
from border_env.support.arrays import Floats, Ints, Seed
from border_env.support.rows import Rows
from border_env.support.threads import map_threads

Batch = TypeVar("Batch")

_BATCH_DRAWS = 1 << 22
_MOVE_DRAWS = 5
"""What it costs to draw a move and to pay a step."""

_COUNT_DRAWS = 15
"""What it costs to draw the number of smugglers at one location."""

_CACHED_ENTRIES, _MISS_DRAWS = 200_000, 100
"""What a step costs besides, once the strategies are too large for a processor's caches."""

_ENTRY_DRAWS = 15
"""What it costs to lay out one entry of a strategy."""


@dataclass(frozen=True, eq=False)
class LoadTables:
    """The smugglers' side of a match.

    Attributes:
        catches: by post, the most that guarding it can gain, on average over the traffic.
        least_sent, most_sent: bounds on the worth of all loads of a step together, likewise.
    """

    strategy: SmugglerStrategy
    posts: PostTable
    flow: FlowTable
    catches: Floats
    least_sent: float
    most_sent: float


def load_tables(game: BorderGame, smugglers: SmugglerStrategy) -> LoadTables:
    usual, chance = smugglers.usual, smugglers.chance
    sites = np.append(np.arange(len(usual)), smugglers.sites())
    rewards, (worths, _, scales) = game.sites.rewards[sites], one_smuggler(game)
    outcomes, catches = np.zeros((len(sites) + 1, 2, 3)), np.zeros(len(sites) + 1)
    for drawn, listed in enumerate((smugglers.low, smugglers.high)):
        outcomes[:-1, drawn, LOAD] = loads = np.append(usual, listed)
        outcomes[:-1, drawn, WORTH] = worths[sites] * loads
        outcomes[:-1, drawn, PENALTY] = scales[sites] * game.cost.shape(loads)
        np.maximum(catches[:-1], rewards * loads + game.penalty(sites, loads), out=catches[:-1])
    chances = np.concatenate((np.zeros(len(usual)), chance, [0.0]))
    posts = PostTable(chances, outcomes)

    sure = smugglers.totals(
        np.where(chance == 1, smugglers.high, smugglers.low), game.sites.rewards
    )
    extra = rewards[len(usual) :] * (smugglers.high - smugglers.low)
    undecided = (chance > 0) & (chance < 1) & (extra != 0)
    rows, extra = smugglers.rows.keep(undecided), extra[undecided]
    undecided_posts = len(usual) + np.flatnonzero(undecided)
    flow = FlowTable(sure, rows.offsets, undecided_posts, chance[undecided], extra)
    least, most = (sure + rows.sum(side(extra, 0)) for side in (np.minimum, np.maximum))
    return LoadTables(smugglers, posts, flow, catches, least.min(), most.max())


def guarded_posts(
    game: BorderGame, moves: Rows, smugglers: SmugglerStrategy
) -> tuple[Ints, Floats]:
    """Return moves x patrollers: the post at which each meets the smugglers, and her detection."""
    states, exceptions = game.states, len(smugglers.usual)
    guarded, sites = (
        part[moves.columns].ravel() for part in (states.guarded, states.guarded_sites)
    )
    entries = smugglers.rows.find(moves.owners().repeat(game.patrollers), guarded)
    posts = np.where(entries < 0, sites, exceptions + entries)
    posts[guarded == NOWHERE] = exceptions + smugglers.rows.size
    detection = np.append(game.sites.detection, 1.0)[sites].reshape(moves.size, game.patrollers)
    if states.has_strengths:
        detection *= states.strengths[moves.columns]
    return posts.reshape(detection.shape), detection


class Match(Pairing):
    """Two strategies over the listed states, played by compiled code."""

    def __init__(
        self, game: BorderGame, patroller: PatrolLike, smugglers: SmugglersLike | LoadTables
    ) -> None:
        """The `loads` of another match can stand for its smugglers, which saves laying them out."""
        patrol, travel = as_patrol(game, patroller)
        if not isinstance(smugglers, LoadTables):
            smugglers = load_tables(game, as_smugglers(game, smugglers))
        self.game, self.loads, rows = game, smugglers, patrol.rows
        posts, detection = guarded_posts(game, rows, smugglers.strategy)
        keep, alias = kernels.alias_tables(rows.offsets, patrol.chances)
        self._moves = MoveTable(rows.offsets, keep, alias, rows.columns, travel, posts, detection)

        entries = rows.size + smugglers.strategy.rows.size
        undecided = int(np.diff(smugglers.flow.offsets).max())
        missing = _MISS_DRAWS * max(1 - _CACHED_ENTRIES / entries, 0)
        self.work = _MOVE_DRAWS + game.patrollers + undecided + missing
        self.work += _COUNT_DRAWS * game.n * (game.traffic is not None)
        self.setup = _ENTRY_DRAWS * entries
        dearest = smugglers.catches[posts].sum(axis=1).max()
        self._bound_rewards(
            -smugglers.most_sent - travel.max(), dearest - smugglers.least_sent - travel.min()
        )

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
        game, moves, posts, flow = self.game, self._moves, self.loads.posts, self.loads.flow
        key = checks.generator(seed).integers(2**64, dtype=np.uint64)
        chances = game.state_start if start is None else np.arange(game.states.n) == start
        starts = chances.cumsum(dtype=np.float64)
        rates = np.zeros(game.n) if smuggler_discounts is None else smuggler_discounts
        steps, own_steps = (horizon or horizon_for(rate) for rate in (game.discount, rates.max()))
        listed, parts, visits = self.loads.strategy.rows, Moments(5), np.zeros(len(starts))
        own = None if smuggler_discounts is None else Moments(game.n)
        traffic = np.array(() if game.traffic is None else traffic_by_site(game), np.float64)
        if len(traffic):  # one pass serves both sides, so that they meet the same smugglers
            steps = own_steps = max(steps, own_steps)

        def everyone(batch: tuple[int, int]) -> tuple[Floats, ...]:
            where = listed.offsets, listed.columns, game.states.phases, traffic, starts
            rng = np.random.default_rng([int(key), batch[0]])
            return kernels.play_everyone(
                moves, posts, *where, game.discount, rates, own_steps, key, batch, rng
            )

        def patroller(batch: tuple[int, int]) -> tuple[Floats, ...]:
            return kernels.play_patroller(
                moves, posts, flow, starts, game.discount, steps, key, batch
            )

        for totals, visited, *returns in _in_batches(
            everyone if len(traffic) else patroller,
            episodes,
            steps * self.work / (1 + len(starts) / _CACHED_ENTRIES),  # each one lists all visits
        ):
            parts.add(totals)
            visits += visited
            if own and returns:
                own.add(*returns)
            if progress:
                progress(parts.count, episodes)
        if own and not own.count:
            for batch in _in_batches(everyone, episodes, own_steps * game.n):
                own.add(batch[-1])

        shares = game.states.by_location(visits / visits.sum())
        return self.summary(parts, parts.means[1:], steps, shares, own)


def _in_batches(
    play: Callable[[tuple[int, int]], Batch], episodes: int, draws_each: float
) -> Iterator[Batch]:
    """Yield batches in order. Their size is fixed by the work, never by the number of threads."""
    size = max(1, int(_BATCH_DRAWS / max(draws_each, 128)))
    firsts = range(0, episodes, size)
    return map_threads(lambda first: play((first, min(first + size, episodes))), firsts)
