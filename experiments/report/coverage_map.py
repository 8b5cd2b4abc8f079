"""The discs and names of the coverage map, which the template draws as SVG."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from border_env.model.game import BorderGame
from border_env.support.arrays import Floats, Ints
from experiments.formatting import percent
from experiments.plots.maps import DOT, LEADING, Chart, Label, chart, place_labels, scale_bar
from experiments.report.wording import called

_MOST_DISCS = 1000
_CELL = 12
"""On a longer border, locations within one square of this many pixels share a disc."""

_FONT_SIZE = 12
_THEN = "\N{NO-BREAK SPACE}·\N{NO-BREAK SPACE}"


class Disc(NamedTuple):
    centre: Floats
    radius: float
    share: float
    name: str

    @property
    def seldom(self) -> bool:
        """Whether the share is too small to draw to scale."""
        return self.radius == DOT


@dataclass(frozen=True, eq=False)
class CoverageMap:
    frame: Chart
    discs: list[Disc]
    labels: list[Label]
    merged: bool
    scale_bar: tuple[float, str] | None
    leading: float = LEADING * _FONT_SIZE


def coverage_map(game: BorderGame, coverage: Floats, width: int, unit: str) -> CoverageMap:
    """Lay out a map of the given width, on which a disc's area shows its share of the steps."""
    frame = chart(game, width, tallest=460, margin=10 + width / 12)
    merged = game.n > _MOST_DISCS
    places, shares = _merge(frame.points, coverage) if merged else (np.arange(game.n), coverage)
    frame = replace(frame, points=frame.points[places])
    names = [f"{'Near ' if merged else ''}{called(game.names[place])}" for place in places]
    largest = np.clip(width / 4 / len(places) ** 0.5, 6, 8 + width / 45)
    radii = np.maximum(largest * np.sqrt(shares / (shares.max() or 1)), DOT)
    order = np.argsort(-shares, kind="stable")
    room = width // (30 if game.n <= 50 else 80)
    named = order if game.n <= room else order[radii[order] > DOT][:room]
    captions = ((index, f"{names[index]}{_THEN}{percent(shares[index])}") for index in named)
    return CoverageMap(
        frame,
        [Disc(frame.points[i], radii[i], shares[i], names[i]) for i in order],
        place_labels(frame, radii, captions, _FONT_SIZE),
        merged,
        scale_bar(frame, unit),
    )


def _merge(points: Floats, coverage: Floats) -> tuple[Ints, Floats]:
    """Return the most guarded location in each square, and the share of the square as a whole."""
    order = np.argsort(-coverage, kind="stable")
    squares = points[order] // _CELL
    _, firsts, square = np.unique(squares, axis=0, return_index=True, return_inverse=True)
    return order[firsts], np.bincount(square.ravel(), coverage[order]).astype(np.float64)
