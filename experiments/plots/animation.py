"""One episode as an animated GIF: the odds, each patroller's move, and what it brings."""

from collections import Counter
from collections.abc import Iterator
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D
from PIL import Image
from scipy import sparse

from border_env.envs import BestResponseSmugglers
from border_env.envs.drawing import palette
from border_env.envs.drawing.scenes import Scene
from border_env.envs.episodes import scenes
from border_env.io.storage.files import PathLike, replacing
from border_env.model.game import BorderGame
from border_env.model.states.graph import NOWHERE
from border_env.policies.dispatchers import Dispatcher, lone_games
from border_env.policies.strategies import PatrolLike, SmugglersLike, as_patrol
from border_env.simulation.schedule import arrivals
from border_env.support import checks
from border_env.support.arrays import Floats, Ints, Seed
from experiments.plots import style
from experiments.plots.maps import Chart, chart, place_labels
from experiments.plots.views import next_posts
from experiments.suffixes import require_suffix

MOST_STEPS = 100

_WIDTH, _TALLEST, _BAND = 760, 340, 44
"""In points: the map's width and greatest height, and the height of the text above and below it."""

_MOST_DRAWN = 2000
_MOST_NAMED = 200
_MOST_ARCS = 12
_TRAVELLER = 9
"""The width of the ring of a patroller on the road."""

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
    patroller: Dispatcher | PatrolLike,
    smugglers: SmugglersLike | None = None,
    *,
    steps: int = 20,
    seed: Seed = 0,
) -> None:
    """Play one episode of at most `MOST_STEPS` steps, and write it as a looping GIF.

    If no smugglers are given, they play their best reply.
    """
    require_suffix(path, "an animation", ".gif")
    if checks.count("steps", steps) > MOST_STEPS:
        raise ValueError(f"steps is {steps}, but an animation can show at most {MOST_STEPS}")
    odds = None
    if not isinstance(patroller, Dispatcher):
        patroller, _ = as_patrol(game, patroller)
        odds = next_posts(game, patroller) if game.patrollers == 1 else None
    stage, episode = _Stage(game, odds), _episode(game, patroller, smugglers, steps, seed)
    pictures = (picture for step in episode for picture in stage.show(*step))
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


class _Legs(NamedTuple):
    """Each patroller's journey, and how much of it lies behind her before and after a step."""

    origins: Ints
    headings: Ints
    before: Floats
    after: Floats


def _episode(
    game: BorderGame,
    patroller: Dispatcher | PatrolLike,
    smugglers: SmugglersLike | None,
    steps: int,
    seed: Seed,
) -> Iterator[tuple[Scene, _Legs]]:
    """Play on beyond the last step, since only its end shows where a journey leads."""
    reply = BestResponseSmugglers()
    reply.respond_to(patroller)
    timed = (lone.moves.steps for lone in lone_games(game))
    beyond = min(max((int(own.max()) for own in timed if own is not None), default=0), MOST_STEPS)
    senders = reply if smugglers is None else smugglers
    played = list(scenes(game, patroller, senders, steps + beyond, checks.generator(seed)))
    guarded = np.array([scene.guarded for scene in played])
    ends = arrivals(guarded)
    headings = np.take_along_axis(guarded, ends, axis=0)
    for step, scene in enumerate(played[:steps]):
        origins, gone = np.array(scene.departures), game.solo.unseen[[*scene.origins], 0]
        length = gone + 1 + ends[step] - step
        targets = np.where(headings[step] == NOWHERE, origins, headings[step])
        yield scene, _Legs(origins, targets, gone / length, (gone + 1) / length)


class _Stage:
    """A map whose moving parts are set anew for each picture."""

    def __init__(self, game: BorderGame, odds: sparse.csr_array | None) -> None:
        """`odds` is states x locations: the chances of a lone patroller's next post."""
        self._game, self._odds, self._totals = game, odds, Counter[str]()
        rewards = game.sites.rewards.reshape(-1, game.n)
        self._decimals = int(np.clip(2 - np.log10(rewards.sum() / game.phases or 1).round(), 0, 6))
        frame = chart(game, _WIDTH, _TALLEST, margin=48)
        self._points, self._drawn = frame.points, slice(None, None, -(-game.n // _MOST_DRAWN))
        largest = np.clip(75 / game.n**0.5, 3, 17)
        self._radii = largest * np.sqrt(0.08 + 0.92 * rewards / (rewards.max() or 1))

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
        self._ways = LineCollection([], color=palette.PATROL, lw=1.2, ls=":", zorder=0.5)
        axes.add_collection(self._ways, autolim=False)
        x, y = frame.points[self._drawn].T
        self._places = axes.scatter(x, y, fc="white", ec=palette.LINE)
        self._loads = axes.scatter(x, y, color=palette.SMUGGLERS, lw=0)
        self._catch = axes.scatter([], [], color=palette.SEIZED, lw=0, zorder=3)
        self._guard = axes.scatter([], [], fc="none", ec=palette.PATROL, lw=3.5, zorder=4)
        self._caption = axes.text(20, -16, "", size=16, color=palette.INK)
        self._tally = axes.text(_WIDTH - 20, frame.height + 26, "", size=11, ha="right")
        self._tally.set_color(palette.MUTED)

    def _draw_border(self, frame: Chart) -> None:
        axes, radii = self._axes, self._radii.max(axis=0)
        axes.axhspan(0, frame.height, color=palette.WASH, lw=0, zorder=0)
        roads = list(frame.roads)
        axes.add_collection(
            LineCollection(roads, color=palette.FAINT, lw=2, zorder=0), autolim=False
        )
        if self._game.n > _MOST_NAMED:
            return
        richest = np.argsort(-radii, kind="stable")
        names = ((index, self._game.names[index]) for index in richest)
        for label in place_labels(frame, radii + 5, names, size=11):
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
        if self._odds is None:
            del keys[1]
        spacing = {"handlelength": 1, "handletextpad": 0.5, "columnspacing": 1.2, "borderpad": 1}
        self._axes.legend(
            handles=keys, loc="lower left", ncols=len(keys), frameon=False, fontsize=11, **spacing
        )

    def show(self, scene: Scene, legs: _Legs) -> Iterator[Image.Image]:
        """Yield a picture for each beat of a step that has been played."""
        assert scene.loads is not None
        assert scene.info is not None
        radii, caught = self._radii[scene.phase], list(scene.caught)
        areas = (2 * radii) ** 2 * scene.loads
        starts, ends = self._points[legs.origins], self._points[legs.headings]
        rings = [2 * radii[places] + 8 + 10 * _rank(places) for places in legs[:2]]
        on_the_road = (legs.before > 0) | (legs.after < 1)
        self._places.set_sizes((2 * radii[self._drawn]) ** 2)
        self._ways.set_segments(_arcs(starts[on_the_road], ends[on_the_road]))
        self._show_odds(scene)
        self._catch.set(offsets=self._points[caught], sizes=[0])
        self._set_caption(scene, "")
        for beat, _ in _BEATS:
            progress = legs.before + beat * (legs.after - legs.before)
            widths = rings[0] + progress * (rings[1] - rings[0])
            widths[on_the_road & (progress > 0) & (progress < 1)] = _TRAVELLER
            self._guard.set(offsets=_along(starts, ends, progress), sizes=widths**2)
            self._loads.set_sizes(beat * areas[self._drawn])
            if beat == 1:
                self._arcs.set_segments([])
                self._catch.set_sizes(areas[caught])
                self._set_caption(scene, _outcome(scene, legs))
                self._totals.update({key: scene.info[key] for key in _TALLIED})
            tally = (
                f"{words} {self._totals[key]:,.{self._decimals}f}"
                for key, words in _TALLIED.items()
            )
            self._tally.set_text("    ".join(tally))
            self._figure.canvas.draw()
            canvas: Any = self._figure.canvas
            yield Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")

    def _set_caption(self, scene: Scene, outcome: str) -> None:
        clock, when = self._game.clock, f"Step {scene.steps}"
        if clock is not None:
            when += f" · {_named(clock.phases[scene.phase], 'phase', 16)}"
        self._caption.set_text(style.literal(f"{when}   {outcome}"))

    def _show_odds(self, scene: Scene) -> None:
        [state, *_] = scene.origins
        if self._odds is None or self._game.solo.unseen[state, 0]:
            return
        row = self._odds[[state]]
        likeliest = np.argsort(-row.data)[:_MOST_ARCS]
        ends = self._points[row.indices[likeliest]]
        self._arcs.set_segments(_arcs(self._points[scene.departures * len(ends)], ends))
        self._arcs.set_linewidth(list(1 + 12 * row.data[likeliest]))


def _outcome(scene: Scene, legs: _Legs) -> str:
    def named(location: int) -> str:
        return _named(scene.game.names[location], "location", 30)

    if len(scene.caught) > 1:
        return f"Loads are seized at {len(scene.caught)} locations"
    if scene.caught:
        return f"A load is seized at {named(scene.caught[0])}"
    if slipped := [post for post in scene.guarded if post != NOWHERE and scene.load(post)]:
        return f"A load slips past at {named(slipped[0])}"
    if scene.game.patrollers > 1:
        posts, away = len({*scene.guarded} - {NOWHERE}), len(scene.journeys)
        travelling = f", and {away} on the road" * bool(away)
        return f"No load at {posts} guarded post{'s' * (posts != 1)}{travelling}"
    if scene.journeys:
        [origin], [heading] = legs.origins, legs.headings
        return "On the road" if heading == origin else f"On the road to {named(heading)}"
    [post] = scene.guarded
    is_a_crossing = scene.game.sites.rewards[scene.phase * scene.game.n + post] > 0
    return f"The smugglers stay away from {named(post)}" if is_a_crossing else f"At {named(post)}"


def _named(name: str, noun: str, longest: int) -> str:
    return f"{noun} {name}" if name.isdecimal() else style.shortened(name, longest)


def _rank(places: Ints) -> Ints:
    """Count, for each patroller, those before her at the same place. A few rings will do."""
    order, ranks = np.argsort(places, kind="stable"), np.empty_like(places)
    ranks[order] = np.arange(len(places)) - places[order].searchsorted(places[order])
    return np.minimum(ranks, 3)


def _arcs(starts: Floats, ends: Floats) -> list[Floats]:
    return list(_along(starts[:, None], ends[:, None], np.linspace(0, 1, 24)))


def _along(starts: Floats, ends: Floats, progress: Floats) -> Floats:
    """Return points on gentle bows, which keep moves along a straight border apart."""
    ways, share = ends - starts, progress[..., None]
    bends = 150 / np.maximum(np.linalg.norm(ways, axis=-1, keepdims=True), 250)
    return np.asarray(
        starts + share * ways + share * (1 - share) * bends * ways[..., ::-1] * (1, -1)
    )
