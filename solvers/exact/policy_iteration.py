"""The exact solver: policy iteration on the patroller's side.

The values of the game solve V(s) = max_π min_a Σ_b π_b·(R(b, a, s) + γV(b)). Each round solves
that max-min in every state, and then evaluates the resulting patrol by one linear solve. The
values rise in every round, and no slower than under Shapley's iteration.

One price, at which the locations ask for exactly one unit of probability, solves a state. A supply
lowers what they ask for, and a team takes a small linear program. The manual derives all three.
"""

import numpy as np

from border_env.model.envelopes import Lottery
from border_env.model.game import BorderGame
from border_env.model.rules import one_smuggler, traffic_by_site
from border_env.policies.strategies import PatrolStrategy, SmugglerStrategy
from border_env.support.arrays import Floats
from border_env.support.rows import Rows
from solvers.evaluation.blocks import over_entries
from solvers.evaluation.equilibrium import TOLERANCE, Equilibrium, certificate
from solvers.evaluation.scans import residuals
from solvers.evaluation.shortlist import Shortlist
from solvers.evaluation.values import ROUNDING, smugglers_on
from solvers.exact.one_patroller import ShapleyOperator
from solvers.exact.shapley import Operator, StageSolution
from solvers.exact.supply import SupplyOperator
from solvers.exact.team import JointOperator
from solvers.markov.chain import discounted_sum


class ToleranceError(ArithmeticError):
    """The solver's gap exceeds its tolerance. `equilibrium` holds the best strategies found."""

    def __init__(self, message: str, equilibrium: Equilibrium) -> None:
        super().__init__(message, equilibrium)
        self.equilibrium = equilibrium

    def __str__(self) -> str:
        return str(self.args[0])


def solve_exactly(game: BorderGame, guess: Floats | None = None) -> Equilibrium:
    """Solve a game. A guess at its values, such as those of a like game, saves rounds."""
    shortlist = Shortlist(game.states)
    shapley = _operator(game, shortlist)
    solution, _, rounds = _policy_iteration(game, shapley, guess)
    smugglers = _smugglers(game, *shapley.loads(solution))
    found = certificate(game, solution.patrol, smugglers, "exact", rounds, shortlist)
    allowed = TOLERANCE * np.abs(found.values).max()
    if found.gap > allowed:  # for values near zero, the scale is the most that one step is worth
        largest_payoff = max(_at_stake(game), game.penalty(slice(None), 1.0).max())
        allowed = max(allowed, TOLERANCE * largest_payoff)
    if not found.gap <= allowed:
        cause = "the game is valid, so this is a fault of the solver"
        if found.gap * (1 - game.discount) <= allowed / 1e3:  # one step is as exact as it can be
            cause = (
                "double precision is too coarse for this game "
                f"(1 - discount is {1 - game.discount:.3g})"
            )
        raise ToleranceError(
            f"the solver stopped at a gap of {found.gap:.3g}, above its tolerance of "
            f"{allowed:.3g}: {cause}",
            found,
        )
    return found


def best_patrol(game: BorderGame, guess: Floats | None = None) -> tuple[PatrolStrategy, Floats]:
    """Return the patrol of `solve_exactly` and its values, with no certificate."""
    solution, values, _ = _policy_iteration(game, _operator(game, Shortlist(game.states)), guess)
    return solution.patrol, values


def _at_stake(game: BorderGame) -> float:
    """Return the worth of full loads everywhere, in the richest phase."""
    return float(game.sites.rewards.reshape(-1, game.n).sum(axis=1).max())


def _operator(game: BorderGame, shortlist: Shortlist) -> Operator:
    if game.patrollers > 1:
        return JointOperator(game, shortlist)
    return (ShapleyOperator if game.supply is None else SupplyOperator)(game, shortlist)


def _smugglers(game: BorderGame, rows: Rows, means: Floats) -> SmugglerStrategy:
    """Send these mean loads at the least penalty. A gamble could exceed a supply."""
    if game.supply is None:
        loads = over_entries(len(means), lambda span: game.cost.envelope.lottery(means[span]))
        return smugglers_on(game, rows, Lottery(*loads))
    sure, traffic = np.ones_like(means), traffic_by_site(game)
    smugglers = smugglers_on(game, rows, Lottery(means, means, sure))
    excess = smugglers.totals(means, traffic) - game.supply
    means = _without_excess(game, rows, means, excess)
    return smugglers_on(game, rows, Lottery(means, means, sure))


def _without_excess(game: BorderGame, rows: Rows, means: Floats, excess: Floats) -> Floats:
    """Take what rounding has left over each state's supply from its poorest locations first.

    Their loads are the least sure, and the same amount may be worth far more at a rich one.
    """
    owners, sites, traffic = rows.owners(), game.states.sites(rows), traffic_by_site(game)
    listed = np.flatnonzero((excess[owners] > 0) & (traffic[sites] > 0))
    listed = listed[np.lexsort((one_smuggler(game).rewards[sites[listed]], owners[listed]))]
    owners, traffic, means = owners[listed], traffic[sites[listed]], means.copy()
    offered = np.minimum(traffic * means[listed], excess[owners])
    before = offered.cumsum() - offered
    left = excess[owners] - (before - before[owners.searchsorted(owners)])
    means[listed] -= np.clip(left / traffic, 0, means[listed])
    return means


def _policy_iteration(
    game: BorderGame, shapley: Operator, guess: Floats | None
) -> tuple[StageSolution, Floats, int]:
    """Improve the patrol until only rounding is left. Return it, its values and the rounds."""
    at_stake, states = _at_stake(game), game.states.n
    values, record = np.zeros(states) if guess is None else guess.copy(), np.full(states, -np.inf)
    ties, ties_of_record, rounds = ROUNDING * (float(np.abs(values).max()) + at_stake), np.inf, 0
    while True:
        rounds += 1
        solution = shapley(values, ties)
        change = residuals(solution.patrol.chain, solution.payoffs, game.discount, values)
        if np.abs(change).max() <= 4 * ties:
            return solution, values, rounds
        values = discounted_sum(solution.patrol, solution.payoffs, game.discount, guess=values)
        if not (values > record + ties).any():
            return solution, values, rounds
        record = np.maximum(record, values)
        ties = ROUNDING * (float(np.abs(values).max()) + at_stake)
        if ties < ties_of_record / 2:  # coarse ties flatter the values: finer play starts afresh
            record, ties_of_record = np.full(states, -np.inf), ties
        del solution  # the next round needs its memory
