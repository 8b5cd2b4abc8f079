"""Strategies as heat maps: a row for where the patroller stands, a column for each location.

A border too long for a cell per pair is drawn in blocks. Each shows its highest chance of being
guarded, or its lightest load: a mean would wash out the few moves that are in use.
"""

from collections.abc import Mapping, Sequence
from itertools import pairwise

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colorbar import Colorbar
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.image import AxesImage

from border_env.envs.drawing.palette import INK
from border_env.game import BorderGame
from border_env.numerics.arrays import Floats
from border_env.numerics.rows import Rows
from border_env.strategies import (
    PatrolLike,
    PatrolStrategy,
    SmugglersLike,
    SmugglerStrategy,
    as_patrol,
    as_smugglers,
)
from experiments.plots.style import PATROL_SHADES, SMUGGLER_SHADES, literal, new_figure

MOST_CELLS = 125
"""The most cells along a side. Beyond it, neighbouring locations share a cell."""

_MOST_TICKS = 25
_MOST_ANNOTATED = 9


def strategy_figure(
    game: BorderGame, patroller: PatrolLike, smugglers: SmugglersLike | None = None
) -> Figure:
    """Return a heat map of the patrol and, if they are given, one of the smugglers' loads."""
    strategies: list[PatrolStrategy | SmugglerStrategy] = [as_patrol(game, patroller)[0]]
    if smugglers is not None:
        strategies.append(as_smugglers(game, smugglers))
    return heatmap_figure(game, strategies)


def heatmap_figure(
    game: BorderGame, strategies: Sequence[PatrolStrategy | SmugglerStrategy], side: float = 5.0
) -> Figure:
    """Return heat maps in a row, each with its colour bar and `side` inches high."""
    figure = new_figure(1.12 * side * len(strategies), side)
    for place, strategy in enumerate(strategies, start=1):
        axes = figure.add_subplot(1, len(strategies), place)
        image = draw_heatmap(axes, game, strategy)
        _quieten(figure.colorbar(image, cax=axes.inset_axes((1.03, 0, 0.035, 1))))
    return figure


def panels_figure(
    title: str, game: BorderGame, panels: Mapping[str, PatrolStrategy | SmugglerStrategy]
) -> Figure:
    """Draw heat maps two abreast, all on a scale from 0 to 1."""
    rows = len(panels) // 2
    figure = new_figure(10.4, 0.4 + 4.2 * rows)
    figure.suptitle(title, color=INK)
    for place, (caption, strategy) in enumerate(panels.items(), start=1):
        axes = figure.add_subplot(rows, 2, place)
        _quieten(figure.colorbar(draw_heatmap(axes, game, strategy, whole_scale=True)))
        axes.title.set_text(caption)
    return figure


def _quieten(scale: Colorbar) -> None:
    scale.ax.spines[:].set_visible(False)
    scale.ax.tick_params(length=0, labelsize=8)


def draw_heatmap(
    axes: Axes,
    game: BorderGame,
    strategy: PatrolStrategy | SmugglerStrategy,
    *,
    whole_scale: bool = False,
) -> AxesImage:
    """Draw one side's strategy with its title and labels, and return the image for a colour bar.

    With `whole_scale` the shades run from 0 to 1. Otherwise they are fitted to the strategy.
    """
    table, in_blocks = cells(strategy), game.n > MOST_CELLS
    if isinstance(strategy, PatrolStrategy):
        shades, largest = PATROL_SHADES, table.max()
        title, column, extreme = "Patrol: chance of each move", "Guards next", "highest"
    else:
        shades, largest = SMUGGLER_SHADES, 1.0
        title, column, extreme = "Smugglers: mean load", "Sent through", "lightest"
    edges = (-0.5, game.n - 0.5, game.n - 0.5, -0.5)
    # Where all loads are nearly full, a scale from zero would show a single shade.
    palest = table.min() if largest / 2 < table.min() < 0.999 * largest else 0.0
    scale = Normalize(0, 1) if whole_scale else Normalize(palest, largest)
    image = axes.imshow(table, shades, scale, extent=edges, interpolation="nearest")
    axes.set_title(f"{title} ({extreme} in block)" if in_blocks else title, color=INK, size=11)
    axes.set_xlabel(column, color=INK, size=9)
    axes.set_ylabel("Patroller stands at", color=INK, size=9)
    _name_locations(axes, game)
    if game.n <= _MOST_ANNOTATED:
        for row, place in np.argwhere(table >= 0.005):
            ink = "white" if np.mean(shades(scale(table[row, place]))[:3]) < 0.52 else INK
            text = f"{table[row, place]:.2f}"
            axes.text(place, row, text, color=ink, size=8, ha="center", va="center")
    return image


def cells(strategy: PatrolStrategy | SmugglerStrategy) -> Floats:
    """Return the table that a heat map shows, of at most `MOST_CELLS` rows and columns."""
    if isinstance(strategy, PatrolStrategy):
        return _highest(strategy.rows, strategy.chances, np.zeros(strategy.n))
    return -_highest(strategy.rows, -strategy.listed_means(), -strategy.usual)


def _highest(rows: Rows, listed: Floats, elsewhere: Floats) -> Floats:
    """Return the maximum of each block of a table, holding one row of it at a time."""
    cuts = np.linspace(0, rows.n, min(rows.n, MOST_CELLS) + 1).round().astype(np.intp)
    bands = []
    for first, last in pairwise(cuts):
        entries = slice(rows.offsets[first], rows.offsets[last])
        always_listed = np.bincount(rows.columns[entries], minlength=rows.n) == last - first
        band = np.where(always_listed, -np.inf, elsewhere)
        np.maximum.at(band, rows.columns[entries], listed[entries])
        bands.append(np.maximum.reduceat(band, cuts[:-1]))
    return np.array(bands)


def _name_locations(axes: Axes, game: BorderGame) -> None:
    ticks = np.linspace(0, game.n - 1, game.n if game.n <= _MOST_TICKS else 11).round().astype(int)
    names = [literal(game.names[tick], longest=16) for tick in ticks]
    axes.set_yticks(ticks, names)
    if max(map(len, names)) * len(names) <= 45:
        axes.set_xticks(ticks, names)
    else:
        axes.set_xticks(ticks, names, rotation=55, ha="right", rotation_mode="anchor")
    axes.tick_params(length=0, labelsize=8, labelcolor=INK)
    axes.spines[:].set_visible(False)
