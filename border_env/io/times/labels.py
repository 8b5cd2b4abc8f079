"""The names of phases: what time each stands for, and in what order they come."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, timedelta
from fractions import Fraction
from typing import Any, Literal

import numpy as np

from border_env.io.times.moments import (
    MONTHS,
    AmbiguousDates,
    DateOrder,
    datetime_at,
    named,
    read_moments,
    time_of_day,
)
from border_env.io.times.spans import DAY, Span, plain
from border_env.support.checks import Label

Cycle = Literal["day", "week", "year"]

_REFERENCE = datetime(2024, 1, 1)
"""A Monday, and the start of a leap year."""
_ONE_DAY = timedelta(days=1)
_TURNS = {"day": _ONE_DAY, "week": 7 * _ONE_DAY}
_WORDS = ("dawn morning day noon afternoon dusk evening night", "spring summer autumn fall winter")

_YEAR = r"(?P<year>\d{4})"
_PARTS = (
    r"(?P<name>[a-z]{3,9})\.?",
    r"(?:q|qtr ?|quarter )(?P<quarter>[1-4])",
    r"(?P<quarter>[1-4])(?:q|(?:st|nd|rd|th) quarter)",
    r"(?:h|half )(?P<half>[12])",
    r"(?P<half>[12])(?:(?:st|nd) half)",
    r"(?P<month>\d\d?)[月월]",
)
_PARTS_OF_YEARS = [
    re.compile(form)
    for form in (
        *(rf"{part}(?:[-/, ]*{_YEAR}|[-/' ]*(?P<short>\d\d))?" for part in _PARTS),
        *(rf"{_YEAR}[-/ 年년]*{part}" for part in _PARTS),
        rf"{_YEAR}(?:[-/m](?P<month>\d\d?)|[- ]?w(?P<week>\d\d?))?",
        rf"(?P<month>\d\d?)[-/.]{_YEAR}",
        rf"(?P<half>[12])h ?{_YEAR}",
    )
]


@dataclass(frozen=True)
class PhaseTime:
    """The time that a phase's name stands for.

    Attributes:
        begins: its first moment. If it comes round again, that of the start of 2024 stands for all.
        ends: None for a name such as "06:00", which does not say how long its phase lasts.
        cycle: how often it comes round, or None if it has a date.
    """

    begins: datetime
    ends: datetime | None
    cycle: Cycle | None

    def holds(self, moment: datetime) -> bool:
        """Whether a moment lies within it or, if it has no end, is its beginning."""
        length = self.ends - self.begins if self.ends else timedelta.resolution
        if self.cycle == "year":
            moment = moment.replace(year=self.begins.year)
        since = moment.replace(tzinfo=None) - self.begins
        turn = _TURNS.get(self.cycle or "")
        return timedelta(0) <= (since % turn if turn else since) < length

    def next_from(self, moment: datetime) -> datetime | None:
        """Return when it next begins, at that moment or later. None if its date has passed."""
        moment = moment.replace(tzinfo=None)
        if turn := _TURNS.get(self.cycle or ""):
            return moment + (self.begins - moment) % turn
        for year in range(moment.year, moment.year + 9) if self.cycle else [self.begins.year]:
            with suppress(ValueError):  # 29 February
                if (begins := self.begins.replace(year=year)) >= moment:
                    return begins
        return None


def phase_times(
    labels: Sequence[str], step: timedelta | None = None, date_order: DateOrder | None = None
) -> list[PhaseTime] | None:
    """Return the time of each label, or None unless all tell one of the same kind.

    Args:
        step: the length of a step. Bare numbers are hours if they go evenly round a day, or lie
            this far apart and do not merely count the phases.
        date_order: needed for dates that fit both day first and month first.

    Raises:
        AmbiguousDates: if it is needed and missing.
    """
    labels = [plain(label) for label in labels]
    if all(re.fullmatch(r"\d\d?", label, re.ASCII) for label in labels):
        return _hours([int(label) for label in labels], step)
    if all(re.fullmatch(r"\d\d?-\d\d?", label, re.ASCII) for label in labels):
        labels = [label.replace("-", "h-") + "h" for label in labels]
        return _recurring(labels) if _follow_on(labels) else None
    if all(re.fullmatch(r"[\d.]+", label) and label.count(".") < 2 for label in labels):
        if all(re.fullmatch(r"(19|20)\d\d", label) for label in labels):
            return _parts_of_years(labels)
        if not all(re.fullmatch(r"\d{8}|\d{2,3}[05]|0|\d\d\.[03]0", label) for label in labels):
            return None
        labels = [label.zfill(4) for label in labels]
    return (
        _dates(labels, date_order)
        or _recurring(labels)
        or _days_of_a_year(labels)
        or _parts_of_years(labels)
    )


def ranks(labels: Sequence[str], date_order: DateOrder | None, place: Label) -> list[Any] | None:
    """Return a key that sorts each label into its place, or None if they have no order.

    Raises:
        AmbiguousDates: if day first and month first both fit, and sort them differently.
    """
    labels = [plain(label) for label in labels]
    if numbers := _numbers(labels):
        return numbers
    try:
        times = phase_times(labels, date_order=date_order)
    except AmbiguousDates:
        moments = read_moments(labels, place, answer=lambda found: found.instants.argsort())
        return list(moments.instants)
    if times:
        return [time.begins for time in times]
    for words in map(str.split, _WORDS):
        order = {form: place for place, word in enumerate(words) for form in (word, word[:3])}
        if all(label in order for label in labels):
            return [order[label] for label in labels]
    if len({re.sub(r"\d+", "0", label) for label in labels}) > 1:
        return None
    figures = [re.findall(r"\d+", re.sub(r"fy ?(\d\d)\b", r"20\1", label)) for label in labels]
    years = [i for i in range(len(figures[0])) if all(len(own[i]) == 4 for own in figures)]
    if "/" in labels[0] and not years:
        return None
    return [[float(part) for part in (*(own[i] for i in years), *own)] for own in figures]


def _numbers(labels: list[str]) -> list[Any] | None:
    """Read decimals, or fractions of one whole. If 1.1 is beside 1.10, they are neither."""
    if all(re.fullmatch(r"-?\d{1,15}([.,]\d{1,20})?", label, re.ASCII) for label in labels):
        numbers = [float(label.replace(",", ".")) for label in labels]
        are_months = all(re.fullmatch(r"(0?[1-9]|1[012])\.(19|20)\d\d", label) for label in labels)
        return numbers if len(set(numbers)) == len(labels) and not are_months else None
    if all(re.fullmatch(r"\d(/[1-9]\d?)?", label, re.ASCII) for label in labels):
        parts = [Fraction(label) for label in labels]
        wholes = [int(label.partition("/")[2] or 1) for label in labels]
        if max(parts) <= 1 and math.lcm(*wholes) == max(wholes):
            return parts
    return None


def _hours(hours: list[int], step: timedelta | None) -> list[PhaseTime] | None:
    gaps = set((np.diff(hours) % 24).tolist())
    if max(hours) > 24 or len(gaps) != 1 or hours == list(range(1, len(hours) + 1)):
        return None
    is_count = hours == list(range(len(hours)))
    gap = gaps.pop()
    if gap * len(hours) != 24 and (is_count or step != timedelta(hours=gap)):
        return None
    return [PhaseTime(_REFERENCE + timedelta(hours=hour % 24), None, "day") for hour in hours]


def _follow_on(labels: list[str]) -> bool:
    """Whether ranges such as "22h-06h" go round a day, each beginning where another ends."""
    spans = [span for span in map(Span.parse, labels) if span]
    return len(spans) == len(labels) and {s.start for s in spans} == {s.end for s in spans}


def _dates(labels: list[str], date_order: DateOrder | None) -> list[PhaseTime] | None:
    try:
        moments = read_moments(labels, lambda _: "the phases", date_order)
        begins = [datetime_at(instant) for instant in moments.instants]
        if not moments.days.all():
            return None
        is_timed = (moments.seconds >= 0).any()
        return [PhaseTime(at, None if is_timed else at + _ONE_DAY, None) for at in begins]
    except AmbiguousDates:
        raise
    except (ValueError, OverflowError):
        return None


def _days_of_a_year(labels: list[str]) -> list[PhaseTime] | None:
    """Read "17 Mar" or "March 17", unless a run of months shows that 17 is a year."""
    if not all(re.fullmatch(r"\d\w*[- .]+[a-z]+\.?|[a-z]+\.? \d\w*", label) for label in labels):
        return None
    if all(re.fullmatch(r"\D+\d\d", label) for label in labels):
        months, figures = {label[:3] for label in labels}, {label[-2:] for label in labels}
        if len(months) > len(figures):
            return None
    days = _dates([f"{label} {_REFERENCE.year}" for label in labels], None)
    return days and [PhaseTime(day.begins, day.ends, "year") for day in days]


def _recurring(labels: list[str]) -> list[PhaseTime] | None:
    """Read times of a day or a week. On a clock of several days, they are like "day 2 06:00"."""
    times = []
    for label in labels:
        counted = re.fullmatch(r"day (\d{1,5}) (.+)", label)
        if (seconds := time_of_day(counted[2] if counted else label)) is not None:
            since = timedelta(int(counted[1]) - 1 if counted else 0, seconds)
            times.append(PhaseTime(_REFERENCE + since, None, "day"))
            continue
        if (span := Span.parse(label)) is None:
            return None
        begins = _REFERENCE + timedelta(span.days[0] if span.days else 0, minutes=span.start)
        ends = None
        if span.end is not None:
            minutes = (span.end - span.start - 1) % DAY + 1
            ends = begins + timedelta(len(span.days[1:]), minutes=minutes)
        times.append(PhaseTime(begins, ends, "week" if span.days else "day"))
    return _of_one_kind(times)


def _parts_of_years(labels: list[str]) -> list[PhaseTime] | None:
    times = []
    for label in labels:
        match = next(filter(None, (form.fullmatch(label) for form in _PARTS_OF_YEARS)), None)
        if match is None:
            return None
        try:
            times.append(_part_of_a_year({k: v for k, v in match.groupdict().items() if v}))
        except (ValueError, OverflowError):  # such as a 13th month
            return None
    return _of_one_kind(times)


def _part_of_a_year(parts: dict[str, str]) -> PhaseTime:
    year = 1969 + (int(parts["short"]) - 69) % 100 if "short" in parts else None
    year = int(parts["year"]) if "year" in parts else year
    if "week" in parts:
        monday = datetime.fromisocalendar(int(parts["year"]), int(parts["week"]), 1)
        return PhaseTime(monday, monday + _TURNS["week"], None)
    if "name" in parts:
        month = named(parts["name"], MONTHS)
        parts["month"] = "0" if month is None else str(month + 1)
    lengths = {"month": 1, "quarter": 3, "half": 6}
    length, number = next(((n, int(parts[k])) for k, n in lengths.items() if k in parts), (12, 1))
    begins = datetime(_REFERENCE.year if year is None else year, length * (number - 1) + 1, 1)
    years, month = divmod(length * number, 12)
    ends = datetime(begins.year + years, month + 1, 1)
    return PhaseTime(begins, ends, "year" if year is None else None)


def _of_one_kind(times: list[PhaseTime]) -> list[PhaseTime] | None:
    return times if len({time.cycle for time in times}) == 1 else None
