"""Guards, loads and finds: a row for each location, a column for each phase."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from border_env.envs.drawing.palette import INK, PATROL, SMUGGLERS
from border_env.model.game import BorderGame
from border_env.model.traffic_estimate import TrafficEstimate
from border_env.support.arrays import Floats, Ints
from experiments.plots.shading import MOST_CELLS, MOST_TICKS, add_scale, block_cuts, shade, ticks
from experiments.plots.style import new_figure, tidy
from solvers.analysis.accounts import ByPhase

_MOST_PHASES = 400
"""Beyond this, neighbouring phases share a column."""

SIDES = "patrol", "smugglers"


def phases_figure(
    game: BorderGame, means: ByPhase, sides: Sequence[str], width: float = 5.6
) -> Figure:
    """Draw a panel for each of some `SIDES`, `width` inches wide."""
    shown = _telling_locations(means.coverage)
    names = [game.names[location] for location in shown]
    figure = new_figure(width * len(sides), 1.6 + 0.17 * np.clip(game.n, 10, MOST_TICKS))
    [row] = figure.subplots(1, len(sides), squeeze=False)
    for axes, side in zip(row, sides, strict=True):
        is_patrol = side == "patrol"
        title = "Patrol: chance of a guard" if is_patrol else "Smugglers: mean load"
        table = (means.coverage if is_patrol else means.loads)[:, shown]
        if game.clock is None:
            _draw_bars(axes, names, table[0], PATROL if is_patrol else SMUGGLERS)
        else:
            extreme, word = (np.maximum, "highest") if is_patrol else (np.minimum, "lightest")
            cells = _in_blocks(table, extreme)
            title += f" ({word} in block)" * (cells.size < table.size)
            add_scale(shade(axes, cells, side, names, game.clock.phases))
            axes.set_aspect("auto")
            axes.set_xlabel("Phase", color=INK, size=9)
        axes.set_title(title, color=INK, size=11)
        if len(shown) < game.n:
            axes.set_ylabel(f"The {len(shown)} most guarded locations", color=INK, size=9)
    return figure


def traffic_figure(game: BorderGame, estimate: TrafficEstimate) -> Figure:
    """Draw the finds, the exposure and the traffic that they give: side by side, if they fit."""
    tables = [np.atleast_2d(table) for table in (estimate.finds, estimate.exposure, estimate.mean)]
    shown, phases = _telling_locations(tables[2]), len(tables[0])
    names = [game.names[location] for location in shown]
    height, is_wide = 1.3 + 0.17 * np.clip(len(shown), 6, MOST_TICKS), phases > 8
    figure = new_figure(8.4, height * (3 if is_wide else 1))
    panels = figure.subplots(*((3, 1) if is_wide else (1, 3)), sharey=not is_wide)
    titles = "Finds", "Exposure, in steps", "Estimated smugglers a step"
    sides = "smugglers", "patrol", "smugglers"
    for axes, table, title, side in zip(panels, tables, titles, sides, strict=True):
        if game.clock is None or phases == 1:
            _draw_bars(axes, names, table[0, shown], PATROL if side == "patrol" else SMUGGLERS)
        else:
            cells = _in_blocks(table[:, shown], np.maximum)
            title += " (highest in block)" * (cells.size < phases * len(shown))
            add_scale(shade(axes, cells, side, names, game.clock.phases, amounts=True))
            axes.set_aspect("auto")
        axes.set_title(title, color=INK, size=10)
    if len(shown) < game.n:
        panels[0].set_ylabel(f"The {len(shown)} busiest locations", color=INK, size=9)
    return figure


def _in_blocks(table: Floats, extreme: np.ufunc) -> Floats:
    """Turn phases x locations into a row for each location. Too many neighbours share a cell."""
    cells = extreme.reduceat(table.T, block_cuts(table.shape[1])[:-1])
    return extreme.reduceat(cells, block_cuts(len(table), _MOST_PHASES)[:-1], axis=1)


def _telling_locations(coverage: Floats) -> Ints:
    """Return all locations, unless a few have most of the guards and would be lost among them."""
    totals = coverage.sum(axis=0)
    busiest = np.sort(np.argsort(-totals, kind="stable")[:MOST_TICKS])
    is_gathered = len(totals) > MOST_CELLS and 2 * totals[busiest].sum() > totals.sum()
    return busiest if is_gathered else np.arange(len(totals))


def _draw_bars(axes: Axes, names: Sequence[str], means: Floats, colour: str) -> None:
    """With no clock there is one column, which lengths show better than shades."""
    cuts = block_cuts(len(names))
    sizes = np.diff(cuts)
    lengths = np.add.reduceat(means, cuts[:-1]) / sizes
    axes.barh(cuts[:-1] + (sizes - 1) / 2, lengths, 0.75 * sizes, color=colour)
    axes.set_yticks(*ticks(names))
    axes.set(xlim=(0, None), ylim=(len(names) - 0.5, -0.5))
    tidy(axes).grid(False, axis="y")
    axes.tick_params(length=0, labelsize=8)
    if len(names) > MOST_CELLS:
        axes.set_xlabel("Mean over neighbouring locations", color=INK, size=9)
