"""What has no table is scored by sampling: memories, samplers, teams that draw apart, mixtures."""

from itertools import product

import numpy as np
import pytest
import torch
from sb3_contrib import RecurrentPPO
from stable_baselines3 import PPO, SAC, TD3

import agents
from border_env import BorderGame, Independent, PowerCost, load_scenario, parallel_env
from border_env.envs import AdaptiveSmugglers, PatrolEnv, Population, SmuggleEnv, SmuggleVectorEnv
from solvers import baseline, ceiling, expected_values, myopic_dispatcher, solve, wcer
from tests.agents.evaluation.test_scoring import opinionated
from tests.games import random_game, random_patrol, random_smugglers, six_locations

EXAMPLE = load_scenario("example-1")
SHORT = EXAMPLE.replace(discount=0.5)
TWO = BorderGame([1, 1], PowerCost(4), np.zeros((2, 2)), 0.5)


def assert_near(result, value):
    assert not result.is_exact
    assert abs(result.value - value) <= 4 * result.stderr + 1e-3 * abs(value)
    assert result.interval[0] <= result.value <= result.interval[1]


class Overdue:
    """Always makes the move that is furthest behind its share."""

    def __init__(self, shares):
        self.shares = shares

    def reset(self):
        self.owed = np.zeros_like(self.shares)

    def __call__(self, here):
        self.owed[here] += self.shares[here]
        move = self.owed[here].argmax()
        self.owed[here, move] -= 1
        return np.eye(len(self.shares))[move]


def test_a_sure_patrol_that_keeps_the_equilibrium_frequencies_is_exploited():
    policy, values = Overdue(solve(EXAMPLE).patroller.probabilities()), np.zeros(6)
    for start in range(6):
        policy.reset()
        here = start
        for step in range(200):  # the five other loads get through
            there = policy(here).argmax()
            values[start] -= 0.9**step * (5 + (there - here) ** 2)
            here = there
    result = agents.score(EXAMPLE, policy, episodes=30)
    assert_near(result, values.mean())
    assert result.skill < 0.2


def test_a_memory_that_is_not_used_changes_nothing():
    game = six_locations("clock duties travel", supply=2).replace(discount=0.5)

    def eager(_):
        return np.arange(1, 8) / 28

    exact = agents.score(game, eager, episodes=2)
    eager.reset = lambda: None
    assert exact.is_exact
    assert_near(agents.score(game, eager, episodes=100), exact.value)


def test_what_is_seized_is_a_load_on_every_path():
    game, even = TWO.replace(rewards=[7, 7]), np.full((2, 2), 0.5)
    for patrol in (even, Independent(game, even)):
        played = agents.score_smugglers(game, [0.5, 0.5], patrol, episodes=2).played
        assert (played.seized, played.visits.sum()) == pytest.approx((1, 1))


def test_a_recurrent_model_is_scored_with_its_memory():
    model = RecurrentPPO("MlpLstmPolicy", PatrolEnv(TWO), policy_kwargs={"lstm_hidden_size": 4})
    torch.manual_seed(1)
    for parameter in model.policy.parameters():
        parameter.data.normal_(std=1)
    paths = np.array(list(product((0, 1), repeat=12)))
    hidden, reach, value = (torch.zeros(1, len(paths), 4),) * 2, 0.5, 0
    for step in range(11):  # every path, with its chance
        found, hidden = model.policy.get_distribution(
            torch.tensor(paths[:, step]), hidden, torch.zeros(len(paths))
        )
        chances = found.distribution.probs.detach().numpy()
        lost = np.maximum(1 - 5 * chances, 0).sum(axis=1)
        value -= 0.5**step * (reach * lost).sum() / 2 ** (11 - step)
        reach = reach * chances[np.arange(len(paths)), paths[:, step + 1]]
    assert value < -0.1
    assert_near(agents.score(TWO, model), value)


def test_answers_that_vary_are_refused():
    rng = np.random.default_rng(0)
    with pytest.raises(ValueError, match=r"answers vary .* give it reset"):
        agents.score(EXAMPLE, lambda here: np.eye(6)[here if rng.random() < 0.98 else 0])


@pytest.mark.parametrize("first_draw", [0, 20])
def test_a_patrol_that_draws_its_own_move_is_refused(first_draw):
    table = solve(EXAMPLE).patroller.probabilities()

    class Drawing:
        def __init__(self):
            self.rng = np.random.default_rng(0)

        def reset(self):
            self.step = -1

        def __call__(self, here):
            self.step += 1
            move = self.rng.choice(6, p=table[here]) if self.step >= first_draw else here
            return np.eye(6)[move]

    with pytest.raises(ValueError, match="hides a draw"):
        agents.score(EXAMPLE, Drawing())
    env = SmuggleVectorEnv(20, EXAMPLE, patroller=Drawing())
    env.reset(seed=0, options={"start": 2})
    ends = [env.step(np.zeros((20, 6)))[0] for _ in range(first_draw + 1)][-1]
    assert len(set(ends)) > 1  # the copies do not all make the same draws


def test_smugglers_see_a_team_in_its_own_order():
    game = BorderGame(
        [1, 5],
        PowerCost(0),
        9 - 9 * np.eye(2),
        0.5,
        start=[[0, 1], [1, 0]],
        patrollers=2,
        detection=0,
    )
    found = agents.score_smugglers(game, lambda at: np.eye(2)[at[0]], np.eye(3), episodes=2)
    assert found.value == pytest.approx(-10)  # in sorted order, it would be -2
    gains = agents.exploitability(
        game.replace(move_costs=np.zeros((2, 2))),
        np.eye(3),
        lambda at: np.eye(2)[at[0]],
        episodes=2,
    )
    assert gains.value + gains.patroller_gain == pytest.approx(
        -5 - 1
    )  # she then puts the first at 0
    assert agents.score_smugglers(game, lambda at: np.eye(2)[max(at)], np.eye(3)).is_exact


def test_a_population_of_smugglers_is_drawn_once_for_an_episode():
    game = TWO.replace(discount=0.9, start=[1, 0])
    played = agents.score_smugglers(
        game, Population([[0, 0], [0, 1]]), np.eye(2), episodes=400
    ).played
    assert played.stderr * 400**0.5 == pytest.approx(5, rel=0.05)  # a return is 0 or -10


def test_smugglers_who_learn_start_each_episode_afresh_and_are_left_as_they_were():
    game, smugglers = TWO.replace(start=[1, 0]), AdaptiveSmugglers(memory=1)
    env = PatrolEnv(game, smugglers=smugglers)
    before = smugglers.frequencies()
    assert agents.score_smugglers(game, smugglers, np.eye(2), episodes=3).value == pytest.approx(
        -1, abs=0.01
    )
    assert smugglers.frequencies() == before
    env.reset(seed=0)
    assert [env.step(0)[1] for _ in range(3)] == [0, -1, -1]
    assert agents.score_smugglers(game, "best-response", np.eye(2)).value == pytest.approx(-2)


@pytest.mark.parametrize("mark", [agents.Sampler, lambda function: function])
def test_a_function_that_draws_its_loads_is_worth_their_distribution(mark):
    game, rng = load_scenario("example-2", discount=0.5), np.random.default_rng(0)
    drawn = mark(lambda _: rng.random(6))
    result = agents.score_smugglers(game, drawn, np.eye(6), episodes=500)
    assert_near(result, 2 * (4 / 3 - 5 / 2))
    gains = agents.exploitability(game, np.eye(6), drawn, episodes=500)
    assert gains.nash_conv == pytest.approx(2 * 5 + 2 * (4 / 3 - 5 / 2), abs=4 * gains.stderr)
    assert 0 < gains.stderr < 0.05


@pytest.mark.parametrize(("algorithm", "supply"), [(SAC, 2), (TD3, None)])
def test_a_model_that_samples_is_worth_what_it_earns_in_play(algorithm, supply):
    game, patrol = SHORT.replace(supply=supply), random_patrol(SHORT, 0)
    small = {"policy_kwargs": {"net_arch": [8]}, "buffer_size": 9}
    model = opinionated(algorithm("MlpPolicy", SmuggleEnv(game), **small))
    env = SmuggleVectorEnv(20_000, game, patroller=patrol)
    (here, _), earned = env.reset(seed=0), 0
    for step in range(12):
        here, *_, info = env.step(model.predict(here)[0])
        earned += 0.5**step * info["patroller_reward"]
    result = agents.score_smugglers(game, model, patrol)
    assert_near(result, earned.mean())
    assert agents.score_smugglers(game, model, patrol).value == result.value


def test_patrollers_who_draw_apart_score_alike_in_every_form():
    game = BorderGame([1, 1, 1], PowerCost(0.5), np.zeros((3, 3)), 0.5, patrollers=2)
    even = np.full(3, 1 / 3)
    model = PPO("MlpPolicy", PatrolEnv(game))
    model.policy.action_net.weight.data.zero_()
    forms = [lambda _: [even, even], [lambda _: even] * 2, Independent(game, [even] * 3), model]
    for form in forms:  # a guard has chance 5/9, and 2/3 would deter
        found = agents.score(game, form, episodes=4)
        assert found.value == pytest.approx(-2 * 3 * (1 - 1.5 * 5 / 9))
        assert found.is_exact == (form is model)
    for joint in (
        (1 - np.eye(3)) / 6,
        (1 - np.eye(3)).ravel() / 6,
        np.array([0, 1, 0, 1, 1, 0]) / 3,
    ):
        assert agents.score(game, lambda _, p=joint: p, episodes=4).value == pytest.approx(
            0, abs=1e-9
        )
    assert agents.score(game, solve(game).patroller, episodes=4).value == pytest.approx(0, abs=1e-9)


def test_each_patroller_is_shown_what_the_parallel_environment_shows_her():
    game, seen = six_locations(starts=(1, 4)).replace(discount=0), [set(), set()]

    def staying(patroller):
        def policy(view):
            seen[patroller].add(tuple(view))
            return np.eye(6)[view[0]]

        return policy

    assert_near(agents.score(game, [staying(0), staying(1)], episodes=2), -8)
    views, _ = parallel_env(game).reset(seed=0)
    assert seen == [{tuple(views[f"patroller_{j}"])} for j in range(2)]


def test_a_large_team_is_scored_against_the_ceiling(border):
    game = load_scenario("example-1", n=12, patrollers=8, discount=0.5)
    result = agents.score(game, lambda places: np.eye(12)[places], episodes=200)
    assert_near(result, -2 * 12 * (11 / 12) ** 8)
    assert (result.optimum, result.optimum_is_ceiling) == (ceiling(game), True)
    assert set(result.baselines) == {"uniform", "myopic"}
    line = "train example-1 --n 12 --patrollers 8 --discount 0.5 --algo stock-ppo --out run"
    assert "proven ceiling" in border(*line.split(), "--steps", 1, "--set", "rollout=1").out


def test_an_equilibrium_cannot_be_exploited():
    found = solve(game := six_locations("clock duties travel", (0, 0), supply=2))
    for smugglers in (found.smugglers, Population([found.smugglers] * 2)):
        gains = agents.exploitability(game, found.patroller, smugglers)
        assert (gains.nash_conv, gains.value) == pytest.approx((0, -40.108065366), abs=1e-7)


def test_the_gains_against_mixed_smugglers_are_those_of_brute_force():
    game = random_game(2, "table", n=3, forbidden=0)
    patrol, members = random_patrol(game, 0), [random_smugglers(game, seed) for seed in (1, 2)]

    def worth(table):
        return game.start @ np.dot([0.25, 0.75], [expected_values(game, table, m) for m in members])

    best = max(worth(np.eye(3)[list(moves)]) for moves in product(range(3), repeat=3))
    gains = agents.exploitability(game, patrol, Population(members, [1, 3]))
    assert gains.patroller_gain == pytest.approx(best - worth(patrol))
    assert gains.smugglers_gain == pytest.approx(worth(patrol) - wcer(game, patrol))
    assert (gains.nash_conv, gains.stderr) == (pytest.approx(best - wcer(game, patrol)), 0)


def test_a_mixture_of_patrols_gives_itself_away():
    posts = Population([[[1, 0], [1, 0]], lambda _: [0, 1]])
    assert wcer(TWO, np.full((2, 2), 0.5)) == 0
    assert_near(agents.score(TWO, posts, episodes=10), -1)  # deterred at the first step only
    gains = agents.exploitability(TWO, posts, [0, 0], episodes=10)
    assert (gains.patroller_gain, gains.smugglers_gain) == pytest.approx((0, 1))


def test_a_mixture_of_a_teams_patrols_does_too():
    game = BorderGame(np.ones(4), PowerCost(4), np.zeros((4, 4)), 0.5, patrollers=2)
    pairs = [np.eye(10)[[game.state_at(places)] * 10] for places in ((0, 1), (2, 3))]
    apart = Independent(game, np.eye(4)[[0] * 4], np.eye(4)[[1] * 4])
    for members in (pairs, [apart, lambda _: [2, 3]]):
        assert agents.score(game, Population(members), episodes=10).value == pytest.approx(-2, 1e-2)
    with pytest.raises(ValueError, match="not those of the team's moves"):
        agents.score(game, Population([apart, myopic_dispatcher(game)]))


def test_the_suite_scores_what_a_policy_takes_on():
    scores = agents.score_suite(lambda g: baseline(g, "myopic") if g.n == 6 else None, episodes=2)
    assert list(scores) == ["suite/line-v1", "suite/quadratic-v1", "suite/ring-v1"]
    assert scores["suite/line-v1"].skill == pytest.approx((60 - 34) / (60 - 33.586592179))
