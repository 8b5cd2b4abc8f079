import re
from types import SimpleNamespace

import numpy as np
import pytest
from gymnasium.error import ResetNeeded

from border_env import BorderGame, PatrolStrategy, PowerCost, geography, parallel_env
from border_env.envs import (
    AdaptiveSmugglers,
    BestResponseSmugglers,
    GameEnv,
    GameVectorEnv,
    PatrolEnv,
    PatrolVectorEnv,
    Population,
    SmuggleEnv,
    SmuggleVectorEnv,
    encoder,
)

GAME = BorderGame([3, 2, 1], PowerCost(4), geography.line(3, longest=1))
ANYWHERE = np.full((3, 3), 1 / 3)


def step(env, action):
    env.reset()
    env.step(action)


def told(guard_chances):
    env = PatrolEnv(GAME, smugglers=BestResponseSmugglers())
    env.expect(guard_chances)
    step(env, 0)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: PatrolEnv(GAME, scenario="example-1"), "either game or scenario"),
        (lambda: GameEnv("example-1"), "pass a name or a path as scenario"),
        (lambda: PatrolEnv(render_mode="human"), "render_mode is 'human'"),
        (lambda: PatrolEnv(max_episode_steps=0), "max_episode_steps is 0"),
        (lambda: parallel_env(max_cycles=2.5), "max_cycles is 2.5"),
        (lambda: PatrolVectorEnv(0), "num_envs is 0"),
        (lambda: PatrolEnv(GAME, smugglers=[1, 2, 1]), "smugglers[1] is 2"),
        (lambda: PatrolEnv(GAME, smugglers=[1, 1]), "smugglers must be 3 x 3"),
        (lambda: SmuggleEnv(GAME, patroller=ANYWHERE), "from '1' to '3' is forbidden"),
        (lambda: AdaptiveSmugglers(0.5), "memory is 0.5"),
        (lambda: AdaptiveSmugglers().frequencies(), "in no environment yet"),
        (lambda: PatrolEnv(GAME).respond_to(np.eye(3)), "smugglers=BestResponseSmugglers()"),
        (
            lambda: PatrolEnv(GAME, smugglers=BestResponseSmugglers()).respond_to(ANYWHERE),
            "from '1' to '3' is forbidden",
        ),
        (lambda: PatrolEnv(GAME).reset(options={"start": 3}), "options['start'] is 3"),
        (lambda: PatrolVectorEnv(2).reset(options={"reset_mask": [1, 0]}), "mark every copy"),
        (lambda: PatrolEnv().reset(options={"strat": 0}), "'strat', which reset does not know"),
        (lambda: GameVectorEnv().reset(options={"seed": 0}), "'seed', which reset does not know"),
        (lambda: parallel_env().reset(options={"x": 0}), "'x', which reset does not know"),
        (lambda: PatrolVectorEnv().reset(options="start"), "options must be a dict"),
        (lambda: PatrolEnv().reset(options={"phase": 0}), "needs options['start']"),
        (lambda: PatrolEnv().reset(options={"start": 0, "phase": "day"}), "has no clock"),
        (lambda: PatrolEnv().reset(options={"start": 0, "state": 0}), "leave out 'start'"),
        (lambda: PatrolEnv(patrollers=2).reset(options={"start": []}), "each of 2 patrollers"),
        (lambda: PatrolVectorEnv(max_episode_steps=-2), "or -1 for no limit"),
        (lambda: PatrolVectorEnv(autoreset_mode="same"), "one of NextStep, SameStep, Disabled"),
        (lambda: PatrolEnv(observation="onehot"), "one of state, one-hot, features"),
        (lambda: PatrolEnv(observation=encoder(GAME)), "an encoder of another game"),
        (lambda: PatrolEnv(GAME, penalty=3), "penalty overrides a scenario, but a game is given"),
        (lambda: PatrolEnv(smugglers=AdaptiveSmugglers), "pass AdaptiveSmugglers() instead"),
        (lambda: SmuggleEnv(patroller=AdaptiveSmugglers()), "plays the other side"),
        (lambda: PatrolEnv(smugglers=SimpleNamespace(predict=len)), "a model without an"),
        (lambda: PatrolEnv(smugglers=PatrolStrategy(np.eye(6))), "plays the other side"),
        (lambda: step(SmuggleEnv(patroller=lambda _: [0.5] * 6), [0] * 6), ") is 3, but must be 1"),
        (lambda: Population([]), "needs at least one"),
        (lambda: Population([None], [1, 1]), "for each of 1 opponents"),
        (lambda: Population([None], [0]), "the sum of weights is 0"),
        (lambda: told([0.5] * 4), "guard_chances must be chances of shape (3,)"),
        (lambda: told([0, 0, 1.5]), "guard_chances[2] is 1.5"),
        (lambda: told(ANYWHERE), "guard_chances has 3 rows, for 1 copies"),
        (lambda: step(PatrolEnv(smugglers=lambda _: [2] * 6), 0), ")[0] is 2"),
        (lambda: step(SmuggleEnv(patroller=lambda _: 6), [0] * 6), "actions[0, 0] is 6"),
    ],
)
def test_a_bad_setting_is_named(build, message):
    with pytest.raises(ValueError, match=re.escape(message)):
        build()


@pytest.mark.parametrize(
    ("kind", "action", "message"),
    [
        (PatrolEnv, 3, "action is 3, but must be a whole number from 0 to 2"),
        (PatrolEnv, -1, "action is -1"),
        (PatrolEnv, 1.0, "action is 1.0"),
        (PatrolEnv, True, "action is True"),
        (PatrolEnv, "1", "action is '1'"),
        (SmuggleEnv, [0, np.nan, 1], "action[1] is nan, but must be between 0 and 1"),
        (SmuggleEnv, [0, 1], "shape (3,), but has shape (2,)"),
        (GameEnv, 1, "a dict with the keys ['patroller', 'smugglers']"),
        (GameEnv, {"patroller": 1}, "the action of 'smugglers' is missing"),
        (GameEnv, {"patroller": 1, "smugglers": [0, 0, 2]}, "action['smugglers'][2] is 2"),
        (PatrolVectorEnv, [-1], "actions[0] is -1, but must be a whole number from 0 to 2"),
        (PatrolVectorEnv, [0.5], "type float64"),
        (PatrolVectorEnv, [0, 1], "shape (2,)"),
        (SmuggleVectorEnv, [[0, 0, -0.1]], "actions[0, 2] is -0.1"),
        (GameVectorEnv, {"patroller": [3], "smugglers": [[0] * 3]}, "['patroller'][0] is 3"),
        (parallel_env, {"patroller": 5, "smugglers": [0, 0, 0]}, "actions['patroller'] is 5"),
        (parallel_env, {"patroller": 0, "smugglers": [0, 0, 0], "x": 1}, "'x', who is not a"),
    ],
)
def test_a_bad_action_is_named(kind, action, message):
    env = kind(game=GAME)
    with pytest.raises(ResetNeeded, match="reset"):
        env.step(action)
    env.reset(seed=0)
    with pytest.raises(ValueError, match=re.escape(message)):
        env.step(action)


@pytest.mark.parametrize("action", [1, np.uint8(1), np.array(1)])
def test_any_kind_of_whole_number_is_a_move(action):
    env = PatrolEnv(GAME)
    env.reset()
    assert env.step(action)[0] == 1


@pytest.mark.parametrize("kind", [PatrolEnv, SmuggleVectorEnv, parallel_env])
def test_the_game_cannot_be_assigned_and_a_misspelt_keyword_is_named(kind):
    with pytest.raises(AttributeError, match="make a new environment"):
        kind().game = GAME
    with pytest.raises(TypeError, match=r"unexpected keyword argument 'penalti'.*penalty"):
        kind(penalti=3)
