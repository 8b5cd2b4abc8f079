"""Strategies as heat maps: a row for where the patroller stands, a column for each location.

A border too long for a cell per pair is drawn in blocks. Each shows its highest chance of being
guarded, or its lightest load: a mean would wash out the few moves that are in use.
"""

from collections.abc import Mapping
from itertools import pairwise

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.image import AxesImage

from border_env.envs.drawing.palette import INK
from border_env.model.game import BorderGame
from border_env.policies.dispatchers import Dispatcher
from border_env.policies.strategies import (
    PatrolLike,
    PatrolStrategy,
    SmugglersLike,
    SmugglerStrategy,
    as_patrol,
    as_smugglers,
)
from border_env.support.arrays import Bools, Floats
from border_env.support.rows import Rows
from experiments.plots.phases import SIDES, phases_figure
from experiments.plots.shading import MOST_CELLS, add_scale, block_cuts, shade
from experiments.plots.style import literal, new_figure
from experiments.plots.views import Strategy, view_from_posts
from solvers import best_smugglers, estimate
from solvers.analysis.accounts import ByPhase, by_phase

_MOST_PHASES = 4
"""A longer clock does not get a map of the moves in each phase."""


def strategy_figure(
    game: BorderGame, patroller: Dispatcher | PatrolLike, smugglers: SmugglersLike | None = None
) -> Figure:
    """Return a heat map of the patrol and, if they are given, one of the smugglers' loads.

    One patroller gets the chances of her next location, for each of up to four phases. A team or a
    longer clock gets each location's chance of a guard by phase. So does a `Dispatcher`, from
    sampled paths and beside the smugglers' best reply. A letter that no installed font can draw is
    shown as its Unicode escape.
    """
    if isinstance(patroller, Dispatcher):
        if smugglers is not None:
            raise ValueError("a Dispatcher is drawn with its best reply: leave smugglers out")
        sampled = estimate(game, patroller, precision=0.01)
        return phases_figure(game, ByPhase(sampled.coverage, sampled.loads), SIDES)
    patrol, _ = as_patrol(game, patroller)
    loads = None if smugglers is None else as_smugglers(game, smugglers)
    if has_heatmaps(game):
        return heatmap_figure(game, [patrol, loads] if loads else [patrol])
    means = by_phase(game, patrol, loads or best_smugglers(game, patrol))
    return phases_figure(game, means, SIDES if loads else SIDES[:1])


def has_heatmaps(game: BorderGame) -> bool:
    """Whether a patrol of this game can be drawn move by move."""
    return game.patrollers == 1 and game.phases <= _MOST_PHASES


def heatmap_figure(game: BorderGame, strategies: list[Strategy], side: float = 5.0) -> Figure:
    """Return one patroller's heat maps: a row for each phase, which is `side` inches high."""
    figure = new_figure(1.12 * side * len(strategies), side * game.phases)
    for phase, row in enumerate(figure.subplots(game.phases, len(strategies), squeeze=False)):
        for axes, strategy in zip(row, strategies, strict=True):
            add_scale(draw_heatmap(axes, game, strategy, phase))
    return figure


def panels_figure(title: str, game: BorderGame, panels: Mapping[str, Strategy]) -> Figure:
    """Draw heat maps two abreast, all on a scale from 0 to 1."""
    rows = len(panels) // 2
    figure = new_figure(10.4, 0.4 + 4.2 * rows)
    figure.suptitle(title, color=INK)
    for place, (caption, strategy) in enumerate(panels.items(), start=1):
        axes = figure.add_subplot(rows, 2, place)
        add_scale(draw_heatmap(axes, game, strategy, whole_scale=True))
        axes.title.set_text(caption)
    return figure


def draw_heatmap(
    axes: Axes, game: BorderGame, strategy: Strategy, phase: int = 0, *, whole_scale: bool = False
) -> AxesImage:
    """Draw one side's strategy with its title and labels, and return the image for a colour bar.

    With `whole_scale` the shades run from 0 to 1. Otherwise they are fitted to the strategy.
    """
    strategy, possible = view_from_posts(game, strategy, phase)
    if isinstance(strategy, PatrolStrategy):
        side, title, column, extreme = (
            "patrol",
            "Patrol: chance of each move",
            "Guards next",
            "highest",
        )
    else:
        side, title, column, extreme = (
            "smugglers",
            "Smugglers: mean load",
            "Sent through",
            "lightest",
        )
    table = _blanked(cells(strategy), possible)
    image = shade(axes, table, side, game.names, game.names, whole_scale=whole_scale)
    title += f" ({extreme} in block)" * (game.n > MOST_CELLS)
    if game.clock is not None:
        title += f"\nin phase {literal(game.clock.phases[phase], longest=30)}"
    axes.set_title(title, color=INK, size=11)
    axes.set_xlabel(column, color=INK, size=9)
    axes.set_ylabel(
        "Patroller stands at" + " (grey: never)" * (not possible.all()), color=INK, size=9
    )
    return image


def cells(strategy: PatrolStrategy | SmugglerStrategy) -> Floats:
    """Return the table that a heat map shows, of at most `MOST_CELLS` rows and columns."""
    if isinstance(strategy, PatrolStrategy):
        return _highest(strategy.rows, strategy.chances, np.zeros(strategy.n))
    return -_highest(strategy.rows, -strategy.listed_means(), -strategy.usual)


def _blanked(table: Floats, possible: Bools) -> Floats:
    """Blank the rows of the places where the patroller cannot stand."""
    kept = np.logical_or.reduceat(possible, block_cuts(len(possible))[:-1])
    return np.where(kept[:, None], table, np.nan)


def _highest(rows: Rows, listed: Floats, elsewhere: Floats) -> Floats:
    """Return the maximum of each block of a table, holding one row of it at a time."""
    cuts = block_cuts(rows.n)
    bands = []
    for first, last in pairwise(cuts):
        entries = slice(rows.offsets[first], rows.offsets[last])
        always_listed = np.bincount(rows.columns[entries], minlength=rows.n) == last - first
        band = np.where(always_listed, -np.inf, elsewhere)
        np.maximum.at(band, rows.columns[entries], listed[entries])
        bands.append(np.maximum.reduceat(band, cuts[:-1]))
    return np.array(bands)
