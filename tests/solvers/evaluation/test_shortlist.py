"""Games with cheap moves, solved from a shortlist and judged on all their moves."""

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from border_env import BorderGame, Clock, SmugglerStrategy
from solvers import best_patroller, expected_values, solve, worst_case_values
from solvers.evaluation import shortlist
from solvers.exact.kernels.market import BINS, clearing_price
from tests import oracles
from tests.games import COSTS

N = 90


def scattered(seed, cost, kind):
    rng = np.random.default_rng(seed)
    points, rewards = rng.random((N, 2)), rng.uniform(0.5, 3, N)
    moves, cost = cdist(points, points), COSTS[cost]
    changes = {
        "cheap": {},
        "a high penalty": {"cost": cost.with_scale(8 * cost.scale)},
        "patient": {"discount": 0.999, "move_costs": 30 * moves},
        "ties": {"rewards": rewards.round(), "move_costs": (3 * moves).round()},
        "few prizes": {"rewards": rewards * (rng.random(N) < 0.05), "move_costs": 9 * moves},
        "blind spots": {"detection": rng.random(N) * (rng.random(N) < 0.7)},
        "gaps": {"move_costs": np.where(rng.random((N, N)) * moves > 0.3, np.inf, moves)},
        "a clock": {"clock": Clock(2), "rewards": [rewards, rewards[::-1]]},
    }
    return BorderGame(rewards, cost, moves).replace(**changes[kind])


def bellman(game, smugglers, values):
    return (oracles.action_payoffs(game, smugglers) + game.discount * values).max(axis=1)


KINDS = "cheap", "a high penalty", "patient", "ties", "few prizes", "blind spots", "gaps"


@pytest.fixture
def pruned(monkeypatch):
    """Prune however few the moves are, and record the share that each list keeps."""
    shares, widen = [], shortlist.Shortlist.widen

    def watched(self, *arguments):
        is_new = widen(self, *arguments)
        shares.append(self.moves.rows.size / self._all.rows.size)
        return is_new

    monkeypatch.setattr(shortlist, "_FEW_EACH", 0)
    monkeypatch.setattr(shortlist, "_FEW", 0)
    monkeypatch.setattr(shortlist.Shortlist, "widen", watched)
    return shares


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("cost", ["linear", "quadratic", "table"])
def test_no_move_off_the_list_gains(cost, kind, pruned):
    game = scattered(0, cost, kind)
    found = solve(game)
    np.testing.assert_allclose(bellman(game, found.smugglers, found.values), found.values, 1e-12)
    np.testing.assert_allclose(worst_case_values(game, found.patroller), found.values, 1e-12)
    assert pruned
    assert kind != "cheap" or pruned[0] < 0.4


def test_a_clock_changes_nothing_of_that(request):
    game = scattered(0, "linear", "a clock")
    whole, shares = solve(game), request.getfixturevalue("pruned")
    np.testing.assert_allclose(solve(game).values, whole.values, 1e-12)
    assert shares[0] < 0.4


@pytest.mark.parametrize("kind", KINDS)
def test_a_best_response_finds_the_rare_rich_catch(kind, pruned):
    game, rng = scattered(1, "linear", kind), np.random.default_rng(1)
    smugglers = SmugglerStrategy(np.where(rng.random((N, N)) < 0.002, 1.0, rng.random(N) / 2))
    values = expected_values(game, best_patroller(game, smugglers), smugglers)
    np.testing.assert_allclose(values, bellman(game, smugglers, values), 1e-12)
    assert pruned


def test_a_patrol_that_enters_few_states_has_the_values_of_a_dense_solve():
    game, patrol = scattered(2, "linear", "cheap"), np.zeros((N, N))
    patrol[:, 5::3] = np.random.default_rng(2).dirichlet(np.ones(29), N)
    expected = oracles.worst_values(game, patrol, [0, 1])
    np.testing.assert_allclose(worst_case_values(game, patrol), expected, 1e-12)


@pytest.mark.parametrize("distinct", [1, 3, 10**9])
@pytest.mark.parametrize("count", [5, 33, 1000])
def test_the_clearing_price_is_the_one_that_sorting_finds(count, distinct):
    rng = np.random.default_rng(count)
    for total in rng.uniform(1, 5, 20):
        prices = rng.integers(distinct, size=count) ** 3.0
        amounts, order = total * rng.dirichlet(np.ones(count)), np.argsort(-prices)
        expected = prices[order][amounts[order].cumsum().searchsorted(1)]
        assert clearing_price(prices, amounts, count, np.empty(BINS)) == expected
