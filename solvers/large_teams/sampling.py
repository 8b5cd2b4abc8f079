"""Score any patrol by sampled paths.

The smugglers' best reply depends only on this step's chances of a guard. So for a patrol that can
state those, with or without memory, the exact worst case of each step along a path adds up to an
unbiased sample of its WCER.

The spread of N paths says nothing of a start or a move that none of them met, whose chance may
be up to 3/N (the rule of three). So unless nothing is left to chance, two standard errors are at
least 3/N times what one patroller's turning elsewhere could change.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from border_env.model.game import BorderGame
from border_env.policies.dispatchers import Dispatcher, Orders
from border_env.policies.opponents import Opponent
from border_env.policies.strategies import PatrolLike
from border_env.simulation.result import Simulation
from border_env.simulation.sampled import DispatchedMatch, Tally
from border_env.support import checks
from border_env.support.arrays import Floats, Ints, Seed
from solvers.analysis.accounts import Breakdown
from solvers.evaluation.values import no_patrol_value

PRECISION = 0.002

Sender = Callable[[Ints, np.random.Generator], Floats]

_LONGEST = 1000
_UNPLAYED = 1e-3
"""A path is played until this share of the discounted weight is left, or for `_LONGEST` steps."""

_FIRST_PATHS = 32
_MOST_STEPS = 500_000


@dataclass(frozen=True, eq=False)
class Estimate:
    """How a patrol fares against best-response smugglers, from sampled paths.

    Attributes:
        wcer: its worst-case expected reward.
        stderr: the standard error of that, which is 0 only if it is exact. It allows for starts
            and moves too rare to have been drawn, and for the steps beyond a path's end, which
            are taken to go on like its second half.
        paths: how many were played.
        steps: the length of each.
        breakdown: the parts of the reward, by location.
        coverage: phases x n, the chance that a location is guarded in a step of each phase.
            Steps are weighted by the discount.
        loads: phases x n, the smugglers' mean load, weighted likewise.
    """

    wcer: float
    stderr: float
    paths: int
    steps: int
    breakdown: Breakdown = field(repr=False)
    coverage: Floats = field(repr=False)
    loads: Floats = field(repr=False)


def estimate(
    game: BorderGame,
    patroller: Dispatcher | PatrolLike,
    *,
    precision: float = PRECISION,
    paths: int | None = None,
    seed: Seed = 0,
    smugglers: Sender | None = None,
) -> Estimate:
    """Estimate the WCER of a patrol of any size.

    The exact worst case of each step is added up along sampled paths. A path ends when 0.1% of the
    discounted weight is left, or after 1,000 steps.

    Args:
        game: the game that it plays.
        patroller: a `Dispatcher`, or a strategy.
        precision: sampling stops at this standard error, as a share of the patrol's effect (its
            gain over no patrol), or after 500,000 steps. An effect that travel has all but
            cancelled counts as a quarter of that travel.
        paths: a fixed number of paths to play instead; at least 2.
        seed: the seed for the starts and the patrol's draws.
        smugglers: a function from `members` and a generator to copies x n loads, as an
            `Opponent`'s `act` is, to play in place of the best reply. The result is then no worst
            case.
    """
    played = Paths(
        DispatchedMatch(game, patroller, smugglers=smugglers and _Senders(smugglers)), seed
    )
    precision = checks.positive("precision", precision)
    if paths is not None:
        played.extend_to(checks.count("paths", paths, least=2))
        return played.estimate()
    unpatrolled, most = no_patrol_value(game), _MOST_STEPS // played.steps
    played.extend_to(_FIRST_PATHS)
    while (so_far := played.estimate()).paths < most:
        allowed = precision * max(abs(so_far.wcer - unpatrolled), so_far.breakdown.travel.sum() / 4)
        if played.noise() <= max(allowed, 1e-12 * abs(unpatrolled)):
            break
        allowed = max(allowed, played.noise() / 4)
        growth = max((played.spread() / allowed) ** 2, played.noise() / allowed)
        played.extend_to(min(math.ceil(1.1 * growth * so_far.paths), most))
    return so_far


class _Senders(Opponent):
    def __init__(self, send: Sender) -> None:
        self._send = send

    def act(self, members: Ints, rng: np.random.Generator) -> Floats:
        return self._send(members, rng)


def path_length(game: BorderGame) -> int:
    """Return the steps of a path: whole turns of the clock."""
    needed = math.log(_UNPLAYED) / math.log(max(game.discount, _UNPLAYED))
    return math.ceil(min(needed, _LONGEST) / game.phases) * game.phases


def _turn_weights(game: BorderGame, share: float) -> Floats:
    """Weigh the turns of the clock on a path, whose last share also stands for all later ones."""
    turns, discount = path_length(game) // game.phases, game.discount**game.phases
    weights, last = discount ** np.arange(float(turns)), math.ceil(share * turns)
    weights[-last:] += discount**turns / (1 - discount) / last
    return weights


class _Watched(Dispatcher):
    """A patrol, with a note of what it might have done."""

    has_drawn, dearest = False, 0.0

    def __init__(self, patrol: Dispatcher) -> None:
        super().__init__(patrol.game)
        self._patrol = patrol

    def reset(self) -> None:
        self._patrol.reset()

    def orders(self, members: Ints, rng: np.random.Generator) -> Orders:
        orders, solo = self._patrol.orders(members, rng), self.game.solo
        chances = orders.guard_chances
        self.has_drawn = self.has_drawn or bool(((chances > 0) & (chances < 1)).any())
        # The cheapest way to each location that might have been guarded, in the first copy.
        moves, _ = solo.moves.rows.entries_of(members[0])
        costs = np.full(self.game.n + 1, np.inf)
        np.minimum.at(costs, solo.action_rows.columns[moves], solo.moves.costs[moves])
        possible = (chances[0] > 0) & (costs[:-1] < np.inf)
        self.dearest = costs[:-1].max(initial=self.dearest, where=possible)
        return orders


class Paths(Tally):
    """The paths played so far, on which each step pays its expected reward."""

    def __init__(self, match: DispatchedMatch, seed: Seed) -> None:
        steps, weights = path_length(match.game), _turn_weights(match.game, 1 / 2)
        super().__init__(match, steps, weights, checks.generator(seed), in_expectation=True)
        match.dispatcher = self._watched = _Watched(match.dispatcher)

    def extend_to(self, paths: int) -> None:
        """Play more, from starts that come in proportion to their chances (a Latin hypercube)."""
        more, rng, columns = paths - self.returns.count, self.rng, []
        for chances in self.match.game.solo_starts:
            points, running = (rng.permutation(more) + rng.random()) / more, chances.cumsum()
            columns.append(running.searchsorted(points * running[-1], "right"))
        starts = np.column_stack(columns)
        for first in range(0, more, self.match.batch):
            self.play(starts[first : first + self.match.batch])

    def spread(self) -> float:
        return float(self.returns.stderrs[0])

    def noise(self) -> float:
        """Return the error of sampling: the paths' `spread`, or what they may all have missed."""
        game, is_given = self.match.game, self.match.smugglers is not None
        if not (is_given or self._watched.has_drawn or game.solo_starts.max(axis=1).min() < 1):
            return self.spread()
        stake = (game.sites.rewards + game.penalty(slice(None), 1.0)).max() / (1 - game.discount)
        if not is_given:  # the best reply never does worse than sending nothing
            stake = min(stake, -no_patrol_value(game))
        return max(self.spread(), float(1.5 * (stake + self._watched.dearest) / self.returns.count))

    def stderr(self) -> float:
        drift = (self.weights - _turn_weights(self.match.game, 1 / 4)) @ self.by_turn
        return math.hypot(self.noise(), drift / self.returns.count)

    def estimate(self) -> Estimate:
        paths, wcer = self.returns.count, float(self.returns.means[0])
        coverage, loads = self.sums[:2] / (paths * self.weights.sum())
        seized, paid, got_through, travel = self.by_phase @ self.sums[3:] / paths
        breakdown = Breakdown(paid, seized, got_through, travel, wcer)
        return Estimate(wcer, self.stderr(), paths, self.steps, breakdown, coverage, loads)

    def simulation(self) -> Simulation:
        return replace(super().simulation(), stderr=self.stderr(), tail_bound=0.0)
