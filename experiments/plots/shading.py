"""A table as shaded cells, with names along its sides."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import Normalize
from matplotlib.image import AxesImage

from border_env.envs.drawing.palette import FAINT, INK
from border_env.support.arrays import Floats, Ints
from experiments.plots.style import PATROL_SHADES, SMUGGLER_SHADES, literal

MOST_CELLS = 125
"""The most cells along a side. Beyond it, neighbours share a cell."""

MOST_TICKS = 25
_MOST_ANNOTATED = 9


def block_cuts(count: int, most: int = MOST_CELLS) -> Ints:
    """Return where each cell along a side begins, and then `count`."""
    return np.linspace(0, count, min(count, most) + 1).round().astype(np.intp)


def shade(
    axes: Axes,
    table: Floats,
    side: str,
    rows: Sequence[str],
    columns: Sequence[str],
    *,
    whole_scale: bool = False,
    amounts: bool = False,
) -> AxesImage:
    """Draw the figures of the "patrol" or the "smugglers". A NaN is grey.

    The cells may be fewer than the names, which they then share evenly. They are chances or
    loads, unless they are `amounts` of any size.
    """
    shades = (PATROL_SHADES if side == "patrol" else SMUGGLER_SHADES).with_extremes(bad=FAINT)
    known = table[~np.isnan(table)]
    least, largest = known.min(initial=1), (known.max(initial=0) or 1) if side == "patrol" else 1
    # Where all loads are nearly full, a scale from zero would show a single shade.
    palest = least if largest / 2 < least < 0.999 * largest else 0.0
    if amounts:
        palest, largest = 0.0, known.max(initial=0) or 1
    scale = Normalize(0, 1) if whole_scale else Normalize(palest, largest)
    edges = (-0.5, len(columns) - 0.5, len(rows) - 0.5, -0.5)
    image = axes.imshow(table, shades, scale, extent=edges, interpolation="nearest")
    axes.set_yticks(*ticks(rows))
    name_columns(axes, columns)
    axes.tick_params(length=0, labelsize=8, labelcolor=INK)
    axes.spines[:].set_visible(False)
    if len(columns) <= _MOST_ANNOTATED and len(rows) <= _MOST_ANNOTATED**2 / len(columns):
        for row, place in np.argwhere(table >= 0.005):
            ink = "white" if np.mean(shades(scale(table[row, place]))[:3]) < 0.52 else INK
            is_whole = amounts and (largest >= 10 or (known % 1 == 0).all())
            text = f"{table[row, place]:,.{0 if is_whole else 2}f}"
            axes.text(place, row, text, color=ink, size=8, ha="center", va="center")
    return image


def name_columns(axes: Axes, columns: Sequence[str]) -> None:
    """Write names along the foot, slanted if they would touch."""
    places, names = ticks(columns)
    slanted: dict[str, Any] = {"rotation": 55, "ha": "right", "rotation_mode": "anchor"}
    axes.set_xticks(places, names, **slanted if max(map(len, names)) * len(names) > 50 else {})


def ticks(names: Sequence[str]) -> tuple[range, list[str]]:
    """Return evenly spaced places along a side, and their names."""
    places = range(0, len(names), 1 if len(names) <= MOST_TICKS else -(-len(names) // 14))
    return places, [literal(names[place], longest=24) for place in places]


def add_scale(image: AxesImage) -> None:
    axes = image.axes
    scale = axes.figure.colorbar(image, cax=axes.inset_axes((1.03, 0, 0.035, 1)))
    scale.ax.spines[:].set_visible(False)
    scale.ax.tick_params(length=0, labelsize=8)
