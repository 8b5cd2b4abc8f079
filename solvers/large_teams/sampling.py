"""Score any patrol by sampled paths.

The smugglers' best reply depends only on this step's chances of a guard. So for a patrol that can
state those, with or without memory, the exact worst case of each step along a path adds up to an
unbiased sample of its WCER.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from border_env.model.game import BorderGame
from border_env.policies.dispatchers import Dispatcher, draw_starts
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
        growth = 1.1 * (played.noise() / max(allowed, played.noise() / 4)) ** 2
        played.extend_to(min(math.ceil(growth * so_far.paths), most))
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


class Paths(Tally):
    """The paths played so far, on which each step pays its expected reward."""

    def __init__(self, match: DispatchedMatch, seed: Seed) -> None:
        steps, weights = path_length(match.game), _turn_weights(match.game, 1 / 2)
        super().__init__(match, steps, weights, checks.generator(seed), in_expectation=True)

    def extend_to(self, paths: int) -> None:
        while copies := min(self.match.batch, paths - self.returns.count):
            self.play(draw_starts(self.match.game, copies, self.rng))

    def noise(self) -> float:
        return float(self.returns.stderrs[0])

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
