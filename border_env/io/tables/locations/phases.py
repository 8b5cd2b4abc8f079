"""A column that says which phase of the clock each row is about."""

import logging
import re
from collections.abc import Sequence
from itertools import count
from typing import NamedTuple

import numpy as np

from border_env.io.tables.formats.sheets import listing
from border_env.io.tables.groups import Groups
from border_env.io.tables.table import Table
from border_env.io.times.labels import phase_times, ranks
from border_env.io.times.moments import AmbiguousDates, DateOrder, date_order_of
from border_env.support.arrays import Ints
from border_env.support.names import Directory, loosened, tidy
from border_env.support.suggestions import suggestion

_DATE = r"\d{4}-\d\d-\d\d"

logger = logging.getLogger("border_env")


class RowPhases(NamedTuple):
    names: Sequence[str]
    of_row: Ints


def read_phases(
    table: Table, column: int, known: Sequence[str] | None, *, is_log: bool
) -> RowPhases:
    """Match each row to one of the `known` phases, or without any let the column name them.

    Args:
        is_log: whether the rows may come in any order, so that the first says nothing.
    """
    cells = table.texts(column)
    if "" in cells:
        raise ValueError(f"{table.place(column, cells.index(''))}: the phase is empty")
    if known is None and table.separator is None:
        cells = _with_midnights(cells)
    labels = list(dict.fromkeys(cells))
    if known is None:
        distinct = [labels[i] for i in Groups.by(map(loosened, labels)).firsts]
        known = _in_order(table, column, distinct, is_log)
        logger.info(f"{table.title}: the phases are, in this order, {listing(known, 12)}")
        if gap := _gap(known):
            logger.warning(
                f"{table.title}: no row has a phase between {gap[0]!r} and {gap[1]!r}, so one "
                "follows the other at once; a scenario file can list all the clock's phases"
            )
    directory = Directory(known)
    found = {label: directory.find(label) for label in labels}
    for label, phase in found.items():
        if phase is None:
            hint = suggestion(label, known) or f", which has {listing(known, 12)}"
            place = table.place(column, cells.index(label))
            raise ValueError(f"{place}: {label!r} is not a phase of the clock{hint}")
    return RowPhases(known, np.array([found[cell] for cell in cells], np.intp))


def _with_midnights(cells: list[str]) -> list[str]:
    """A workbook's midnight is read as a date alone. Beside other times it gets its own back."""
    labels = set(cells)
    if not any(re.fullmatch(rf"{_DATE} [\d:]+", label) for label in labels):
        return cells
    timed = {label: f"{label} 00:00" for label in labels if re.fullmatch(_DATE, label)}
    return [timed.get(cell, cell) for cell in cells]


def _in_order(table: Table, column: int, labels: list[str], is_log: bool) -> list[str]:
    """Sort what has an order of its own. A table that only begins elsewhere in a cycle does so."""

    def by_rank(date_order: DateOrder | None) -> list[str]:
        keys = ranks(labels, date_order, lambda _: place)
        return [label for _, label in sorted(zip(keys or count(), labels, strict=False))]

    place = f"{table.title}, column {tidy(table.header[column])!r}"
    try:
        ordered = by_rank(table.date_order)
    except AmbiguousDates as error:
        if len(labels) < 3 or labels not in (by_rank("dmy"), by_rank("mdy")):
            raise
        logger.warning(f"{error}. Meanwhile the phases keep the order of their rows")
        return labels
    first = ordered.index(labels[0])
    if is_log or not first or ordered[first:] + ordered[:first] != labels:
        return ordered
    times = phase_times(labels, date_order=table.date_order or date_order_of(labels) or "dmy")
    return ordered if times and not times[0].cycle else labels


def _gap(phases: Sequence[str]) -> tuple[str, str] | None:
    """Return two neighbours among hours or other whole numbers that are unusually far apart."""
    numbers = [re.fullmatch(r"(\d{1,2})(:00)?", phase) for phase in phases]
    if len(phases) < 3 or not all(numbers):
        return None
    steps = np.diff([int(number[1]) for number in numbers if number])
    wide = np.flatnonzero(steps > steps[steps > 0].min(initial=100))
    return (phases[wide[0]], phases[wide[0] + 1]) if len(wide) else None
