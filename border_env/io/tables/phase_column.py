"""A column that says which phase of the clock each row is about."""

import logging
import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime
from typing import Any, NamedTuple

import numpy as np

from border_env.io.tables.groups import Groups
from border_env.io.tables.sheets import listing
from border_env.io.tables.table import Table
from border_env.support.arrays import Ints
from border_env.support.names import Directory, loosened
from border_env.support.suggestions import suggestion

_CYCLES = (
    "monday tuesday wednesday thursday friday saturday sunday",
    "january february march april may june july august september october november december",
    "dawn morning day afternoon dusk evening night",
    "spring summer autumn fall winter",
)
_TIMES = ("%b %Y", "%B %Y", "%b-%y", "%m/%Y", "%I %p", "%I%p", "%I:%M %p")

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
    labels = list(dict.fromkeys(cells))
    if known is None:
        known = _in_order([labels[i] for i in Groups.by(map(loosened, labels)).firsts], is_log)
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


def _in_order(labels: list[str], is_log: bool) -> list[str]:
    """Sort what has an order of its own. A table that only begins elsewhere in it keeps that."""
    if (ranks := _ranks(labels)) is None:
        return labels
    ordered = sorted(labels, key=ranks.__getitem__)
    first = ordered.index(labels[0])
    return labels if not is_log and ordered[first:] + ordered[:first] == labels else ordered


def _ranks(labels: list[str]) -> dict[str, Any] | None:
    for cycle in map(str.split, _CYCLES):
        order = {form: place for place, word in enumerate(cycle) for form in (word, word[:3])}
        if all(label.casefold() in order for label in labels):
            return {label: order[label.casefold()] for label in labels}
    for form in _TIMES:
        with suppress(ValueError):
            return {label: datetime.strptime(label, form) for label in labels}
    if len({re.sub(r"\d+", "0", label) for label in labels}) > 1 or any("/" in x for x in labels):
        return None
    return {label: [float(part) for part in re.findall(r"\d+", label)] for label in labels}


def _gap(phases: Sequence[str]) -> tuple[str, str] | None:
    """Return two neighbours among hours or other whole numbers that are unusually far apart."""
    numbers = [re.fullmatch(r"(\d{1,2})(:00)?", phase) for phase in phases]
    if len(phases) < 3 or not all(numbers):
        return None
    steps = np.diff([int(number[1]) for number in numbers if number])
    wide = np.flatnonzero(steps > steps[steps > 0].min(initial=100))
    return (phases[wide[0]], phases[wide[0] + 1]) if len(wide) else None
