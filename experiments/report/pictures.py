"""The figures that a report embeds, as data URLs."""

import base64
import io
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from border_env import draw_schedule
from border_env.envs.drawing.palette import INK, MUTED, PATROL
from experiments.plots.heatmaps import has_heatmaps, heatmap_figure
from experiments.plots.phases import SIDES, phases_figure, traffic_figure
from experiments.plots.scales import in_per_cent
from experiments.plots.style import new_figure, tidy
from experiments.plots.timeline import timeline_figure
from experiments.report.findings import Findings
from experiments.report.robustness import WrongPenalty


class Pictures(NamedTuple):
    """Each list has the patrol's picture and then the smugglers', or is empty."""

    odds: list[str]
    phases: list[str]
    timeline: str | None
    teams: str | None
    penalties: str | None
    traffic: str | None


def pictures(findings: Findings, rng: np.random.Generator) -> Pictures:
    plan, game, means = findings.equilibrium, findings.equilibrium.game, findings.by_phase
    odds, phases, timeline = [], [], None
    if plan.exact and has_heatmaps(game):
        sides = plan.exact.patroller, plan.exact.smugglers
        odds = [_url(heatmap_figure(game, [side], side=4.6)) for side in sides]
    if game.clock is not None or not odds:
        width = 8 if game.phases > 8 else 5
        phases = [_url(phases_figure(game, means, [side], width)) for side in SIDES]
    if game.patrollers > 1 or not game.solo.are_locations:
        steps = int(np.clip(game.phases, 24, 48))
        drawn = draw_schedule(game, plan.patroller, steps, seed=rng)
        timeline = _url(timeline_figure(game, drawn))
    teams = _url(_curve(findings)) if findings.teams else None
    traffic = _url(traffic_figure(game, log.estimate)) if (log := findings.origin.log) else None
    skills = _url(_skills(findings.wrong_penalty)) if findings.wrong_penalty else None
    return Pictures(odds, phases, timeline, teams, skills, traffic)


def _curve(findings: Findings) -> Figure:
    """Draw the net cost of a step against the size of the team."""
    game, sizes = findings.equilibrium.game, np.array([*findings.teams])
    wcers, _, bounds, exact = map(np.array, zip(*findings.teams.values(), strict=True))
    costs, least = (-(1 - game.discount) * values for values in (wcers, bounds))
    figure = new_figure(4.6, 3.6)
    axes = tidy(figure.subplots())
    axes.axvline(game.patrollers, color=MUTED, lw=0.8, ls=":", label="This plan")
    axes.axhline(0, color=MUTED, lw=0.8)
    axes.plot(sizes, costs, color=PATROL, lw=1.2)
    axes.plot(sizes[exact], costs[exact], "o", color=PATROL, label="Exact")
    if (rough := ~exact).any():
        axes.plot(sizes[rough], costs[rough], "o", color=PATROL, mfc="white", label="Approximate")
        axes.plot(sizes[rough], least[rough], "_", color=INK, ms=11, label="No plan costs less")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.yaxis.set_major_formatter("{x:,.10g}")
    axes.set_xlabel("Patrollers", color=INK, size=10)
    axes.set_ylabel("Net cost a step", color=INK, size=10)
    axes.legend(frameon=False, fontsize=9, labelcolor=INK)
    return figure


def _skills(curves: WrongPenalty) -> Figure:
    """Draw each patrol's skill against the true penalty."""
    figure = new_figure(4.6, 4.6)
    axes = tidy(figure.subplots())
    across = curves.factors * (curves.penalty or 1)
    rival = "The plan for the guess alone" if curves.is_robust else "The robust plan"
    axes.axvline(curves.penalty or 1, color=MUTED, lw=0.8, ls=":")
    axes.plot(across, curves.issued, "o-", color=PATROL, lw=1.8, ms=4, label="This plan", zorder=3)
    axes.plot(across, curves.rival, "s--", color=INK, lw=1.2, ms=3, label=rival)
    axes.plot(across, curves.uniform, "^:", color=MUTED, lw=1.2, ms=4, label="The uniform patrol")
    axes.set_xscale("log")
    ticks = across[:: max(len(across) // 4, 1)]
    axes.set_xticks(ticks, [f"{float(f'{x:.3g}'):,.10g}" for x in ticks])
    axes.minorticks_off()
    axes.set_ylim(max(min(axes.get_ylim()[0], 0), -1), 1.04)  # travel can make a skill very low
    in_per_cent(axes)
    unit = "" if curves.penalty else ", as a multiple of the guess"
    axes.set_xlabel(f"The true penalty{unit}", color=INK, size=10)
    axes.set_ylabel("Skill", color=INK, size=10)
    figure.legend(frameon=False, fontsize=9, labelcolor=INK, loc="outside upper center", ncols=2)
    return figure


def _url(figure: Figure) -> str:
    image = io.BytesIO()
    figure.savefig(image, format="png", dpi=200, bbox_inches="tight")
    return f"data:image/png;base64,{base64.b64encode(image.getvalue()).decode()}"
