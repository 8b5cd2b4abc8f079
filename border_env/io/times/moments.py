"""Dates and times of day, read a column at a time.

A column has a million cells but few shapes, such as "0/00/0000 0:00 pm". So the grammar is matched
once for each shape, and the figures of all its cells are then read as arrays. A parser that takes
one cell at a time would be far slower, and would guess the order of day and month anew in each.
"""

import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from functools import lru_cache
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from border_env.support import checks
from border_env.support.arrays import Bools, Ints
from border_env.support.spelling import arguments

DateOrder = Literal["dmy", "mdy", "ymd"]

SECONDS_A_DAY = 86_400
WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
MONTHS = (
    *("january", "february", "march", "april", "may", "june", "july"),
    *("august", "september", "october", "november", "december"),
)

_LONGEST = 80
_EPOCH = date(1970, 1, 1).toordinal()
_ZEROS = str.maketrans("123456789", "0" * 9)
_AFTERNOON = ("p", "午後", "下午", "오후")
_FIGURES = ("year", "month", "day", "first", "second", "hour", "minute", "seconds", "number")

_GAP = r"[-/.,\s]*"
_YEAR, _MONTH = r"'?(?P<year>0000|00)", r"(?P<name>[a-z]{3,9})"
_DAY = r"(?P<day>00?)(?:st|nd|rd|th)?"
_WEEKDAY = re.compile(r"\s*(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*[.,\s]+)?")
_DATES = [
    re.compile(rf"{form}(?:\s*\(\w+\))?(?:[t_,\s]+(?:at\s+|-\s+)?|$)")
    for form in (
        r"(?P<year>0000)[-/.年년]\s?(?P<month>00?)[-/.月월]\s?(?P<day>00?)[.日일]?",
        rf"(?P<first>00?)(?P<mark>[-/.])\s?(?P<second>00?)(?P=mark)\s?{_YEAR}\.?",
        r"(?P<year>0000)(?P<month>00)(?P<day>00)",
        rf"(?P<year>0000){_GAP}{_MONTH}{_GAP}{_DAY}",
        rf"{_DAY}(?: of)?{_GAP}{_MONTH}{_GAP}{_YEAR}",
        rf"{_MONTH}{_GAP}{_DAY}[-/,\s]+{_YEAR}",
    )
] + [re.compile(r"(?P<year>0000)(?:(?P<month>00)(?P<day>00)(?=0000))"), re.compile("")]
_TIMES = [
    re.compile(
        rf"(?P<early>午前|午後|上午|下午|오전|오후)?\s*{form}\s*(?:(?P<half>[ap])\.?\s?m\.?)?\s*"
        r"(?P<offset>z|(?:utc|gmt)?\s?[-+]00:?00|(?:utc|gmt)[-+]00?|\+00|[a-z]{2,3}t|utc"
        r"|(?<=:00:00)-00)?\s*"
    )
    for form in (
        r"(?P<hour>00?):(?P<minute>00)(?::(?P<seconds>00)(?:[.,]0+)?)?(?:\s?(?:h|hrs|uhr))?",
        r"(?P<hour>00?)(?P<minute>00)(?:\s?(?:h|hrs|hours))?",
        r"(?P<hour>00)(?P<minute>00)(?P<seconds>00)",
        r"(?P<hour>00?)\.(?P<minute>00)(?:\.(?P<seconds>00))?",
        r"(?P<hour>00?)\s?[h時时点시](?:\s?(?P<minute>00?)[分분]?(?:\s?(?P<seconds>00?)[秒초])?)?",
        r"(?P<hour>00?)(?=\s*[ap])",
        r"(?P<number>00?)",
    )
] + [re.compile(r"\s*")]


class AmbiguousDates(ValueError):
    """Day first and month first both fit a column, and the choice matters."""


class NoMoment(ValueError):
    """The cell in a `row` holds no date or time."""

    row = 0


@dataclass(frozen=True)
class Timestamps:
    """What each cell of a column says, in local time as it is written.

    Attributes:
        days: as `date.toordinal` counts them, or 0 for a cell with no date.
        seconds: since midnight, up to a whole day for 24:00, or -1 for a cell with no time.
        offsets: the offsets from UTC, or the zones, that were written. None is applied.
    """

    days: Ints
    seconds: Ints
    offsets: frozenset[str] = frozenset()

    @property
    def instants(self) -> Ints:
        """Each moment as one count of seconds. A date alone stands for its midnight."""
        return np.asarray(self.days * SECONDS_A_DAY + self.seconds.clip(0))


def datetime_at(instant: int) -> datetime:
    """Return one of `Timestamps.instants` as a date and time."""
    return datetime.min + timedelta(seconds=int(instant) - SECONDS_A_DAY)


def instant_of(moment: date) -> int:
    """Count a date, or a date and time, as `Timestamps.instants` does."""
    since = moment.timetuple()
    return ((moment.toordinal() * 24 + since.tm_hour) * 60 + since.tm_min) * 60 + since.tm_sec


def read_moments(
    cells: Sequence[str],
    place: checks.Label,
    date_order: DateOrder | None = None,
    answer: Callable[[Timestamps], ArrayLike] = lambda moments: moments.days,
) -> Timestamps:
    """Read cells that each hold a date, a time of day, both or nothing.

    Args:
        place: names the cell at a position.
        date_order: of a date such as 03/04/25. Without it, it is the one that all cells allow.
        answer: what the caller wants of them. If that is the same day first as month first, the
            order need not be known.
    """
    column = _Column(cells)
    seconds, is_time = column.seconds()
    orders: list[DateOrder] = [date_order] if date_order else ["dmy", "mdy"]
    readings = [column.days(order) for order in orders[: 1 + bool(column.unordered.any())]]
    fits = [is_date for _, is_date in readings]
    for row in np.flatnonzero(~(column.understood & is_time & np.any(fits, axis=0)))[:1].tolist():
        order = f" in the order {date_order!r}" if date_order and column.unordered[row] else ""
        error = NoMoment(
            f"{place(row)}: {cells[row].strip()[:_LONGEST]!r} is no date or time{order}, such as "
            "2025-03-17, 17 Mar 2025 14:30 or 2:30 pm"
        )
        error.row = row
        raise error
    found = [Timestamps(days, seconds, column.offsets) for days, fit in readings if fit.all()]
    if not found:
        month_first, day_first = (int(fit.argmin()) for fit in fits)
        raise ValueError(
            f"{place(month_first)}: {cells[month_first]!r} has the month first, but "
            f"{cells[day_first]!r} has the day first; write them alike"
        )
    if found[1:] and not np.array_equal(answer(found[0]), answer(found[1])):
        row = int(np.argmax(found[0].days != found[1].days))
        one, other = (date.fromordinal(moments.days[row]) for moments in found)
        raise AmbiguousDates(
            f"{place(row)}: {cells[row]!r} may be {one.day} {one:%B} or {other.day} {other:%B}, "
            f"and nothing tells which; say it with {arguments(date_order='dmy')} or "
            f"{arguments(date_order='mdy')}"
        )
    return found[0]


def date_order_of(cells: Iterable[str]) -> DateOrder | None:
    """Return the order of day and month, if the dates among the cells allow only one."""
    column = _Column(list(set(cells)))
    day_first, month_first = (column.days(order)[1] for order in ("dmy", "mdy"))
    shown = (day_first & ~month_first).any(), (month_first & ~day_first).any()
    return None if shown[0] == shown[1] else "dmy" if shown[0] else "mdy"


def read_moment(name: str, text: str, date_order: DateOrder | None = None) -> date:
    """Read the argument `name` as a date, or as a `datetime` if it has a time of day too."""
    moments = read_moments([text], lambda _: name, date_order)
    if not moments.days[0]:
        raise ValueError(f"{name} is {text!r}, but must be like 2027-03-01 or '2027-03-01 06:00'")
    moment = datetime_at(min(moments.instants[0], instant_of(datetime.max)))
    return moment if moments.seconds[0] >= 0 else moment.date()


@lru_cache(maxsize=1 << 11)
def time_of_day(text: str) -> int | None:
    """Return the seconds since midnight, if the text is a time of day and no bare hour."""
    column = _Column([text])
    seconds, is_time = column.seconds()
    is_alone = column.figures["year"][0] < 0 and column.figures["hour"][0] >= 0
    return int(seconds[0]) if is_alone and is_time[0] and not column.offsets else None


def named(word: str, names: Sequence[str]) -> int | None:
    """Return which of the `WEEKDAYS` or `MONTHS` a word is, written out or cut short."""
    return next((i for i, name in enumerate(names) if word[2:] and name.startswith(word)), None)


class _Form(NamedTuple):
    """Where the figures of one shape of cell stand, and what its words say."""

    spans: dict[str, tuple[int, int]]
    month: int
    half: int
    """The hours that "am" or "pm" adds, or -1."""


@lru_cache(maxsize=1 << 10)
def _form(shape: str) -> _Form | None:
    if len(shape) > _LONGEST or not (weekday := _WEEKDAY.match(shape)):
        return None
    for day in filter(None, (pattern.match(shape, weekday.end()) for pattern in _DATES)):
        for time in filter(None, (pattern.fullmatch(shape, day.end()) for pattern in _TIMES)):
            parts = {
                name: match.span(name)
                for match in (day, time)
                for name, text in match.groupdict().items()
                if text
            }
            words = {name: shape[slice(*span)] for name, span in parts.items()}
            month = named(words["name"], MONTHS) if "name" in words else -1
            is_range = words.get("offset", "").lstrip().startswith("-") and "seconds" not in words
            if month is None or (not day[0] and (weekday[0].strip() or is_range)):
                continue
            half = words.get("half") or words.get("early")
            return _Form(parts, month + 1, 12 * (half in _AFTERNOON) if half else -1)
    return None


class _Column:
    """The figures of each cell by name, with -1 for those that it lacks."""

    def __init__(self, cells: Sequence[str]) -> None:
        count, text = len(cells), "\n".join(cells) + "\n"
        if text.count("\n") > count:
            text = "".join(cell.replace("\n", " ") + "\n" for cell in cells)
        if text.isascii():
            letters = np.frombuffer((text := text.lower()).encode(), np.uint8)
        else:
            text = re.sub("[\u200b\u200e\u200f\ufeff]", "", unicodedata.normalize("NFKC", text))
            text = text.lower()
            letters = np.frombuffer(text.encode("utf-32-le", "replace"), np.uint32)
        starts = np.append(0, np.flatnonzero(letters == ord("\n")) + 1)
        shapes = text.translate(_ZEROS).split("\n")[:count]
        numbers = {shape: number for number, shape in enumerate(dict.fromkeys(shapes))}
        of_row = np.fromiter(map(numbers.__getitem__, shapes), np.intp, count)
        by_shape, sizes = np.argsort(of_row, kind="stable"), np.bincount(of_row)
        self.figures = {name: np.full(count, -1, np.int16) for name in (*_FIGURES, "half")}
        self.understood, self._is_short = np.zeros((2, count), bool)
        self._is_packed, offsets = False, set[str]()
        for shape, size, end in zip(numbers, sizes, np.cumsum(sizes), strict=True):
            if (form := _form(shape)) is None:
                continue
            rows = by_shape[end - size : end]
            firsts = starts[rows]
            self.understood[rows] = True
            self.figures["month"][rows], self.figures["half"][rows] = form.month, form.half
            for name, (left, right) in form.spans.items():
                if name in _FIGURES:
                    self.figures[name][rows] = _figure(letters, firsts, range(left, right))
                elif name == "offset":
                    digits = (at for at in range(left, right) if shape[at] == "0")
                    some = np.unique(_figure(letters, firsts, digits), return_index=True)[1]
                    offsets |= {text[at + left : at + right].upper() for at in firsts[some]}
            left, right = form.spans.get("year", (0, 0))
            self._is_short[rows] = right - left == 2
            if "minute" in form.spans:
                self._is_packed |= form.spans["hour"][1] == form.spans["minute"][0]
        self.offsets, self.unordered = frozenset(offsets), self.figures["first"] >= 0

    def days(self, order: DateOrder) -> tuple[Ints, Bools]:
        """Return each cell's day, and whether the calendar has it."""
        year, month, day, first, second = (
            self.figures[name].astype(np.int64) for name in _FIGURES[:5]
        )
        dated = year >= 0
        if not dated.any():
            return np.zeros(len(year), np.int64), ~dated
        own = {"dmy": (year, second, first), "mdy": (year, first, second)}.get(order)
        year, month, day = (
            np.where(self.unordered, theirs, ours)
            for theirs, ours in zip(own or (first, second, year), (year, month, day), strict=True)
        )
        year = np.where(self._is_short, 1969 + (year - 69) % 100, year)  # as POSIX has it
        months = 12 * (year - 1970) + month - 1
        listed = np.arange(months.min(), months.max() + 2).astype("datetime64[M]")
        firsts, months = listed.astype("datetime64[D]").astype(np.int64), months - months.min()
        exists = (year > 0) & (month >= 1) & (month <= 12)
        exists &= (day >= 1) & (day <= np.diff(firsts)[months])
        return np.where(dated & exists, _EPOCH + firsts[months] + day - 1, 0), exists | ~dated

    def seconds(self) -> tuple[Ints, Bools]:
        """Return each cell's time of day, and whether a day has it."""
        hour, minute, seconds, number = (
            self.figures[name].astype(np.int64) for name in _FIGURES[5:]
        )
        half, bare = self.figures["half"], number >= 0
        # Beside 1430, a spreadsheet's 5 is what was typed as 0005. Anywhere else, it is an hour.
        if self._is_packed:
            hour, minute = np.where(bare, 0, hour), np.where(bare, number, minute)
        else:
            hour = np.where(bare, number, hour)
        exists = (minute < 60) & (seconds <= 60) & ((half < 0) | (hour <= 12))
        hours = np.where(half < 0, hour, hour % 12 + half)
        since = 3600 * hours + 60 * minute.clip(0) + seconds.clip(0, 59)
        return np.where(hour < 0, -1, since), exists & (since <= SECONDS_A_DAY)


def _figure(letters: Ints, firsts: Ints, digits: Iterable[int]) -> Ints:
    """Return the number that the same digits of several cells spell."""
    number = np.zeros(len(firsts), np.int16)
    for at in digits:
        number = 10 * number + (letters[firsts + at] - ord("0")).astype(np.int16)
    return number
