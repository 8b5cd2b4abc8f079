"""Rank a study's methods by exact shortfall."""

import math
import re
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from statistics import fmean, median
from typing import TypeVar

from border_env.text.escapes import printable
from experiments.studies.records import Record

Key = TypeVar("Key", bound=Hashable)

_MARKUP = re.compile(r"[\\`*_~\[\]<>|&$:@]")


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
class Standing:
    method: str
    side: str
    scenarios: dict[str, Tally]


def leaderboard(records: Iterable[Record]) -> list[Standing]:
    """Rank patrols, then smugglers, by the mean over scenarios of the median shortfall.

    A method with failed cells comes after those with none, since it may have been spared the
    hardest games.
    """
    standings = []
    for method, own in grouped(records, lambda record: record.method).items():
        scenarios = grouped(own, lambda record: record.scenario)
        tallies = {scenario: _tally(cells) for scenario, cells in scenarios.items()}
        standings.append(Standing(method, own[0].side, tallies))
    return sorted(standings, key=_rank)


def _tally(records: Sequence[Record]) -> Tally:
    outcomes = [record.outcome for record in records if record.outcome]
    failed = len(records) - len(outcomes)
    if not outcomes:
        return Tally(None, None, None, failed)
    shortfalls = [outcome.shortfall for outcome in outcomes]
    seconds = median(outcome.seconds for outcome in outcomes)
    return Tally(median(shortfalls), max(shortfalls), seconds, failed)


def _rank(standing: Standing) -> tuple[bool, bool, float]:
    tallies = standing.scenarios.values()
    shortfalls = [tally.shortfall for tally in tallies if tally.shortfall is not None]
    incomplete = any(tally.failed for tally in tallies)
    return standing.side != "patroller", incomplete, fmean(shortfalls or [math.inf])


def percent(share: float) -> str:
    """Give a shortfall to three significant digits, or as 0 where it is within rounding."""
    if 1e-9 <= share < 1e-6:
        return "<0.0001%"
    return f"{_rounded(100 * share) if share >= 1e-9 else 0}%"


def _duration(seconds: float) -> str:
    return f"{_rounded(seconds)} s" if seconds >= 1 else f"{_rounded(1000 * seconds)} ms"


def _rounded(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def tables(standings: Sequence[Standing]) -> dict[str, list[list[str]]]:
    """Lay the leaderboard out as tables of text, by title. Each starts with its header."""

    def table(
        figure: Callable[[Tally], float | None], said: Callable[[float], str]
    ) -> list[list[str]]:
        def entry(tally: Tally) -> str:
            if (value := figure(tally)) is None:
                return "failed"
            return said(value) + (f" ({tally.failed} failed)" if tally.failed else "")

        rows = [[row.method, *map(entry, row.scenarios.values())] for row in standings]
        return [["method", *standings[0].scenarios], *rows]

    return {
        "Median shortfall": table(lambda tally: tally.shortfall, percent),
        "Worst shortfall": table(lambda tally: tally.worst, percent),
        "Median run time": table(lambda tally: tally.seconds, _duration),
    }


def markdown(standings: Sequence[Standing]) -> str:
    sections = []
    for title, (header, *rows) in tables(standings).items():
        rule = ["---", *["---:"] * (len(header) - 1)]
        lines = [map(_as_text, header), rule, *(map(_as_text, row) for row in rows)]
        sections.append(f"### {title}\n\n" + "".join(f"| {' | '.join(x)} |\n" for x in lines))
    return "\n".join(sections)


def _as_text(cell: str) -> str:
    return _MARKUP.sub(r"\\\g<0>", printable(cell))
