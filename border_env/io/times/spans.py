"""Lengths and spans of time as people write them: "8 h", "22:00-06:00", "Mon-Fri 08:00-17:00"."""

import re
from dataclasses import dataclass
from fractions import Fraction
from typing import Self

import numpy as np

from border_env.io.times.moments import WEEKDAYS, named, time_of_day
from border_env.support.arrays import Bools, Ints

DAY = 24 * 60
WEEK = 7 * DAY

_MINUTES = {
    **dict.fromkeys(("s", "sec", "second"), Fraction(1, 60)),
    **dict.fromkeys(("min", "minute"), Fraction(1)),
    **dict.fromkeys(("h", "hr", "hour"), Fraction(60)),
    **dict.fromkeys(("d", "day"), Fraction(DAY)),
    "week": Fraction(WEEK),
}
_TO = r"(?: ?[-–—] ?| to )"
_SPAN = re.compile(rf"(?:([a-z]+)\.?(?:{_TO}([a-z]+))?)? ?(?:([^a-z].*?)(?:{_TO}(.+))?)?")


def minutes_in(length: str) -> Fraction:
    match = re.fullmatch(r"(\d{1,9}(?:\.\d{1,9})?) ?([a-z]+?)s?", plain(length))
    if not match or match[2] not in _MINUTES or not Fraction(match[1]):
        raise ValueError(f"{length!r} is no length of time, such as '30 min', '8 h' or '1 day'")
    return Fraction(match[1]) * _MINUTES[match[2]]


@dataclass(frozen=True)
class Span:
    """From one minute of the day until another, on the given days of the week or else on all.

    It has no `end` if it is a moment, and runs past midnight if that is no later than `start`.
    """

    days: tuple[int, ...]
    start: int
    end: int | None

    @classmethod
    def parse(cls, text: str) -> Self | None:
        match = _SPAN.fullmatch(plain(text))
        if not match or not match[0]:
            return None
        days = [_weekday(word) for word in match.group(1, 2) if word]
        times = [_minute(word) for word in match.group(3, 4) if word] or [0, DAY]
        if -1 in days + times:
            return None
        count = (days[-1] - days[0]) % 7 + 1 if days else 0
        listed = tuple((days[0] + later) % 7 for later in range(count))
        return cls(listed, times[0] % DAY, times[1] % DAY if times[1:] else None)


@dataclass(frozen=True)
class Timetable:
    """When each phase of a clock begins, in minutes from the first day's midnight."""

    begins: Span
    step: int
    phases: int

    @property
    def _starts(self) -> Ints:
        return self.begins.start + self.step * np.arange(self.phases)

    def names(self) -> list[str]:
        length, names = self.step * self.phases, []
        for start in self._starts.tolist():
            day, minute = divmod(start, DAY)
            time = f"{minute // 60:02}:{minute % 60:02}"
            if self.begins.days and length <= WEEK:
                names.append(f"{WEEKDAYS[(self.begins.days[0] + day) % 7][:3].title()} {time}")
            else:
                names.append(time if length <= DAY else f"day {day + 1} {time}")
        return names

    def within(self, span: Span) -> Bools:
        """Mark the phases of a span, which must not begin or end inside one."""
        if span.days and not self.begins.days:
            raise ValueError("names a day, so `begins` must too, as in 'Mon 06:00'")
        length = self.step if span.end is None else (span.end - span.start - 1) % DAY + 1
        first = [DAY * (day - self.begins.days[0]) for day in span.days] or [0]
        period = WEEK if span.days else DAY
        inside = np.zeros(self.phases, bool)
        for opening in np.add(first, span.start):
            since = (self._starts - opening) % period
            for edge in (period, length):
                if ((since < edge) & (edge < since + self.step)).any():
                    raise ValueError("begins or ends inside a step")
            inside |= since < length
        return inside


def plain(text: str) -> str:
    """Return text in lower case, with single spaces."""
    return " ".join(text.casefold().split())


def _weekday(word: str) -> int:
    return -1 if (day := named(word, WEEKDAYS)) is None else day


def _minute(time: str) -> int:
    return -1 if (seconds := time_of_day(time)) is None or seconds % 60 else seconds // 60
