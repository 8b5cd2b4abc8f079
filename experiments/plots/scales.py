"""Axes for skills, shortfalls and swept values."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from border_env.support.arrays import Floats


def scale_across(axes: Axes, values: list[float]) -> None:
    if 0 < 30 * values[0] <= values[-1]:
        axes.set_xscale("log")
        axes.xaxis.set_major_formatter("{x:g}")
    elif all(isinstance(value, int) for value in values):
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))


def scale_skills(axes: Axes, skills: ArrayLike) -> None:
    """Stretch the axis towards 100%, where the good methods differ."""
    axes.set_yscale(
        "function",
        functions=(lambda skill: np.arcsinh(2e3 * (skill - 1)), lambda y: 1 + np.sinh(y) / 2e3),
    )
    least = np.min(skills, where=np.isfinite(skills), initial=0.99)
    axes.set_yticks([-999, -99, -9, 0, 0.7, 0.9, 0.97, 0.99, 0.997, 0.999, 1])
    axes.set(ylabel="skill", ylim=(1 - 1.5 * (1 - max(least, -1e4)), 1.0002))
    in_per_cent(axes)


def scale_shortfalls(axes: Axes, shortfalls: Floats) -> None:
    """Go logarithmic above one per cent, if a poor method would flatten all the others."""
    axes.set_ylabel("shortfall")
    if max(shortfalls) > 0.3:
        axes.set_yscale("symlog", linthresh=0.01)
        axes.set_ylim(-0.001, min(1.5 * max(shortfalls), 1e6))
    in_per_cent(axes)


def in_per_cent(axes: Axes) -> None:
    low, high = axes.get_ylim()
    axes.yaxis.set_major_formatter(lambda share, _: f"{100 * share:g}%")
    if axes.get_yscale() == "log":
        narrow = high < 10 * low
        axes.yaxis.set_minor_formatter(lambda share, _: f"{100 * share:g}%" if narrow else "")
