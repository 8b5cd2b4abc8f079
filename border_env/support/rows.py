"""The one inner form of moves and strategies: which columns each row of a table holds."""

from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from border_env.support import checks
from border_env.support.arrays import Bools, Floats, Immutable, Ints
from border_env.support.threads import map_threads

MAX_DENSE_LOCATIONS = 20_000
"""The largest n for which an n x n array is built; one takes 3.2 GB."""

_BLOCK_ENTRIES = 1 << 18


def require_dense_size(n: int, remedy: str) -> None:
    if n > MAX_DENSE_LOCATIONS:
        raise ValueError(
            f"{n:,} locations need an n x n table of {8e-9 * n * n:,.0f} GB, and the limit "
            f"for that is {MAX_DENSE_LOCATIONS:,} locations: {remedy}"
        )


class Chain(NamedTuple):
    """Rows with a number on each entry, as a kernel takes them. A patrol's numbers are chances."""

    offsets: Ints
    targets: Ints
    weights: Floats

    def block(self, span: slice) -> "Chain":
        """Return some of the rows, given as a slice of `offsets`."""
        return Chain(self.offsets[span], self.targets, self.weights)


class Rows(Immutable):
    """Compressed sparse rows, without values.

    Row s holds the entries `offsets[s]:offsets[s + 1]`, whose `columns` increase. Values are
    kept by the owner, in arrays with one number for each entry.
    """

    offsets: Ints
    columns: Ints
    width: int
    """The number of columns. By default the table is square."""

    def __init__(self, offsets: ArrayLike, columns: ArrayLike, width: int | None = None) -> None:
        offsets, columns = np.asarray(offsets), np.asarray(columns)
        if any(array.ndim != 1 or array.dtype.kind not in "iu" for array in (offsets, columns)):
            raise ValueError("offsets and columns must be lists of whole numbers")
        offsets, n = offsets.astype(np.int64), len(offsets) - 1
        if n < 1 or offsets[0] or offsets[-1] != len(columns) or (np.diff(offsets) < 0).any():
            raise ValueError("offsets must rise from 0 to the number of entries")
        width = n if width is None else width
        if len(columns) and not 0 <= columns.min() <= columns.max() < width:
            raise ValueError(f"columns must lie between 0 and {width - 1}")
        self._set(offsets=offsets, columns=columns.astype(np.int32), width=width)
        restarts = np.flatnonzero(np.diff(self.columns) <= 0) + 1
        if not np.isin(restarts, offsets).all():
            raise ValueError("columns must increase within each row")

    @classmethod
    def from_counts(cls, counts: Ints, columns: Ints, width: int | None = None) -> Self:
        """Build from the length of each row and columns that are known to be in order."""
        offsets = np.zeros(len(counts) + 1, np.int64)
        np.add.accumulate(counts, dtype=np.int64, out=offsets[1:])
        columns = columns.astype(np.int32, copy=False)
        return cls.trusted(offsets=offsets, columns=columns, width=width or len(counts))

    @classmethod
    def from_mask(cls, mask: Bools) -> Self:
        width = mask.shape[1]
        columns = np.broadcast_to(np.arange(width, dtype=np.int32), mask.shape)
        return cls.from_counts(np.count_nonzero(mask, axis=1), columns[mask], width)

    @classmethod
    def from_table(cls, table: Floats, absent: float) -> tuple[Self, Floats]:
        """Split a dense table into rows and values.

        Most of the time goes on touching fresh memory, so a large table is shared among threads.
        """
        n, width = table.shape
        height = max(1, _BLOCK_ENTRIES // 4 // width)  # so many rows stay within the caches
        pattern = np.tile(np.arange(width, dtype=np.int32), min(height, n))
        firsts, counts = range(0, n, height), np.full(n, width)
        shares = [firsts[k : k + 64] for k in range(0, len(firsts), 64)]

        def count(share: range) -> None:
            for first in share:
                if not (is_present := table[first : first + height] != absent).all():
                    counts[first : first + height] = is_present.sum(axis=1, dtype=np.int32)

        def fill(share: range) -> None:
            for first in share:
                block = table[first : first + height].ravel()
                begun, end = offsets[first], offsets[min(first + height, n)]
                is_whole = end - begun == len(block)
                kept = slice(len(block)) if is_whole else np.flatnonzero(block != absent)
                columns[begun:end], values[begun:end] = pattern[kept], block[kept]

        list(map_threads(count, shares))
        offsets = np.append(0, counts.cumsum())
        columns, values = np.empty(offsets[-1], np.int32), np.empty(offsets[-1])
        list(map_threads(fill, shares))
        return cls.trusted(offsets=offsets, columns=columns, width=width), values

    @classmethod
    def from_sparse(cls, name: str, matrix: Any) -> tuple[Self, Floats]:
        """Split a scipy sparse table into rows and values, keeping its stored zeros."""
        table = sparse.csr_array(matrix, copy=True)
        table.sum_duplicates()
        rows = cls(table.indptr, table.indices, table.shape[1])
        return rows, checks.floats(name, table.data, copy=False)

    @classmethod
    def from_pairs(
        cls, rows: Ints, columns: Ints, values: Floats, shape: tuple[int, int]
    ) -> tuple[Self, Floats]:
        """Sort entries into rows. Return them and the values, added up where a pair repeats."""
        table = sparse.csr_array((values, (rows, columns)), shape)
        return cls.from_counts(np.diff(table.indptr), table.indices, shape[1]), table.data

    @property
    def n(self) -> int:
        return len(self.offsets) - 1

    @property
    def size(self) -> int:
        """The number of entries."""
        return len(self.columns)

    @cached_property
    def is_full(self) -> bool:
        return self.size == self.n * self.width

    def counts(self) -> Ints:
        return self.offsets[1:] - self.offsets[:-1]

    def owners(self) -> Ints:
        """Return the row of each entry."""
        return np.repeat(np.arange(self.n, dtype=np.int32), self.counts())

    def span(self, row: int) -> slice:
        return slice(self.offsets[row], self.offsets[row + 1])

    def entries_of(self, rows: Ints) -> tuple[Ints, Ints]:
        """Return the entries of the given rows, one row after another, and the length of each."""
        ends = self.offsets[rows + 1]
        lengths = ends - self.offsets[rows]
        return np.arange(lengths.sum()) + (ends - lengths.cumsum()).repeat(lengths), lengths

    def blocks(self, effort: int = 1) -> list[tuple[int, int]]:
        """Cut the rows into ranges that are each worth a thread's while, at this work an entry."""
        entries = _BLOCK_ENTRIES // effort
        if self.size <= entries:
            return [(0, self.n)]
        cuts = np.searchsorted(self.offsets, np.arange(entries, self.size, entries))
        return list(pairwise(sorted({0, *cuts.tolist(), self.n})))

    def locate(self, entry: int) -> tuple[int, int]:
        """Return the row and column of one entry."""
        return int(np.searchsorted(self.offsets, entry, "right")) - 1, int(self.columns[entry])

    def label(self, name: str) -> checks.Label:
        """Name entries as `name[row, column]` in error messages."""
        return lambda entry: f"{name}{list(self.locate(entry))}"

    def find(self, rows: Ints, columns: Ints) -> Ints:
        """Return the entry at each (row, column) of two 1-d arrays, or -1 where there is none."""
        if self.is_full:
            return self.offsets[rows] + columns
        from border_env.support.row_search import search_rows

        pairs = (np.array(part, dtype=np.int32) for part in (rows, columns))
        return search_rows(self.offsets, self.columns, *pairs)

    def sum(self, values: Floats) -> Floats:
        """Add up each row's values."""
        firsts = self.offsets[:-1]
        if (filled := firsts < self.offsets[1:]).all():
            return np.add.reduceat(values, firsts, dtype=np.float64)
        totals = np.zeros(self.n)
        totals[filled] = np.add.reduceat(values, firsts[filled], dtype=np.float64)
        return totals

    def least(self, values: Floats, rows: Ints) -> Ints:
        """Return the first entry with the least value in each of the given rows, none empty."""
        entries, lengths = self.entries_of(rows)
        firsts = lengths.cumsum() - lengths
        is_least = values[entries] == np.minimum.reduceat(values[entries], firsts).repeat(lengths)
        return np.minimum.reduceat(np.where(is_least, entries, self.size), firsts)

    def keep(self, kept: Bools) -> "Rows":
        """Return the rows with only the marked entries."""
        entries = np.flatnonzero(kept)
        counts = np.diff(entries.searchsorted(self.offsets))
        return Rows.from_counts(counts, self.columns[entries], self.width)

    def relabelled(self, labels: Ints, width: int) -> "Rows":
        """Return the rows with column c called `labels[c]`, which must keep each row in order."""
        return Rows.trusted(offsets=self.offsets, columns=labels[self.columns], width=width)

    def chain(self, values: Floats) -> Chain:
        return Chain(self.offsets, self.columns, values)

    def sparse(self, values: Floats) -> sparse.csr_array:
        shape = self.n, self.width
        return sparse.csr_array((values, self.columns, self.offsets), shape, copy=True)

    def dense(self, values: Floats, elsewhere: float | Floats) -> Floats:
        if self.n * self.width > MAX_DENSE_LOCATIONS**2:
            raise ValueError(
                f"a table of {self.n:,} x {self.width:,} takes {8e-9 * self.n * self.width:,.0f} "
                f"GB, and the limit is {MAX_DENSE_LOCATIONS:,} squared: use the sparse form"
            )
        table = np.full((self.n, self.width), elsewhere, dtype=np.float64)
        table[self.owners(), self.columns] = values
        return table
