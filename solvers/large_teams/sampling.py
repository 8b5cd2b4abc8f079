"""Score any patrol by sampled paths.

The smugglers' best reply depends only on this step's chances of a guard. So for a patrol that can
state those, with or without memory, the exact worst case of each step along a path adds up to an
unbiased sample of its WCER.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import islice

import numpy as np

from border_env.model.game import BorderGame
from border_env.model.rules import best_reply, settle
from border_env.policies.dispatchers import Dispatcher, as_dispatcher, draw_starts, play
from border_env.policies.strategies import PatrolLike
from border_env.support import checks
from border_env.support.arrays import Floats, Ints, Seed
from solvers.analysis.accounts import Breakdown
from solvers.evaluation.values import no_patrol_value

PRECISION = 0.002

Sender = Callable[[Ints, np.random.Generator], Floats]
"""Draws the loads, copies x n, from the members of each copy."""

_LONGEST = 1000
_UNPLAYED = 1e-3
"""A path is played until this share of the discounted weight is left, or for `_LONGEST` steps."""

_FIRST_PATHS = 32
_MOST_STEPS = 500_000
_BATCH_ENTRIES = 1 << 16


@dataclass(frozen=True, eq=False)
class Estimate:
    """How a patrol fares against best-response smugglers, from sampled paths.

    Attributes:
        wcer: its worst-case expected reward.
        stderr: the standard error of that. It includes the doubt about the steps beyond a path's
            end, which are taken to go on like its second half.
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

    Args:
        game: the game that it plays.
        patroller: a `Dispatcher`, or a strategy.
        precision: sampling stops at this standard error, as a share of the patrol's effect (its
            gain over no patrol), or after 500,000 steps. An effect that travel has all but
            cancelled counts as a quarter of that travel.
        paths: play just so many paths instead; at least 2.
        seed: of the starts and of the patrol's draws.
        smugglers: who plays in place of the best reply. The result is then no worst case.
    """
    tally = _Tally(game, as_dispatcher(game, patroller), smugglers, checks.generator(seed))
    precision = checks.positive("precision", precision)
    if paths is not None:
        tally.extend_to(checks.count("paths", paths, least=2))
        return tally.estimate()
    unpatrolled, most = no_patrol_value(game), _MOST_STEPS // tally.steps
    tally.extend_to(_FIRST_PATHS)
    while len(tally.returns) < most:
        so_far = tally.estimate()
        allowed = precision * max(abs(so_far.wcer - unpatrolled), so_far.breakdown.travel.sum() / 4)
        if tally.noise() <= max(allowed, 1e-12 * abs(unpatrolled)):
            break
        growth = 1.1 * (tally.noise() / max(allowed, tally.noise() / 4)) ** 2
        tally.extend_to(min(math.ceil(growth * len(tally.returns)), most))
    return tally.estimate()


def path_length(game: BorderGame) -> int:
    """Return the steps of a path: whole turns of the clock."""
    needed = math.log(_UNPLAYED) / math.log(max(game.discount, _UNPLAYED))
    return math.ceil(min(needed, _LONGEST) / game.phases) * game.phases


def _cycle_weights(discount: float, cycles: int, last: int) -> Floats:
    """Weigh the turns of the clock on a path, whose `last` ones also stand for all later ones."""
    weights = discount ** np.arange(cycles, dtype=np.float64)
    weights[-last:] += discount**cycles / (1 - discount) / last
    return weights


class _Tally:
    """The paths played so far."""

    def __init__(
        self,
        game: BorderGame,
        dispatcher: Dispatcher,
        smugglers: Sender | None,
        rng: np.random.Generator,
    ) -> None:
        self._game, self._dispatcher, self._smugglers, self._rng = game, dispatcher, smugglers, rng
        self.steps = path_length(game)
        cycles, discount = self.steps // game.phases, game.discount**game.phases
        self.returns = np.empty(0)
        self._by_cycle = _cycle_weights(discount, cycles, math.ceil(cycles / 2))
        self._doubts = self._by_cycle - _cycle_weights(discount, cycles, math.ceil(cycles / 4))
        self._by_phase = game.discount ** np.arange(game.phases, dtype=np.float64)
        self._drift = 0.0
        self._sums = np.zeros((6, game.phases, game.n))

    def extend_to(self, paths: int) -> None:
        batch = min(max(_BATCH_ENTRIES // self._game.n, 8), self._dispatcher.at_once or paths)
        while len(self.returns) < paths:
            self.returns = np.append(
                self.returns, self._play(min(batch, paths - len(self.returns)))
            )

    def _play(self, copies: int) -> Floats:
        game, returns = self._game, np.zeros(copies)
        moves, sites = game.solo.moves, np.arange(game.phases * game.n).reshape(game.phases, -1)
        steps = play(self._dispatcher, draw_starts(game, copies, self._rng), self._rng)
        for step, (members, (entries, guarded)) in enumerate(islice(steps, self.steps)):
            cycle, phase = divmod(step, game.phases)
            here = sites[phase]
            if self._smugglers is None:
                loads = best_reply(game, np.full(copies, phase), guarded)
            else:
                loads = self._smugglers(members, self._rng)
            sent, found = game.sites.rewards[here] * loads, game.sites.detection[here] * guarded
            penalty = game.sites.scales[here] * game.cost.shape(loads)
            pay, paid, got_through = settle(sent, sent, penalty, found, 0.0)
            costs, arrivals = (
                moves.costs[entries],
                game.solo.guarded[moves.rows.columns[entries], 0],
            )
            rewards = self._by_phase[phase] * (pay.sum(axis=1) - costs.sum(axis=1))
            returns += self._by_cycle[cycle] * rewards
            self._drift += self._doubts[cycle] * rewards.sum()
            travel = np.bincount(arrivals.ravel() + 1, costs.ravel(), game.n + 1)[1:]
            parts = [part.sum(axis=0) for part in (guarded, loads, paid, found * sent, got_through)]
            self._sums[:, phase] += self._by_cycle[cycle] * np.array([*parts, travel])
        return returns

    def noise(self) -> float:
        return float(self.returns.std(ddof=1)) / math.sqrt(len(self.returns))

    def estimate(self) -> Estimate:
        paths, wcer = len(self.returns), float(self.returns.mean())
        coverage, loads = self._sums[:2] / (paths * self._by_cycle.sum())
        paid, seized, got_through, travel = self._by_phase @ self._sums[2:] / paths
        breakdown = Breakdown(paid, seized, got_through, travel, wcer)
        stderr = math.hypot(self.noise(), self._drift / paths)
        return Estimate(wcer, stderr, paths, self.steps, breakdown, coverage, loads)
