"""Fill the templates. The page holds no script and loads nothing."""

from importlib.metadata import version
from pathlib import Path
from typing import Any

import jinja2
import numpy as np

from border_env import Scenario
from border_env.envs.drawing import palette
from border_env.io.storage.files import PathLike, write_text
from border_env.support import checks
from border_env.support.arrays import Seed
from border_env.support.escapes import printable
from experiments.plots.maps import unit_of_positions
from experiments.report import listings, movement, wording
from experiments.report.coverage_map import coverage_map
from experiments.report.findings import Findings, assess
from experiments.report.pictures import pictures
from experiments.report.robustness import worst_games
from experiments.report.what_ifs import forecast_of
from experiments.suffixes import require_suffix
from solvers import Plan, no_patrol_value

_MAP_WIDTHS = {"wide": 800, "narrow": 350}
"""The map is laid out once for each, so that its names keep their size on a phone."""


def write_report(
    path: PathLike,
    equilibrium: Plan,
    *,
    title: str = "Patrol plan",
    scenario: Scenario | None = None,
    what_ifs: bool | None = None,
    episodes: int | None = None,
    seed: Seed = 0,
) -> Findings:
    """Write an HTML report on a plan, and return the figures behind it.

    Args:
        scenario: where the game came from. It knows what was assumed, and what looked wrong.
        what_ifs: whether to solve again with other penalties and other teams. By default, only
            a very large border goes without the teams.
        episodes: for each check of the validation; see `validate`.
        seed: the seed for the validation, and for all other sampling.
    """
    require_page(path)
    rng = checks.generator(seed)
    findings = assess(
        equilibrium, scenario=scenario, what_ifs=what_ifs, episodes=episodes, seed=rng
    )
    write_page(
        path,
        "report.html",
        **vars(findings) | _tables(findings),
        title=title,
        warnings=_without_folders(findings.origin.warnings, scenario),
        filters=_without_folders(findings.origin.filters, scenario),
        pictures=pictures(findings, rng),
    )
    return findings


def write_page(path: PathLike, template: str, /, **values: Any) -> None:
    page = _environment().get_template(template)
    write_text(path, page.render(values, palette=palette, version=version("border-env")))


def require_page(path: PathLike) -> None:
    require_suffix(path, "a report", ".html", ".htm")


def _tables(findings: Findings) -> dict[str, Any]:
    """Return what the page shows beyond the findings themselves."""
    plan, game, coverage = findings.equilibrium, findings.equilibrium.game, findings.coverage
    per_step = 1 - game.discount
    unit = unit_of_positions(game) if findings.origin.degrees is None else "km"
    most_first = np.sort(coverage)[::-1].cumsum()
    tables = {
        "game": game,
        "per_step": per_step,
        "forecast": forecast_of(plan),
        "passed": findings.passed,
        "unguarded": -per_step * no_patrol_value(game),
        "rewards": findings.rewards,
        "coverage": coverage,
        "worst_games": worst_games(plan),
        "maps": {kind: coverage_map(game, coverage, w, unit) for kind, w in _MAP_WIDTHS.items()},
        "busiest": listings.ranked(coverage + 1e-9 * findings.early_coverage, listings.MOST_ROWS),
        "mainstays": int(most_first.searchsorted((0.9 - 1e-9) * most_first[-1])) + 1,
        "stretches": listings.by_stretch(game, movement.stretches(game)),
        "out_of_reach": listings.top_locations(game, movement.out_of_reach(game).astype(float)),
        "kinds": [game.alone(kind) for kind in range(len(game.fleet))],
        "kinds_posts": [listings.top_locations(game, kind.coverage) for kind in findings.fleet],
        "deterred_at": listings.top_locations(game, findings.displacement.deterred),
        "displaced_to": listings.top_locations(game, findings.displacement.displaced),
    }
    if slopes := findings.sensitivities:
        by_reward = np.atleast_2d(-game.rewards * slopes.rewards).sum(axis=0)
        by_detection = np.atleast_2d(slopes.detection).sum(axis=0)
        tables["by_reward"] = listings.top_locations(game, per_step * by_reward / 100)
        tables["by_detection"] = listings.top_locations(game, per_step * by_detection / 100)
    if log := findings.origin.log:
        tables["traffic"] = listings.traffic(game, log)
    if plan.exact:
        tables["situations"] = listings.situations(plan.exact)
    return tables


def _without_folders(messages: tuple[str, ...], scenario: Scenario | None) -> list[str]:
    """A page is sent on, and its readers need not know where the files were kept."""
    texts = list(messages)
    for file in [*scenario.files, scenario.source] if scenario else ():
        texts = [text.replace(str(file), Path(file).name) for text in texts]
    return texts


def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("experiments.report"),
        autoescape=True,
        finalize=_spelt_out,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(wording.FILTERS)
    return environment


def _spelt_out(value: object) -> object:
    """Keep control characters off the page. The output of a macro has been through here."""
    return printable(value) if isinstance(value, str) and not hasattr(value, "__html__") else value
