"""A run's learning curve, against the optimum that it is after, and explorers' curves of regret."""

from collections.abc import Mapping
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter

from agents import ExplorationScore, Run
from border_env.envs.drawing.palette import INK, PATROL, SERIES, SMUGGLERS
from experiments.formatting import signed_percent
from experiments.plots.scales import in_per_cent, scale_skills
from experiments.plots.style import LEAST_SHORTFALL, literal, new_figure, tidy


def learning_figure(run: Run[Any]) -> Figure:
    """Draw the skill over the steps played, and beside it the value; in self-play, NashConv."""
    curve, settings = run.curve, run.settings
    patrolling = settings.side != "smugglers"
    colour = PATROL if patrolling else SMUGGLERS
    figure = new_figure(9, 3.6)
    match = "self-play" if run.smugglers else f"{settings.side} against {settings.against}"
    figure.suptitle(literal(f"{settings.algo} {match}, seed {settings.seed}"))
    skills, other = map(tidy, figure.subplots(1, 2, sharex=True))

    skills.plot(curve.steps, curve.skills, color=colour)
    scale_skills(skills, curve.skills)
    if run.optimum_is_ceiling:
        skills.set_ylabel("skill against the ceiling")

    if curve.exploitabilities is not None:
        other.semilogy(curve.steps, np.fmax(curve.exploitabilities, LEAST_SHORTFALL), color=INK)
        other.set_ylabel("exact NashConv, as a share of\nthe optimal patrol's effect")
        in_per_cent(other)
    else:
        best = "ceiling" if run.optimum_is_ceiling else "equilibrium"
        other.plot(curve.steps, curve.values, color=colour, label="learned")
        label = best if patrolling else "best response"
        other.axhline(run.optimum, color=INK, linestyle="--", linewidth=1, label=label)
        kind = "sampled" if curve.stderrs.any() else "exact"
        other.set_ylabel(f"{kind} WCER" if patrolling else "patroller's exact reward")
        other.legend(frameon=False)
    if averaged := settings.tuning["averaged"]:
        start = (1 - averaged) * settings.steps
        skills.axvspan(start, settings.steps, color=colour, alpha=0.08, label="policies averaged")
        skills.legend(frameon=False, loc="lower right")
    for axes in (skills, other):
        axes.set_xlabel("steps played")
        axes.xaxis.set_major_formatter(EngFormatter(sep=""))
    return figure


def regret_figure(scores: Mapping[str, ExplorationScore]) -> Figure:
    """Draw each named policy's mean cumulative regret, in a band of one standard error."""
    figure = new_figure(6.4, 3.4)
    axes = tidy(figure.subplots())
    for (name, score), colour in zip(scores.items(), cycle(SERIES)):
        borders, steps = len(score.regrets), np.arange(1, len(score.curve) + 1)
        label = literal(f"{name}: {signed_percent(score.skill)}", 40)
        axes.plot(steps, score.curve, color=colour, label=label)
        error = score.regrets.std(axis=0) / np.sqrt(max(borders - 1, 1))
        band = score.curve - error, score.curve + error
        axes.fill_between(steps, *band, color=colour, alpha=0.12, linewidth=0)
    axes.set(xlabel="steps played", ylabel="mean cumulative regret")
    axes.margins(x=0, y=0)
    axes.legend(frameon=False, title="mean skill", loc="upper left", fontsize=9, alignment="left")
    return figure
