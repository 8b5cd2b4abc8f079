import subprocess
import sys
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest
from PIL import Image, ImageSequence

from border_env import (
    BorderGame,
    Clock,
    PatrolStrategy,
    PowerCost,
    draw_schedule,
    geography,
    load_scenario,
)
from border_env.envs.drawing.palette import SEIZED
from border_env.policies.dispatchers import as_dispatcher
from experiments.plots import animation, heatmaps, maps
from experiments.plots.animation import save_animation
from experiments.plots.style import literal, new_figure, save_figure
from experiments.plots.timeline import timeline_figure
from solvers import baseline, myopic_dispatcher, solve
from tests.experiments.borders import AWKWARD_NAMES, awkward_border, long_line
from tests.games import random_game, random_patrol, random_smugglers, six_locations

pytestmark = pytest.mark.filterwarnings("error")


def test_names_are_drawn_as_written_and_without_complaint(tmp_path, caplog):
    figure = heatmaps.strategy_figure(awkward_border(), np.eye(6), np.ones(6))
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        save_figure(figure, tmp_path / "plan.svg")
    drawn = {element.text for element in ElementTree.parse(tmp_path / "plan.svg").iter()}
    # Whether 東京 is drawn or escaped depends on the fonts that are installed.
    assert {name for name in AWKWARD_NAMES if name.isascii()} <= drawn
    assert not caplog.records


def test_what_no_font_can_draw_is_escaped():
    assert literal("a\tb\U0010fffd") == r"a\tb\U0010fffd"


def test_long_names_keep_their_ends():
    assert literal("International Bridge 12", longest=12) == "Interna…e 12"


@pytest.mark.parametrize(("name", "start"), [("a.PNG", b"\x89PNG"), ("a.pdf", b"%PDF")])
def test_the_suffix_picks_the_format(tmp_path, name, start):
    save_figure(new_figure(1, 1), tmp_path / name)
    assert (tmp_path / name).read_bytes().startswith(start)


def test_an_unknown_suffix_is_refused(tmp_path):
    with pytest.raises(ValueError, match=r"a\.docx: .* one of \.png"):
        save_figure(new_figure(), tmp_path / "a.docx")
    assert not any(tmp_path.iterdir())


def test_drawing_leaves_pyplot_and_the_settings_alone(tmp_path):
    script = """
import sys, matplotlib
settings = lambda: list(dict.items(matplotlib.rcParams))  # its own methods would load pyplot
before = settings()
from experiments.plots import animation, heatmaps, style
style.save_figure(style.new_figure(), "a.png")
assert "matplotlib.pyplot" not in sys.modules and settings() == before
"""
    assert subprocess.run([sys.executable, "-c", script], cwd=tmp_path).returncode == 0


@pytest.mark.parametrize("block", [1, 3])
def test_cells_hold_the_extreme_of_each_block(block):
    side = heatmaps.MOST_CELLS
    game = random_game(0, n=side * block)
    patrol, smugglers = random_patrol(game, 1), random_smugglers(game, 2)
    shape = side, block, side, block
    highest = patrol.reshape(shape).max(axis=(1, 3))
    lightest = smugglers.mean_quantity().reshape(shape).min(axis=(1, 3))
    np.testing.assert_allclose(heatmaps.cells(PatrolStrategy(patrol)), highest)
    np.testing.assert_allclose(heatmaps.cells(smugglers), lightest)


def test_neighbours_trace_a_ring():
    assert {*map(tuple, maps.neighbours(load_scenario("example-3")).tolist())} == {
        (0, 1), (1, 2), (2, 3), (3, 4), (4, 5), (0, 5)
    }  # fmt: skip


def test_a_map_keeps_proportions_with_north_at_the_top():
    game = BorderGame([1, 1, 1], PowerCost(4), geography.line(3))
    frame = maps.chart(game.replace(positions=[[0, 0], [4, 0], [0, 2]]), 420, 300, margin=10)
    assert frame.points.tolist() == [[10, 210], [410, 210], [10, 10]]


def green_in_each_frame(path):
    green = np.array(matplotlib.colors.to_rgb(SEIZED)) * 255
    with Image.open(path) as gif:
        frames = (np.array(frame.convert("RGB"))[::3, ::3] for frame in ImageSequence.Iterator(gif))
        return [(np.abs(frame - green) < 12).all(axis=2).sum() for frame in frames]


@pytest.mark.parametrize("detection", [0, 1])
def test_an_animation_shows_a_seizure_only_when_there_is_one(tmp_path, detection):
    game = awkward_border().replace(detection=detection)
    save_animation(tmp_path / "a.gif", game, np.eye(6), np.ones(6), steps=1, seed=0)
    legend, *_, last = green_in_each_frame(tmp_path / "a.gif")
    assert (last > 2 * legend) == bool(detection)


def test_an_animation_repeats_with_its_seed(tmp_path):
    def gif(seed):
        game, patrol = awkward_border(), np.full((6, 6), 1 / 6)
        save_animation(tmp_path / "a.gif", game, patrol, np.ones(6), steps=1, seed=seed)
        return (tmp_path / "a.gif").read_bytes()

    assert gif(0) == gif(0) != gif(1)


def test_a_border_too_long_for_a_dense_table_is_animated(tmp_path):
    found = solve(long_line(25_000))
    save_animation(tmp_path / "a.gif", found.game, found.patroller, found.smugglers, steps=1)
    assert len(green_in_each_frame(tmp_path / "a.gif")) > 1


@pytest.mark.parametrize(
    ("name", "steps", "message"), [("a.mp4", 1, r"end in \.gif"), ("a.gif", 101, "at most 100")]
)
def test_an_animation_that_cannot_be_made_is_refused(tmp_path, name, steps, message):
    with pytest.raises(ValueError, match=message):
        save_animation(tmp_path / name, awkward_border(), np.eye(6), np.ones(6), steps=steps)


def test_heat_maps_show_each_phase_from_the_posts_where_she_can_stand():
    game = six_locations("clock duties travel")
    found = solve(game)
    figure = heatmaps.strategy_figure(game, found.patroller)
    first, _, last = (axes.images[0].get_array() for axes in figure.axes)
    assert first.sum(axis=1).tolist() == pytest.approx([1] * 6)
    assert not first[:2, 1].any()  # it is barred, and too near to be reached any later
    assert last[:3, 0].tolist() == [1, 1, 1]
    assert last.mask.all(axis=1).tolist() == [False] * 3 + [True] * 3


def test_a_team_is_shown_by_location_and_phase():
    game = load_scenario("team")
    for patrol in (baseline(game, "uniform"), myopic_dispatcher(game)):
        guards = heatmaps.strategy_figure(game, patrol).axes[0].images[0].get_array()
        assert guards[:, [5, 11]].T.ravel().tolist() == pytest.approx([1, 0, 0, 0, 0, 0, 0] * 2)


def test_a_timeline_marks_only_the_steps_on_guard():
    game = six_locations("travel", starts=(0, 5))
    plan = draw_schedule(game, as_dispatcher(game, None), 20, seed=0)
    lines = timeline_figure(game, plan).axes[0].lines
    for line, locations in zip(lines, plan.locations.T, strict=True):
        marked = {x: round(y) for x, y in line.get_xydata()[1:] if x < 20}
        assert marked == {step: at for step, at in enumerate(locations) if at >= 0}


def test_travellers_are_animated_part_of_the_way_to_where_they_will_arrive(tmp_path):
    game = six_locations("travel", starts=(0, 5))
    patrol = as_dispatcher(game, None)
    legs = [legs for _, legs in animation._episode(game, patrol, None, 30, seed=0)]
    assert any((each.after < 1).any() for each in legs)
    for origins, headings, before, after in legs:
        assert after - before == pytest.approx(1 / game.travel_steps[origins, headings])
    save_animation(tmp_path / "a.gif", game, patrol, steps=1)
    assert len(green_in_each_frame(tmp_path / "a.gif")) > 1


def test_a_phase_that_must_be_spent_on_the_road_is_all_grey():
    clock = Clock(3, barred=[[1, 1], [1, 1], [0, 0]])
    game = BorderGame(
        [1, 2], PowerCost(4), geography.line(2), clock=clock, travel_steps=[[1, 3], [3, 1]]
    )
    _, away, _ = heatmaps.strategy_figure(game, baseline(game, "uniform")).axes
    assert away.images[0].get_array().mask.all()
