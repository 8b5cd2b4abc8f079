"""Rows in groups, by any key."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from typing import Self

import numpy as np

from border_env.support.arrays import Floats, Ints


@dataclass(frozen=True)
class Groups:
    """Rows in groups, which are numbered as they first appear."""

    of_row: Ints
    firsts: Ints
    """The first row of each."""

    @classmethod
    def by(cls, keys: Iterable[Hashable]) -> Self:
        numbers: dict[Hashable, int] = {}
        of_row = np.array([numbers.setdefault(key, len(numbers)) for key in keys], np.intp)
        return cls(of_row, np.flatnonzero(np.diff(np.maximum.accumulate(of_row), prepend=-1)))

    def means(self, values: Floats, period: float | None = None) -> Floats:
        """Average each group's values but for NaN. Angles with a `period` take the short way."""
        known = ~np.isnan(values)
        groups, anchors = self.of_row[known], np.full(len(self.firsts), np.nan)
        anchors[groups] = values[known]
        offsets = values[known] - anchors[groups]
        if period:
            offsets -= period * np.rint(offsets / period)
        counts = np.bincount(groups, minlength=len(anchors)).clip(1)
        means = anchors + np.bincount(groups, offsets, len(anchors)) / counts
        return np.asarray(means - period * np.rint(means / period) if period else means)

    def repeat(self) -> tuple[int, int] | None:
        """Return the first row that joins a group, after the first row of that group."""
        for row in np.flatnonzero(self.firsts[self.of_row] != np.arange(len(self.of_row)))[:1]:
            return int(self.firsts[self.of_row[row]]), int(row)
        return None
