"""The result of every solver, and the certificate that comes with it.

A patrol's worst-case values bound the game's values from below. The patroller's best response
to the smugglers bounds them from above. The gap between the two is computed from the two
strategies alone, so it holds whatever method found them.
"""

from dataclasses import dataclass

import numpy as np

from border_env.model.game import BorderGame, require_game
from border_env.policies.strategies import (
    PatrolLike,
    SmugglersLike,
    as_patrol,
    as_smugglers,
)
from border_env.support.arrays import Floats
from solvers.analysis.accounts import Evaluation
from solvers.evaluation.scans import residuals
from solvers.evaluation.shortlist import Shortlist
from solvers.evaluation.values import PatrolProblem, worst_case_payoffs
from solvers.markov.chain import discounted_sum

TOLERANCE = 1e-9
"""The exact solver's bound on the gap, relative to the largest value."""


@dataclass(frozen=True, eq=False)
class Equilibrium(Evaluation):
    """Both sides' strategies, with a proof of how near they are to an equilibrium.

    Attributes:
        values: the patrol's worst-case expected reward from each state.
        wcer: their mean under the game's start distribution.
        gap: the game's true values lie between `values` and `values + gap`, and neither side
            gains more than this by deviating.
        method: the name of the method that found the strategies.
        iterations: the rounds that it took.
    """

    gap: float
    method: str
    iterations: int

    robustness = None

    @property
    def ceiling(self) -> float:
        """A proven upper bound on the WCER of every patrol."""
        return self.wcer + self.gap

    @property
    def exact(self) -> Evaluation:
        """The equilibrium itself, since it has both sides' tables."""
        return self


def certify(
    game: BorderGame,
    patroller: PatrolLike,
    smugglers: SmugglersLike,
    *,
    method: str = "given",
    iterations: int = 0,
) -> Equilibrium:
    """Evaluate any two strategies exactly, and bound their distance from an equilibrium."""
    require_game(game)
    return certificate(game, patroller, smugglers, method, iterations, Shortlist(game.states))


def certificate(
    game: BorderGame,
    patroller: PatrolLike,
    smugglers: SmugglersLike,
    method: str,
    iterations: int,
    shortlist: Shortlist,
) -> Equilibrium:
    """Do the work of `certify`, on a shortlist of moves that a solver may have built already."""
    patrol, travel = as_patrol(game, patroller)
    smugglers, horizon = as_smugglers(game, smugglers), 1 / (1 - game.discount)
    payoffs = worst_case_payoffs(game, patrol, travel)
    values = discounted_sum(patrol, payoffs, game.discount)
    unsolved = horizon * np.abs(residuals(patrol.chain, payoffs, game.discount, values)).max()
    problem = PatrolProblem(game, smugglers, shortlist)

    def gap_given(guess: Floats) -> float:
        """Bound the best response's values by any guess and its Bellman residual."""
        residual = (problem.bellman_operator(guess).values - guess).max()
        return float((guess - values).max() + horizon * max(residual, 0.0) + unsolved)

    gap = gap_given(values)
    if gap > TOLERANCE / 10 * np.abs(values).max():
        gap = min(gap, gap_given(problem.solve(values)[1]))
    values.setflags(write=False)
    mean = float((game.state_start * values).sum())
    return Equilibrium(game, patrol, smugglers, values, mean, max(gap, 0.0), method, iterations)
