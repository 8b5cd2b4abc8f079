import pickle

import numpy as np
import pytest
from scipy import sparse

from border_env import BorderGame, Clock, PowerCost, geography, simulate
from solvers import (
    BASELINES,
    METHODS,
    baseline,
    best_patroller,
    best_smugglers,
    coverage,
    expected_values,
    no_patrol_value,
    skill,
    solve,
    wcer,
)
from tests import wide_oracle
from tests.games import COSTS, SIX, six_locations, wide_game

RULES = [{"clock": True}, {"travel": True}, {"clock": True, "travel": True}]


@pytest.mark.parametrize(
    ("rules", "value"),
    [
        ("", -57.035714286),
        ("travel", -60.854948370),
        ("clock", -37.267874778),
        ("clock duties", -49.411853302),
        ("clock travel", -42.834613459),
        ("clock duties travel", -61.587612019),
    ],
)
def test_reference_values(rules, value):
    assert solve(six_locations(rules)).wcer == pytest.approx(value, abs=1e-8)


@pytest.mark.parametrize("rules", RULES, ids=str)
@pytest.mark.parametrize("cost", ["linear", "concave", "table"])
def test_the_solver_agrees_with_a_linear_program(rules, cost):
    for seed in range(3):
        game = wide_game(seed, cost, **rules)
        expected = wide_oracle.lp_wcer(game, [0, 0.25, 0.5, 0.6, 1])
        assert solve(game).wcer == pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize("cost", COSTS)
def test_neither_side_gains_by_its_best_response(cost):
    game = wide_game(4, cost, n=6, clock=True, travel=True)
    eq = solve(game)
    for pair in (
        (eq.patroller, best_smugglers(game, eq.patroller)),
        (best_patroller(game, eq.smugglers), eq.smugglers),
    ):
        assert expected_values(game, *pair) == pytest.approx(eq.values, abs=1e-8)
    assert max(wcer(game, baseline(game, name)) for name in BASELINES) < eq.wcer


@pytest.mark.parametrize("rules", RULES, ids=str)
def test_play_earns_the_wcer(rules):
    game = wide_game(5, "table", **rules)
    eq = solve(game)
    run = simulate(game, eq.patroller, eq.smugglers, 40_000, 0, smuggler_discounts=game.discount)
    assert abs(run.mean - eq.wcer) < 4 * run.stderr
    assert run.smuggler_returns.sum() == pytest.approx(run.got_through - run.penalties)


def test_journeys_chosen_secretly_on_leaving_earn_the_wcer():
    hot_spots = [[9, 6, 1, 0, 0, 0], [0.1] * 6, [0, 0, 9, 9, 6, 1]]
    game = six_locations("clock travel").replace(rewards=hot_spots)
    game = game.replace(travel_steps=np.where(np.eye(6), 1, game.travel_steps + 1))
    rng, walkers = np.random.default_rng(0), 5000
    eq, solo = solve(game), game.solo
    patrol, loads = eq.patroller.probabilities(), best_smugglers(game, eq.patroller).mean_quantity()
    steps, costs = game.travel_steps.astype(int), game.move_costs
    goals = np.zeros((3, 6, 6))
    for phase, post, objective in np.ndindex(goals.shape):
        way = [solo.at((phase + k) % 3, post, k) for k in range(steps[post, objective])]
        way.append(solo.at((phase + len(way)) % 3, objective))
        goals[phase, post, objective] = patrol[way[:-1], way[1:]].prod()
    assert goals[0, 0].sum() == pytest.approx(1)

    post, objective, gone, total = *np.zeros((3, walkers), int), np.zeros(walkers)
    used_the_road = False
    for time in range(150):
        rewards, sent = game.rewards[time % 3], loads[solo.at(time % 3, post, gone)]
        drawn = (goals[time % 3, post].cumsum(axis=1) < rng.random((walkers, 1))).sum(axis=1)
        objective = np.where(gone == 0, drawn, objective)
        arrives = gone + 1 == steps[post, objective]
        met = sent[np.arange(walkers), objective]
        earned = (
            arrives * ((rewards[objective] + 4) * met - costs[post, objective]) - sent @ rewards
        )
        total += 0.9**time * earned
        post, gone = np.where(arrives, objective, post), np.where(arrives, 0, gone + 1)
        used_the_road |= gone.any()
    assert used_the_road
    assert abs(total.mean() - eq.wcer) < 4 * total.std() / walkers**0.5


@pytest.mark.parametrize("patrollers", [1, 2])
def test_the_graph_is_the_one_that_the_rules_describe(patrollers):
    for seed in range(6):
        game = wide_game(seed, clock=True, travel=True, patrollers=patrollers)
        states = game.states
        names = [
            (phase, tuple(sorted(zip([0] * patrollers, posts, unseen, strict=True))))
            for phase, posts, unseen in zip(
                states.phases.tolist(), states.posts.tolist(), states.unseen.tolist(), strict=True
            )
        ]
        rows, costs = states.moves.rows, states.moves.costs
        assert states.index(states.members[:, ::-1]).tolist() == list(range(states.n))
        for state, onward in wide_oracle.graph(game).items():
            span = rows.span(names.index(state))
            ours = zip([names[target] for target in rows.columns[span]], costs[span], strict=True)
            assert dict(ours) == pytest.approx(onward)


def test_a_long_clock_on_a_grid_is_solved_and_certified():
    rng = np.random.default_rng(0)
    moves = geography.grid(8, 8, scale=0.1, longest=2)
    game = BorderGame(rng.uniform(0.5, 3, (48, 64)), PowerCost(40), moves, 0.99, clock=Clock(48))
    eq = solve(game)
    assert eq.gap < 1e-9 * abs(eq.wcer)


def test_a_table_of_actions_is_a_patrol():
    game = six_locations("clock duties travel")
    eq, by_action = solve(game), np.zeros((game.states.n, 7))
    np.add.at(by_action.T, game.states.actions, eq.patroller.probabilities().T)
    assert wcer(game, by_action) == pytest.approx(eq.wcer)
    by_action[0] = np.eye(7)[1]
    with pytest.raises(ValueError, match="from 'a: 1' to '2' is forbidden"):
        wcer(game, by_action)


def test_the_road_guards_nothing():
    game = BorderGame([1, 2], PowerCost(0), np.zeros((2, 2)), travel_steps=[[1, 2], [2, 1]])
    assert coverage(game, baseline(game, "sweep")) == pytest.approx([0.25, 0.25])


def test_skill_runs_from_no_patrol_to_the_optimum():
    game = six_locations("clock")
    assert no_patrol_value(game) == pytest.approx(-(12 + 0.9 * 10 + 0.81 * 6) / (1 - 0.9**3))
    assert skill(game, no_patrol_value(game), -37) == 0
    assert skill(game, -37, -37) == 1
    assert np.isnan(skill(game, -200, no_patrol_value(game)))


def test_the_default_start_is_where_the_duties_can_be_kept():
    required = np.zeros((2, 6), bool)
    required[1, 0] = True
    game = BorderGame(SIX, PowerCost(4), geography.line(6, longest=1))
    bound = game.replace(clock=Clock(["out", "home"], required=required))
    assert bound.start == pytest.approx([1 / 3] * 3 + [0] * 3)
    assert bound.replace(clock=None) == game
    assert pickle.loads(pickle.dumps(bound)) == bound
    with pytest.raises(ValueError, match=r"from '5', a patroller cannot be .* phase 'home'"):
        bound.replace(start=np.eye(6)[4])


def _marks(*pairs):
    marks = np.zeros((2, 6), bool)
    marks[tuple(zip(*pairs, strict=True))] = True
    return marks


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"clock": Clock(2, required=_marks((0, 0), (1, 5)))}, "cannot be kept.*phase '[12]'"),
        ({"clock": Clock(2, barred=_marks((1, 0)), required=_marks((1, 0)))}, "in phase '2'"),
        ({"clock": Clock(2, barred=np.zeros((2, 5)))}, "2 phases x 6 locations"),
        ({"clock": Clock(2), "rewards": np.ones((3, 6))}, "each of 2 phases"),
        ({"clock": Clock(2), "detection": np.ones((3, 6))}, "2 phases x 6 locations"),
        ({"rewards": np.ones((3, 6))}, "one number per location"),
        ({"clock": 3}, "must be a Clock"),
        ({"travel_steps": np.full((6, 6), 1.5)}, r"travel_steps\[0, 0\] is 1.5"),
        ({"travel_steps": np.eye(6)}, r"travel_steps\[0, 1\] is 0"),
        ({"travel_steps": np.full((6, 6), 2)}, "staying takes one step"),
        ({"travel_steps": sparse.eye_array(6)}, r"travel_steps\[0, 1\] is not stored"),
        ({"travel_steps": np.where(np.eye(6), 1, 9e6)}, "54,000,000 states, past the limit"),
    ],
)
def test_bad_input_is_named(changes, message):
    game = BorderGame(SIX, PowerCost(4), geography.line(6, longest=1))
    with pytest.raises(ValueError, match=message):
        game.replace(**changes)


@pytest.mark.parametrize("method", METHODS[1:])
def test_the_papers_methods_refuse_by_name(method):
    with pytest.raises(ValueError, match=f"'{method}' is for .* a clock and travel time"):
        solve(six_locations("clock travel"), method)


@pytest.mark.parametrize("form", ["bsr", "dia"])
def test_padding_is_never_taken_for_free_moves(form):
    line = sparse.csr_array(np.eye(3, k=1) + np.eye(3, k=-1))
    padded = sparse.kron(sparse.eye_array(2), line, format="csr")
    padded = padded.tobsr((3, 3)) if form == "bsr" else padded.todia()
    with pytest.raises(ValueError, match=f"zero in a {form.upper()} array"):
        BorderGame(SIX, PowerCost(4), padded)
    assert BorderGame(SIX[:3], PowerCost(4), line.asformat(form)).moves.rows.size == 7
