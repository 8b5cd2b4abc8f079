import numpy as np
import pytest

from border_env import PatrolStrategy, load_scenario
from border_env.envs import (
    AdaptiveSmugglers,
    BestResponseSmugglers,
    Opponent,
    PatrolEnv,
    PatrolVectorEnv,
    Population,
    SmuggleEnv,
    SmuggleVectorEnv,
)
from border_env.policies.dispatchers import Independent
from solvers import best_smugglers
from tests.games import COSTS, random_game, random_patrol, six_locations, wide_game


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


@pytest.mark.parametrize("cost", COSTS)
@pytest.mark.parametrize("memory", [1, 2, 1000])
def test_adaptive_smugglers_best_respond_to_their_belief_at_every_step(cost, memory):
    game = wide_game(2, cost, clock=True, travel=True)
    env = PatrolEnv(game, smugglers=AdaptiveSmugglers(memory))
    env.action_space.seed(0)
    state, info = env.reset(seed=0)
    for time in range(400):
        if time % 40 == 39:
            best = best_smugglers(game, env.smugglers.frequencies()).mean_quantity()[state]
            assert env.smugglers.act_once([state], None) == pytest.approx(best, abs=1e-9)
        state, _, _, _, info = env.step(env.action_space.sample(info["action_mask"]))


@pytest.mark.parametrize("memory", [1, 1.01, 50])
def test_a_wide_batch_meets_the_best_reply_to_their_belief(memory):
    env = PatrolVectorEnv(400, scenario="example-2", n=150, smugglers=AdaptiveSmugglers(memory))
    env.reset(seed=0)
    env.action_space.seed(0)
    for _ in range(12):
        loads = env.smugglers.act(env.members, None)
        _, _, _, _, info = env.step(moves := env.action_space.sample())
        assert info["seized"] == pytest.approx(loads[np.arange(400), moves], abs=1e-9)
        assert info["got_through"] + info["seized"] == pytest.approx(loads.sum(axis=1))


@pytest.mark.parametrize("memory", [1, 1.01, 50])
def test_a_batch_fades_their_memory_by_all_its_visits(memory):
    env, keep = PatrolVectorEnv(3, smugglers=AdaptiveSmugglers(memory)), 1 - 1 / memory
    weights, rng = np.full(6, 1 / 6), np.random.default_rng(0)
    for moves in rng.integers(6, size=(20, 3)):
        env.reset(options={"start": 0})
        env.step(moves)
        weights = keep**3 * weights + np.bincount(moves, minlength=6)
        believed = env.smugglers.frequencies().probabilities()[0]
        assert believed == pytest.approx(weights / weights.sum())


@pytest.mark.parametrize(("together", "chance"), [(True, 1), (False, 0.75)])
def test_adaptive_smugglers_learn_how_well_a_team_spreads_out(together, chance):
    env, rng = PatrolVectorEnv(2000, six_locations("", (0, 0))), np.random.default_rng(1)
    env.reset(seed=0)
    actions = rng.integers(2, size=(2000, 2))
    actions[:, 1] = 1 - actions[:, 0] if together else actions[:, 1]
    env.step(actions + 2)
    believed = env.smugglers.guard_chances(np.array([[0, 0]]))[0]
    assert believed == pytest.approx([0, 0, chance, chance, 0, 0], abs=0.03)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("kind", "move"), [(PatrolEnv, 2), (PatrolVectorEnv, [2])])
def test_reseeding_every_episode_is_warned_of(kind, move):
    env = kind()

    def play(*seeds):
        for seed in seeds:
            env.reset(seed=seed)
            env.step(move), env.step(move)

    play(0, None, 1, None, 2, None, 3, None, 4, None)
    with pytest.warns(UserWarning, match="wipes the adaptive smugglers' memory") as caught:
        play(*range(9))
    assert [warning.filename for warning in caught] == [__file__]


def test_reseeding_environments_that_share_their_smugglers_is_warned_of():
    smugglers = AdaptiveSmugglers()
    envs = [PatrolEnv(smugglers=smugglers) for _ in range(2)]

    def play():
        for seed in range(4):
            for env in envs:
                env.reset(seed=seed)
            for env in envs:
                env.step(0)

    with pytest.warns(UserWarning, match="wipes the adaptive smugglers' memory"):
        play()


def test_an_opponent_is_swapped_in_the_middle_of_an_episode():
    env = PatrolEnv(smugglers=np.zeros(6))
    env.reset(options={"start": 0})
    assert env.step(1)[4]["got_through"] == 0
    env.smugglers = lambda location: np.eye(6)[location]
    assert [env.step(1)[4]["caught"], env.step(2)[4]["caught"]] == [True, False]
    with pytest.raises(ValueError, match="smugglers must be"):
        env.smugglers = [1, 1]
    assert env.step(2)[4]["caught"]


def test_a_patrols_function_gives_an_action_or_chances():
    env = SmuggleVectorEnv(3000, patroller=lambda seen: seen.argmax() + 1, observation="one-hot")
    env.reset(seed=0, options={"start": 3})
    assert (env.step(np.zeros((3000, 6)))[0].argmax(axis=1) == 4).all()
    env.patroller = lambda _: [0.25, 0, 0.75, 0, 0, 0]
    shares = env.step(np.zeros((3000, 6)))[0].mean(axis=0)
    assert shares == pytest.approx([0.25, 0, 0.75, 0, 0, 0], abs=0.03)


def test_a_functions_chance_of_a_masked_action_goes_to_its_replacement():
    env = SmuggleVectorEnv(3000, patroller=lambda _: [0, 0.25, 0, 0, 0, 0.75], longest=1)
    env.reset(seed=0, options={"start": 0})
    ends, _, _, _, info = env.step(np.zeros((3000, 6)))
    assert np.bincount(ends) / 3000 == pytest.approx([0.75, 0.25], abs=0.03)
    assert (info["forbidden_move"] == (ends == 0)).all()


def test_a_function_with_memory_starts_afresh_in_each_copy_and_episode():
    class Round:
        def reset(self):
            self.turns = iter(range(6))

        def __call__(self, _):
            return next(self.turns)

    env = SmuggleVectorEnv(2, patroller=Round())
    for _ in range(2):
        env.reset()
        assert [env.step(np.zeros((2, 6)))[0].tolist() for _ in range(2)] == [[0, 0], [1, 1]]


def test_a_population_is_drawn_from_once_for_each_copy_and_episode():
    stays, goes_east = np.eye(6), lambda location: min(location + 1, 5)
    env = SmuggleVectorEnv(2000, patroller=Population([stays, goes_east], [3, 1]))
    ends = []
    for seed in (0, None):
        env.reset(seed=seed, options={"start": 0})
        ends.append([env.step(np.zeros((2000, 6)))[0] for _ in range(3)][-1])
        assert np.bincount(ends[-1]) / 2000 == pytest.approx([0.75, 0, 0, 0.25], abs=0.03)
    assert np.mean(ends[0] == ends[1]) == pytest.approx(0.75**2 + 0.25**2, abs=0.04)


def test_a_team_can_follow_a_strategy_each():
    game = six_locations("", (0, 0))
    env = SmuggleEnv(game, patroller=Independent(game, np.eye(6), np.roll(np.eye(6), 1, axis=1)))
    env.reset()
    assert [env.step(np.ones(6))[0].tolist() for _ in range(2)] == [[0, 1], [0, 2]]


class Dodgers(Opponent):
    """They avoid every location that they have seen guarded."""

    def prepare(self, game):
        self.loads = np.ones(game.n)

    def act(self, members, rng):
        return np.tile(self.loads, (len(members), 1))

    def observe(self, members, moves):
        self.loads[self.game.solo.action_rows.columns[moves]] = 0

    def forget(self):
        self.loads[:] = 1


@pytest.mark.parametrize("make", [Dodgers, lambda: Population([Dodgers()])])
@pytest.mark.parametrize(("kind", "wrap"), [(PatrolEnv, int), (PatrolVectorEnv, np.atleast_1d)])
def test_an_opponent_of_ones_own_acts_then_observes_and_forgets(make, kind, wrap):
    env, caught = kind(smugglers=make()), []
    for seed in (0, None, 0):
        env.reset(seed=seed)
        caught += [bool(env.step(wrap(2))[4]["caught"]) for _ in range(2)]
    assert caught == [True, False, False, False, True, False]
