"""The compiled search behind `Rows.find`."""

import numpy as np

from border_env.support.arrays import Ints
from border_env.support.compiling import inlined, interpretable


@inlined
def search_row(columns: Ints, wanted: int) -> int:
    """Return the place of a column in a sorted row, or -1. `np.searchsorted` is slow to compile."""
    place, length = 0, len(columns)
    while length > 1:
        half = length >> 1
        place += half * (columns[place + half] <= wanted)
        length -= half
    return place if length == 1 and columns[place] == wanted else -1


@interpretable
def search_rows(offsets: Ints, columns: Ints, wanted_rows: Ints, wanted_columns: Ints) -> Ints:
    entries = np.empty(len(wanted_rows), np.int64)
    for k in range(len(wanted_rows)):
        first, end = offsets[wanted_rows[k]], offsets[wanted_rows[k] + 1]
        place = search_row(columns[first:end], wanted_columns[k])
        entries[k] = first + place if place >= 0 else -1
    return entries
