"""Keep the rows of a table that have or lack certain values, or lie above or below them."""

import logging
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import compress

import numpy as np

from border_env.io.tables.advice import is_number
from border_env.io.tables.formats.sheets import counted, is_error, listing
from border_env.io.tables.headings import letters
from border_env.io.tables.table import Table
from border_env.io.times.labels import phase_times
from border_env.io.times.moments import (
    AmbiguousDates,
    DateOrder,
    Timestamps,
    date_order_of,
    instant_of,
    read_moments,
    time_of_day,
)
from border_env.support.arrays import Bools, Floats, Ints
from border_env.support.checks import Label
from border_env.support.names import loosened, tidy
from border_env.support.spelling import arguments
from border_env.support.suggestions import suggestion

_COMPARISONS = {"<=": "at most {}", ">=": "at least {}", "<": "below {}", ">": "above {}"}
_IN_TIME = {"<=": "{} or earlier", ">=": "{} or later", "<": "before {}", ">": "after {}"}
_SIGNS = re.compile(r"[<>!~^*|&≈]")
_MOST_LABELS = 20_000

logger = logging.getLogger("border_env")


@dataclass(frozen=True)
class _Condition:
    label: str
    sign: str
    """One of the `_COMPARISONS`, or "!" to leave the values out, or nothing to keep them."""
    values: tuple[str, ...]


class Filters:
    """`Selection.conditions`, for one table or for the several of a scenario.

    Each applies to every table that has its heading and, unless it compares, one of its values.
    One that applies nowhere is a slip, which `finish` tells of.

    Attributes:
        told: a sentence for each table that was filtered.
    """

    def __init__(self, conditions: Mapping[str, Sequence[str]]) -> None:
        self._conditions: list[_Condition] = []
        for key, values in conditions.items():
            sign = next((sign for sign in (*_COMPARISONS, "!") if key.endswith(sign)), "")
            each = [(value,) for value in values] if sign in _COMPARISONS else [tuple(values)]
            self._conditions += (_Condition(key.removesuffix(sign).strip(), sign, v) for v in each)
        self._conditions.sort(key=lambda condition: condition.sign in _COMPARISONS)
        self._met: set[tuple[_Condition, str]] = set()
        self._missed: dict[tuple[_Condition, str], str] = {}
        self._headless: dict[_Condition, ValueError | None] = {}
        self.told: list[str] = []

    def apply(self, table: Table, only: Collection[int] | None = None) -> None:
        """Filter a table: by all its columns, or by `only` some."""
        wanted, phrases = np.ones(len(table.rows), bool), []
        for condition in self._conditions:
            column = self._column(table, condition)
            if column is None or (only is not None and column not in only):
                continue
            label, sign, values = condition.label, condition.sign, condition.values
            if sign in _COMPARISONS:
                wanted[wanted], words = _compared(table, column, wanted, sign, values[0])
                phrases.append(f"{label!r} is {words.format(values[0])}")
            elif (found := self._among(table, column, condition)) is not None:
                wanted &= found != bool(sign)
                phrases.append(
                    f"{label!r} is {'not ' * bool(sign)}{' or '.join(map(repr, values))}"
                )
        if not phrases:
            return
        where = " and ".join(phrases)
        if not wanted.any():
            raise ValueError(f"{table.title} has no row where {where}")
        table.unfiltered = table.rows
        table.keep(wanted.tolist())
        kept = f"kept {len(table.rows):,} of {len(wanted):,} rows"
        self.told.append(f"{table.title}: {kept}, where {where}")
        logger.info(self.told[-1])

    def finish(self) -> None:
        """Refuse a heading that no table had, and a value to keep that no row had."""
        for error in filter(None, self._headless.values()):
            raise error
        for (condition, value), cause in self._missed.items():
            if (condition, value) not in self._met:
                if not condition.sign:
                    raise ValueError(cause)
                logger.warning(cause)

    def _column(self, table: Table, condition: _Condition) -> int | None:
        label = condition.label
        column = table.find([label], f"heading {label!r}")
        # Headings are matched by their letters, which would pass over a mistyped comparison.
        if column is not None and set(_SIGNS.findall(label)) <= set(table.header[column]):
            self._headless[condition] = None
            return column
        remedy = f"{arguments('where')} needs one of these"
        remedy += ", and then one of =, !=, <, <=, > and >=" * bool(_SIGNS.search(label))
        self._headless.setdefault(condition, table.lacks(label, remedy=remedy))
        return None

    def _among(self, table: Table, column: int, condition: _Condition) -> Bools | None:
        """Mark the rows that have one of the values, if any has."""
        label, cells = condition.label, table.texts(column, errors=True)
        present = {cell: loosened(cell) for cell in dict.fromkeys(cells)}
        for value in condition.values:
            if loosened(value) in present.values():
                self._met.add((condition, value))
                continue
            hint = suggestion(value, present) or f"; it has {listing(present, 12)}"
            if compared := re.fullmatch(r"([<>]=?) ?(.+)", value):
                hint = f"; to compare, write {arguments(where=label + compared[1] + compared[2])}"
            cause = f"{table.title}: no row has {value!r} under {label!r}{hint}"
            self._missed.setdefault((condition, value), cause)
        sought = set(map(loosened, condition.values))
        others = {cell: None for cell, form in present.items() if form not in sought}
        _warn_of_lookalikes(table.title, label, condition.values, others)
        return None if len(others) == len(present) else np.array([c not in others for c in cells])


def _warn_of_lookalikes(
    title: str, label: str, values: Sequence[str], others: Iterable[str]
) -> None:
    """Tell of "Trucks." or "#N/A" where "Trucks" was asked for. In a number, marks matter."""
    words = {letters(value): value for value in values if any(map(str.isalpha, value))}
    for cell in others:
        if value := values[0] if is_error(cell) else words and words.get(letters(cell)):
            logger.warning(f"{title}: {cell!r} under {label!r} does not count as {value!r}")
            return


def _compared(table: Table, column: int, among: Bools, sign: str, value: str) -> tuple[Bools, str]:
    """Mark which of some rows pass a comparison, and word its sign. An empty cell passes none."""
    whole, label = table.cells(column), tidy(table.header[column])
    is_filled = np.fromiter((bool(cell.strip()) for cell in whole), bool, len(whole))
    rows = np.flatnonzero(among & is_filled)
    cells, passes = list(compress(whole, (among & is_filled).tolist())), np.zeros(len(whole), bool)
    if empty := np.flatnonzero(among & ~is_filled).tolist():
        logger.warning(
            f"{table.title}: left out {counted(len(empty), 'row')} with nothing under {label!r} "
            f"to compare with {value}; the first is {table.row_name(empty[0])}"
        )
    if not cells:
        return passes[among], _COMPARISONS[sign]

    def place(index: int) -> str:
        return table.place(column, rows[index])

    bound = f"{table.title}: {arguments(where=label + sign + value)}"
    if is_number(value) and 2 * sum(map(is_number, cells[:50])) >= len(cells[:50]):
        limit = table.parse([value], lambda _: bound, small=False, blanks=False)[0]
        numbers = table.parse(cells, place, small=False, blanks=True)
        passes[rows] = _passing(numbers, sign, limit, np.nextafter(limit, np.inf))
        return passes[among], _COMPARISONS[sign]
    try:
        passes[rows] = _in_time(cells, place, sign, value, bound, table.date_order)
    except AmbiguousDates:
        if (order := date_order_of([*whole, value])) is None:
            raise
        passes[rows] = _in_time(cells, place, sign, value, bound, order)
    return passes[among], _IN_TIME[sign]


def _in_time(
    cells: Sequence[str], place: Label, sign: str, value: str, bound: str, order: DateOrder | None
) -> Bools:
    """Compare times. A bound such as a day or a month lasts from its beginning to its end."""
    if not value.isdigit() and (seconds := time_of_day(value)) is not None:
        times = read_moments(cells, place, order, lambda moments: moments.seconds).seconds
        if (times < 0).all():
            raise ValueError(f"{bound} compares a time of day, but {place(0)} has none")
        return _passing(times.clip(0), sign, seconds, seconds + (1 if value.count(":") > 1 else 60))
    if _are_dates([value]):
        read_moments([value], lambda _: bound, order)  # names the filter if its date is ambiguous
    if not (limits := phase_times([value], None, order)):
        raise ValueError(f"{bound} compares with {value!r}, which is no number, date or time")
    limit = limits[0]
    first = instant_of(limit.begins)
    end = instant_of(limit.ends) if limit.ends else first + (1 if value.count(":") > 1 else 60)

    def passing(moments: Timestamps) -> Bools:
        return _passing(moments.instants, sign, first, end)

    distinct = list(dict.fromkeys(cells[:_MOST_LABELS]))
    if not _are_dates(distinct[:1]):
        distinct = list(dict.fromkeys(cells))
        labels = phase_times(distinct, None, order) if len(distinct) < _MOST_LABELS else None
        if labels and labels[0].cycle == limit.cycle:
            begins = dict(zip(distinct, (instant_of(own.begins) for own in labels), strict=True))
            return _passing(np.array([begins[cell] for cell in cells]), sign, first, end)
    elif limit.cycle is None and (moments := read_moments(cells, place, order, passing)).days.all():
        return passing(moments)
    raise ValueError(
        f"{bound} cannot compare {value!r} with {listing([tidy(cell) for cell in distinct], 12)}"
    )


def _are_dates(cells: Sequence[str]) -> bool:
    try:
        return bool(read_moments(cells, str, answer=lambda _: 0).days.all())
    except ValueError:
        return False


def _passing(values: Floats | Ints, sign: str, first: float, end: float) -> Bools:
    """Compare with a bound that reaches from `first` to just before `end`."""
    return np.asarray(
        {"<": values < first, "<=": values < end, ">": values >= end, ">=": values >= first}[sign]
    )
