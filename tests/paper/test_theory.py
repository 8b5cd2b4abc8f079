"""The paper's results, checked on seeded random games."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from border_env import PowerCost, SmugglerStrategy, TableCost, simulate
from border_env.rules import best_loads
from solvers import best_smugglers, certify, solve
from solvers.paper.allocation import ConcaveGreedy, Grid, fox
from solvers.paper.objective import location_payoffs, move_worths, state_payoffs
from solvers.paper.programs import MatrixGame
from tests.games import COSTS, random_game, random_patrol, random_smugglers
from tests.paper.brute_force import (
    LOADS,
    best_patrol_values,
    best_returns,
    joint_loads,
    mean_rewards,
    returns,
    smuggler_rewards,
    travel,
)

pytestmark = pytest.mark.parametrize("seed", range(3))
every_cost = pytest.mark.parametrize("cost", COSTS)
strictly_convex = pytest.mark.parametrize("cost", ["quadratic", "convex"])


def random_values(game, seed):
    return -np.random.default_rng(seed).uniform(0, 5, game.n)


def earnings(game, patrol, smugglers):
    """Each smuggler's expected reward for one step, as [state, smuggler]."""
    return np.einsum("sb,sbi->si", patrol, mean_rewards(game, smugglers))


def alternatives(game, patrol, loads):
    """The same for each of several sure actions, as [state, action, smuggler]."""
    return np.einsum("sb,abi->sai", patrol, smuggler_rewards(game, loads))


def alone(game, patrol, loads=LOADS):
    """The same where each smuggler tries every load."""
    return alternatives(game, patrol, np.outer(loads, np.ones(game.n)))


def gain_from_deviating(patrol, rewards, choices, discount):
    return best_returns(choices, patrol[:, None], discount) - returns(patrol, rewards, discount)


@every_cost
def test_lemma_1_split_and_pooled_smugglers_have_the_same_equilibria(seed, cost):
    game = random_game(seed, cost, n=3)

    def gains(patrol, smugglers):
        now, apart = earnings(game, patrol, smugglers), alone(game, patrol)
        together = alternatives(game, patrol, joint_loads(3)).sum(axis=2)
        split = [gain_from_deviating(patrol, now[:, i], apart[..., i], 0.8) for i in range(3)]
        return np.array(split), gain_from_deviating(patrol, now.sum(axis=1), together, 0.8)

    split, pooled = gains(random_patrol(game, seed), random_smugglers(game, seed))
    assert pooled.min() > 0.1
    assert_allclose(split.sum(axis=0), pooled, atol=1e-9)
    found = solve(game)
    split, pooled = gains(found.patroller.probabilities(), found.smugglers)
    assert max(split.max(), pooled.max()) < 1e-9


@every_cost
def test_proposition_1_no_smuggler_gains_at_his_own_discount(seed, cost):
    game = random_game(seed, cost)
    found = solve(game)
    patrol = found.patroller.probabilities()
    now, choices = earnings(game, patrol, found.smugglers), alone(game, patrol)
    for i, rate in enumerate([0.05, 0.3, 0.6, 0.9, 0.97]):
        assert gain_from_deviating(patrol, now[:, i], choices[..., i], rate).max() < 1e-9


def test_proposition_1_in_simulated_play(seed):
    game, rates = random_game(seed, "table"), [0.0, 0.2, 0.4, 0.6, 0.8]
    found = solve(game)
    patrol = found.patroller.probabilities()
    now = earnings(game, patrol, found.smugglers)
    due = [game.start @ returns(patrol, now[:, i], rate) for i, rate in enumerate(rates)]

    def excess(smugglers):
        run = simulate(game, patrol, smugglers, episodes=4000, seed=seed, smuggler_discounts=rates)
        return (run.smuggler_returns - due) / (run.smuggler_stderrs + 1e-6)

    assert np.abs(excess(found.smugglers)).max() < 4
    deviating = excess(random_smugglers(game, seed))
    assert deviating.max() < 4
    assert deviating.min() < -4


@every_cost
def test_proposition_2_paying_the_smugglers_her_travel_changes_no_incentive(seed, cost):
    game = random_game(seed, cost, n=3)

    def gains(patrol, smugglers):
        now = earnings(game, patrol, smugglers).sum(axis=1)
        choices = alternatives(game, patrol, joint_loads(3)).sum(axis=2)
        return [
            gain_from_deviating(patrol, now + bonus, choices + bonus[:, None], game.discount)
            for bonus in (np.zeros(3), travel(game, patrol))
        ]

    assert_allclose(*gains(random_patrol(game, seed), random_smugglers(game, seed)), atol=1e-9)
    found = solve(game)  # of the zero-sum game
    assert np.max(gains(found.patroller.probabilities(), found.smugglers)) < 1e-9
    assert_allclose(best_patrol_values(game, found.smugglers), found.values, atol=1e-9)


@every_cost
def test_proposition_3_and_corollary_1_the_worst_case_separates_by_location(seed, cost):
    game = random_game(seed, cost, n=3)
    patrol, values = random_patrol(game, seed), random_values(game, seed)
    chances = patrol[np.isfinite(game.move_costs)]
    separated = state_payoffs(game, chances, move_worths(game, values))

    moving = game.discount * patrol @ values - travel(game, patrol)
    searched = moving - alternatives(game, patrol, joint_loads(3)).sum(axis=2).max(axis=1)
    attained = moving - earnings(game, patrol, best_smugglers(game, patrol)).sum(axis=1)
    assert_allclose(separated, attained, atol=1e-12)
    assert (separated <= searched + 1e-12).all()
    assert_allclose(separated, searched, atol=0.02)


@every_cost
def test_lemma_2_each_term_is_concave_and_lipschitz(seed, cost):
    game = random_game(seed, cost, forbidden=0)
    worths = game.discount * random_values(game, seed) - game.move_costs[0]
    terms = location_payoffs(game, np.arange(game.n), np.linspace(0, 1, 501)[:, None], worths)
    slopes = 500 * np.diff(terms, axis=0)
    assert np.diff(slopes, axis=0).max() < 1e-9
    assert (np.abs(slopes) <= game.rewards + game.cost(1.0) - worths).all()


def test_lemma_2_needs_values_that_are_not_positive(seed):
    game = random_game(seed).replace(detection=1)
    worths, everywhere = np.ones(game.n), np.arange(game.n)
    terms = location_payoffs(game, everywhere, np.array([[0], [0.01]]), worths)
    assert (100 * (terms[1] - terms[0]) > game.rewards + game.cost(1.0) - worths).all()
    assert solve(game).values.max() <= 0


@pytest.mark.parametrize("cost", ["linear", "concave"])
def test_proposition_4_and_corollary_2_concave_penalties_need_only_all_or_nothing(seed, cost):
    game = random_game(seed, cost)
    profits = alone(game, random_patrol(game, seed))
    assert_allclose(profits.max(axis=1), profits[:, [0, -1]].max(axis=1), atol=1e-12)
    found = solve(game)
    all_or_nothing = SmugglerStrategy(np.ones(game.n), chance=found.smugglers.mean_quantity())
    assert_allclose(best_patrol_values(game, all_or_nothing), found.values, atol=1e-9)


@pytest.mark.parametrize("shape", [PowerCost(1, 0.3), TableCost([0, 0.2, 1], [0, 0.7, 1])])
def test_corollary_3_a_concave_penalty_has_the_equilibria_of_its_chord(seed, shape):
    linear = random_game(seed)
    concave = linear.replace(cost=shape.with_scale(linear.cost.scale))
    for source, target in (linear, concave), (concave, linear):
        found = solve(source)
        assert certify(target, found.patroller, found.smugglers).gap < 1e-9


def test_lemma_3_each_term_has_two_straight_pieces(seed):
    game = random_game(seed, "concave").replace(detection=1)
    chances, worths = np.linspace(0, 1, 101)[:, None], random_values(game, seed)
    stake = game.rewards + game.cost(1.0)
    formula = (chances * stake - game.rewards) * (chances <= game.rewards / stake)
    terms = location_payoffs(game, np.arange(game.n), chances, worths)
    assert_allclose(terms, formula + chances * worths, atol=1e-12)


@pytest.mark.parametrize("cost", ["linear", "concave"])
def test_theorem_1_algorithm_3_attains_the_value_of_the_matrix_game(seed, cost):
    game = random_game(seed, cost, n=7)
    everywhere = np.arange(game.n)
    for worths in -np.random.default_rng(seed).uniform(0, 8, (5, game.n)):
        greedy, program = (
            location_payoffs(game, everywhere, maximiser(game)(everywhere, worths), worths).sum()
            for maximiser in (ConcaveGreedy, MatrixGame)
        )
        assert greedy == pytest.approx(program, abs=1e-9)


@strictly_convex
def test_lemma_4_the_best_response_is_unique_and_completes_the_equilibrium(seed, cost):
    game, loads = random_game(seed, cost), np.linspace(0, 1, 1001)
    patrol = random_patrol(game, seed)
    profits = alone(game, patrol, loads)
    best = best_loads(game, np.arange(game.n), patrol)
    nearly_best = profits >= profits.max(axis=1, keepdims=True) - 1e-12
    assert np.abs(loads[:, None] - best[:, None, :])[nearly_best].max() <= 1e-3

    found = solve(game)
    reply = best_smugglers(game, found.patroller)
    assert_allclose(best_patrol_values(game, reply), found.values, atol=1e-8)


@every_cost
@pytest.mark.parametrize("delta", [1, 0.1, 0.01])
def test_the_grid_is_within_delta_of_the_optimum_and_loses_order_n_delta(seed, cost, delta):
    game = random_game(seed, cost, forbidden=0)
    found, everywhere, grid = solve(game), np.arange(game.n), Grid(game, delta)
    for state, best in enumerate(found.patroller.probabilities()):
        worths = game.discount * found.values - game.move_costs[state]
        chances = fox(grid, everywhere, worths)
        loss = found.values[state] - location_payoffs(game, everywhere, chances, worths).sum()
        assert np.abs(chances - best).max() <= delta
        assert -1e-9 <= loss <= delta * (game.rewards + game.cost(1.0) - worths).sum()
