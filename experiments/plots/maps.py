"""Where locations and their names go on a map. Units are pixels, and y points down."""

import math
import unicodedata
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from border_env.arrays import Floats, Ints
from border_env.game import BorderGame
from experiments.plots.style import shortened

_LONGEST_STRIP = 25
"""The most locations drawn in one straight row."""

_MOST_LINKED = 600
_MOST_LABELS = 30
_GAPS = (3, 12, 24, 38)
"""How far from its disc a name may stand. Beyond the first, a line joins the two."""

_BEARINGS = np.radians([-90, 90, 0, 180, -45, 135, -135, 45])


@dataclass(frozen=True, eq=False)
class Chart:
    """A game's locations, fitted to a frame.

    Attributes:
        to_scale: whether the points show true positions, rather than the locations' order.
    """

    points: Floats
    width: float
    height: float
    to_scale: bool


@dataclass(frozen=True)
class Label:
    """A name centred on (x, y), with the ends of a line to its location if it stands apart."""

    text: str
    x: float
    y: float
    leader: tuple[float, float, float, float] | None


def chart(game: BorderGame, width: float, tallest: float, margin: float) -> Chart:
    """Fit the locations to a width, keeping their proportions, and take the height they need."""
    room = np.array([width, tallest]) - 2 * margin
    positions = game.positions
    if positions is None or (game.n > _LONGEST_STRIP and np.ptp(positions, axis=0).min() == 0):
        points, to_scale = _winding(game.n, room[0] / room[1]), False
    else:
        points, to_scale = positions * (1, -1), True
    points = points - points.min(axis=0)
    points *= 1 / ((points.max(axis=0) / room).max() or 1.0)
    across, down = points.max(axis=0)
    offset = (width - across) / 2, margin
    return Chart(points + offset, width, float(down + 2 * margin), to_scale)


def _winding(n: int, aspect: float) -> Floats:
    """Lay locations out in order, along rows that run right and left in turn."""
    per_row = n if n <= 8 else math.ceil(math.sqrt(1.5 * n * aspect))
    row, place = np.divmod(np.arange(n), per_row)
    return np.column_stack([np.where(row % 2, per_row - 1 - place, place), 1.5 * row])


def links(game: BorderGame) -> Ints:
    """Return pairs of neighbours: those with no third location that is cheaper to reach from both.

    That traces a line, a ring or a road network. There are none where they would be a tangle.
    """
    none = np.empty((0, 2), np.intp)
    if game.n > _MOST_LINKED:
        return none
    apart = np.minimum(game.move_costs, game.move_costs.T)
    linked = np.triu(np.isfinite(apart), 1)
    for third in apart:
        linked &= np.maximum.outer(third, third) >= apart
    return np.argwhere(linked) if linked.sum() <= 2 * game.n else none


def place_labels(
    frame: Chart, radii: Floats, names: Iterable[tuple[int, str]], size: float
) -> list[Label]:
    """Set names beside their points, in the order given, leaving out those that find no room.

    Args:
        radii: of the disc round each point, which no name may cover.
        names: pairs of a point's index and its name.
        size: the height of the font.
    """
    centres, reaches = frame.points, np.column_stack([radii, radii])
    corner, labels = np.array([frame.width, frame.height]), list[Label]()
    for _, (index, name) in zip(range(_MOST_LABELS), names, strict=False):
        text, point = shortened(name, 28), frame.points[index]
        reach = np.array([_width(text) * size / 2 + 2, 0.62 * size])
        for gap, bearing in _spots():
            near = point + (radii[index] + gap) * bearing
            centre = near + np.sign(bearing.round(6)) * reach
            inside = (centre >= reach).all() and (centre + reach <= corner).all()
            if inside and (np.abs(centres - centre) >= reaches + reach).any(axis=1).all():
                (x1, y1), (x2, y2) = point + radii[index] * bearing, near
                leader = (x1, y1, x2, y2) if gap > _GAPS[0] else None
                labels.append(Label(text, centre[0], centre[1], leader))
                centres, reaches = np.vstack([centres, centre]), np.vstack([reaches, reach])
                break
    return labels


def _spots() -> Iterator[tuple[int, Floats]]:
    for gap in _GAPS:
        for bearing in _BEARINGS:
            yield gap, np.array([np.cos(bearing), np.sin(bearing)])


def _width(text: str) -> float:
    """Estimate a text's width in ems, generously, since the reader's font is unknown."""
    return sum(map(_letter_width, text))


def _letter_width(letter: str) -> float:
    if letter in "MWmw@%…" or unicodedata.east_asian_width(letter) in "WF":
        return 1.0
    if letter in " .,'Iijlrtf":
        return 0.38
    return 0.63 if letter.islower() or letter.isdigit() else 0.78
