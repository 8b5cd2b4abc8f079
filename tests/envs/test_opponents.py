import numpy as np
import pytest

from border_env import PatrolStrategy, load_scenario
from border_env.envs import AdaptiveSmugglers, BestResponseSmugglers, PatrolEnv, PatrolVectorEnv
from solvers import best_smugglers
from tests.games import COSTS, random_game, random_patrol


def worth_sent(env):
    """Return what the smugglers send in each state, as the patroller's next step there shows."""
    worths = []
    for state in range(env.game.n):
        env.reset(options={"start": state})
        info = env.step(state)[4]
        worths.append(info["got_through"] + env.game.rewards[state] * info["seized"])
    return worths


def best_worth(game, patrol):
    return pytest.approx(best_smugglers(game, patrol).mean_quantity() @ game.rewards)


@pytest.mark.parametrize("cost", COSTS)
def test_best_response_follows_what_it_is_told(cost):
    game, smugglers = random_game(0, cost), BestResponseSmugglers()
    first, second, third = (random_patrol(game, seed) for seed in range(3))
    smugglers.respond_to(first)
    env = PatrolEnv(game, smugglers=smugglers)
    env.reset(seed=0)
    assert worth_sent(env) == best_worth(game, first)
    env.respond_to(second.astype(np.float32))
    assert worth_sent(env) == best_worth(game, second)
    smugglers.respond_to(PatrolStrategy(third))
    assert worth_sent(env) == best_worth(game, third)


@pytest.mark.parametrize("smugglers", [AdaptiveSmugglers, BestResponseSmugglers])
def test_smugglers_expect_the_uniform_patrol_at_first(smugglers):
    game = random_game(1, "quadratic")
    allowed = np.isfinite(game.move_costs)
    uniform = allowed / allowed.sum(axis=1, keepdims=True)
    assert worth_sent(PatrolEnv(game, smugglers=smugglers())) == best_worth(game, uniform)


def test_older_visits_weigh_less():
    env = PatrolEnv(smugglers=AdaptiveSmugglers(memory=2))
    env.reset(options={"start": 0})
    env.step(0)
    env.step(3)
    weights = np.full(6, 0.25 / 6) + np.array([0.5, 0, 0, 1, 0, 0])
    believed = env.smugglers.frequencies().probabilities()
    assert believed[0] == pytest.approx(weights / weights.sum())
    assert believed[1:] == pytest.approx(1 / 6)


def test_adaptive_smugglers_learn_a_patrol_from_all_copies_and_drop_it_for_the_next():
    game, smugglers = random_game(2, "quadratic"), AdaptiveSmugglers(memory=10_000)
    env, rng = PatrolVectorEnv(2000, game, smugglers=smugglers), np.random.default_rng(0)
    locations, _ = env.reset(seed=0)
    for patrol in (random_patrol(game, 0), random_patrol(game, 1)):
        for _ in range(200):
            locations = env.step(rng.multinomial(1, patrol[locations]).argmax(axis=1))[0]
        assert smugglers.frequencies().probabilities() == pytest.approx(patrol, abs=0.02)
    expected = best_worth(game, smugglers.frequencies())
    assert worth_sent(PatrolEnv(game, smugglers=smugglers)) == expected


def test_smugglers_see_the_last_move_but_not_the_current_one():
    env = PatrolEnv(smugglers=AdaptiveSmugglers(memory=1))
    caught = []
    for move in (1, 1, 2, 2, 1):
        env.reset(options={"start": 0})
        caught.append(env.step(move)[4]["caught"])
    assert caught == [True, False, True, False, True]


@pytest.mark.parametrize(("kind", "move"), [(PatrolEnv, 2), (PatrolVectorEnv, [2])])
def test_only_a_seeded_reset_clears_the_memory(kind, move):
    env = kind()
    env.reset(seed=0)
    blank = env.smugglers.frequencies()
    env.step(move)
    learned = env.smugglers.frequencies()
    env.reset()
    assert env.smugglers.frequencies() == learned != blank
    env.reset(seed=0)
    assert env.smugglers.frequencies() == blank


def test_an_opponent_plays_one_game():
    smugglers = AdaptiveSmugglers()
    PatrolEnv(smugglers=smugglers)
    PatrolEnv(load_scenario("example-1"), smugglers=smugglers)
    with pytest.raises(ValueError, match="already play another game"):
        PatrolEnv(scenario="example-2", smugglers=smugglers)
