"""The patrol whose least skill over some listable games is highest, by column generation.

A game's WCER is concave in the patrol's discounted occupation measure over moves. So a blend of
patrols' measures is a patrol that does at least as well, in each game, as the blend of their
values. A small matrix game finds the best blend, and its other side weighs the games. The best
patrol for those weights joins the blend, and its weighted skill bounds every patrol's least skill.
"""

import math
from collections.abc import Sequence
from functools import reduce
from operator import add
from typing import NamedTuple

import numpy as np

from border_env.model.game import BorderGame
from border_env.policies.strategies import PatrolStrategy, as_patrol
from border_env.support.arrays import Floats
from border_env.support.rows import Rows
from solvers.evaluation.equilibrium import Equilibrium
from solvers.evaluation.values import no_patrol_value, skill, worst_case_payoffs
from solvers.exact.policy_iteration import ToleranceError, best_patrol, solve_exactly
from solvers.markov.chain import occupancy
from solvers.robust.ascent import ascend
from solvers.robust.weighting import Weighting

_FIRST_PATROLS = 3
_MOST_ROUNDS = 300
_MOST_ASCENTS = 10
_NEAR = 0.005
"""An ascent comes no nearer to the best than this, so the search stops there."""

_SPREAD = 0.2
_UNVISITED = 1e-15
"""Added to every state's share of steps, so that one that no patrol visits gets their mean move."""


class Blend(NamedTuple):
    patrol: PatrolStrategy
    bound: float
    rounds: int


def solved(game: BorderGame, guess: Floats | None = None) -> Equilibrium:
    """Solve a game as far as precision allows. Its ceiling is true however far that is."""
    try:
        return solve_exactly(game, guess)
    except ToleranceError as error:
        return error.equilibrium


def best_blend(optima: Sequence[Equilibrium], tolerance: float) -> Blend:
    """Improve on the games' own optimal patrols. A game in which none gains anything has no say."""
    useful = [each for each in optima if math.isfinite(skill(each.game, each.wcer, each.wcer))]
    if not useful:
        return Blend(optima[len(optima) // 2].patroller, math.nan, 0)
    pool, weighting = _Pool(useful), Weighting([each.game for each in useful])
    firsts = _FIRST_PATROLS if weighting.is_exact else 3 * _FIRST_PATROLS
    for k in np.unique(np.linspace(0, len(useful) - 1, firsts).round().astype(int)):
        pool.add(useful[k].patroller)
    search = _solving if weighting.is_exact else _ascending
    bound, rounds = search(pool, weighting, tolerance)
    return Blend(pool.blend(), bound, rounds)


def _solving(pool: "_Pool", weighting: Weighting, tolerance: float) -> tuple[float, int]:
    """Add the best patrols of weighted games. Return the bound, and how many were solved.

    The weights that are tried lie halfway from the matrix game's to those of the best bound so far,
    which keeps them from swinging to and fro (Wentges smoothing).
    """
    lowest: _Trial | None = None
    guess, rounds, is_smoothed = None, 0, False
    while rounds < _MOST_ROUNDS:
        least, weights = pool.solve()
        if (lowest.skill if lowest else 1.0) - least <= 0.9 * tolerance:
            break
        tried = (lowest.weights + weights) / 2 if lowest and is_smoothed else weights
        game = weighting.game(pool.by_value(tried))
        patrol, guess = best_patrol(game, guess)
        skills, rounds = pool.add(patrol), rounds + 1
        if lowest is None or skills @ tried < lowest.skill:
            lowest = _Trial(float(skills @ tried), tried, game, guess)
        is_smoothed = float(skills @ weights) > least + 0.9 * tolerance
        if tried is weights and not is_smoothed:
            break
    if lowest is None:
        return 1.0, rounds
    proven = solved(lowest.game, lowest.values).ceiling
    return min(pool.mean_skill(lowest.weights, proven), 1.0), rounds


def _ascending(pool: "_Pool", weighting: Weighting, tolerance: float) -> tuple[float, int]:
    """Do the same where there is a supply, by improving the best blend under each set of weights.

    The ascent shifts chances among the moves that some patrol of the pool uses. The best response
    that gives the bound joins the pool too, and so brings in the moves that were missing.
    """
    bound, rounds = 1.0, 0
    while rounds < _MOST_ASCENTS:
        least, weights = pool.solve()
        if bound - least <= max(tolerance, _NEAR):
            break
        by_value, rounds = pool.by_value(weights), rounds + 1
        games = [game for game, weight in zip(pool.games, weights, strict=True) if weight]
        patrol, smugglers = ascend(games, by_value[weights > 0], pool.blend(_SPREAD))
        response, most = weighting.best_response(by_value, smugglers)
        pool.add(patrol)
        pool.add(response)
        bound = min(bound, pool.mean_skill(weights, most))
    return bound, rounds


class _Trial(NamedTuple):
    """Some weights, with the highest mean skill under them, and their game and its values."""

    skill: float
    weights: Floats
    game: BorderGame
    values: Floats


class _Pool:
    """The patrols that may be blended, with their skill in each game."""

    def __init__(self, optima: Sequence[Equilibrium]) -> None:
        self.games = [optimum.game for optimum in optima]
        self._unguarded = np.array([no_patrol_value(game) for game in self.games])
        self._effects = np.array([optimum.wcer for optimum in optima]) - self._unguarded
        self._patrols: list[tuple[PatrolStrategy, Floats]] = []
        self._matrix_game = GrowingGame(len(optima))

    def add(self, patrol: PatrolStrategy) -> Floats:
        """Take in a patrol, and return its skills."""
        first = self.games[0]
        visits, (_, travel) = occupancy(first, patrol), as_patrol(first, patrol)
        means = np.array([visits @ worst_case_payoffs(each, patrol, travel) for each in self.games])
        skills = (means / (1 - first.discount) - self._unguarded) / self._effects
        self._patrols.append((patrol, visits))
        self._matrix_game.add(skills)
        return np.asarray(skills)

    def solve(self) -> tuple[float, Floats]:
        """Return the least skill that a blend is sure of, and the weights that hold it there."""
        least, _, weights = self._matrix_game.solve()
        return least, weights

    def by_value(self, weights: Floats) -> Floats:
        """Turn weights on the games' skills into weights on their WCERs."""
        return np.asarray(weights / self._effects / (weights / self._effects).sum())

    def mean_skill(self, weights: Floats, wcer: float) -> float:
        """Return the weighted mean of a patrol's skills, from its WCER in the weighted game."""
        return float((weights / self._effects) @ (wcer - self._unguarded))

    def blend(self, spread: float = 0.0) -> PatrolStrategy:
        """Return the patrol whose occupation measure is the best mix of the patrols' own.

        With a `spread`, every state gives that share of its chances to all the patrols alike.
        """
        parts = self._matrix_game.solve()[1]
        flows = np.array([visits + _UNVISITED for _, visits in self._patrols]) * parts[:, None]
        shares = (1 - spread) * flows / flows.sum(axis=0) + spread / len(parts)
        measures = [
            patrol.rows.sparse(patrol.chances * share[patrol.rows.owners()])
            for (patrol, _), share in zip(self._patrols, shares, strict=True)
            if share.any()
        ]
        rows, flows = Rows.from_sparse("patroller", reduce(add, measures))
        return PatrolStrategy.trusted(rows=rows, chances=flows / rows.sum(flows)[rows.owners()])


class GrowingGame:
    """A zero-sum game that gains rows one at a time, each solved from the last one's basis.

    This is the simplex method on the tableau of: maximise the sum of x >= 0, with x @ losses <= 1.
    A call of SciPy's `linprog` starts afresh, and takes longer than solving a small border game.
    """

    def __init__(self, columns: int) -> None:
        self._rows = np.empty((0, columns))
        self._tableau = np.eye(columns + 1, columns + 1, 1)  # the levels, the slacks, then the rows
        self._tableau[:-1, 0] = 1
        self._basis = np.arange(1, columns + 1)

    def add(self, payoffs: Floats) -> None:
        """Add a row of payoffs, which are below 2."""
        column = self._tableau[:, 1 : len(payoffs) + 1] @ (2 - payoffs)
        column[-1] -= 1
        self._tableau = np.column_stack([self._tableau, column])
        self._rows = np.vstack([self._rows, payoffs])

    def solve(self) -> tuple[float, Floats, Floats]:
        """Return the least payoff of the best mix of rows, that mix, and the columns' weights."""
        tableau, size = self._tableau, len(self._basis)
        for _ in range(20 * tableau.shape[1]):  # in case of a cycle; any basis gives a true mix
            entering = 1 + tableau[-1, 1:].argmin()
            rising = np.flatnonzero(tableau[:-1, entering] > 1e-9)
            if tableau[-1, entering] > -1e-11 or not rising.size:
                break
            leaving = rising[((tableau[rising, 0] + 1e-12) / tableau[rising, entering]).argmin()]
            pivot_row = tableau[leaving] / tableau[leaving, entering]
            tableau -= np.outer(tableau[:, entering], pivot_row)
            tableau[leaving], self._basis[leaving] = pivot_row, entering
            np.maximum(tableau[:-1, 0], 0, out=tableau[:-1, 0])
        mix: Floats = np.zeros(tableau.shape[1])
        mix[self._basis] = tableau[:-1, 0]
        weights = np.where(tableau[-1, 1 : size + 1] > 1e-13, tableau[-1, 1 : size + 1], 0.0)
        mix = mix[size + 1 :] / mix[size + 1 :].sum()
        return float((mix @ self._rows).min()), mix, weights / weights.sum()
