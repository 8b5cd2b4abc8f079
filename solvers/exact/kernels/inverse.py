"""Keep the inverse of a small square matrix up to date, in O(size²) for each change.

The inverse is the top left corner of a larger array. Its row k belongs to the matrix's column k.
"""

from border_env.support.arrays import Floats
from border_env.support.compiling import inlined


@inlined
def times(inverse: Floats, size: int, column: Floats, result: Floats) -> None:
    """Write inverse · column."""
    for k in range(size):
        result[k] = 0.0
    for i in range(size):
        if column[i] != 0:
            for k in range(size):
                result[k] += inverse[k, i] * column[i]


@inlined
def row_times(row: Floats, inverse: Floats, size: int, result: Floats) -> None:
    """Write row · inverse."""
    for i in range(size):
        result[i] = 0.0
    for k in range(size):
        weight = row[k]
        if weight != 0:
            for i in range(size):
                result[i] += weight * inverse[k, i]


@inlined
def replace_column(inverse: Floats, size: int, place: int, solved: Floats) -> None:
    """Put a new column in this place of the matrix. `solved` is the old inverse times it."""
    scale = 1 / solved[place]
    for i in range(size):
        inverse[place, i] *= scale
    for k in range(size):
        weight = solved[k]
        if k != place and weight != 0:
            for i in range(size):
                inverse[k, i] -= weight * inverse[place, i]


@inlined
def grow(inverse: Floats, size: int, row: Floats) -> None:
    """Add this row to the matrix, and a unit column for it."""
    row_times(row, inverse, size, inverse[size])
    for i in range(size):
        inverse[size, i], inverse[i, size] = -inverse[size, i], 0.0
    inverse[size, size] = 1.0


@inlined
def shrink(inverse: Floats, size: int, place: int, row: int) -> None:
    """Drop a row of the matrix, and its unit column at `place`. The last of each fills the gap."""
    for i in range(size):
        inverse[place, i] = inverse[size - 1, i]
    for k in range(size - 1):
        inverse[k, row] = inverse[k, size - 1]
