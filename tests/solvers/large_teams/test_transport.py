import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment, linprog

from border_env.model.rules import reply_and_reward
from border_env.policies.dispatchers import draw_starts
from solvers.large_teams.flows import ENDLESS, UNIT, Edges, best_flow, overflow, round_flow
from solvers.large_teams.transport import Transport
from tests.games import random_fleet, wide_game


def random_problem(seed, team=6, n=7):
    """Whole worths and prices, so that ties abound."""
    rng = np.random.default_rng(seed)
    allowed = rng.random((team, n)) < 0.5
    allowed[np.arange(team), rng.integers(n, size=team)] = True
    owners, places = map(np.array, np.nonzero(allowed))
    worths = rng.integers(-3, 1, len(owners)).astype(float)
    edges = Edges(np.append(0, allowed.sum(axis=1).cumsum()), owners, places, worths)
    prices = np.column_stack([-np.sort(-rng.integers(0, 6, (n, 2))), np.zeros(n)])
    limits = np.column_stack([np.sort(rng.integers(1, UNIT, (n, 2))), np.full(n, ENDLESS)])
    return edges, prices, limits


@pytest.mark.parametrize("seed", range(20))
def test_the_flow_is_worth_what_a_linear_program_finds(seed):
    edges, prices, limits = random_problem(seed)
    flows, totals, _ = best_flow(edges, np.full(6, UNIT), prices, limits)
    team, n = len(edges.offsets) - 1, len(prices)
    assert np.bincount(edges.owners, flows).tolist() == [UNIT] * team
    assert np.bincount(edges.places, flows, n).tolist() == totals.tolist()
    filled = np.diff(np.minimum(limits, totals[:, None]), prepend=0)
    worth = (flows @ edges.worths + (filled * prices).sum()) / UNIT

    sent = np.hstack([np.eye(team)[:, edges.owners], np.zeros((team, 3 * n))])
    received = np.hstack([np.eye(n)[:, edges.places], -np.eye(n).repeat(3, axis=1)])
    widths = np.append(np.ones(len(flows)), np.diff(limits, prepend=0) / UNIT)
    best = linprog(
        -np.append(edges.worths, prices),
        A_eq=np.vstack([sent, received]),
        b_eq=np.append(np.ones(team), np.zeros(n)),
        bounds=np.column_stack([0 * widths, widths]),
    )
    assert worth == pytest.approx(-best.fun, abs=1e-7)


def test_rounding_keeps_each_chance_and_rounds_each_total():
    edges, rng = random_problem(0)[0], np.random.default_rng(0)
    weights = rng.random(len(edges.owners))  # a flow on every edge, so it is full of cycles
    flows = (weights / np.bincount(edges.owners, weights)[edges.owners] * UNIT).astype(np.int64)
    flows[edges.offsets[:-1]] += UNIT - np.add.reduceat(flows, edges.offsets[:-1])
    draws = np.tile(flows, (4000, 1))
    for draw in draws:
        round_flow(edges, draw, 7, rng)
    assert set(draws.ravel()) == {0, UNIT}
    assert (draws @ np.eye(6)[edges.owners] == UNIT).all()
    assert (np.abs((draws - flows) @ np.eye(7)[edges.places]) < UNIT).all()
    assert draws.mean(axis=0) / UNIT == pytest.approx(flows / UNIT, abs=0.03)


def one_step_optimum(game, members, values):
    """Solve the step's matrix game, joint moves against loads on a grid, as a linear program."""
    states, phase = game.states, game.solo.phases[members[0]]
    span = states.moves.rows.span(states.index(members))
    targets, loads = states.moves.rows.columns[span], np.linspace(0, 1, 101)
    worths = game.discount * values[states.members[targets]].sum(axis=1) - states.moves.costs[span]
    rewards, detection, scales = (part.reshape(-1, game.n, 1)[phase] for part in game.sites)
    catch = detection * (rewards * loads + scales * game.cost.shape(loads))
    guards = (states.guarded[targets][..., None] == np.arange(game.n)).any(axis=1)
    payoffs = (guards[..., None] * catch - rewards * loads).reshape(len(targets), -1)
    supply = np.append(np.tile(loads, game.n), 0)
    return linprog(
        np.append(np.zeros(payoffs.shape[1]), 1),
        np.vstack([np.column_stack([payoffs, -np.ones(len(targets))]), supply]),
        np.append(-worths, game.supply or game.n),
        np.column_stack([np.eye(game.n).repeat(len(loads), axis=1), np.zeros(game.n)]),
        np.ones(game.n),
        [(0, None)] * payoffs.shape[1] + [(None, None)],
    ).fun


@pytest.mark.parametrize(
    ("cost", "rules"),
    [
        ("linear", {}),
        ("concave", {"clock": True}),
        ("table", {"travel": True}),
        ("quadratic", {}),
        ("linear", {"supply": 0.7}),
        ("linear", {"supply": 2.5, "clock": True, "travel": True}),
        ("convex", {"supply": 1.0, "travel": True}),
    ],
)
def test_orders_win_the_game_of_one_step(cost, rules):
    game, rng = wide_game(3, cost, 6, patrollers=2, **rules), np.random.default_rng(0)
    values, moves = rng.random(game.solo.n), game.solo.moves
    for members in draw_starts(game, 3, rng):
        drawn, chances = Transport(game, values).orders(np.tile(members, (3000, 1)), rng)
        arrivals = moves.rows.columns[drawn]
        guards = (game.solo.guarded[arrivals] == np.arange(game.n)).any(axis=1)
        assert (moves.rows.owners()[drawn] == members).all()
        assert guards.mean(axis=0) == pytest.approx(chances[0], abs=0.035)
        worths = (game.discount * values[arrivals] - moves.costs[drawn]).sum(axis=1)
        value = reply_and_reward(game, 0, chances[0])[1] + worths.mean()
        error = 4 * worths.std() / 3000**0.5 + 0.005
        assert value == pytest.approx(one_step_optimum(game, members, values), abs=error)


@pytest.mark.parametrize(("seed", "supply"), [(0, None), (1, 1.5), (2, None), (4, 2.0)])
def test_a_fleet_states_its_true_chances_of_a_find(seed, supply):
    game, rng = random_fleet(seed, (2, 3), clock=True, supply=supply), np.random.default_rng(0)
    solo, members = game.solo, np.tile(draw_starts(game, 1, rng), (3000, 1))
    drawn, chances = Transport(game, 9 * rng.random((5, solo.n))).orders(members, rng)
    arrivals = solo.moves.rows.columns[drawn]
    found = ((solo.guarded[arrivals] == np.arange(game.n)) * solo.strengths[arrivals]).max(axis=1)
    assert (solo.moves.rows.owners()[drawn] == members).all()
    assert found.mean(axis=0) == pytest.approx(chances[0], abs=0.03)


def test_the_weaker_guard_of_two_adds_nothing():
    edges = Edges(np.array([0, 2, 3]), np.array([0, 0, 1]), np.array([0, 1, 0]), np.zeros(3))
    flows = np.array([UNIT // 4, 3 * UNIT // 4, UNIT])
    spare, found = overflow(edges, flows, np.array([1, 1, 0.5]), 2)
    assert spare.tolist() == [0, 0, UNIT // 4]
    assert found.tolist() == [0.25 + 0.75 * 0.5, 0.75]


def test_the_turn_of_the_plan_is_told_from_where_the_team_stands():
    game = wide_game(0, patrollers=2).replace(move_costs=np.zeros((4, 4)))
    patrol = Transport(game, 1e3 * np.eye(4)[[1, 3], None], visits=np.eye(4)[[0, 1]])
    moves, _ = patrol.orders(np.array([[0, 0], [1, 1]]), np.random.default_rng(0))
    assert game.moves.rows.columns[moves].tolist() == [[1, 1], [3, 3]]


def test_roles_are_assigned_for_the_most_in_all():
    game = wide_game(0, n=9, patrollers=5).replace(move_costs=np.zeros((9, 9)))
    rng = np.random.default_rng(0)
    values = 1e3 * (rng.random((5, 9)) + 5 * rng.random((5, 1)))
    values[range(5), range(5)] += 1e4  # whoever has role j goes to location j
    members = 5 + rng.integers(4, size=(30, 5))
    moves, _ = Transport(game, values).orders(members, rng)
    for team, roles in zip(members, game.moves.rows.columns[moves], strict=True):
        best = values[:, team][linear_sum_assignment(values[:, team], maximize=True)].sum()
        assert sorted(roles) == [0, 1, 2, 3, 4]
        assert values[roles, team].sum() == pytest.approx(best)
