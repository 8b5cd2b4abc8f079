"""Arrays of records, whose fields kernels read by name, compiled or not."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from border_env.support.compiling import kernel


def record(wholes: str, floats: str, whole: type[np.integer] = np.int64) -> np.dtype[Any]:
    """Return the type of a record, given its fields' names with spaces between them."""
    fields: list[tuple[str, type]] = [(name, whole) for name in wholes.split()]
    return np.dtype((np.record, fields + [(name, np.float64) for name in floats.split()]))


@kernel
def with_room(entries: NDArray[Any], needed: int) -> NDArray[Any]:
    """Return the array, or a longer one that begins with it."""
    if needed <= len(entries):
        return entries
    larger = np.empty(2 * needed, entries.dtype)
    for k in range(len(entries)):
        larger[k] = entries[k]
    return larger
