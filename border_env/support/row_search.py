"""The compiled search behind `Rows.find`."""

import numpy as np

from border_env.support.arrays import Ints
from border_env.support.compiling import interpretable


@interpretable
def search_rows(offsets: Ints, columns: Ints, wanted_rows: Ints, wanted_columns: Ints) -> Ints:
    entries = np.empty(len(wanted_rows), np.int64)
    for k in range(len(wanted_rows)):
        entry = offsets[wanted_rows[k]]
        length = offsets[wanted_rows[k] + 1] - entry
        while length > 1:
            half = length >> 1
            entry += half * (columns[entry + half] <= wanted_columns[k])
            length -= half
        entries[k] = entry if length == 1 and columns[entry] == wanted_columns[k] else -1
    return entries
