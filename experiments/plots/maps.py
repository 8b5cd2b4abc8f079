"""Where locations and their names go on a map. Units are pixels or points, and y runs down."""

import math
import textwrap
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import islice, product

import numpy as np

from border_env.model.game import BorderGame
from border_env.support.arrays import Bools, Floats, Ints
from border_env.support.escapes import printable

DOT = 2.0
"""The radius of the smallest disc."""

_LONGEST_STRIP = 25
"""The most locations drawn in one straight row."""

_LEAST_HEIGHT = 150
_MOST_LINKED = 600
_MOST_LABELS = 30
_LINE_LETTERS, _MOST_LINES = 28, 4
"""A long name is wrapped and never cut. One that needs more lines is left to the tables."""

LEADING = 1.2
"""The distance between the lines of a name, in heights of the font."""

_GAPS = (3, 12, 24, 38)
"""How far from its disc a name may stand. Beyond the first, a line joins the two."""

_ON_A_ROAD = 12
"""How much further off a name will stand to keep clear of a road."""

_BEARINGS = np.array(
    [(0, -1), (0, 1), (1, 0), (-1, 0), (0.7, -0.7), (-0.7, 0.7), (-0.7, -0.7), (0.7, 0.7)]
)


@dataclass(frozen=True, eq=False)
class Chart:
    """A game's locations, fitted to a frame.

    Attributes:
        roads: the two ends of each line between neighbours.
        scale: the length on the map of one unit of the positions; None if the points show only
            the locations' order.
    """

    points: Floats
    roads: Floats
    width: float
    height: float
    scale: float | None


@dataclass(frozen=True, eq=False)
class Label:
    """A name centred on (x, y), with the ends of a line to its location if it stands apart."""

    lines: list[str]
    x: float
    y: float
    leader: Floats | None


def chart(game: BorderGame, width: float, tallest: float, margin: float) -> Chart:
    """Fit the locations to a width, keeping their proportions, and take the height they need."""
    room = np.array([width, tallest]) - 2 * margin
    positions = game.positions
    if positions is None or (game.n > _LONGEST_STRIP and np.ptp(positions, axis=0).min() == 0):
        points, to_scale = _winding(game.n, room[0] / room[1]), False
    else:
        points, to_scale = positions * (1, -1), True
    points = points - points.min(axis=0)
    extent = float((points.max(axis=0) / room).max())
    points /= extent or 1.0
    height = max(float(points[:, 1].max()) + 2 * margin, _LEAST_HEIGHT)
    points += (np.array([width, height]) - points.max(axis=0)) / 2
    scale = 1 / extent if to_scale and extent else None
    return Chart(points, points[neighbours(game)], width, height, scale)


def scale_bar(frame: Chart, unit: str) -> tuple[float, str] | None:
    """Return the length on the map of a round distance, and its caption."""
    if frame.scale is None:
        return None
    longest = frame.width / 4 / frame.scale
    power = 10.0 ** math.floor(math.log10(longest))
    distance = power * max(digit for digit in (1, 2, 5) if digit == 1 or digit * power <= longest)
    unit = printable(unit) or ("unit" if distance == 1 else "units")
    return distance * frame.scale, f"{distance:,.10g} {unit}"


def unit_of_positions(game: BorderGame) -> str:
    """Return the unit of the distances if the positions are evidently in it too, or else ""."""
    rows, distances = game.moves.rows, game.moves.distances
    if distances is None or game.positions is None:
        return ""
    entries = np.linspace(0, rows.size - 1, min(rows.size, 1000)).astype(np.intp)
    origins = rows.offsets.searchsorted(entries, "right") - 1
    straight = np.hypot(*(game.positions[origins] - game.positions[rows.columns[entries]]).T)
    detours = distances[entries][straight > 0] / straight[straight > 0]
    return game.distance_unit if detours.size and 0.95 < np.median(detours) < 1.55 else ""


def _winding(n: int, aspect: float) -> Floats:
    """Lay locations out in order, along rows that run right and left in turn."""
    per_row = n if n <= 8 else math.ceil(math.sqrt(1.5 * n * aspect))
    row, place = np.divmod(np.arange(n), per_row)
    return np.column_stack([np.where(row % 2, per_row - 1 - place, place), 1.5 * row])


def neighbours(game: BorderGame) -> Ints:
    """Return the pairs of locations with no third that is cheaper to reach from both.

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
        radii: of the disc round each point. No name covers a disc, unless it is a mere `DOT`.
        names: pairs of a point's index and its name.
        size: the height of the font.
    """
    discs, sizes = frame.points[radii > DOT], radii[radii > DOT]
    roads, written, labels = _traced(frame.roads), np.empty((0, 4)), list[Label]()
    corner = np.array([frame.width, frame.height])
    for index, name in islice(names, _MOST_LABELS):
        lines = _wrapped(printable(name))
        if len(lines) > _MOST_LINES:
            continue
        reach = size / 2 * np.array([max(map(_width, lines)) + 0.35, LEADING * len(lines) + 0.04])
        spots = []
        for gap, bearing in product(_GAPS, _BEARINGS):
            leader = frame.points[index] + np.outer(radii[index] + np.array([0, gap]), bearing)
            centre = np.clip(leader[1] + np.sign(bearing) * reach, reach, corner - reach)
            boxes = np.vstack([np.append(centre, reach), _traced(leader[None])])
            covered = _on_discs(boxes, discs, sizes)
            buried = gap > _GAPS[0] and covered[1:].mean() > 1 / 3
            if not (covered[0] or buried or _overlap(boxes, written)):
                label = Label(lines, centre[0], centre[1], leader if gap > _GAPS[0] else None)
                spots.append((gap + _ON_A_ROAD * _overlap(boxes[:1], roads), label, boxes))
        if spots:
            _, label, boxes = min(spots, key=lambda spot: spot[0])
            labels.append(label)
            written = np.vstack([written, boxes])
    return labels


def _wrapped(text: str) -> list[str]:
    """Break a text into lines of like length."""
    lines = math.ceil(len(text) / _LINE_LETTERS)
    return textwrap.wrap(text, min(len(text) // lines + 8, _LINE_LETTERS))


def _traced(segments: Floats) -> Floats:
    """Return boxes of no size along straight lines. A box is its centre and its half-sizes."""
    points = np.linspace(segments[:, 0], segments[:, 1], 16).reshape(-1, 2)
    return np.hstack([points, np.zeros_like(points)])


def _on_discs(boxes: Floats, centres: Floats, radii: Floats) -> Bools:
    outside = np.maximum(np.abs(boxes[:, None, :2] - centres) - boxes[:, None, 2:], 0)
    return np.asarray((np.linalg.norm(outside, axis=2) < radii).any(axis=1))


def _overlap(boxes: Floats, others: Floats) -> bool:
    apart = np.abs(boxes[:, None, :2] - others[:, :2]) - boxes[:, None, 2:] - others[:, 2:]
    return bool((apart < 0).all(axis=2).any())


def _width(text: str) -> float:
    """Estimate a text's width in ems, generously, since the reader's font is unknown."""
    return sum(map(_letter_width, text))


def _letter_width(letter: str) -> float:
    if letter in "MWmw@%…" or unicodedata.east_asian_width(letter) in "WF":
        return 1.0
    if letter in " .,'Iijlrtf":
        return 0.38
    return 0.63 if letter.islower() or letter.isdigit() else 0.78
