"""The explorers, and the score of any policy that explores."""

import numpy as np
import pytest
from scipy import stats

from agents import Explorer, score_exploration
from agents.exploring.explorer import RULES
from border_env import load_scenario
from solvers import solve
from solvers.exploration.envs import ExploreEnv
from tests.games import TRAFFIC, TRAFFIC_BY_PHASE, cutter_and_launch, six_locations

LINE = load_scenario("suite/explore-line-v1", n=16)


def record(game, traffic, state=0, exposure=1e8):
    exposure = np.full((game.phases, game.n) if game.clock else game.n, exposure)
    return {"state": state, "found": traffic * exposure, "exposure": exposure}


@pytest.mark.parametrize("rule", RULES[:4])
@pytest.mark.parametrize("traffic", [TRAFFIC, TRAFFIC_BY_PHASE], ids=["pooled", "by phase"])
def test_one_who_knows_the_traffic_plays_its_equilibrium(rule, traffic):
    game = six_locations("clock travel", traffic=np.ones_like(traffic))
    env, explorer = ExploreEnv(game), Explorer(game, rule)
    seen, _ = env.reset(seed=0, options={"traffic": traffic})
    for _ in range(15):
        weights = explorer(record(game, traffic, seen["state"]))
        assert weights in env.action_space
        seen = env.step(weights)[0]
    assert env.skill == pytest.approx(1, abs=1e-3)


@pytest.mark.parametrize("game", [six_locations(starts=(5, 0)), cutter_and_launch()])
def test_a_team_states_each_ones_share_of_the_joint_patrol(game):
    members = game.solo.at(0, [5, 0], kinds=game.kinds)
    weights = Explorer(game, "prior")(record(game, 1.0, members))
    patrol, start = solve(game).patroller, int(game.states.index(members))
    chances = patrol.probabilities()[start]
    guards = (game.solo.actions[game.states.members][..., None] == range(game.actions)).sum(axis=1)
    assert weights.sum(axis=0) == pytest.approx(chances @ guards, abs=1e-6)
    assert weights[0] @ range(game.actions) > weights[1] @ range(game.actions)


def test_the_default_plans_only_when_its_belief_has_moved():
    explorer, seen = Explorer(LINE), record(LINE, 0.5, exposure=100.0)
    for found in (50, 51, 52, 70):
        seen["found"][3] = found
        explorer(seen)
        assert explorer.plans == 1 + (found == 70)
    explorer.reset()
    assert (explorer.plans, explorer.belief.mean.tolist()) == (0, [0.5] * 16)


def test_looking_beats_not_looking():
    scores = {
        rule: score_exploration(LINE, Explorer(LINE, rule, horizon=200), borders=4, steps=200)
        for rule in ("index", "counts", "prior")
    }
    assert scores["index"].skill > 0.8 > scores["counts"].skill > scores["prior"].skill


def test_the_borders_are_fixed_and_apart_and_the_policy_sees_only_observations():
    class Uniform:
        episodes = 0

        def reset(self):
            self.episodes += 1

        def __call__(self, observation):
            assert observation.keys() == {"state", "found", "exposure"}
            return np.ones(16)

    def skills(**keywords):
        return score_exploration(LINE, Uniform(), **{"borders": 2, "steps": 3} | keywords).skills

    result = score_exploration(LINE, policy := Uniform(), borders=5, steps=3)
    assert policy.episodes == 5
    assert skills().tolist() == result.skills[:2].tolist()
    assert len({*result.skills, *skills(split="train"), *skills(seed=1)}) == 9
    assert result.interval == pytest.approx(
        stats.ttest_1samp(result.skills, 0).confidence_interval()
    )
    assert result.worst == result.skills.min()
    assert np.diff(result.curve, prepend=0).min() > 0


def test_a_border_that_nobody_crosses_has_no_skill():
    empty = LINE.replace(traffic=0)
    result = score_exploration(empty, Explorer(empty), borders=2, steps=3)
    assert np.isnan([result.skill, result.worst, *result.interval]).all()
    assert not result.regrets.any()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Explorer(LINE, "greedy"), "must be one of index, ucb"),
        (lambda: Explorer(LINE)(3), "a dict of state, found and exposure"),
        (lambda: Explorer(LINE)(record(six_locations(), 1.0)), r"shapes \(6,\) and \(6,\)"),
        (lambda: Explorer(LINE)(record(LINE, 1.0, 16)), "the state is 16"),
        (lambda: score_exploration(LINE, "ucb"), "must be a function"),
        (lambda: score_exploration(LINE, lambda _: 3), "action"),
        (lambda: score_exploration(LINE, Explorer(LINE), split="dev"), "one of train, test"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(ValueError, match=message):
        call()
