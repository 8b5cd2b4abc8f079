"""A start means the same wherever it is stated."""

import numpy as np
import pytest

from border_env import BorderGame, Independent, PowerCost, draw_schedule, parallel_env, simulate
from border_env.envs import PatrolEnv, PatrolVectorEnv

GAME = BorderGame([1, 2, 4], PowerCost(4), np.ones((3, 3)), 0.5, names=["Oak", "Elm", "Yew"])
PAIR = GAME.replace(patrollers=2)


def visited(game, patrol, start):
    return np.flatnonzero(simulate(game, patrol, np.ones(3), 2, start=start).visits).tolist()


READERS = {
    "table": lambda start: visited(PAIR, np.eye(6), start),
    "dispatcher": lambda start: np.flatnonzero(
        simulate(PAIR, Independent(PAIR, np.eye(3)), "best-response", 2, start=start).visits
    ),
    "schedule": lambda start: draw_schedule(PAIR, np.eye(6), 1, start=start).start,
    "state": lambda start: PAIR.states.posts[PAIR.state_at(start)],
    "single": lambda start: PatrolEnv(PAIR).reset(options={"start": start})[0],
    "batch": lambda start: PatrolVectorEnv(3, PAIR).reset(options={"start": start})[0][2],
    "parallel": lambda start: parallel_env(PAIR).reset(options={"start": start})[0]["smugglers"],
}


@pytest.mark.parametrize("read", READERS.values(), ids=READERS)
def test_names_and_numbers_are_read_alike_everywhere(read):
    for start in ("Yew", " yew", 2, ["Yew"]):
        assert set(read(start)) == {2}
    for start in (["Oak", "Yew"], (0, "Yew"), np.array([0, 2])):
        assert list(read(start)) == [0, 2]
    for start, message in [
        ("Yeww", "did you mean 'Yew'"),
        (3, "is 3, but must be a name, or a whole number from 0 to 2"),
        (1.0, "is 1.0, but must be a name"),
        ([0, 1, 2], "has 3 places: give one, or one for each of 2 patrollers"),
    ]:
        with pytest.raises(ValueError, match=message):
            read(start)


def test_a_game_takes_its_start_by_name():
    assert GAME.replace(start="Yew").start.tolist() == [0, 0, 1]
    assert PAIR.replace(start=["Yew", "oak"]).start.tolist() == [[0, 0, 1], [1, 0, 0]]


def test_each_copy_may_have_a_start_of_its_own():
    assert PatrolVectorEnv(2, GAME).reset(options={"start": ["Yew", 1]})[0].tolist() == [2, 1]
    rows = [["Yew", "Oak"], ["Elm", "Elm"]]
    assert PatrolVectorEnv(2, PAIR).reset(options={"start": rows})[0].tolist() == [[2, 0], [1, 1]]
