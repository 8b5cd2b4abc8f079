"""Work through a large game a block at a time: on every core, and within the caches."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from border_env.support.rows import Rows
from border_env.support.threads import map_threads

Work = Callable[[slice], Sequence[Any]]
"""Takes a block, and returns its part of one or more arrays."""

_ENTRIES = 1 << 16


def over_blocks(rows: Rows, work: Work, effort: int = 1) -> Sequence[Any]:
    """Call `work` on blocks of rows, each given as a slice of `offsets`, and join its arrays."""
    return _joined(work, [slice(first, last + 1) for first, last in rows.blocks(effort)])


def over_entries(count: int, work: Work) -> Sequence[Any]:
    """Call `work` on slices of `count` entries, and join its arrays."""
    return _joined(work, [slice(k, k + _ENTRIES) for k in range(0, count or 1, _ENTRIES)])


def _joined(work: Work, spans: Sequence[slice]) -> Sequence[Any]:
    """Copy each part out as it comes, so that the next block reuses its memory.

    Fresh memory costs a page fault for every few hundred numbers, which rivals the work itself.
    """
    if len(spans) == 1:
        return work(spans[0])
    piles: list[_Pile] = []
    for parts in map_threads(work, spans):
        piles = piles or [_Pile(part, len(spans)) for part in parts]
        for pile, part in zip(piles, parts, strict=True):
            pile.add(part)
        del parts, part
    return [pile.array[: pile.size] for pile in piles]


class _Pile:
    """An array that grows, at first with room for so many parts like the given one."""

    def __init__(self, like: NDArray[Any], parts: int) -> None:
        self.array, self.size = np.empty(int(1.05 * parts * len(like)), like.dtype), 0

    def add(self, part: NDArray[Any]) -> None:
        begun, self.size = self.size, self.size + len(part)
        if self.size > len(self.array):
            full, self.array = self.array, np.empty(2 * self.size, part.dtype)
            self.array[:begun] = full[:begun]
        self.array[begun : self.size] = part
