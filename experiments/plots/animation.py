"""One episode as an animated GIF: the patroller's odds, her move, and what it brings."""

from collections import Counter
from collections.abc import Iterator
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D
from PIL import Image

from border_env.disk.files import PathLike, replacing
from border_env.envs.drawing import palette
from border_env.envs.drawing.scenes import Scene
from border_env.envs.episodes import scenes
from border_env.game import BorderGame
from border_env.numerics import checks
from border_env.numerics.arrays import Floats, Seed
from border_env.strategies import PatrolLike, PatrolStrategy, SmugglersLike, as_patrol
from experiments.plots import style
from experiments.plots.maps import Chart, chart, place_labels

MOST_STEPS = 100

_WIDTH, _TALLEST, _BAND = 760, 340, 44
"""In points: the map's width and greatest height, and the height of the text above and below it."""

_MOST_DRAWN = 2000
_MOST_NAMED = 200
_MOST_ARCS = 12
_BEATS = ((0.0, 450), (0.2, 50), (0.5, 50), (0.8, 50), (1.0, 800))
"""The frames of a step: how much of the move is made, and for how many milliseconds it shows."""

_TALLIED = {
    "got_through": "Got through",
    "seized": "Seized",
    "penalty": "Penalties",
    "travel": "Travel",
}


def save_animation(
    path: PathLike,
    game: BorderGame,
    patroller: PatrolLike,
    smugglers: SmugglersLike,
    *,
    steps: int = 20,
    seed: Seed = 0,
) -> None:
    """Play one episode of at most `MOST_STEPS` steps, and write it as a looping GIF."""
    if Path(path).suffix.lower() != ".gif":
        raise ValueError(f"{path}: the name of an animation must end in .gif")
    if checks.count("steps", steps) > MOST_STEPS:
        raise ValueError(f"steps is {steps}, but an animation can show at most {MOST_STEPS}")
    patrol, _ = as_patrol(game, patroller)
    stage = _Stage(game, patrol)
    episode = scenes(game, patrol, smugglers, steps, checks.generator(seed))
    pictures = (picture for scene in episode for picture in stage.show(scene))
    # The legend has every colour in the first picture. One palette lets frames store changes only.
    opening = next(pictures)
    colours = opening.quantize(255, Image.Quantize.MAXCOVERAGE)
    first, *rest = (
        picture.quantize(palette=colours, dither=Image.Dither.NONE)
        for picture in chain([opening], pictures)
    )
    durations = [duration for _, duration in _BEATS] * steps
    with replacing(path) as stream:
        first.save(stream, "GIF", save_all=True, append_images=rest, duration=durations, loop=0)


class _Stage:
    """A map whose moving parts are set anew for each picture."""

    def __init__(self, game: BorderGame, patrol: PatrolStrategy) -> None:
        self._game, self._patrol, self._totals = game, patrol, Counter[str]()
        self._decimals = int(np.clip(2 - np.log10(game.rewards.sum() or 1).round(), 0, 6))
        frame = chart(game, _WIDTH, _TALLEST, margin=48)
        self._points, self._drawn = frame.points, slice(None, None, -(-game.n // _MOST_DRAWN))
        largest = np.clip(75 / game.n**0.5, 3, 17)
        self._radii = largest * np.sqrt(0.08 + 0.92 * game.rewards / (game.rewards.max() or 1))

        height = round(frame.height) + 2 * _BAND
        self._figure = style.new_figure(_WIDTH / 72, height / 72)
        self._figure.set(dpi=108, layout_engine="none")
        self._axes = axes = self._figure.add_axes((0, 0, 1, 1))
        axes.set(xlim=(0, _WIDTH), ylim=(height - _BAND, -_BAND))
        axes.set_axis_off()
        self._draw_border(frame)
        self._draw_legend()

        self._arcs = LineCollection([], color=palette.PATROL, alpha=0.45, zorder=0.5)
        axes.add_collection(self._arcs, autolim=False)
        self._loads = axes.scatter(*frame.points[self._drawn].T, color=palette.SMUGGLERS, lw=0)
        self._catch = axes.scatter([], [], color=palette.SEIZED, lw=0, zorder=3)
        self._guard = axes.scatter([], [], fc="none", ec=palette.PATROL, lw=3.5, zorder=4)
        self._caption = axes.text(20, -16, "", size=16, color=palette.INK)
        self._tally = axes.text(_WIDTH - 20, frame.height + 26, "", size=11, ha="right")
        self._tally.set_color(palette.MUTED)

    def _draw_border(self, frame: Chart) -> None:
        axes, radii = self._axes, self._radii[self._drawn]
        axes.axhspan(0, frame.height, color=palette.WASH, lw=0, zorder=0)
        roads = list(frame.roads)
        axes.add_collection(
            LineCollection(roads, color=palette.FAINT, lw=2, zorder=0), autolim=False
        )
        x, y = frame.points[self._drawn].T
        axes.scatter(x, y, s=(2 * radii) ** 2, fc="white", ec=palette.LINE)
        if self._game.n > _MOST_NAMED:
            return
        richest = np.argsort(-self._game.rewards, kind="stable")
        names = ((index, self._game.names[index]) for index in richest)
        for label in place_labels(frame, self._radii + 5, names, size=11):
            text = "\n".join(map(style.literal, label.lines))
            axes.text(label.x, label.y, text, size=11, color=palette.INK, ha="center", va="center")
            if label.leader is not None:
                axes.plot(*label.leader.T, color=palette.MUTED, lw=0.6)

    def _draw_legend(self) -> None:
        disc: dict[str, Any] = {"marker": "o", "markersize": 10, "linestyle": ""}
        keys = [
            Line2D([], [], label="Patrol", color=palette.PATROL, mfc="none", mew=2.5, **disc),
            Line2D([], [], label="Odds", color=palette.PATROL, alpha=0.45, lw=4),
            Line2D([], [], label="Load", color=palette.SMUGGLERS, **disc),
            Line2D([], [], label="Seized", color=palette.SEIZED, **disc),
        ]
        spacing = {"handlelength": 1, "handletextpad": 0.5, "columnspacing": 1.2, "borderpad": 1}
        self._axes.legend(
            handles=keys, loc="lower left", ncols=len(keys), frameon=False, fontsize=11, **spacing
        )

    def show(self, scene: Scene) -> Iterator[Image.Image]:
        """Yield a picture for each beat of a step that has been played."""
        origin, guarded, loads, info = *scene.departures, *scene.guarded, scene.loads, scene.info
        if loads is None or info is None:
            return
        areas = (2 * self._radii) ** 2 * loads
        rings = (2 * self._radii[[origin, guarded]] + 8) ** 2
        self._show_odds(origin)
        self._catch.set(offsets=self._points[[guarded]], sizes=[0])
        self._caption.set_text(f"Step {scene.steps}")
        for progress, _ in _BEATS:
            place = _arc(self._points[origin], self._points[guarded], np.array([progress]))
            self._guard.set(offsets=place, sizes=[np.interp(progress, (0, 1), rings)])
            self._loads.set_sizes(progress * areas[self._drawn])
            if progress == 1:
                self._arcs.set_segments([])
                self._catch.set_sizes([info["caught"] * areas[guarded]])
                outcome = _outcome(self._game.names[guarded], loads[guarded], info["caught"])
                self._caption.set_text(f"Step {scene.steps}   {style.literal(outcome)}")
                self._totals.update({key: info[key] for key in _TALLIED})
            tally = (
                f"{words} {self._totals[key]:,.{self._decimals}f}"
                for key, words in _TALLIED.items()
            )
            self._tally.set_text("    ".join(tally))
            self._figure.canvas.draw()
            canvas: Any = self._figure.canvas
            yield Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")

    def _show_odds(self, origin: int) -> None:
        span = self._patrol.rows.span(origin)
        targets, chances = self._patrol.rows.columns[span], self._patrol.chances[span]
        likeliest, along = np.argsort(-chances)[:_MOST_ARCS], np.linspace(0, 1, 24)
        ends = self._points[targets[likeliest]]
        self._arcs.set_segments([_arc(self._points[origin], end, along) for end in ends])
        self._arcs.set_linewidth(list(1 + 12 * chances[likeliest]))


def _outcome(name: str, load: float, caught: bool) -> str:
    name = f"location {name}" if name.isdecimal() else style.shortened(name, 36)
    if caught:
        return f"A load is seized at {name}"
    return f"A load slips past at {name}" if load else f"The smugglers stay away from {name}"


def _arc(start: Floats, end: Floats, progress: Floats) -> Floats:
    """Return points along a gentle bow, which keeps moves along a straight border apart."""
    across, down = end - start
    bow = np.array([down, -across]) * min(0.6, 150 / (np.hypot(across, down) or 1.0))
    along = progress[:, None]
    return np.asarray(start + along * (end - start) + along * (1 - along) * bow)
