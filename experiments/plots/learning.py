"""A run's learning curve, against the optimum that it is after."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter

from agents import Run
from border_env.envs.drawing.palette import INK, PATROL, SMUGGLERS
from experiments.plots.style import (
    LEAST_SHORTFALL,
    literal,
    new_figure,
    tidy,
)


def learning_figure(run: Run[Any]) -> Figure:
    """Draw the exact value over the steps played, and beside it the shortfall."""
    curve, settings = run.curve, run.settings
    patrolling = settings.side == "patroller"
    colour = PATROL if patrolling else SMUGGLERS
    figure = new_figure(9, 3.6)
    figure.suptitle(
        literal(f"{settings.algo} {settings.side} against {settings.against}, seed {settings.seed}")
    )
    values, shortfalls = map(tidy, figure.subplots(1, 2, sharex=True))

    values.plot(curve.steps, curve.values, color=colour, label="learned")
    best = "equilibrium" if patrolling else "best response"
    values.axhline(run.optimum, color=INK, linestyle="--", linewidth=1, label=best)
    values.set_ylabel("exact WCER" if patrolling else "patroller's exact reward")
    values.legend(frameon=False)

    shortfalls.semilogy(
        curve.steps, 100 * np.maximum(curve.shortfalls, LEAST_SHORTFALL), color=colour
    )
    shortfalls.yaxis.set_major_formatter("{x:g}%")
    shortfalls.set_ylabel("shortfall")
    for axes in (values, shortfalls):
        axes.set_xlabel("steps played")
        axes.xaxis.set_major_formatter(EngFormatter(sep=""))
    return figure
