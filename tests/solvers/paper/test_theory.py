"""The paper's results, checked on seeded random games."""

from itertools import product

import numpy as np
import pytest
from numpy.testing import assert_allclose

from border_env import PowerCost, SmugglerStrategy, TableCost, parallel_env, simulate
from border_env.model.rules import best_loads
from solvers import best_smugglers, certify, solve
from solvers.paper.allocation import ConcaveGreedy, Grid, fox
from solvers.paper.objective import location_payoffs, move_worths, state_payoffs
from solvers.paper.programs import MatrixGame
from tests.games import COSTS, random_game, random_patrol, random_smugglers
from tests.solvers.paper.brute_force import (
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

CORNERS = np.array(list(product([0, 1], repeat=3)))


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


def paid(game, patrol, smugglers, **form):
    """Play `parallel_env` for each agent's expected reward, the patroller's first.

    Return it under the two strategies, as [state, agent], and where the smugglers send each of
    `CORNERS` instead, as [state, corner, agent]. Detection must be sure.
    """
    env = parallel_env(game, **form)

    def step(state, move, loads):
        env.reset(options={"start": state})
        sent = loads if len(env.agents) > 2 else [loads]
        return [*env.step(dict(zip(env.agents, [move, *sent], strict=True)))[1].values()]

    def mean(state, loads):
        moves = np.flatnonzero(patrol[state])
        return patrol[state, moves] @ [step(state, move, loads) for move in moves]

    def drawn(state):
        low, high, chance = smugglers.lottery(np.full(3, state), np.arange(3))
        chances = np.where(CORNERS, chance, 1 - chance).prod(axis=1)
        outcomes = zip(chances, np.where(CORNERS, high, low), strict=True)
        return sum(chance * mean(state, loads) for chance, loads in outcomes if chance)

    trials = [[mean(state, loads) for loads in CORNERS] for state in range(3)]
    return np.array([drawn(state) for state in range(3)]), np.array(trials)


@every_cost
def test_lemma_1_split_and_pooled_smugglers_have_the_same_equilibria(seed, cost):
    game = random_game(seed, cost, n=3).replace(detection=1)

    def gains(patrol, smugglers):
        """Return what each agent of the smugglers gains by deviating: three apart, then one."""
        now, trials = paid(game, patrol, smugglers, split_smugglers=True)
        split = [gain_from_deviating(patrol, now[:, i], trials[..., i], 0.8) for i in (1, 2, 3)]
        now, trials = paid(game, patrol, smugglers)
        return np.array(split), gain_from_deviating(patrol, now[:, 1], trials[..., 1], 0.8)

    split, pooled = gains(random_patrol(game, seed), random_smugglers(game, seed))
    assert np.abs(pooled).max() > 0.1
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
    game = random_game(seed, cost, n=3).replace(detection=1)

    def gains(patrol, smugglers):
        forms = [paid(game, patrol, smugglers, zero_sum=zero_sum) for zero_sum in (False, True)]
        assert_allclose(forms[0][0].sum(axis=1), -travel(game, patrol), atol=1e-12)
        assert_allclose(forms[1][1].sum(axis=2), 0, atol=1e-12)
        return [
            gain_from_deviating(patrol, now[:, 1], trials[..., 1], game.discount)
            for now, trials in forms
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
