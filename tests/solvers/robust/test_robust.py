"""Robust plans, against reference values and an independent linear programme."""

import numpy as np
import pytest
from scipy.optimize import linprog

from border_env import BorderGame, Clock, PowerCost, geography
from border_env.io.scenarios.uncertainty import possible_games
from solvers import Plan, estimate, skill, solve, solve_robust, wcer, worst_case_values
from solvers.robust.blending import GrowingGame
from tests.games import COSTS, random_fleet, six_locations, wide_game
from tests.solvers.robust.convex_programme import best_least_skill


@pytest.mark.parametrize(
    ("starts", "factor", "best", "nominal"),
    [
        ((0,), 2, 0.914987, 0.7307),
        ((0,), 4, 0.857900, 0.6559),
        ((0, 5), 2, 0.946549, 0.9057),
        ((0, 5), 4, 0.916108, 0.8360),
    ],
)
def test_the_reference_values(starts, factor, best, nominal):
    game = six_locations(starts=starts)
    games = possible_games(game, {"penalty": factor})
    plan, usual = solve_robust(games), solve(game).patroller
    assert isinstance(plan, Plan)
    assert (plan.game, plan.gap, plan.method) == (game, None, "robust")
    assert plan.skills.min() == pytest.approx(best, abs=1.5e-6)
    assert -1e-12 <= plan.bound - plan.skills.min() <= 1e-6
    skills = [skill(g, wcer(g, usual), top) for g, top in zip(games, plan.optima, strict=True)]
    assert min(skills) == pytest.approx(nominal, abs=1e-4)


def variants(game, kind):
    rng = np.random.default_rng(0)
    if kind == "rewards":
        return [game.replace(rewards=game.rewards * rng.lognormal(0, 0.7, 4)) for _ in range(3)]
    if kind == "traffic":
        return [game.replace(traffic=rng.gamma(1, 1, 4)) for _ in range(3)]
    if kind == "shape":
        return [game.replace(cost=COSTS[name]) for name in ("linear", "quadratic", "table")]
    return possible_games(game, {kind: 3})[::4]


@pytest.mark.parametrize(
    ("kind", "rules", "short", "rounding"),
    [
        ("penalty", {"travel": True, "traffic": [1, 0, 2, 0.5]}, 2e-6, 1e-7),
        ("detection", {"patrollers": 2}, 2e-6, 1e-7),
        ("detection", {"clock": True, "travel": True}, 2e-6, 1e-7),
        ("traffic", {"clock": True}, 2e-6, 1e-7),
        ("penalty", {"fleet": (1, 1)}, 2e-6, 1e-7),
        ("detection", {"fleet": (1, 1)}, 2e-6, 1e-7),
        ("rewards", {}, 2e-6, 1e-7),
        ("penalty", {"cost": "quadratic"}, 2e-3, 2e-3),  # the programme has a grid of loads
        ("shape", {}, 5e-3, 2e-3),
        ("penalty", {"supply": 1, "patrollers": 2}, 0.02, 1e-7),
    ],
)
def test_the_least_skill_and_the_bound_enclose_the_best(kind, rules, short, rounding):
    game = random_fleet(0, rules["fleet"]) if "fleet" in rules else wide_game(0, **rules)
    games = variants(game.replace(move_costs=game.moves.scaled(0.3)), kind)
    plan = solve_robust(games)
    best = best_least_skill(games, np.linspace(0, 1, 21 if rounding > 1e-6 else 2))
    assert best < 0.995
    assert best - short <= plan.least_skill <= best + rounding
    assert best - rounding <= plan.bound <= best + 2 * short


def test_a_state_that_is_never_visited_has_a_sound_move():
    games = possible_games(six_locations().replace(discount=0.0), {"penalty": 4})
    plan = solve_robust(games)  # which only ever stands at the start
    for game in games:
        pairs = zip(worst_case_values(game, plan.patroller), solve(game).values, strict=True)
        assert min(skill(game, *pair) for pair in pairs) > 0.6


def test_one_game_gives_its_optimum_and_a_game_with_nothing_to_gain_has_no_say():
    game = six_locations()
    empty = game.replace(rewards=np.zeros(6))
    plan = solve_robust([empty, game])
    assert plan.wcer == pytest.approx(-57.035714286)
    assert np.isnan(plan.skills[0])
    assert plan.least_skill == pytest.approx(1) == plan.bound
    assert np.isnan(solve_robust([empty]).least_skill)


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"discount": 0.5}, r"discount \(0.5, not 0.9\)"),
        ({"start": None}, "start"),
        ({"patrollers": 2, "start": None}, "patrollers"),
        ({"move_costs": geography.line(6)}, "move costs"),
        ({"move_costs": geography.line(6, longest=1)}, "allowed moves"),
        ({"travel_steps": 2 - np.eye(6)}, "travel steps"),
        ({"clock": Clock(1, barred=np.eye(1, 6, 3, dtype=bool))}, "duties"),
    ],
)
def test_games_with_different_graphs_are_refused(change, named):
    game = six_locations()
    with pytest.raises(ValueError, match=rf"games\[1\] differs from games\[0\] in its {named}"):
        solve_robust([game, game.replace(**change)])


def test_a_large_team_gets_the_best_of_several_approximate_patrols():
    rewards = np.random.default_rng(0).lognormal(0, 0.7, 24)
    moves = geography.line(24, scale=0.1, longest=3)
    game = BorderGame(rewards, PowerCost(4), moves, 0.6, start=np.eye(24)[1::3], patrollers=8)
    games = possible_games(game, {"penalty": 4})[::4]
    plan = solve_robust(games)
    assert (plan.method, plan.exact, plan.bound) == ("robust, approximate", None, 1)
    again = estimate(games[0], plan.patroller, precision=0.01, seed=1)
    assert abs(again.wcer - plan.wcers[0]) < 4 * np.hypot(again.stderr, plan.stderrs[0])
    assert 0.75 < plan.least_skill < 1


def test_a_growing_matrix_game_agrees_with_a_linear_programme():
    rows, game = np.random.default_rng(0).uniform(-3, 1, (30, 6)).round(1), GrowingGame(6)
    for count, row in enumerate(rows, start=1):
        game.add(row)
        least, _, weights = game.solve()
        assert (rows[:count] @ weights).max() == pytest.approx(least)
    assert least == pytest.approx(1 / linprog(np.ones(30), -4 - rows.T, -np.ones(6)).fun - 4)
