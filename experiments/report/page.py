"""Fill the templates. The page holds no script and loads nothing."""

import base64
import io
from importlib.metadata import version
from pathlib import Path

import jinja2
import numpy as np

from border_env import BorderGame, PatrolStrategy, SmugglerStrategy
from border_env.disk.files import PathLike, write_text
from border_env.envs.drawing import palette
from border_env.numerics.arrays import Seed
from border_env.text.escapes import printable
from experiments.plots.heatmaps import heatmap_figure
from experiments.report import listings, wording
from experiments.report.coverage_map import coverage_map
from experiments.report.findings import Findings, assess
from solvers import Equilibrium

_MAP_WIDTHS = {"wide": 800, "narrow": 350}
"""The map is laid out once for each, so that its names keep their size on a phone."""


def write_report(
    path: PathLike,
    equilibrium: Equilibrium,
    *,
    title: str = "Patrol plan",
    episodes: int | None = None,
    seed: Seed = 0,
) -> Findings:
    """Write an HTML report on an equilibrium, and return the figures behind it.

    Args:
        episodes: for each check of the validation; see `validate`.
        seed: of the validation. Nothing else in the report is random.
    """
    if Path(path).suffix.lower() not in (".html", ".htm"):
        raise ValueError(f"{path}: the name of a report must end in .html")
    findings = assess(equilibrium, episodes=episodes, seed=seed)
    write_text(path, render(findings, title))
    return findings


def render(findings: Findings, title: str) -> str:
    solved = findings.equilibrium
    game, per_step = solved.game, 1 - solved.game.discount
    busiest = listings.ranked(
        findings.coverage + 1e-9 * findings.early_coverage, listings.MOST_ROWS
    )
    slopes = findings.sensitivities
    template = _environment().get_template("report.html")
    return template.render(
        vars(findings),
        title=title,
        palette=palette,
        version=version("border-env"),
        game=game,
        per_step=per_step,
        maps={name: coverage_map(game, findings.coverage, w) for name, w in _MAP_WIDTHS.items()},
        busiest=busiest,
        mainstays=int(np.sort(findings.coverage)[::-1].cumsum().searchsorted(0.9 - 1e-9)) + 1,
        orders=listings.orders(solved, busiest),
        patrol_picture=_picture(game, solved.patroller),
        smugglers_picture=_picture(game, solved.smugglers),
        by_reward=listings.leaders(game.names, -per_step * game.rewards * slopes.rewards / 100, 8),
        by_detection=listings.leaders(game.names, per_step * slopes.detection / 100, 8),
    )


def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("experiments.report"),
        autoescape=True,
        finalize=_spelt_out,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    filters = wording.amount, wording.percent, wording.spread, wording.called, wording.counted
    environment.filters.update({function.__name__: function for function in filters})
    return environment


def _spelt_out(value: object) -> object:
    """Keep control characters off the page. The output of a macro has been through here."""
    return printable(value) if isinstance(value, str) and not hasattr(value, "__html__") else value


def _picture(game: BorderGame, strategy: PatrolStrategy | SmugglerStrategy) -> str:
    """Return a heat map as a data URL."""
    image = io.BytesIO()
    figure = heatmap_figure(game, [strategy], side=4.6)
    figure.savefig(image, format="png", dpi=200, bbox_inches="tight")
    return f"data:image/png;base64,{base64.b64encode(image.getvalue()).decode()}"
