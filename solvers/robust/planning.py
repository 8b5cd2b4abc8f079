"""The one patrol whose least skill over several games is highest."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from border_env.model.game import BorderGame, require_game
from border_env.policies.dispatchers import Dispatcher
from border_env.policies.strategies import PatrolStrategy
from border_env.support import checks
from border_env.support.arrays import Floats, Seed
from solvers.analysis.accounts import Breakdown, Evaluation
from solvers.evaluation.values import best_smugglers, wcer, worst_case_values
from solvers.large_teams.approximation import approximate
from solvers.large_teams.bound import ceiling
from solvers.large_teams.sampling import PRECISION, Estimate, estimate, path_length
from solvers.plans import Robustness
from solvers.robust.blending import best_blend, solved
from solvers.robust.weighting import Weighting, require_like_strengths, require_one_graph

TOLERANCE = 1e-6

_CANDIDATES = 3
_FEW_MOVES = 30_000
_ROUGH = 0.01
"""The precision to which a large team's candidates are planned and compared."""


@dataclass(frozen=True, eq=False)
class RobustPlan(Robustness):
    """One patrol for several games, with its `Robustness` over them.

    It is a `Plan` for the nominal `game`, and no equilibrium of any game.

    Attributes:
        game: the nominal game, to which `wcer`, `ceiling` and the other single figures refer.
        patroller: the patrol. It is a dispatcher if the team is too large to list.
        ceiling: a proven upper bound on every patrol's WCER in the nominal game.
        iterations: how many weighted games were planned for.
    """

    game: BorderGame
    patroller: PatrolStrategy | Dispatcher = field(repr=False)
    ceiling: float
    iterations: int
    _nominal: Evaluation | Estimate = field(repr=False)

    gap = None

    @property
    def method(self) -> str:
        """It is "robust", or "robust, approximate" for a team too large to list."""
        return "robust" if self.exact else "robust, approximate"

    @property
    def robustness(self) -> Robustness:
        return self

    @property
    def exact(self) -> Evaluation | None:
        """The patrol's table and the best reply to it in the nominal game, unless it is sampled."""
        return self._nominal if isinstance(self._nominal, Evaluation) else None

    @property
    def wcer(self) -> float:
        return self._nominal.wcer

    @property
    def stderr(self) -> float:
        return self._nominal.stderr

    @property
    def paths(self) -> int:
        return self._nominal.paths

    @property
    def breakdown(self) -> Breakdown:
        return self._nominal.breakdown

    @property
    def coverage(self) -> Floats:
        return self._nominal.coverage

    @property
    def loads(self) -> Floats:
        return self._nominal.loads


def solve_robust(
    games: Iterable[BorderGame],
    *,
    nominal: int | None = None,
    tolerance: float = TOLERANCE,
    seed: Seed = 0,
) -> RobustPlan:
    """Return the one patrol whose least skill over some games is highest.

    The smugglers know which game is the true one, and the patroller does not. The games may differ
    in their rewards, penalties, detection, traffic and supply.

    With no supply, the least skill is within `tolerance` of `bound`. With a supply, or with
    penalties that differ in their curve, the patrol is a good one and `bound` may be further off.
    A team too large to list gets the best of several approximate patrols, with sampled skills.

    The method is column generation. A blend of patrols' occupation measures does at least as well
    in each game as the blend of their values. A matrix game finds the best blend and weighs the
    games, and the weighted game's best patrol joins the blend and proves the bound. With a supply,
    mirror ascent finds that patrol. A state that no patrol visits gets their mean move.

    Args:
        games: games with one state graph, start and discount.
        nominal: the number of the game that is the best guess; the middle one by default. It
            chooses `plan.game`, and does not change the patrol.
        tolerance: the search stops once the least skill is this near to the bound. For a team
            too large to list, a tolerance above 0.01 makes it shorter and the samples fewer.
        seed: the seed for the samples, if the team is too large to list.

    Raises:
        ValueError: if the games differ in their states, moves, start or discount.
    """
    games = _checked(games)
    nominal = len(games) // 2 if nominal is None else checks.count("nominal", nominal, least=0)
    if nominal >= len(games):
        raise ValueError(f"nominal is {nominal}, but the games are 0 to {len(games) - 1}")
    tolerance, rng = checks.positive("tolerance", tolerance), checks.generator(seed)
    if not games[0].is_listable:
        return _approximately(games, nominal, tolerance, rng)
    _share_states(games)
    optima = [solved(games[0])]
    for game in games[1:]:
        optima.append(solved(game, optima[-1].values))
    patrol, bound, rounds = best_blend(optima, tolerance)
    return listed_plan(games, nominal, patrol, np.array([o.wcer for o in optima]), bound, rounds)


def robustness(
    games: Sequence[BorderGame],
    patrol: PatrolStrategy | Dispatcher,
    optima: Floats | None = None,
    *,
    precision: float = _ROUGH / 2,
    seed: Seed = 0,
) -> Robustness:
    """Score any patrol in each game: a table exactly, and a dispatcher by samples.

    The games are solved, or get their ceilings, unless `optima` are at hand. Nothing is proven of
    other patrols, so the bound is 1.
    """
    if optima is None:
        optima = np.array([solved(g).wcer if g.is_listable else ceiling(g) for g in games])
    if isinstance(patrol, Dispatcher):
        rng = checks.generator(seed)
        scores = [_sampled(game, patrol, precision, rng) for game in games]
        wcers, stderrs = np.array([(score.wcer, score.stderr) for score in scores]).T
    else:
        wcers, stderrs = np.array([wcer(game, patrol) for game in games]), np.zeros(len(games))
    return Robustness(tuple(games), wcers, stderrs, optima, 1.0)


def _sampled(
    game: BorderGame, patrol: Dispatcher, precision: float, rng: np.random.Generator
) -> Estimate:
    """Estimate a WCER. Past a rough precision, play a fixed amount, however noisy the game."""
    if precision <= _ROUGH:
        return estimate(game, patrol, precision=precision, seed=rng)
    paths = np.clip(_FEW_MOVES // (path_length(game) * game.patrollers), 8, 128)
    return estimate(game, patrol, paths=int(paths), seed=rng)


def assembled(
    over_all: Robustness,
    nominal: int,
    patrol: PatrolStrategy | Dispatcher,
    rounds: int,
    scored: Evaluation | Estimate,
) -> RobustPlan:
    """Join how a patrol fares in all the games with how it fares in the nominal one."""
    game, highest = over_all.games[nominal], float(over_all.optima[nominal])
    shared = over_all.games, over_all.wcers, over_all.stderrs, over_all.optima, over_all.bound
    return RobustPlan(*shared, game, patrol, highest, rounds, scored)


def listed_plan(
    games: Sequence[BorderGame],
    nominal: int,
    patrol: PatrolStrategy,
    optima: Floats,
    bound: float,
    rounds: int,
) -> RobustPlan:
    """Score a table exactly in each game."""
    game, over_all = games[nominal], replace(robustness(games, patrol, optima), bound=bound)
    values, reply = worst_case_values(game, patrol), best_smugglers(game, patrol)
    scored = Evaluation(game, patrol, reply, values, float(over_all.wcers[nominal]))
    return assembled(over_all, nominal, patrol, rounds, scored)


def _checked(games: Iterable[BorderGame]) -> list[BorderGame]:
    if not isinstance(games, Iterable) or isinstance(games, str):
        raise ValueError(f"games must be a list of BorderGames, but is a {type(games).__name__}")
    if not (games := list(games)):
        raise ValueError("games is empty: give at least one")
    for game in games:
        require_game(game)
    require_one_graph(games)
    return games


def _share_states(games: list[BorderGame]) -> None:
    """Build the team's graph once, for all the games whose patrollers are of the same strengths."""
    first = games[0]
    for game in games[1:]:
        is_alike = game.solo.kind_names == first.solo.kind_names
        if is_alike and np.array_equal(game.solo.strengths, first.solo.strengths):
            game._set(states=first.states)


def _approximately(
    games: list[BorderGame], nominal: int, tolerance: float, rng: np.random.Generator
) -> RobustPlan:
    """Plan for the nominal game, and then for weighted games that lean to where patrols fall short.

    Where there is no weighted game to plan for, the worst game so far takes its place.
    """
    require_like_strengths(games)
    ceilings, weighting = np.array(list(map(ceiling, games))), Weighting(games)
    trial = int(rng.integers(1 << 62))  # every patrol is tried from the same starts

    def skills_of(patrol: Dispatcher) -> Floats:
        tried = robustness(games, patrol, ceilings, precision=max(tolerance, _ROUGH), seed=trial)
        return np.nan_to_num(tried.skills, nan=1.0)

    patrols = [approximate(games[nominal], rng, precision=_ROUGH).patroller]
    skills, planned = [skills_of(patrols[0])], [nominal]
    weights = np.full(len(games), 1 / len(games))
    for _ in range(min(_CANDIDATES if tolerance <= _ROUGH else 1, len(games) - 1)):
        if (target := weighting.folded(weights)) is None:
            latest = max(skills, key=np.min).argsort().tolist()
            if (worst := next((k for k in latest if k not in planned), None)) is None:
                break
            planned.append(worst)
            target = games[worst]
        patrols.append(approximate(target, rng, precision=_ROUGH).patroller)
        skills.append(skills_of(patrols[-1]))
        weights = weights * np.exp(-2 * (skills[-1] - skills[-1].min()) / (np.ptp(skills[-1]) or 1))
        weights /= weights.sum()
    best = patrols[int(np.min(skills, axis=1).argmax())]
    # Afresh, since the trial flatters its winner.
    over_all = robustness(games, best, ceilings, precision=max(tolerance, _ROUGH / 2), seed=rng)
    scored = _sampled(games[nominal], best, max(tolerance, PRECISION), rng)
    over_all.wcers[nominal], over_all.stderrs[nominal] = scored.wcer, scored.stderr
    return assembled(over_all, nominal, best, len(patrols) - 1, scored)
