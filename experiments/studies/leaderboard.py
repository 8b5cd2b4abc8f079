"""Rank a study's methods by exact shortfall."""

import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from statistics import fmean, median
from typing import TypeVar

from experiments.markdown import markdown_table
from experiments.studies.records import Record

Key = TypeVar("Key", bound=Hashable)


def grouped(records: Iterable[Record], by: Callable[[Record], Key]) -> dict[Key, list[Record]]:
    groups = defaultdict(list)
    for record in records:
        groups[by(record)].append(record)
    return dict(groups)


@dataclass(frozen=True)
class Tally:
    """One method on one scenario, over all seeds and parameter values.

    Attributes:
        shortfall, seconds: medians over the cells that finished; None if none did.
        worst: the largest shortfall.
    """

    shortfall: float | None
    worst: float | None
    seconds: float | None
    failed: int


@dataclass(frozen=True)
class Placing:
    method: str
    side: str
    scenarios: dict[str, Tally]


def leaderboard(records: Iterable[Record]) -> list[Placing]:
    """Rank patrols, then smugglers, by the mean over scenarios of the median shortfall.

    A method with failed cells comes after those with none, since it may have been spared the
    hardest games.
    """
    placings = []
    for method, own in grouped(records, lambda record: record.method).items():
        scenarios = grouped(own, lambda record: record.scenario)
        tallies = {scenario: _tally(cells) for scenario, cells in scenarios.items()}
        placings.append(Placing(method, own[0].side, tallies))
    return sorted(placings, key=_rank)


def _tally(records: Sequence[Record]) -> Tally:
    outcomes = [record.outcome for record in records if record.outcome]
    failed = len(records) - len(outcomes)
    if not outcomes:
        return Tally(None, None, None, failed)
    shortfalls = [outcome.shortfall for outcome in outcomes]
    seconds = median(outcome.seconds for outcome in outcomes)
    return Tally(median(shortfalls), max(shortfalls), seconds, failed)


def _rank(placing: Placing) -> tuple[bool, bool, float]:
    tallies = placing.scenarios.values()
    shortfalls = [tally.shortfall for tally in tallies if tally.shortfall is not None]
    incomplete = any(tally.failed for tally in tallies)
    return placing.side != "patroller", incomplete, fmean(shortfalls or [math.inf])


def percent(share: float) -> str:
    """Give a shortfall to three significant digits, or as 0 where it is within rounding."""
    if 1e-9 <= share < 1e-6:
        return "<0.0001%"
    return f"{_rounded(100 * share) if share >= 1e-9 else 0}%"


def _duration(seconds: float) -> str:
    return f"{_rounded(seconds)} s" if seconds >= 1 else f"{_rounded(1000 * seconds)} ms"


def _rounded(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def tables(placings: Sequence[Placing]) -> dict[str, list[list[str]]]:
    """Lay the leaderboard out as tables of text, by title. Each starts with its header."""

    def table(
        figure: Callable[[Tally], float | None], said: Callable[[float], str]
    ) -> list[list[str]]:
        def entry(tally: Tally) -> str:
            if (value := figure(tally)) is None:
                return "failed"
            return said(value) + (f" ({tally.failed} failed)" if tally.failed else "")

        rows = [[row.method, *map(entry, row.scenarios.values())] for row in placings]
        return [["method", *placings[0].scenarios], *rows]

    return {
        "Median shortfall": table(lambda tally: tally.shortfall, percent),
        "Worst shortfall": table(lambda tally: tally.worst, percent),
        "Median run time": table(lambda tally: tally.seconds, _duration),
    }


def markdown(placings: Sequence[Placing]) -> str:
    return "\n".join(
        f"### {title}\n\n{markdown_table(header, rows)}"
        for title, (header, *rows) in tables(placings).items()
    )
