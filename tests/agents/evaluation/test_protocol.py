"""The suite's protocol counts every step, and scores what the learner would earn."""

import copy
import pickle

import numpy as np
import pytest

from agents.evaluation.objectives import PatrolObjective
from agents.evaluation.protocol import run_learner
from border_env.envs import CommitVectorEnv
from solvers import wcer
from tests.games import cutter_and_launch, random_game, wide_game

GAME = random_game(0)
ALLOWED = np.isfinite(GAME.move_costs)


def run(learner, steps=100, seed=0):
    return run_learner(learner, PatrolObjective(GAME), seed, steps)[0]


def play(env, steps):
    env.reset()
    return [env.step(env.action_space.sample()) for _ in range(steps)]


def even(_):
    return np.ones(GAME.n)


def test_the_steps_of_all_environments_count_but_not_a_restart():
    def learner(task):
        play(task.make(), 7)
        play(task.make("BorderPatrol-v0"), 3)
        play(task.make_vec(num_envs=4, max_episode_steps=2), 5)  # the third step only restarts
        play(task.make_vec(num_envs=5, max_episode_steps=2, autoreset_mode="SameStep"), 5)
        return even

    assert [point.steps for point in run(learner)] == [7 + 3 + 4 * 4 + 5 * 5]


def test_a_learner_is_stopped_at_the_budget_with_a_point_at_each_tenth():
    table, tasks = np.ones((5, 5)), []

    def learner(task):
        tasks.append(task)
        task.watch(lambda state: table[state])
        env = task.make_vec(num_envs=7)
        while True:
            try:
                play(env, 1)
            except Exception:  # which must not keep it alive
                continue
            table[:, 0] *= 0.9

    curve = run(learner)
    assert tasks[0].played == 98
    assert [point.steps for point in curve] == [7 * (10 * k // 7) for k in range(11)]
    for point in curve:  # the weights count over the allowed moves, as in the environment
        weights = ALLOWED * [0.9 ** (point.steps // 7), 1, 1, 1, 1]
        assert point.value == pytest.approx(wcer(GAME, weights / weights.sum(axis=1)[:, None]))


@pytest.mark.parametrize(
    "game", [wide_game(0, clock=True, travel=True, patrollers=2), cutter_and_launch()]
)
def test_a_small_team_that_tells_its_members_apart_is_scored_exactly(game):
    env = CommitVectorEnv(2000, game)
    tables = np.random.default_rng(0).random((2, game.solo.n, env.action_space.shape[-1])) ** 4
    (point,), _ = run_learner(
        lambda task: task.make() and (lambda seen: tables[[0, 1], seen]), PatrolObjective(game), 0
    )
    seen, returns = env.reset(seed=0)[0], 0
    for step in range(60):
        seen, rewards, *_ = env.step(tables[[0, 1], seen])
        returns += game.discount**step * rewards
    assert point.stderr == 0
    assert point.value == pytest.approx(returns.mean(), abs=0.15 + 4 * returns.std() / 2000**0.5)


def test_the_seed_decides_the_play():
    def rewards(seed):
        seen = []
        run(lambda task: seen.extend(step[1] for step in play(task.make(), 9)) or even, seed=seed)
        return seen

    assert rewards(1) == rewards(1) != rewards(2)


@pytest.mark.parametrize(
    ("learner", "message"),
    [
        (lambda task: play(task.make(), 101), "asked for more than 100 steps"),
        (lambda task: None, "returned no policy"),
        (lambda task: task.make().reset(options={"start": 0}), "the task's own starts"),
        (lambda task: task.make_vec().reset(options={"state": 0}), "the task's own starts"),
        (lambda task: task.make(penalty=9), "penalty overrides a scenario"),
        (lambda task: task.make("CartPole-v1"), "id is 'CartPole-v1'"),
        (lambda task: pickle.dumps(task), "use task.make_vec"),
        (lambda task: copy.deepcopy(task.make()), "use task.make_vec"),
    ],
)
def test_what_the_protocol_cannot_count_is_refused(learner, message):
    with pytest.raises((ValueError, TypeError), match=message):
        run(learner)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", ["commit_ppo", "callback_ppo"])
def test_stock_ppo_is_scored_as_it_learns(name):
    curve = run(getattr(pytest.importorskip("agents.sb3.stock"), name), steps=2200)
    assert curve[-1].steps == 2176
    assert curve[-1].value != curve[-2].value == curve[0].value  # it has made one update
