"""The columns of a table that say when: a date, a time of day, or one of each."""

import logging
import re
from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from datetime import date

import numpy as np
from numpy.typing import ArrayLike

from border_env.io.tables.advice import choosing, without
from border_env.io.tables.formats.sheets import listing
from border_env.io.tables.headings import heading
from border_env.io.tables.table import Table
from border_env.io.times.labels import ranks
from border_env.io.times.moments import (
    AmbiguousDates,
    NoMoment,
    Timestamps,
    date_order_of,
    read_moments,
)
from border_env.support.names import tidy
from border_env.support.spelling import arguments

Answer = Callable[[Timestamps], ArrayLike]

_A_TIME = re.compile(r"time|hour")
_A_PERIOD = re.compile(r"(year|quarter|month|week|date|period)s?$|^date")
_MOST_LABELS = 5_000

logger = logging.getLogger("border_env")


def _days(moments: Timestamps) -> ArrayLike:
    return moments.days


def read_column(table: Table, column: int, answer: Answer = _days) -> Timestamps:
    """Read one column. Rows that were left out still have a say in the order of day and month."""
    cells, place = table.cells(column), table.label(column)
    try:
        return read_moments(cells, place, table.date_order, answer)
    except AmbiguousDates:
        if order := date_order_of(row[column] for row in table.unfiltered):
            return read_moments(cells, place, order)
        raise
    except NoMoment as error:
        remedy = without(table, column, tidy(cells[error.row]))
        raise ValueError(f"{error}; correct it, or leave out such rows with {remedy}") from None


def read_times(table: Table, columns: Sequence[int], answer: Answer = _days) -> Timestamps:
    """Read when each row of a log happened. Each must have a date."""
    if len(columns) > 2:
        cells = ["-".join(row[column].strip() for column in columns[:3]) for row in table.rows]
        dates = read_moments(cells, table.label(columns[0]), table.date_order, answer)
        columns = [columns[0], *columns[3:]]
    else:
        dates = read_column(table, columns[0], answer)
        if columns[1:] and not dates.days.any():
            columns = columns[::-1]
            dates = read_column(table, columns[0], answer)
    if not dates.days.any():
        both = choosing(time=["HEADING", table.header[columns[0]]])
        raise ValueError(
            f"{table.heading_place}: {tidy(table.header[columns[0]])!r} holds no date; join a "
            f"column of dates to it, as with {both}"
        )
    for row in np.flatnonzero(dates.days == 0)[:1].tolist():
        raise no_time(table, columns[0], row, "date")
    if columns[1:]:
        # A column of times often carries a dummy date, and one of dates a midnight.
        times = read_column(table, columns[1], lambda moments: moments.seconds)
        dates = Timestamps(dates.days, times.seconds, dates.offsets | times.offsets)
    if len(dates.offsets) > 1:
        logger.warning(
            f"{table.title} has the offsets {listing(sorted(dates.offsets), 4)}. None is "
            "converted: each time counts as it is written"
        )
    return dates


def no_time(table: Table, column: int, row: int, what: str) -> ValueError:
    """Return the complaint about a row that lacks its date, or its time of day."""
    remedy = without(table, column, tidy(table.rows[row][column]))
    return ValueError(
        f"{table.place(column, row)}: there is no {what}; fill it in, or leave out such rows with "
        f"{remedy}"
    )


def as_a_log(table: Table, taken: Collection[int]) -> str | None:
    """Return the arguments that would read a table as a log, if it has a column of dates."""
    dates, times = [], []
    for column in table.free_columns(taken):
        if (sample := _sample(table, column)) is None:
            continue
        if sample.days.all() and sample.days.min() > 700_000:  # after the dummy dates of 1900
            dates.append((column, sample))
        elif _A_TIME.search(heading(table.header[column])) and (sample.seconds >= 0).all():
            times.append(column)
    if not dates:
        return None
    column, sample = dates[0]
    if not times and all(date.fromordinal(day).day == 1 for day in sample.days.tolist()):
        return None  # figures by month or by year
    chosen = [column] if (sample.seconds > 0).any() else [column, *times[:1]]
    step = "6 h" if chosen[1:] or (sample.seconds > 0).any() else "1 day"
    headings = [" ".join(tidy(table.header[column]).split()) for column in chosen]
    return arguments(columns={"time": headings if headings[1:] else headings[0]}, step_length=step)


def _sample(table: Table, column: int) -> Timestamps | None:
    if cells := table.sample(column):
        with suppress(ValueError):
            return read_moments(cells, table.label(column), answer=lambda _: 0)
    return None


def period_of(table: Table, taken: Collection[int]) -> str | None:
    """Say from when to when the rows run, as "'Month' from Jan 2024 to Dec 2024"."""
    for column in table.free_columns(taken):
        label, sample = tidy(table.header[column]), _sample(table, column)
        is_dated = sample is not None and sample.days.all()
        if not (is_dated or _A_PERIOD.search(heading(label))):
            continue
        cells = list(filter(str.strip, table.cells(column)))
        cells = cells if is_dated else list(dict.fromkeys(cells))
        with suppress(ValueError):
            if is_dated:
                found = read_moments(cells, table.label(column), table.date_order, _extremes)
                first, last = (cells[i] for i in _extremes(found))
            elif 0 < len(cells) < _MOST_LABELS and (
                keys := ranks(cells, None, table.label(column))
            ):
                first, last = (pick(zip(keys, cells, strict=True))[1] for pick in (min, max))
            else:
                continue
            ends = tidy(first) if first == last else f"from {tidy(first)} to {tidy(last)}"
            return f"{label!r} {ends}"
    return None


def _extremes(moments: Timestamps) -> tuple[int, int]:
    return int(moments.instants.argmin()), int(moments.instants.argmax())
