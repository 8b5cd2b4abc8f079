"""Draw a scene: loads rise to the border from below, and the patroller walks above it."""

from functools import cache, partial
from importlib.metadata import distribution

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageDraw, ImageFont

from border_env.envs.drawing.palette import INK, LINE, MUTED, PATROL, SEIZED, SMUGGLERS, WASH
from border_env.envs.drawing.scenes import Belief, Scene

WIDTH, HEIGHT = 832, 480
"""Multiples of 16, which video encoders want."""

_LEFT, _RIGHT = 88, WIDTH - 32
_OVERVIEW_TOP, _OVERVIEW_FOOT, _ROAD, _WALK = 82, 110, 133, 160
_BORDER, _FULL, _EMPTY = 204, 214, 344
"""Heights on the page, from the top."""

_SMOOTHING = 2
"""Pillow draws hard edges, so the page is drawn this much larger and then reduced."""


def picture(scene: Scene) -> NDArray[np.uint8]:
    page, shown = _Page(), scene.shown()
    headline = scene.headline(partial(_label, longest=24))
    fitting = 17 * _SMOOTHING * (WIDTH - 48) / _font(17).getlength(headline)
    page.write(24, 28, headline, min(17, int(fitting)), INK, "lm")
    page.write(24, 54, scene.account(), 14, MUTED, "lm")
    if len(shown) < scene.game.n:
        _draw_overview(page, scene)
    if scene.belief:
        _draw_belief(page, scene, scene.belief)
    else:
        _draw_loads(page, scene)
    page.line([(_LEFT, _BORDER), (_RIGHT, _BORDER)], INK, 3)
    page.write(_LEFT - 10, _BORDER - 2, "border", 12, MUTED, "rm")
    page.write(_LEFT - 10, _EMPTY - 6, "0", 12, MUTED, "rm")
    _draw_patrollers(page, scene)
    _draw_names(page, scene)
    bars = ("true traffic", "belief (90%)") if scene.belief else ("got through", "seized")
    key = (PATROL, "patroller"), (SMUGGLERS, bars[0]), (INK if scene.belief else SEIZED, bars[1])
    for place, (colour, meaning) in enumerate(key):
        x = _LEFT + 130 * place
        page.box(x, HEIGHT - 26, x + 12, HEIGHT - 14, colour)
        page.write(x + 18, HEIGHT - 20, meaning, 13, MUTED, "lm")
    if scene.game.actions > scene.game.n:
        page.ring(_LEFT + 396, HEIGHT - 20, 6, PATROL)
        page.write(_LEFT + 408, HEIGHT - 20, "on the road, last seen here", 13, MUTED, "lm")
    return np.array(page.image.reduce(_SMOOTHING))


def _draw_overview(page: "_Page", scene: Scene) -> None:
    """Draw the loads or the traffic along the whole border, and bracket the part in detail."""
    n, shown, span = scene.game.n, scene.shown(), _RIGHT - _LEFT
    page.write(_LEFT - 10, _OVERVIEW_TOP + 6, "all", 12, MUTED, "rm")
    page.write(_LEFT - 10, _OVERVIEW_TOP + 21, f"{n:,}", 12, MUTED, "rm")
    page.box(_LEFT, _OVERVIEW_TOP, _RIGHT, _OVERVIEW_FOOT, WASH)
    shares = scene.belief.truth / scene.belief.most if scene.belief else scene.loads
    if shares is not None:
        first = 0
        for stretch in np.array_split(shares, min(n, span)):
            left, right = _LEFT + span * first / n, _LEFT + span * (first + len(stretch)) / n
            top = _OVERVIEW_FOOT - (_OVERVIEW_FOOT - _OVERVIEW_TOP) * float(stretch.mean())
            page.box(left, top, right, _OVERVIEW_FOOT, SMUGGLERS)
            first += len(stretch)
    for location, edge in ((shown.start, _LEFT), (shown.stop, _RIGHT)):
        x = _LEFT + span * location / n
        page.line([(x, _OVERVIEW_TOP), (x, _OVERVIEW_FOOT + 4), (edge, _WALK - 18)], MUTED, 1)
    for post, guarded in zip(scene.posts, scene.guarded, strict=True):
        x = _LEFT + span * (post + 0.5) / n
        page.arrowhead(x, _OVERVIEW_TOP - 1, -10, PATROL if post == guarded else LINE)


def _draw_loads(page: "_Page", scene: Scene) -> None:
    half = min(0.36 * _pitch(scene), 36)
    for location in scene.shown():
        x, load, seized = _centre(scene, location), scene.load(location), scene.is_seized(location)
        page.box(x - half, _FULL, x + half, _EMPTY, WASH)
        if load:
            top = _EMPTY - max(1.0, (_EMPTY - _FULL) * load)
            page.box(x - half, top, x + half, _EMPTY, SEIZED if seized else SMUGGLERS)
        if seized:
            page.write(x, _BORDER - 13, "✕", 20, SEIZED, "mm")
        elif load:
            page.arrowhead(x, _BORDER - 18, 12, SMUGGLERS)
    page.write(_LEFT - 10, _FULL + 8, "load 1", 12, MUTED, "rm")


def _draw_belief(page: "_Page", scene: Scene, belief: Belief) -> None:
    """Draw the true traffic as a bar, and beside it the posterior's mean and interval."""
    half, shares = min(0.4 * _pitch(scene), 36), np.array(belief[:4]) / belief.most
    heights = _EMPTY - (_EMPTY - _FULL) * shares.clip(max=1)
    for location in scene.shown():
        x, (truth, mean, low, high) = _centre(scene, location), heights[:, location]
        page.box(x - half, _FULL, x + half, _EMPTY, WASH)
        page.box(x - half, truth, x, _EMPTY, SMUGGLERS)
        page.line([(x + half / 2, low), (x + half / 2, high)], INK, 1)
        page.disc(x + half / 2, mean, 3, INK)
        if scene.is_seized(location):
            page.write(x, _BORDER - 13, "✕", 20, SEIZED, "mm")
    page.write(_LEFT - 10, _FULL + 8, f"{belief.most:.3g}", 12, MUTED, "rm")


def _draw_patrollers(page: "_Page", scene: Scene) -> None:
    """Draw a disc for those at each location, and above it a ring for those who last left it.

    Each shows how many there are, or the initial of one who is alone.
    """
    shown = scene.shown()
    for departure, post in zip(scene.departures, scene.posts, strict=True):
        ends = [min(max(_centre(scene, at), _LEFT), _RIGHT) for at in (departure, post)]
        if departure != post and ends[0] != ends[1]:
            page.line([(x, _WALK) for x in ends], PATROL, 2)
            if departure in shown:
                page.disc(ends[0], _WALK, 4, PATROL)
    names = scene.game.patroller_names
    letters = [_label(name[0].upper(), patroller, 1) for patroller, name in enumerate(names)]
    whereabouts = list(zip(letters, scene.posts, scene.guarded, strict=True))
    for location in shown:
        x = _centre(scene, location)
        if here := [letter for letter, _, guarded in whereabouts if guarded == location]:
            page.disc(x, _WALK, 13, PATROL)
            page.write(x, _WALK, str(len(here)) if here[1:] else here[0], 15, "white", "mm")
        if left := [letter for letter, post, guarded in whereabouts if location == post != guarded]:
            page.ring(x, _ROAD, 10, PATROL)
            page.write(x, _ROAD, str(len(left)) if left[1:] else left[0], 12, PATROL, "mm")


def _draw_names(page: "_Page", scene: Scene) -> None:
    labels = {location: _label(scene.name(location), location, 17) for location in scene.shown()}
    widest = max(map(_font(12).getlength, labels.values())) / _SMOOTHING
    for location, label in labels.items():
        x, colour = _centre(scene, location), PATROL if location in scene.guarded else INK
        if widest < _pitch(scene) - 4:
            page.write(x, _EMPTY + 14, label, 12, colour, "mm")
        else:
            page.write_slanted(x + 6, _EMPTY + 4, label, 12, colour)


def _pitch(scene: Scene) -> float:
    return (_RIGHT - _LEFT) / len(scene.shown())


def _centre(scene: Scene, location: int) -> float:
    return _LEFT + _pitch(scene) * (location - scene.shown().start + 0.5)


def _label(name: str, index: int, longest: int) -> str:
    """Return a name that fits, or its number if the font lacks one of its letters."""
    name = name if len(name) <= longest else f"{name[: longest - 1]}…"
    missing = _glyph("\U0010ffff")
    return f"#{index + 1}" if any(_glyph(letter) == missing for letter in name) else name


@cache
def _glyph(letter: str) -> bytes:
    return bytes(_font(12).getmask(letter))


@cache
def _font(size: int) -> ImageFont.FreeTypeFont:
    """Return the font that matplotlib ships, which has far more letters than Pillow's own."""
    path = distribution("matplotlib").locate_file("matplotlib/mpl-data/fonts/ttf/DejaVuSans.ttf")
    return ImageFont.truetype(str(path), size * _SMOOTHING)


class _Page:
    """Pillow's drawing, in the pixels of the finished picture."""

    def __init__(self) -> None:
        self.image = Image.new("RGB", (WIDTH * _SMOOTHING, HEIGHT * _SMOOTHING), "white")
        self._pen = ImageDraw.Draw(self.image)

    def box(self, left: float, top: float, right: float, foot: float, colour: str) -> None:
        self._pen.rectangle(_enlarged([(left, top), (right, foot)]), colour)

    def line(self, points: list[tuple[float, float]], colour: str, width: int) -> None:
        self._pen.line(_enlarged(points), colour, width * _SMOOTHING)

    def disc(self, x: float, y: float, radius: float, colour: str) -> None:
        self._pen.ellipse(_enlarged([(x - radius, y - radius), (x + radius, y + radius)]), colour)

    def ring(self, x: float, y: float, radius: float, colour: str) -> None:
        self.disc(x, y, radius, colour)
        self.disc(x, y, radius - 2, "white")

    def arrowhead(self, x: float, y: float, length: float, colour: str) -> None:
        """Draw a triangle whose tip is at (x, y), and whose base is `length` lower."""
        self._pen.polygon(_enlarged([(x, y), (x - 6, y + length), (x + 6, y + length)]), colour)

    def write(self, x: float, y: float, text: str, size: int, colour: str, anchor: str) -> None:
        self._pen.text((x * _SMOOTHING, y * _SMOOTHING), text, colour, _font(size), anchor)

    def write_slanted(self, x: float, y: float, text: str, size: int, colour: str) -> None:
        """Write uphill, ending at (x, y)."""
        font = _font(size)
        stencil = Image.new("L", (int(font.getlength(text)) + 2, sum(font.getmetrics())))
        ImageDraw.Draw(stencil).text((0, 0), text, 255, font)
        stencil = stencil.rotate(45, Image.Resampling.BICUBIC, expand=True)
        corner = round(x * _SMOOTHING) - stencil.width, round(y * _SMOOTHING)
        self._pen.bitmap(corner, stencil, colour)


def _enlarged(points: list[tuple[float, float]]) -> list[tuple[float, float]]:
    return [(x * _SMOOTHING, y * _SMOOTHING) for x, y in points]
