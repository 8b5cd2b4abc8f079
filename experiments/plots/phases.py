"""Where the guards and the loads are: a row for each location, a column for each phase."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from border_env.envs.drawing.palette import INK, PATROL, SMUGGLERS
from border_env.game import BorderGame
from border_env.numerics.arrays import Floats
from experiments.plots.shading import MOST_CELLS, MOST_TICKS, add_scale, block_cuts, shade, ticks
from experiments.plots.style import new_figure, tidy

_MOST_PHASES = 400
"""Beyond this, neighbouring phases share a column."""

_TITLES = {"patrol": "Patrol: chance of a guard", "smugglers": "Smugglers: mean load"}


def phases_figure(game: BorderGame, means: Mapping[str, Floats], width: float = 5.6) -> Figure:
    """Draw the phases x n means of the "patrol" and the "smugglers", each `width` inches wide."""
    figure = new_figure(width * len(means), 1.6 + 0.17 * np.clip(game.n, 10, MOST_TICKS))
    [row] = figure.subplots(1, len(means), squeeze=False)
    for axes, (side, table) in zip(row, means.items(), strict=True):
        title = _TITLES[side]
        if game.clock is None:
            _draw_bars(axes, game, table[0], PATROL if side == "patrol" else SMUGGLERS)
        else:
            extreme, word = (
                (np.maximum, "highest") if side == "patrol" else (np.minimum, "lightest")
            )
            cells = extreme.reduceat(table.T, block_cuts(game.n)[:-1])
            cells = extreme.reduceat(cells, block_cuts(game.phases, _MOST_PHASES)[:-1], axis=1)
            title += f" ({word} in block)" * (cells.size < table.size)
            add_scale(shade(axes, cells, side, game.names, game.clock.phases))
            axes.set_aspect("auto")
            axes.set_xlabel("Phase", color=INK, size=9)
        axes.set_title(title, color=INK, size=11)
    return figure


def _draw_bars(axes: Axes, game: BorderGame, means: Floats, colour: str) -> None:
    """With no clock there is one column, which lengths show better than shades."""
    cuts = block_cuts(game.n)
    sizes = np.diff(cuts)
    lengths = np.add.reduceat(means, cuts[:-1]) / sizes
    axes.barh(cuts[:-1] + (sizes - 1) / 2, lengths, 0.75 * sizes, color=colour)
    axes.set_yticks(*ticks(game.names))
    axes.set(xlim=(0, None), ylim=(game.n - 0.5, -0.5))
    tidy(axes).grid(False, axis="y")
    axes.tick_params(length=0, labelsize=8)
    if game.n > MOST_CELLS:
        axes.set_xlabel("Mean over neighbouring locations", color=INK, size=9)
