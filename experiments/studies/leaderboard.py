"""Rank a study's methods by skill."""

import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from statistics import fmean, median
from typing import TypeVar

from experiments.formatting import quantity, skill_percent, small_percent
from experiments.studies.records import Record

Key = TypeVar("Key", bound=Hashable)
Item = TypeVar("Item")

_MOST_ACROSS = 6
"""With more scenarios than this, and than methods, the scenarios go down the page."""


def grouped(items: Iterable[Item], by: Callable[[Item], Key]) -> dict[Key, list[Item]]:
    groups = defaultdict(list)
    for item in items:
        groups[by(item)].append(item)
    return dict(groups)


@dataclass(frozen=True)
class Medians:
    """One method on one scenario, over all seeds and parameter values.

    Attributes:
        skill, shortfall, exploitability, seconds: medians over the cells that have one, or None.
        worst_skill, worst: the least skill, and the largest shortfall.
        against_ceiling: whether a ceiling stood in for the optimum in any cell.
        sampled: whether any cell's value is an estimate.
    """

    skill: float | None
    worst_skill: float | None
    against_ceiling: bool
    sampled: bool
    shortfall: float | None
    worst: float | None
    exploitability: float | None
    seconds: float | None
    failed: int


@dataclass(frozen=True)
class Placing:
    method: str
    side: str
    scenarios: dict[str, Medians]


def leaderboard(records: Iterable[Record]) -> list[Placing]:
    """Rank patrols, then smugglers, by the mean over scenarios of the median skill.

    A method with failed cells comes after those with none, since it may have been spared the
    hardest games. Cells under the suite's protocol are left out: `comparison` ranks those.
    """
    placings, others = [], (record for record in records if not record.is_under_protocol)
    for method, own in grouped(others, lambda record: record.method).items():
        scenarios = grouped(own, lambda record: record.scenario)
        results = {scenario: _medians(cells) for scenario, cells in scenarios.items()}
        placings.append(Placing(method, own[0].side, results))
    return sorted(placings, key=_rank)


def _medians(records: Sequence[Record]) -> Medians:
    outcomes = [record.outcome for record in records if record.outcome]

    def over(figure: str, summary: Callable[[list[float]], float] = median) -> float | None:
        values = (getattr(outcome, figure) for outcome in outcomes)
        known = [value for value in values if value is not None and not math.isnan(value)]
        return summary(known) if known else None

    return Medians(
        skill=over("skill"),
        worst_skill=over("skill", min),
        against_ceiling=any(outcome.optimum_is_ceiling for outcome in outcomes),
        sampled=any(outcome.stderr for outcome in outcomes),
        shortfall=over("shortfall"),
        worst=over("shortfall", max),
        exploitability=over("exploitability"),
        seconds=over("seconds"),
        failed=len(records) - len(outcomes),
    )


def _rank(placing: Placing) -> tuple[bool, bool, float]:
    results = placing.scenarios.values()
    skills = [medians.skill for medians in results if medians.skill is not None]
    incomplete = any(medians.failed for medians in results)
    return placing.side == "smugglers", incomplete, -fmean(skills or [-math.inf])


_TABLES: dict[str, tuple[str, Callable[[float], str]]] = {
    "Median skill": ("skill", skill_percent),
    "Worst skill": ("worst_skill", skill_percent),
    "Median shortfall": ("shortfall", small_percent),
    "Median exploitability": ("exploitability", small_percent),
    "Median run time": ("seconds", partial(quantity, unit="s")),
}


def tables(placings: Sequence[Placing]) -> dict[str, list[list[str]]]:
    """Lay the leaderboard out as tables of text, by title. Each starts with its header."""
    results = [pair for placing in placings for pair in placing.scenarios.items()]
    capped = {scenario for scenario, medians in results if medians.against_ceiling}
    widest = max((placing.scenarios for placing in placings), key=len, default={})
    scenarios = dict.fromkeys([*widest, *(scenario for scenario, _ in results)])
    headings = [f"{name} (of the ceiling)" if name in capped else name for name in scenarios]
    laid_out = {}
    for title, (figure, said) in _TABLES.items():
        rows = [
            [row.method, *(_entry(row.scenarios.get(name), figure, said) for name in scenarios)]
            for row in placings
            if figure != "exploitability" or row.side == "both"
        ]
        if len(scenarios) > max(len(rows), _MOST_ACROSS):
            turned = zip(["scenario", *headings], *rows, strict=True)
            table = [list(line) for line in turned]
        else:
            table = [["method", *headings], *rows]
        if rows:
            laid_out[title] = table
    return laid_out


def _entry(medians: Medians | None, figure: str, said: Callable[[float], str]) -> str:
    if medians is None:
        return ""
    if (value := getattr(medians, figure)) is None:
        return "failed" if medians.failed else ""
    estimated = "~" if medians.sampled and figure != "seconds" else ""
    return estimated + said(value) + (f" ({medians.failed} failed)" if medians.failed else "")
