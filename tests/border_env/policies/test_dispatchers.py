from itertools import islice, product

import numpy as np
import pytest

from border_env import BorderGame, Clock, PowerCost
from border_env.policies.dispatchers import (
    Independent,
    as_dispatcher,
    draw_starts,
    independent_orders,
    joint_patrol,
    play,
)
from border_env.policies.strategies import uniform_patrol
from solvers import estimate, solve

GAPS = np.abs(np.subtract.outer(np.arange(4), np.arange(4)))
RULES = {
    "plain": {},
    "travel": {"travel_steps": np.maximum(1, np.ceil(GAPS / 2))},
    "duties": {"clock": Clock(2, barred=[[0, 1, 0, 0], [0, 0, 0, 0]])},
}


def line(patrollers, **rules):
    return BorderGame([3, 2, 1, 2], PowerCost(4), GAPS**2, patrollers=patrollers, **rules)


def random_table(game, seed=0):
    """Return solo states x actions, with some chance on each allowed action."""
    rows = game.solo.action_rows
    table = np.zeros((rows.n, rows.width))
    table[rows.owners(), rows.columns] = np.random.default_rng(seed).random(rows.size)
    return table[:, : game.n + (game.moves.steps is not None)] / table.sum(axis=1, keepdims=True)


def guarded_shares(game, moves):
    guarded = game.solo.guarded[game.solo.moves.rows.columns[moves], 0]
    return (guarded[..., None] == np.arange(game.n)).any(axis=1).mean(axis=0)


@pytest.mark.parametrize("rules", RULES)
@pytest.mark.parametrize("kind", ["joint", "shared", "each", "default"])
def test_stated_chances_are_the_frequencies_of_the_draws(kind, rules):
    game, rng = line(2, **RULES[rules]), np.random.default_rng(0)
    patrol = {
        "joint": uniform_patrol(game),
        "shared": Independent(game, random_table(game)),
        "each": Independent(game, random_table(game, 1), random_table(game, 2)),
        "default": None,
    }[kind]
    dispatcher = as_dispatcher(game, patrol)
    for members, _ in islice(play(dispatcher, draw_starts(game, 1, rng), rng), 4):
        copies = members.repeat(4000, axis=0)
        moves, chances = dispatcher.orders(copies, np.random.default_rng(1))
        assert (game.solo.moves.rows.owners()[moves] == copies).all()
        assert guarded_shares(game, moves) == pytest.approx(chances[0], abs=0.03)
        assert (dispatcher.draw(copies, np.random.default_rng(1)) == moves).all()


def test_one_patroller_takes_one_number_for_each_draw():
    game = line(1)
    table, states = random_table(game), np.array([2, 0, 3, 3, 1])
    points = np.random.default_rng(5).random(5)
    expected = (table[states].cumsum(axis=1) <= points[:, None]).sum(axis=1)
    dispatcher, rng = as_dispatcher(game, table), np.random.default_rng(5)
    moves = [dispatcher.draw(2, rng), *dispatcher.draw(states[1:], rng)]
    assert game.moves.rows.columns[moves].tolist() == expected.tolist()


def test_a_joint_move_is_made_by_the_cheapest_assignment():
    game = line(2)
    table = np.zeros((game.states.n, game.states.n))
    table[:, game.state_at([1, 2])] = 1
    moves = as_dispatcher(game, table).draw(np.array([[3, 0], [0, 3]]), np.random.default_rng(0))
    assert game.moves.rows.columns[moves].tolist() == [[2, 1], [1, 2]]


@pytest.mark.parametrize("rules", RULES)
def test_independent_choices_as_a_joint_patrol_match_an_enumeration(rules):
    game = line(3, **RULES[rules])
    states, solo, table = game.states, game.solo, random_table(game)
    chances, travel = np.zeros((2, states.n, states.n))
    for state, members in enumerate(states.members):
        options = [range(*solo.moves.rows.offsets[[member, member + 1]]) for member in members]
        for moves in map(list, product(*options)):
            targets = solo.moves.rows.columns[moves]
            chance = table[members, solo.actions[targets]].prod()
            chances[state, states.index(targets)] += chance
            travel[state, states.index(targets)] += chance * solo.moves.costs[moves].sum()
    patrol, costs = joint_patrol(game, table[states.members])
    assert patrol.probabilities() == pytest.approx(chances)
    assert patrol.rows.dense(patrol.chances * costs, 0.0) == pytest.approx(travel)


def test_forbidden_actions_are_dropped_and_the_rest_rescaled():
    game, rng = line(2, **RULES["duties"]), np.random.default_rng(0)
    members = draw_starts(game, 3000, rng)
    moves, chances = independent_orders(game, members, np.ones((3000, 2, 4)), rng)
    assert chances[0] == pytest.approx([5 / 9, 0, 5 / 9, 5 / 9])
    assert guarded_shares(game, moves) == pytest.approx(chances[0], abs=0.03)
    with pytest.raises(ValueError, match="no allowed move from"):
        independent_orders(game, members[:1], np.eye(4)[[[1, 0]]], rng)


def test_patrols_that_do_not_fit_the_team_are_refused():
    game = line(3)
    with pytest.raises(ValueError, match="one for each of 3 patrollers, not 2"):
        Independent(game, *[uniform_patrol(game.alone())] * 2)
    with pytest.raises(ValueError, match="made for another team"):
        as_dispatcher(line(2), as_dispatcher(game, None))


def test_what_two_patrollers_lose_by_drawing_alone():
    game = BorderGame([1, 1, 1], PowerCost(0), np.zeros((3, 3)), patrollers=2, supply=1)
    golden = (5**0.5 - 1) / 2
    assert solve(game).wcer == pytest.approx(-10 / 3)
    for rows, least in [
        ([[1 / 3] * 3], 5 / 9),
        ([[golden, 1 - golden, 0], [0, 1 - golden, golden]], golden),
    ]:
        patrol = Independent(game, *(np.tile(row, (3, 1)) for row in rows))
        assert estimate(game, patrol).wcer == pytest.approx(10 * (least - 1))

    misses = 1 - np.array([(a, b, 40 - a - b) for a in range(41) for b in range(41 - a)]) / 40
    least_guarded = 1 - (misses[:, None] * misses).max(axis=2)
    assert golden - 0.01 < least_guarded.max() <= golden
    assert least_guarded.diagonal().max() <= 5 / 9
