import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from border_env import BorderGame, Clock, PowerCost, TableCost, geography, simulate
from border_env.support.compiling import interpretable, interpreting
from solvers import (
    BASELINES,
    METHODS,
    baseline,
    best_patroller,
    best_smugglers,
    certify,
    expected_values,
    no_patrol_value,
    solve,
    wcer,
)
from solvers.exact.kernels import simplex, team_states
from tests import wide_oracle
from tests.games import COSTS, SIX, six_locations, wide_game

GRID = [0, 0.25, 0.5, 0.6, 1]
STEPS = TableCost(GRID, [0, 0.2, 0.9, 1.4, 5])


@pytest.mark.parametrize(
    ("rules", "starts", "cost", "supply", "value"),
    [
        ("", (0, 5), PowerCost(4), None, -3.909593753),
        ("", (0, 0, 5), PowerCost(4), None, -2.507936586),
        ("travel", (0, 5), PowerCost(4), None, -3.929980276),
        ("", (0, 5), PowerCost(1), None, -46.8125),
        ("", (0, 5), PowerCost(1), 1, -11.606508876),
        ("", (0, 5), PowerCost(4, 2), None, -21.23648),
        ("", (0,), PowerCost(4), 2, -24.014324395),
        ("", (0,), PowerCost(4), 1, -14.948903834),
        ("", (0,), PowerCost(4, 2), 2, -32.75408),
        ("clock duties travel", (0, 0), PowerCost(4), 2, -40.108065366),
    ],
)
def test_reference_values(rules, starts, cost, supply, value):
    eq = solve(six_locations(rules, starts, cost, supply=supply))
    assert eq.wcer == pytest.approx(value, abs=1e-8 if cost.exponent == 1 else 2e-5)


@pytest.mark.parametrize(("patrollers", "level"), [(1, 1.8), (2, 1.2), (3, 9 / 11)])
def test_the_classic_security_game_has_its_closed_form(patrollers, level):
    covered = np.maximum(0, 1 - level / SIX)
    assert covered.sum() == pytest.approx(patrollers)
    game = BorderGame(SIX, PowerCost(0), np.zeros((6, 6)), 0, patrollers=patrollers, supply=1)
    eq = solve(game)
    rows, chances = game.states.guard_chances(eq.patroller)
    assert eq.values == pytest.approx(-level)
    assert rows.dense(chances, 0.0) == pytest.approx(np.tile(covered, (game.states.n, 1)))


@pytest.mark.parametrize("rules", [{}, {"clock": True, "travel": True}], ids=["plain", "timed"])
@pytest.mark.parametrize(
    ("cost", "patrollers", "supply"),
    [
        ("linear", 2, None),
        ("table", 2, None),
        ("concave", 2, None),
        ("linear", 1, 1.3),
        ("linear", 2, 2.0),
        ("steps", 1, 0.7),
        ("steps", 2, 1.5),
    ],
)
def test_the_solver_agrees_with_a_linear_program(rules, cost, patrollers, supply):
    for seed in range(2):
        game = wide_game(seed, "linear" if cost == "steps" else cost, n=3 if rules else 4, **rules)
        changes = {"cost": STEPS} if cost == "steps" else {}
        game = game.replace(patrollers=patrollers, supply=supply, **changes)
        assert solve(game).wcer == pytest.approx(wide_oracle.lp_wcer(game, GRID), abs=1e-7)


@pytest.mark.parametrize(
    ("cost", "supply"), [(cost, None) for cost in COSTS] + [("linear", 2.5), ("convex", 1)]
)
def test_neither_side_gains_by_its_best_response(cost, supply):
    game = six_locations("clock duties travel", (0, 0), COSTS[cost], supply=supply)
    eq = solve(game)
    for pair in (
        (eq.patroller, best_smugglers(game, eq.patroller)),
        (best_patroller(game, eq.smugglers), eq.smugglers),
    ):
        assert expected_values(game, *pair) == pytest.approx(eq.values, abs=1e-7)
    assert certify(game, eq.patroller, eq.smugglers).gap < 1e-7
    assert max(wcer(game, baseline(game, name)) for name in BASELINES) < eq.wcer + 1e-9


@pytest.mark.parametrize(("cost", "supply"), [("table", None), ("quadratic", 1.5)])
def test_play_earns_the_wcer(cost, supply):
    game = wide_game(5, cost, clock=True, travel=True, patrollers=2, supply=supply)
    eq = solve(game)
    run = simulate(game, eq.patroller, eq.smugglers, 40_000, 0)
    assert abs(run.mean - eq.wcer) < 4 * run.stderr


@pytest.mark.parametrize("cost", ["linear", "quadratic"])
def test_a_supply_that_never_binds_changes_nothing(cost):
    game = wide_game(1, cost, n=6, clock=True)
    for supply in (6, 1e9):
        assert solve(game.replace(supply=supply)).values == pytest.approx(solve(game).values)


def test_a_tiny_supply_scales_the_linear_game():
    game = BorderGame(SIX, PowerCost(4), np.zeros((6, 6)), patrollers=2)
    tiny, half = (solve(game.replace(supply=supply)).wcer for supply in (1e-9, 0.5))
    assert tiny == pytest.approx(2e-9 * half, abs=1e-18)


@pytest.mark.parametrize("cost", ["quadratic", "table"])
def test_a_load_that_rounds_above_one_still_gets_its_tangent(cost):
    assert solve(wide_game(133, cost, clock=True, travel=True, patrollers=2)).gap < 1e-8


def test_a_state_that_stalls_on_tied_rewards_is_still_solved():
    steep = TableCost.from_function(np.square, 21, scale=[1372, 3363, 3753, 2287, 1521])
    for seed in range(10):
        detection, moves = np.split(np.random.default_rng(seed).random((6, 5)), [1])
        game = BorderGame(np.ones(5), steep, moves, 0.5, detection[0], patrollers=2, supply=3)
        assert solve(game).gap < 1e-8


def lopsided(rewards, places, move_cost, cost, supply, patrollers=3, **rules):
    moves = move_cost * np.abs(np.subtract.outer(places, places))
    return BorderGame(rewards, cost, moves, supply=supply, patrollers=patrollers, **rules)


@st.composite
def lopsided_games(draw):
    """One or two rich locations, and others that are up to 10¹² times poorer."""
    exponents = draw(st.lists(st.floats(3, 6), min_size=1, max_size=2))
    exponents += draw(st.lists(st.floats(-6, 0), min_size=2, max_size=4))
    n = len(exponents)
    return lopsided(
        10.0 ** np.array(draw(st.permutations(exponents))),
        draw(st.lists(st.integers(0, 3), min_size=n, max_size=n)),
        draw(st.sampled_from([0, 0.1, 1, 300])),
        PowerCost(draw(st.sampled_from([0.01, 1, 4])), draw(st.sampled_from([1, 1.5, 2, 3, 4.5]))),
        draw(st.sampled_from([0.25, 1, 2, 2.2])),
        draw(st.integers(2, 3)),
        detection=draw(st.sampled_from([1, 0.5])),
    )


@settings(max_examples=50)
@given(lopsided_games())
@example(lopsided([5e-4, 1e-3, 6e5, 8e-6], range(4), 0.1, PowerCost(1, 3), 1, 2))
@example(lopsided([5e-4, 2e5, 6e-6, 2e-3], [2, 1, 0, 1], 0.1, PowerCost(1, 2), 2, detection=0.5))
@example(lopsided([3e5, 1e-4, 6e5], [1, 0, 2], 0.1, PowerCost(4, 2.062831510649553), 2))
@example(lopsided([0.01, 3e-3, 5e5, 8e-3], [0, 1, 1, 0], 1608, PowerCost(4, 3), 0.24))
@example(lopsided([2e6, 0.04, 4e-5, 2e3, 2e-6], [0, 1, 2, 0, 2], 1, PowerCost(0.01, 3), 2))
def test_rewards_may_span_many_orders_of_magnitude(game):
    found = solve(game)
    slack = 1e-9 * max(np.abs(found.values).max(), game.rewards.sum())
    for pair in (
        (found.patroller, best_smugglers(game, found.patroller)),
        (best_patroller(game, found.smugglers), found.smugglers),
    ):
        assert expected_values(game, *pair) == pytest.approx(found.values, abs=slack, rel=0)


@pytest.mark.parametrize("failures", [3, 99])
def test_a_breakdown_is_tried_again_and_never_blamed_on_the_game(monkeypatch, failures):
    def fragile(*arguments):
        return np.nan if arguments[-1] < failures else simplex.optimise.interpreted(*arguments)

    game = lopsided([3, 1, 2], range(3), 0.1, PowerCost(1), 1, 2)
    monkeypatch.setattr(team_states, "optimise", fragile)
    fresh = interpretable(team_states._solve_from)
    monkeypatch.setattr(team_states, "_solve_from", fresh)
    with interpreting(60):
        if failures == 3:
            assert solve(game).wcer == pytest.approx(wide_oracle.lp_wcer(game, [0, 1]))
        else:
            with pytest.raises(ArithmeticError, match="The game is valid"):
                solve(game)


def test_more_patrollers_than_locations_stop_everything():
    game = BorderGame(
        [1, 2, 0], PowerCost(4), geography.line(3), start=np.eye(3)[[0, 1, 1, 1]], patrollers=4
    )
    assert solve(game).wcer == pytest.approx(0, abs=1e-12)


def test_a_team_waits_together_at_its_base():
    required = np.zeros((2, 3), bool)
    required[1, 0] = True
    clock = Clock(["out", "home"], required=required)
    game = BorderGame([0, 1, 2], PowerCost(0), np.zeros((3, 3)), clock=clock, patrollers=3)
    assert solve(game).wcer == pytest.approx(-3 * 0.9 / (1 - 0.81))


@pytest.mark.parametrize("rewards", [np.zeros(4), np.ones(4), [0, 0, 5, 5]], ids=str)
@pytest.mark.parametrize("supply", [None, 1, 2.5])
def test_ties_and_zero_rewards(rewards, supply):
    game = BorderGame(rewards, PowerCost(1), np.zeros((4, 4)), patrollers=2, supply=supply)
    assert solve(game).wcer == pytest.approx(wide_oracle.lp_wcer(game, [0, 1]), abs=1e-8)
    assert solve(game).wcer >= no_patrol_value(game)


def test_a_shortlist_of_joint_moves_loses_nothing(monkeypatch):
    rewards = np.random.default_rng(0).lognormal(0, 0.7, 26)
    game = BorderGame(rewards, PowerCost(4), geography.line(26, scale=0.2), patrollers=2, supply=5)
    pruned = solve(game)
    monkeypatch.setattr("solvers.evaluation.shortlist._FEW", np.inf)
    assert solve(game).values == pytest.approx(pruned.values, abs=1e-9)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"supply": 2, "cost": COSTS["concave"]}, "needs a convex or linear penalty"),
        ({"supply": 2, "cost": COSTS["table"]}, "needs a convex or linear penalty"),
        ({"supply": 0}, "supply is 0"),
        ({"supply": np.nan}, "supply is nan"),
        ({"patrollers": 0}, "patrollers is 0"),
        ({"patrollers": 1.5}, "patrollers is 1.5"),
        ({"patrollers": 2, "start": np.eye(6)[:3]}, "start has 3 rows, but patrollers is 2"),
    ],
)
def test_bad_input_is_named(changes, message):
    with pytest.raises(ValueError, match=message):
        six_locations().replace(**changes)


def test_a_team_too_large_to_list_is_sent_to_the_approximation():
    game = BorderGame(np.ones(100), PowerCost(4), geography.line(100), patrollers=10)
    with pytest.raises(ValueError, match=r"too many joint states.*solvers\.approximate"):
        solve(game)


@pytest.mark.parametrize("method", METHODS[1:])
def test_the_papers_methods_refuse_by_name(method):
    with pytest.raises(ValueError, match=f"'{method}' is for .* a team and a supply"):
        solve(six_locations(starts=(0, 5), supply=2), method)
