"""Arrays whose final length a kernel does not know in advance."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from border_env.numerics.compiling import kernel


@kernel
def with_room(entries: NDArray[Any], needed: int) -> NDArray[Any]:
    """Return the array, or a longer one that begins with it."""
    if needed <= len(entries):
        return entries
    larger = np.empty(2 * needed, entries.dtype)
    for k in range(len(entries)):
        larger[k] = entries[k]
    return larger
