import itertools

import numpy as np
import pytest

from border_env import BorderGame, Clock, PowerCost, geography, load_scenario
from solvers import baseline, best_smugglers, breakdown, expected_values, sensitivities, solve, wcer
from solvers.analysis.accounts import by_phase, displacement
from tests.games import COSTS, random_game, random_patrol, random_smugglers, wide_game


def test_a_standing_guard_by_hand():
    game = BorderGame([2, 3], PowerCost(4, 2), [[0.5, 1], [1, 0]], 0.5, 0.75, start=[1, 0])
    parts = breakdown(game, np.eye(2), [0.5, 1])
    assert parts.penalties == pytest.approx([1.5, 0])
    assert parts.seized == pytest.approx([1.5, 0])
    assert parts.got_through == pytest.approx([0.5, 6])
    assert parts.travel == pytest.approx([1, 0])
    assert parts.reward == pytest.approx(-6)


@pytest.mark.parametrize("cost", COSTS)
def test_the_parts_add_up_to_the_reward_of_any_strategies(cost):
    game = random_game(3, cost)
    patrol, smugglers = random_patrol(game, 4), random_smugglers(game, 5)
    parts = breakdown(game, patrol, smugglers)
    reward = game.start @ expected_values(game, patrol, smugglers)
    assert (parts.penalties - parts.got_through - parts.travel).sum() == pytest.approx(reward)
    assert parts.reward == pytest.approx(reward)
    free = game.replace(move_costs=game.moves.scaled(0))
    saved = game.start @ expected_values(free, patrol, smugglers) - reward
    assert parts.travel.sum() == pytest.approx(saved)


def finite_differences(game, field, step=1e-6):
    def moved(change):
        return solve(game.replace(**{field: getattr(game, field) + change})).wcer

    given = getattr(game, field)
    changes = step * np.eye(given.size).reshape(-1, *given.shape)
    slopes = [(moved(change) - moved(-change)) / (2 * step) for change in changes]
    return np.reshape(slopes, given.shape)


@pytest.mark.parametrize(("cost", "seed"), list(itertools.product(COSTS, range(3))))
def test_sensitivities_match_finite_differences(cost, seed):
    game = random_game(seed, cost)
    slopes = sensitivities(solve(game))
    assert slopes.rewards == pytest.approx(finite_differences(game, "rewards"), abs=1e-5)
    assert slopes.detection == pytest.approx(finite_differences(game, "detection"), abs=1e-5)


@pytest.mark.parametrize("name", ["example-1", "example-2", "example-3"])
def test_sensitivities_hold_in_the_papers_symmetric_games(name):
    game = load_scenario(name).replace(detection=0.9)
    slopes = sensitivities(solve(game))
    assert slopes.rewards == pytest.approx(finite_differences(game, "rewards"), abs=1e-4)
    assert slopes.detection == pytest.approx(finite_differences(game, "detection"), abs=1e-4)


def test_a_border_too_long_for_a_dense_table():
    n = 25_000
    rewards = np.random.default_rng(0).uniform(1, 2, n)
    found = solve(BorderGame(rewards, PowerCost(4), geography.line(n, longest=1)))
    parts = breakdown(found.game, found.patroller, found.smugglers)
    assert parts.reward == pytest.approx(found.wcer, rel=1e-12)
    assert rewards @ sensitivities(found).rewards == pytest.approx(-parts.got_through.sum())


@pytest.mark.parametrize("more", [{}, {"supply": 1.5}, {"patrollers": 2}], ids=str)
def test_the_parts_add_up_under_the_wider_rules(more):
    game = wide_game(1, "quadratic", clock=True, travel=True, **more)
    patrol = baseline(game, "uniform")
    parts = breakdown(game, patrol, best_smugglers(game, patrol))
    assert parts.reward == pytest.approx(wcer(game, patrol))
    free = game.replace(move_costs=game.moves.scaled(0))
    assert parts.travel.sum() == pytest.approx(wcer(free, patrol) - parts.reward)


def test_a_teams_travel_is_credited_to_where_each_one_arrives():
    game = BorderGame(
        [1] * 4, PowerCost(4), geography.line(4), 0, start=np.eye(4)[[0, 3]], patrollers=2
    )
    to_the_left = np.eye(game.states.n)[[game.state_at([0, 1])] * game.states.n]
    assert breakdown(game, to_the_left, np.zeros(4)).travel == pytest.approx([0, 2, 0, 0])


@pytest.mark.parametrize("varies", [True, False])
def test_sensitivities_are_shaped_as_the_games_own_figures(varies):
    game = wide_game(2, "quadratic", clock=True, travel=True)
    rewards = game.rewards + 0.1
    game = game.replace(rewards=rewards if varies else rewards[0])
    slopes = sensitivities(solve(game))
    assert slopes.rewards == pytest.approx(finite_differences(game, "rewards"), abs=1e-5)
    assert slopes.detection == pytest.approx(finite_differences(game, "detection"), abs=1e-5)


@pytest.mark.parametrize("discount", [0, 0.9])
def test_every_phase_is_described_however_little_it_counts(discount):
    clock = Clock(3, required=np.eye(3))
    game = BorderGame([1, 1, 1], PowerCost(4), geography.line(3), discount, clock=clock)
    patrol = baseline(game, "uniform")
    means = by_phase(game, patrol, best_smugglers(game, patrol))
    assert means.coverage == pytest.approx(np.eye(3))
    assert means.loads == pytest.approx(1 - np.eye(3))


def test_a_deterred_load_turns_up_at_the_richest_place_with_room():
    game = BorderGame([3, 1, 2], PowerCost(4), geography.line(3), start=[1, 0, 0], supply=1.5)
    patrol = baseline(game, "stay")
    moved = displacement(game, by_phase(game, patrol, best_smugglers(game, patrol)).loads)
    assert moved.deterred == pytest.approx([1, 0, 0])
    assert moved.displaced == pytest.approx([0, 0.5, 0.5])
