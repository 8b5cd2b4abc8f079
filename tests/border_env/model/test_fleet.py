import pickle

import numpy as np
import pytest

from border_env import (
    BorderGame,
    Clock,
    Independent,
    Patroller,
    PowerCost,
    geography,
    joint_patrol,
    load_scenario,
    parallel_env,
    read_patrol,
    save_game,
    simulate,
    write_patrol,
)
from border_env.envs import AdaptiveSmugglers, CommitEnv, PatrolVectorEnv
from border_env.policies.observations import FEATURES
from experiments.validation import validate
from solvers import (
    BASELINES,
    baseline,
    best_patroller,
    best_smugglers,
    estimate,
    expected_values,
    solve,
    wcer,
)
from tests import wide_oracle
from tests.games import TRAFFIC_BY_PHASE, cutter_and_launch, random_fleet, six_locations

TWINS = six_locations().replace(
    fleet=[Patroller("a", start=0), Patroller("b", start=5)], start=None
)
REFERENCE = [
    (cutter_and_launch(), -29.539822108),
    (cutter_and_launch(2), -5.635749049),
    (cutter_and_launch(supply=2), -20.383137797),
    (cutter_and_launch(cost=PowerCost(4, 2)), -39.5773),
    (cutter_and_launch(staggered=True), -29.399167745),
    (cutter_and_launch(staggered=True, traffic=TRAFFIC_BY_PHASE), -24.599172537),
    (TWINS, -3.909593753),
]


@pytest.mark.parametrize(("game", "value"), REFERENCE)
def test_reference_values_match_and_validate(game, value):
    eq = solve(game)
    assert eq.wcer == pytest.approx(value, abs=1e-8 if game.cost.exponent == 1 else 2e-4)
    assert validate(game, equilibrium=eq, episodes=300).passed


@pytest.mark.parametrize("seed", range(12))
def test_the_solver_agrees_with_a_linear_program(seed):
    counts = [(1, 1), (2, 1), (1, 1), (1, 1, 1), (1, 1), (2,)][seed % 6]
    more = {"supply": [None, 1.3, None][seed % 3], "traffic": [0.3, 2, 1] if seed % 4 else None}
    game = random_fleet(seed, counts, clock=sum(counts) == 2, **more)
    assert solve(game).wcer == pytest.approx(wide_oracle.lp_wcer(game, [0, 1]), abs=1e-7)


def test_neither_side_gains_by_its_best_response():
    game = cutter_and_launch(staggered=True, cost=PowerCost(4, 1.4), supply=2)
    eq = solve(game)
    for pair in (
        (eq.patroller, best_smugglers(game, eq.patroller)),
        (best_patroller(game, eq.smugglers), eq.smugglers),
    ):
        assert expected_values(game, *pair) == pytest.approx(eq.values, abs=1e-7)


def test_patrollers_who_draw_alone_earn_what_their_joint_table_says():
    fleet = [
        Patroller("a", detection=[1, 0.2, 0]),
        Patroller("b", detection=0.6),
        Patroller("c", detection=0.1),
    ]
    game = BorderGame(
        [1, 2, 3], PowerCost(4, 2), geography.line(3), 0.0, start=[0, 1, 0], fleet=fleet
    )
    rows = np.random.default_rng(0).dirichlet(np.ones(3), 3)
    table, _ = joint_patrol(game, np.tile(rows, (game.states.n, 1, 1)))
    exact, patrol = wcer(game, table), Independent(game, *(np.tile(row, (3, 1)) for row in rows))
    env = CommitEnv(game)
    env.reset(seed=0)
    assert env.step(rows)[1] == pytest.approx(exact)
    for sides in ((patrol, "best-response"), (table, best_smugglers(game, table))):
        run = simulate(game, *sides, 40_000, 0)
        assert abs(run.mean - exact) < 4 * run.stderr
    sampled = estimate(game, patrol, paths=20_000)
    assert sampled.coverage[0] == pytest.approx(
        1 - (1 - rows * [[1, 1, 0], [1] * 3, [1] * 3]).prod(axis=0), abs=0.015
    )


def test_smugglers_who_watch_learn_the_best_detection():
    fleet = [
        Patroller("a", detection=0.8),
        Patroller("b", detection=0.4),
        Patroller("c", detection=0.2),
    ]
    game, smugglers = six_locations().replace(fleet=fleet), AdaptiveSmugglers(memory=1)
    env = PatrolVectorEnv(1, game, smugglers=smugglers)
    env.reset(seed=0, options={"start": [0, 1, 1]})
    env.step([[0, 1, 1]])
    assert smugglers.guard_chances(env.members)[0] == pytest.approx([1, 0.5, 0, 0, 0, 0])


def test_agents_are_named_and_see_and_show_their_own_kind():
    env = parallel_env(cutter_and_launch(2), observation="features", render_mode="ansi")
    assert env.possible_agents == ["cutter", "launch_0", "launch_1", "smugglers"]
    seen, _ = env.reset(seed=0, options={"start": 0})
    columns = [FEATURES.index(name) for name in ("detection", "move_cost", "allowed")]
    assert seen["cutter"][3, columns] == pytest.approx([1, 1.5 / 4.5, 0])
    assert seen["launch_1"][3, columns] == pytest.approx([0.5, 0.75 / 3.75, 1])
    env.step({"cutter": 6, "launch_0": 1, "launch_1": 1, "smugglers": np.zeros(6)})
    assert "2: launch 1, launch 2\n" in env.render()
    assert "cutter on the road" in env.render()
    with pytest.raises(ValueError, match="a state of another kind"):
        env.reset(options={"state": 0})


def test_no_baseline_beats_the_equilibrium_and_its_table_reads_back(tmp_path):
    game = cutter_and_launch(staggered=True)
    eq = solve(game)
    assert max(wcer(game, baseline(game, name)) for name in BASELINES) < eq.wcer
    write_patrol(tmp_path / "patrol.csv", game, eq.patroller)
    assert wcer(game, read_patrol(tmp_path / "patrol.csv", game)) == pytest.approx(eq.wcer)


def test_a_shortlist_of_joint_moves_loses_nothing(monkeypatch):
    rewards = np.random.default_rng(0).lognormal(0, 0.7, 19)
    fleet = [Patroller("keen"), Patroller("dull", detection=np.linspace(0.1, 0.9, 19))]
    game = BorderGame(rewards, PowerCost(4), geography.line(19, scale=0.2), fleet=fleet)
    shortlisted = solve(game)
    monkeypatch.setattr("solvers.evaluation.shortlist._FEW", np.inf)
    assert solve(game).values == pytest.approx(shortlisted.values, abs=1e-9)


def test_alike_patrollers_are_a_fleet_of_one_kind():
    team = six_locations("clock duties travel", (0, 0))
    assert team.replace(fleet=team.fleet) == team
    boats = team.replace(fleet=[Patroller("boat", 2)])
    assert boats.states.moves == team.states.moves
    assert boats.replace(patrollers=3, start=None).patroller_names == ("boat 1", "boat 2", "boat 3")


@pytest.mark.parametrize(("shifts", "value"), [(["", ""], -10), (["day", ""], -0.9 / 0.19)])
def test_off_duty_she_finds_nothing_at_a_base_with_a_reward(shifts, value):
    fleet = [Patroller("early", shifts=shifts), Patroller("asleep", shifts=["", ""])]
    game = BorderGame([1], PowerCost(4), [[0]], clock=Clock(2), fleet=fleet)
    assert solve(game).wcer == pytest.approx(value)


def test_states_say_who_is_where():
    game = cutter_and_launch(2)
    assert game.patroller_names == ("cutter", "launch 1", "launch 2")
    assert game.label(game.state_at([3, 1, 0])) == "cutter at 4 + launch at 1 + launch at 2"
    assert game.state_start[game.state_at([0, 5, 5])] == 1
    assert len({game.label(state) for state in range(game.states.n)}) == game.states.n
    assert game.states.index(game.states.members[:, ::-1]).tolist() == [*range(game.states.n)]


def test_a_kind_keeps_what_is_its_own_when_the_game_changes():
    game = cutter_and_launch().replace(detection=0.25, move_costs=np.ones((6, 6)))
    cutter, launch = game.alone(0), game.alone(1)
    assert (cutter.detection[0], launch.detection[0]) == (0.25, 0.5)
    assert (cutter.move_costs[0, 5], launch.move_costs[0, 5]) == (2.5, 1)
    assert game.solo.strengths.max(axis=1)[game.solo.kinds == 0].max() == 0.5


@pytest.mark.parametrize("seed", range(4))
def test_a_fleet_is_stored_whole(seed, tmp_path):
    game = random_fleet(seed, (2, 1, 1), clock=True, travel=True)
    first, second, third = game.fleet
    measured = game.moves.measured(np.ones((3, 3)))
    fleet = (
        first.replace(start=np.eye(3)[[0, 0]]),
        second.replace(start=None),
        third.replace(start="1", move_costs=measured),
    )
    game = game.replace(fleet=fleet, start=np.eye(3)[0])
    save_game(game, tmp_path / "game.npz")
    loaded = load_scenario(tmp_path / "game.npz")
    assert loaded == game == pickle.loads(pickle.dumps(game))
    assert loaded.alone(2).distances.min() == 1


def _at(*marked):
    marks = np.zeros((3, 6), bool)
    marks[tuple(zip(*marked, strict=True))] = True
    return marks


@pytest.mark.parametrize(
    ("own", "message"),
    [
        ({"required": _at((0, 5)), "start": 0}, "from '1', .* in phase 'a', which is at '6'"),
        ({"required": _at((1, 0), (2, 5))}, "before phase 'b', .* in phase 'c', which is at '6'"),
        ({"required": _at((1, 2)), "barred": _at((1, 2))}, "in phase 'b', .* keeps her from '3'"),
        ({"required": np.ones((2, 6))}, "required must be 3 phases x n"),
        ({"barred": np.ones(5)}, "barred must be 3 phases x 6 locations"),
        ({"shifts": ["on"]}, "shifts has 1 labels for 3 phases"),
        ({"shifts": "day"}, "a label for each phase"),
        ({"start": 6}, "start is 6, but must be a name, or a whole number from 0 to 5"),
        ({"start": "quay"}, "start is 'quay', but no location has that name"),
        ({"start": np.eye(6)[:2]}, "start has 2 rows"),
        ({"detection": 1.5}, "detection is 1.5"),
        ({"detection": [1, 1]}, "one for each of 6 locations"),
        ({"move_costs": np.zeros((2, 2))}, "move_costs must be 6 x 6"),
        ({"travel_steps": np.zeros((6, 6))}, r"travel_steps\[0, 0\] is 0"),
        ({"count": 0}, "count is 0"),
    ],
)
def test_a_refusal_names_the_patroller(own, message):
    game = six_locations("clock travel").replace(start=None)
    with pytest.raises(ValueError, match=f"^patroller 'launch': .*{message}"):
        game.replace(fleet=[Patroller("cutter"), Patroller("launch", **own)])


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"fleet": []}, "fleet is empty"),
        ({"fleet": ["cutter"]}, r"fleet\[0\] must be a Patroller"),
        ({"fleet": [Patroller("a"), Patroller("a")]}, "repeats"),
        ({"fleet": [Patroller("a")], "patrollers": 3}, "patrollers is 3, but the fleet has 1"),
        ({"patrollers": 1}, "change the count of a kind"),
    ],
)
def test_a_bad_fleet_is_named(changes, message):
    with pytest.raises(ValueError, match=message):
        cutter_and_launch().replace(**changes)
