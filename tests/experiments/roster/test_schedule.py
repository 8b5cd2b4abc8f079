import csv
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from border_env import draw_schedule
from border_env.policies.dispatchers import as_dispatcher
from border_env.simulation.schedule import Handover
from solvers import baseline, myopic_dispatcher
from tests.experiments.borders import AWKWARD_NAMES, awkward_border, awkward_table
from tests.games import random_game, random_patrol, six_locations


def test_moves_follow_the_patrols_chances():
    game = random_game(0)
    patrol = random_patrol(game, 1)
    plan = draw_schedule(game, patrol, 10_000, seed=2)
    made = np.zeros_like(patrol)
    np.add.at(made, (plan.origins, plan.locations), 1)
    expected = made.sum(axis=1, keepdims=True) * patrol
    assert not made[patrol == 0].any()
    assert stats.chisquare(made[patrol > 0], expected[patrol > 0], ddof=game.n - 1).pvalue > 0.001
    assert plan.chances == pytest.approx(patrol[plan.origins, plan.locations])
    assert plan.travel == pytest.approx(game.move_costs[plan.origins, plan.locations])


@pytest.mark.parametrize(("start", "first"), [(None, 4), (2, 2), ("=1+1", 1)])
def test_the_start_is_given_by_index_or_name_or_drawn(start, first):
    game = awkward_border().replace(start=np.eye(6)[4])
    plan = draw_schedule(game, np.roll(np.eye(6), 1, axis=1), 3, start=start)
    assert [plan.start, *plan.locations] == [(first + step) % 6 for step in range(4)]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"start": "[BOLD"}, r"did you mean '\[bold\]'"),
        ({"start": "zzz"}, "the names run from '<script>'"),
        ({"start": -1}, "start is -1"),
        ({"steps": 0}, "steps is 0"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        draw_schedule(awkward_border(), np.eye(6), **arguments)


def test_a_plan_repeats_only_with_a_seed(border):
    def plan(*options):
        return border("schedule", "example-1", "--steps", 100, "--json", *options).json["steps"]

    assert plan() != plan()
    assert plan("--seed", 0) == plan("--seed", 0) != plan("--seed", 1)


def test_names_stay_text_on_the_terminal_and_in_csv(border, tmp_path):
    scenario = awkward_table(tmp_path / "odd.csv")
    command = "schedule", *scenario, "--steps", 200, "--seed", 0, "--start", "=1+1"
    printed = border(*command).out
    assert all(name in printed for name in AWKWARD_NAMES)

    assert border(*command, "--out", "plan.csv").status == 0
    rows = list(csv.DictReader(Path("plan.csv").read_text("utf-8-sig").splitlines()))
    assert rows[0]["from"] == "'=1+1"
    assert {row["guard"] for row in rows} == {*AWKWARD_NAMES, "'=1+1"} - {"=1+1"}
    drawn = [step["guard"] for step in border(*command, "--json").json["steps"]]
    assert [row["guard"].removeprefix("'") for row in rows] == drawn


@pytest.mark.parametrize("out", ["odd.csv", "plan.pdf"])
def test_a_plan_neither_replaces_its_scenario_nor_poses_as_another_format(border, tmp_path, out):
    scenario = awkward_table(tmp_path / "odd.csv")
    before = scenario[0].read_bytes()
    printed = border("schedule", *scenario, "--out", out)
    assert printed.status == 2
    assert out in printed.err.splitlines()[-1]
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [before]


def legs(plan, patroller=0):
    """Yield each finished journey of a plan: its ends, and the span of its steps."""
    origins, locations = (
        np.atleast_2d(part.T)[patroller] for part in (plan.origins, plan.locations)
    )
    first = 0
    for last in np.flatnonzero(locations >= 0):
        yield origins[first], locations[last], slice(first, last + 1)
        first = last + 1


def test_a_journey_is_chosen_on_leaving_and_takes_its_time():
    apart = np.abs(np.subtract.outer(range(6), range(6)))
    game = six_locations("travel", distances=10 * apart)
    plan = draw_schedule(game, baseline(game, "uniform"), 300, seed=0)
    assert (plan.locations < 0).any()
    assert (plan.headings >= 0).all()
    for origin, target, span in legs(plan):
        assert span.stop - span.start == game.travel_steps[origin, target]
        assert {*plan.headings[span]} == {target}
        assert plan.distances[span].sum() == pytest.approx(10 * apart[origin, target])
        assert plan.travel[span].sum() == plan.travel[span][-1] == 0.25 * apart[origin, target]
        assert (plan.chances[span][1:] == 1).all()
        if origin == 0:  # three posts and the road, then two and the road, then the last post
            assert plan.chances[span][0] == pytest.approx(
                [1 / 4, 1 / 12, 1 / 12][span.stop - span.start - 1]
            )


def test_a_plan_that_ends_on_the_road_still_says_where_to():
    game = six_locations("travel")
    patrol = baseline(game, "uniform")
    plans = [draw_schedule(game, patrol, 1, seed=seed) for seed in range(40)]
    assert {plan.headings[0] for plan in plans if plan.locations[0] < 0} == {3, 4, 5}


@pytest.mark.parametrize("joint", [True, False])
def test_a_team_replans_from_stated_places_and_keeps_its_duties(joint):
    game = six_locations("clock duties travel", starts=(0, 0))
    patrol = baseline(game, "uniform") if joint else myopic_dispatcher(game)
    plan = draw_schedule(game, patrol, 60, start=["4", 1], phase="b", seed=1)
    assert plan.start == [3, 1]
    assert plan.phases.tolist() == [1, 2, 0] * 20
    assert (plan.locations[plan.phases == 2] == 0).all()
    assert (plan.locations[plan.phases == 0] != 1).all()
    for patroller in range(2):
        for origin, target, span in legs(plan, patroller):
            assert span.stop - span.start == game.travel_steps[origin, target]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (
            {"start": 5, "phase": "c"},
            "start is '6', from where the duties from phase 'c' on cannot",
        ),
        ({"start": [0, 1, 2]}, "3 places: give one, or one for each of 2 patrollers"),
        ({"start": True}, "start is True"),
        ({"phase": "dusk"}, "no phase has that name"),
    ],
)
def test_a_replan_that_cannot_be_made_is_refused(arguments, message):
    game = six_locations("clock duties travel", starts=(0, 0))
    with pytest.raises(ValueError, match=message):
        draw_schedule(game, myopic_dispatcher(game), **arguments)


@pytest.mark.parametrize("starts", [(0,), (0, 5)])
def test_a_table_and_its_dispatcher_state_the_same_chances(starts):
    game = six_locations("travel", starts)
    patrol = baseline(game, "uniform")
    plans = (draw_schedule(game, each, seed=0) for each in (patrol, as_dispatcher(game, patrol)))
    np.testing.assert_allclose(*(plan.chances for plan in plans))


@pytest.mark.parametrize("starts", [(0,), (0, 0)])
def test_schedules_that_continue_one_another_make_one_that_can_be_driven(starts):
    game = six_locations("clock travel", starts)
    patrol, rng = baseline(game, "uniform"), np.random.default_rng(0)
    plans = [draw_schedule(game, patrol, 1, seed=rng)]
    for _ in range(40):
        plans.append(draw_schedule(game, patrol, 1, after=plans[-1], seed=rng))
    parts = ("phases", "origins", "locations", "headings")
    whole = replace(plans[0], **{k: np.concatenate([getattr(p, k) for p in plans]) for k in parts})
    assert whole.phases.tolist() == [step % 3 for step in range(41)]
    assert max(plan.handover.unseen.max() for plan in plans) == 2
    for patroller in range(len(starts)):
        for origin, target, span in legs(whole, patroller):
            assert span.stop - span.start == game.travel_steps[origin, target]
            assert {*whole.headings.reshape(41, -1)[span, patroller]} == {target}


def test_team_mates_moves_fit_a_journey_that_is_under_way():
    """The one on the road turns up at 3 or at 4, and where the other goes depends on which."""
    game = six_locations("travel", (0, 5))
    states = game.states
    patrol = baseline(game, "uniform").probabilities()
    state = states.index(game.solo.at(0, [0, 5], [1, 0]))
    patrol[state] = 0
    patrol[state, states.index(game.solo.at(0, np.array([[3, 5], [4, 4]])))] = 0.5
    handover = Handover(0, np.array([0, 5]), np.array([1, 0]), np.array([3, 5]))
    for seed in range(10):
        assert draw_schedule(game, patrol, 1, after=handover, seed=seed).locations.tolist() == [
            [3, 5]
        ]
