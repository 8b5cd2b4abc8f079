"""A column that says which phase of the clock each row is about."""

import logging
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from border_env.numerics.arrays import Ints
from border_env.tables.groups import Groups
from border_env.tables.sheets import listing
from border_env.tables.table import Table
from border_env.text.directory import Directory, loosened
from border_env.text.suggestions import suggestion

_CYCLES = (
    "monday tuesday wednesday thursday friday saturday sunday",
    "january february march april may june july august september october november december",
    "dawn morning day afternoon dusk evening night",
    "spring summer autumn fall winter",
)

logger = logging.getLogger("border_env")


class RowPhases(NamedTuple):
    names: Sequence[str]
    of_row: Ints


def read_phases(table: Table, column: int, known: Sequence[str] | None) -> RowPhases:
    """Match each row to one of the `known` phases, or without any let the column name them."""
    cells = table.texts(column)
    if "" in cells:
        raise ValueError(f"{table.place(column, cells.index(''))}: the phase is empty")
    labels = list(dict.fromkeys(cells))
    if known is None:
        known = _in_order([labels[first] for first in Groups.by(map(loosened, labels)).firsts])
        logger.info(f"{table.title}: the phases are, in this order, {listing(known, 12)}")
    directory = Directory(known)
    found = {label: directory.find(label) for label in labels}
    for label, phase in found.items():
        if phase is None:
            hint = suggestion(label, known) or f", which has {listing(known, 12)}"
            place = table.place(column, cells.index(label))
            raise ValueError(f"{place}: {label!r} is not a phase of the clock{hint}")
    return RowPhases(known, np.array([found[cell] for cell in cells], np.intp))


def _in_order(labels: list[str]) -> list[str]:
    """Sort what has an order of its own, since a log's rows come in any. Leave the rest."""
    for cycle in map(str.split, _CYCLES):
        order = {form: place for place, word in enumerate(cycle) for form in (word, word[:3])}
        if all(label.casefold() in order for label in labels):
            return sorted(labels, key=lambda label: order[label.casefold()])
    if len({re.sub(r"\d+", "0", label) for label in labels}) > 1 or any("/" in x for x in labels):
        return labels
    return sorted(labels, key=lambda label: [float(part) for part in re.findall(r"\d+", label)])
