"""The one inner form of moves and strategies: which columns each row of an n x n table holds."""

from functools import cached_property
from itertools import pairwise
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from border_env.numerics import checks
from border_env.numerics.arrays import Bools, Floats, Immutable, Ints

MAX_DENSE_LOCATIONS = 20_000
"""The largest n for which an n x n array is built; one takes 3.2 GB."""

_BLOCK_ENTRIES = 1 << 18


def require_dense_size(n: int, remedy: str) -> None:
    if n > MAX_DENSE_LOCATIONS:
        raise ValueError(
            f"{n:,} locations need an n x n table of {8e-9 * n * n:,.0f} GB, and the limit "
            f"for that is {MAX_DENSE_LOCATIONS:,} locations: {remedy}"
        )


class Rows(Immutable):
    """Compressed sparse rows, without values.

    Row s holds the entries `offsets[s]:offsets[s + 1]`, whose `columns` increase. Values are
    kept by the owner, in arrays with one number for each entry.
    """

    offsets: Ints
    columns: Ints

    def __init__(self, offsets: ArrayLike, columns: ArrayLike) -> None:
        offsets, columns = np.asarray(offsets), np.asarray(columns)
        if any(array.ndim != 1 or array.dtype.kind not in "iu" for array in (offsets, columns)):
            raise ValueError("offsets and columns must be lists of whole numbers")
        offsets, n = offsets.astype(np.int64), len(offsets) - 1
        if n < 1 or offsets[0] or offsets[-1] != len(columns) or (np.diff(offsets) < 0).any():
            raise ValueError("offsets must rise from 0 to the number of entries")
        if len(columns) and not 0 <= columns.min() <= columns.max() < n:
            raise ValueError(f"columns must lie between 0 and {n - 1}")
        self._set(offsets=offsets, columns=columns.astype(np.int32))
        restarts = np.flatnonzero(np.diff(self.columns) <= 0) + 1
        if not np.isin(restarts, offsets).all():
            raise ValueError("columns must increase within each row")

    @classmethod
    def from_counts(cls, counts: Ints, columns: Ints) -> Self:
        """Build from the length of each row and columns that are known to be in order."""
        offsets = np.zeros(len(counts) + 1, np.int64)
        np.cumsum(counts, out=offsets[1:])
        return cls.trusted(offsets=offsets, columns=columns.astype(np.int32, copy=False))

    @classmethod
    def from_mask(cls, mask: Bools) -> Self:
        columns = np.broadcast_to(np.arange(len(mask), dtype=np.int32), mask.shape)
        return cls.from_counts(np.count_nonzero(mask, axis=1), columns[mask])

    @classmethod
    def from_sparse(cls, name: str, matrix: Any, n: int | None = None) -> tuple[Self, Floats]:
        """Split a scipy sparse array into rows and values, keeping its stored zeros."""
        checks.require_square(name, matrix.shape, n)
        table = sparse.csr_array(matrix, copy=True)
        table.sum_duplicates()
        return cls(table.indptr, table.indices), checks.floats(name, table.data, copy=False)

    @property
    def n(self) -> int:
        return len(self.offsets) - 1

    @property
    def size(self) -> int:
        """The number of entries."""
        return len(self.columns)

    @cached_property
    def is_full(self) -> bool:
        return self.size == self.n**2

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

    def blocks(self) -> list[tuple[int, int]]:
        """Cut the rows into ranges of about equal work, each worth a thread's while."""
        if self.size <= _BLOCK_ENTRIES:
            return [(0, self.n)]
        cuts = np.searchsorted(self.offsets, np.arange(_BLOCK_ENTRIES, self.size, _BLOCK_ENTRIES))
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
        from border_env.numerics.row_search import search_rows

        pairs = (np.array(part, dtype=np.int32) for part in (rows, columns))
        return search_rows(self.offsets, self.columns, *pairs)

    def sum(self, values: Floats) -> Floats:
        """Add up each row's values."""
        return np.bincount(self.owners(), values, self.n).astype(np.float64, copy=False)

    def keep(self, kept: Bools) -> "Rows":
        """Return the rows with only the marked entries."""
        counts = np.bincount(self.owners()[kept], minlength=self.n)
        return Rows.from_counts(counts, self.columns[kept])

    def sparse(self, values: Floats) -> sparse.csr_array:
        return sparse.csr_array((values, self.columns, self.offsets), (self.n, self.n), copy=True)

    def dense(self, values: Floats, elsewhere: float | Floats) -> Floats:
        require_dense_size(self.n, "use the sparse form")
        table = np.full((self.n, self.n), elsewhere, dtype=np.float64)
        table[self.owners(), self.columns] = values
        return table
