"""Merged cells of a workbook: each counts in all its rows."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from border_env.io.tables.formats.sheets import (
    Row,
    SizeCounter,
    Stored,
    Uncalculated,
    require_columns,
)


class Merge(NamedTuple):
    """The number of its first and last row, and the index of its first and last column."""

    top: int
    bottom: int
    left: int
    right: int


def unmerged(title: str, rows: Iterable[Row], merges: Iterable[Merge]) -> Iterator[Row]:
    """Yield the rows that hold anything, with the merged cells that reach them filled in.

    A number counts in all its columns too. Text does not: a wide heading is still one heading.
    """
    waiting, growth = sorted(merges, reverse=True), SizeCounter(title)
    reaching: dict[int, tuple[int, str]] = {}
    for number, row in rows:
        if not any(row):
            growth.add(1, len(row))
            continue
        while waiting and waiting[-1].top <= number:
            top, bottom, left, right = waiting.pop()
            if top == number and left < len(row) and (cell := row[left]):
                last = right if isinstance(cell, Stored | Uncalculated) else left
                require_columns(title, last + 1)
                growth.add(1, last - left)
                reaching.update(dict.fromkeys(range(left, last + 1), (bottom, cell)))
        for column, (bottom, cell) in list(reaching.items()):
            if bottom < number:
                del reaching[column]
            else:
                row += [""] * (column + 1 - len(row))
                row[column] = cell
        growth.add(1, len(row), sum(map(len, row)))
        yield number, row
