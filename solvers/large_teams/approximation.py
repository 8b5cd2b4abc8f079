"""A patrol for a team of any size, with its score and a ceiling."""

from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from border_env.model.game import BorderGame, require_game
from border_env.policies.dispatchers import Dispatcher
from border_env.support import checks
from border_env.support.arrays import Seed
from solvers.evaluation.values import skill
from solvers.large_teams.bound import Bound, find_bound
from solvers.large_teams.roles import plan_roles
from solvers.large_teams.sampling import PRECISION, Estimate, estimate, path_length
from solvers.large_teams.transport import Transport, myopic_dispatcher

_ROUGH = 0.01
_TRIAL_MOVES = 10_000
"""What each patrol plays in a round of the trial, unless the precision is rough."""


@dataclass(frozen=True, eq=False)
class Approximation(Estimate):
    """The `Estimate` of a good patrol, and how much better any patrol could be.

    Attributes:
        patroller: the patrol. It can be played from any state.
        bound: a proven ceiling on every patrol's WCER.
    """

    game: BorderGame
    patroller: Dispatcher = field(repr=False)
    bound: float

    method = "approximate"
    iterations = gap = exact = robustness = None

    @property
    def ceiling(self) -> float:
        """The same as `bound`, under the name that every `Plan` uses."""
        return self.bound

    @property
    def skill(self) -> float:
        """The patrol's skill against the ceiling, which is a lower bound on its true skill."""
        return skill(self.game, self.wcer, self.bound)


def approximate(game: BorderGame, seed: Seed = 0, *, precision: float = PRECISION) -> Approximation:
    """Find a patrol for a team or fleet, without listing its states.

    At each step, a concave transport problem weighs this step's gain against travel and the worth
    of standing at each place, and dependent rounding draws an assignment with just those chances.
    With unlike detections the problem is solved approximately, but the chances stay exact.

    The worths come from the `ceiling`, or from a plan for each patroller on what her team-mates
    leave over. The patrol has no memory: it infers the step of those plans from where the team
    stands, and assigns them afresh. A short trial picks among these patrols and the myopic one,
    and fresh paths score the winner.

    `precision` is as for `estimate`. From 0.01 up, the search for the patrol is shorter too, and
    the bound may be above `ceiling(game)`.
    """
    require_game(game)
    rng, precision = checks.generator(seed), checks.positive("precision", precision)
    bound = find_bound(game, roughly=precision >= _ROUGH)
    patrol = _best(game, _candidates(game, bound, rng), precision, rng)
    scored = estimate(game, patrol, precision=precision, seed=rng)  # afresh: the trial flatters
    return Approximation(**vars(scored), game=game, patroller=patrol, bound=bound.value)


def _candidates(game: BorderGame, bound: Bound, rng: np.random.Generator) -> list[Dispatcher]:
    """Return patrols that look ahead in different ways, as no one way is best everywhere."""
    shared = bound.values[:, None]
    plans = [(shared, shared, bound.visits)]
    dearer = [(bound.prices + bound.dearest) / 2] if bound.dearest.any() else []
    for prices in (bound.prices, *dearer):
        if roles := plan_roles(game, prices, rng):
            mixed = (roles.values + shared[-len(roles.values) :]) / 2
            plans.append((roles.values, mixed, roles.visits))
    patrols: list[Dispatcher] = [Transport(game, settled[-1]) for settled, _, _ in plans]
    patrols += [Transport(game, values, visits) for _, values, visits in plans]
    return [*patrols, myopic_dispatcher(game)]


def _best(
    game: BorderGame, patrols: list[Dispatcher], precision: float, rng: np.random.Generator
) -> Dispatcher:
    """Try all on a few paths from the same starts, and drop the worse half, until one is left."""
    moves = _TRIAL_MOVES * min(_ROUGH / (2 * precision), 1)
    paths = max(int(moves / (path_length(game) * max(game.patrollers, 5))), 4)
    totals = dict.fromkeys(patrols, 0.0)
    while len(totals) > 1:
        seed = int(rng.integers(1 << 62))
        for patrol in totals:
            totals[patrol] += estimate(game, patrol, paths=paths, seed=seed).wcer
        totals = dict(Counter(totals).most_common((len(totals) + 1) // 2))
    return next(iter(totals))
