"""How logs are read and cut into steps."""

import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import timedelta
from typing import Literal

from border_env.io.storage.files import PathLike
from border_env.io.times.labels import phase_times
from border_env.io.times.moments import AmbiguousDates, DateOrder, date_order_of, instant_of
from border_env.io.times.spans import minutes_in

LogCycle = Literal["day", "week", "none"]
Period = str | tuple[object, object]

_UNTIL = re.compile(r"\s+(?:to|until|[-–—])\s+|\.\.|(?<=-\d\d)/(?=\d{4}-)")


@dataclass(frozen=True)
class LogOptions:
    """The `LogOverrides` of a scenario."""

    incident_log: PathLike | None = None
    patrol_log: PathLike | None = None
    step_length: str | timedelta | None = None
    cycle: LogCycle | None = None
    period: Period | None = None
    smoothing: float | None = None
    snap_distance: float | None = None
    date_order: DateOrder | None = None


def as_text(value: object) -> object:
    """Write a length or a period that was given in Python's own types as a file has it."""
    if isinstance(value, timedelta):
        seconds = value.total_seconds()
        return f"{seconds:.12g} s" if seconds % 60 else f"{seconds / 60:.12g} min"
    return " to ".join(map(str, value)) if isinstance(value, tuple | list) else value


def length_of(name: str, length: str | timedelta) -> timedelta:
    """Read the length of a step, such as "6 h"."""
    if isinstance(length, str):
        with suppress(ValueError, OverflowError):
            length = timedelta(minutes=float(minutes_in(length)))
    if isinstance(length, timedelta) and length > timedelta(0):
        return length
    raise ValueError(
        f"{name} is {length!r}, but must be a length of time, such as '30 min', '8 h' or '1 day'"
    )


def bounds_of(name: str, period: Period, date_order: DateOrder | None) -> tuple[int, int]:
    """Return the first instant of a period, and the first after it. Its last day is part of it."""
    ends = _UNTIL.split(str(as_text(period)))
    order = date_order or date_order_of(ends)
    try:  # each on its own, so that a day lasts to its end even if the other has a time
        times = [time for end in ends for time in phase_times([end], None, order) or ()]
        if any(time.cycle for time in times):  # only "May 25" beside it makes "Mar 25" a month
            times = phase_times(ends, None, order) or []
    except AmbiguousDates as error:
        raise AmbiguousDates(f"{name}:{str(error).partition(':')[2]}") from None
    if len(times) == len(ends) in (1, 2) and not any(time.cycle for time in times):
        first, last = instant_of(times[0].begins), instant_of(times[-1].ends or times[-1].begins)
        if first < last:
            return first, last
    raise ValueError(
        f"{name} is {period!r}, but must be like '2025-03-01 to 2025-05-31', 'Mar 2025' or '2025'"
    )
