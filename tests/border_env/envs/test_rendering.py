import gymnasium
import numpy as np
import pytest
from PIL.ImageColor import getrgb

from border_env import BorderGame, PowerCost, geography, parallel_env
from border_env.envs import PatrolEnv, PatrolVectorEnv
from border_env.envs.drawing import palette
from tests.games import six_locations

SEIZED, THROUGH, PATROLLER = map(getrgb, (palette.SEIZED, palette.SMUGGLERS, palette.PATROL))


def border(n, **settings):
    return BorderGame(np.ones(n), PowerCost(4), geography.line(n, longest=2), **settings)


def frame(game, mode, start, move, loads=None):
    loads = np.ones(game.n) if loads is None else loads
    env = PatrolEnv(game, smugglers=loads, render_mode=mode)
    env.reset(seed=0, options={"start": start})
    env.step(move)
    return env.render()


def columns_of(picture, colour):
    """Return the column of each pixel of a colour, leaving out the legend and the overview."""
    return np.nonzero((picture[130:400] == colour).all(axis=2))[1]


def test_text_shows_the_step():
    assert frame(border(3, names=["A", "B", "C"]), "ansi", 0, 1, [1, 0.5, 0]) == (
        "Step 1: the patroller moves from A to B\n"
        "  |##########| 1.00 through  A\n"
        "P |#####     | 0.50 SEIZED   B\n"
        "  |          | 0.00          C\n"
        "reward 0 = penalty 2 - got through 1 - travel 1\n"
    )


def test_a_frame_shows_the_phase_and_the_road():
    game = six_locations("clock, travel")
    text = frame(game, "ansi", 1, 6).splitlines()
    assert text[0] == "Step 1, phase a: the patroller is on the road from 2"
    assert [line for line in text if line[0] == "P"] == ["P on the road, 1 step out of 2"]
    away, there = (frame(game, "rgb_array", 1, move) for move in (6, 1))
    ring, disc = (np.argwhere((p[115:190] == PATROLLER).all(axis=2)) for p in (away, there))
    assert ring[:, 1].mean() == pytest.approx(disc[:, 1].mean(), abs=2)
    assert ring[:, 0].max() < disc[:, 0].min()


def test_a_frame_shows_a_team_and_a_supply():
    game = six_locations("travel", (0, 0, 0, 0), supply=3)
    text = frame(game, "ansi", [0, 0, 2, 5], [5, 6, 3, 3]).splitlines()
    assert text[0] == "Step 1: 4 patrollers, 2 locations guarded, 1 on the road, 1 redirected"
    assert "".join(line[0] for line in text[1:8]) == "P  2  P"
    assert ["SEIZED" in line for line in text[1:7]] == [True, False, False, True, False, False]
    assert text[-1].endswith("loads scaled by 0.5 to the supply")


def test_text_of_a_long_border_follows_the_patroller():
    lines = frame(border(500), "ansi", 299, 0).splitlines()
    assert lines[0] == "Step 1: a forbidden move leaves the patroller at 300"
    assert (lines[1], lines[-2], len(lines)) == ("  ... 287 more", "  ... 188 more", 29)
    assert lines[14] == "P |##########| 1.00 SEIZED   300"


def test_names_cannot_steer_the_terminal():
    text = frame(border(2, names=["\x1b[31m\n", "東京"]), "ansi", 0, 1)
    assert text.splitlines()[0] == r"Step 1: the patroller moves from \x1b[31m\n to 東京"
    assert "\x1b" not in text


def test_a_name_that_the_font_lacks_is_drawn_as_its_number():
    lacking, number, accented = (
        frame(border(2, names=["A", name]), "rgb_array", 0, 1) for name in ("東京", "#2", "Žory")
    )
    assert np.array_equal(lacking, number)
    assert not np.array_equal(accented, number)


@pytest.mark.parametrize("n", [2, 6, 21, 500, 5000])
def test_the_seized_load_is_drawn_under_the_patroller(n):
    picture = frame(border(n), "rgb_array", n - 1, n - 1)
    assert (picture.shape, picture.dtype) == ((480, 832, 3), np.uint8)
    seized, through, patroller = (columns_of(picture, c) for c in (SEIZED, THROUGH, PATROLLER))
    assert seized.mean() == pytest.approx(patroller.mean(), abs=3)
    assert len(through) / len(seized) == pytest.approx(min(n, 25) - 1, rel=0.1)
    assert not len(columns_of(frame(border(n, detection=0), "rgb_array", 0, 0), SEIZED))


def test_each_copy_and_the_parallel_form_render_their_own_step():
    game = border(3)
    batch = PatrolVectorEnv(2, game, smugglers=np.ones(3), render_mode="ansi")
    both = parallel_env(game, render_mode="ansi")
    for env in (batch, both):
        env.reset(options={"start": 0})
    assert batch.render() == (both.render(),) * 2
    assert both.render().startswith("Start: the patroller stands at 1\n")
    batch.step([0, 2])
    both.step({"patroller": 2, "smugglers": np.ones(3)})
    assert batch.render() == (frame(game, "ansi", 0, 0), both.render())


def test_a_video_is_recorded(tmp_path):
    moviepy = pytest.importorskip("moviepy")
    env = gymnasium.make("BorderPatrol-v0", render_mode="rgb_array")
    with gymnasium.wrappers.RecordVideo(env, str(tmp_path / "video")) as recorded:
        recorded.reset(seed=0)
        for move in (0, 5, 2):
            recorded.step(move)
    (path,) = (tmp_path / "video").glob("*.mp4")
    with moviepy.VideoFileClip(path) as clip:
        assert (clip.size, clip.n_frames) == ([832, 480], 4)
