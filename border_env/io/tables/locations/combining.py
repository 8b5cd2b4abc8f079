"""From amounts by row to amounts by place, and by phase where the rows have phases."""

import logging
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from border_env.io.tables.advice import tells_time
from border_env.io.tables.formats.sheets import listing, require_cells
from border_env.io.tables.groups import Groups
from border_env.io.tables.locations.phases import RowPhases
from border_env.io.tables.locations.places import Places
from border_env.io.tables.selection import Combine
from border_env.io.tables.table import Table
from border_env.support.arrays import Floats, Ints
from border_env.support.names import tidy
from border_env.support.spelling import arguments

logger = logging.getLogger("border_env")


@dataclass(frozen=True)
class Combiner:
    title: str
    places: Places
    phases: RowPhases | None
    how: Combine | None
    defaults: Mapping[str, float]
    traffic: Floats | None = None
    """By row, or by phase and row. It then adds up in place of the reward, and weighs that."""

    def combined(self, role: str, values: Floats) -> Floats:
        """Take (rows,) or (phases, rows). One amount adds up, and the others are averaged."""
        if values.ndim == 2:
            return np.array([self.combined(role, phase) for phase in values])
        n, groups = self.places.n, self.places.of_row
        is_steady = role == "penalty" or (role != self._adding and _agree(values, groups, n))
        if self.phases is None or is_steady:
            return self._by_group(role, values, groups, n)
        count = len(self.phases.names)
        require_cells(f"{self.title}, with {count:,} phases of {n:,} places,", count * n)
        by_group = self._by_group(role, values, self.phases.of_row * n + groups, count * n)
        if role == "reward" != self._adding:  # where nobody comes, any reward will do
            usual = np.tile(self._by_group(role, values, groups, n), count)
            by_group = np.where(np.isnan(by_group), usual, by_group)
        by_group[np.isnan(by_group)] = self.defaults.get(role, np.nan)
        for group in np.flatnonzero(np.isnan(by_group))[:1].tolist():
            raise ValueError(
                f"{self.title}: {self._name(group)} has no row for the phase "
                f"{self.phases.names[group // n]!r}; add one, or give a {role} for all in a "
                "scenario file"
            )
        return by_group.reshape(count, n)

    @property
    def _adding(self) -> str:
        return "reward" if self.traffic is None else "traffic"

    def _by_group(self, role: str, values: Floats, groups: Ints, size: int) -> Floats:
        """Combine each place, or place and phase. One with no rows sums to 0 and has no mean."""
        sums = np.bincount(groups, values, size).astype(np.float64)
        if role == self._adding and self.how in ("sum", "count"):
            return sums
        if _agree(values, groups, size):
            return _any_of(values, groups, size)
        if role not in ("reward", "traffic"):
            group = int(groups[np.argmax(_any_of(values, groups, size)[groups] != values)])
            logger.warning(
                f"{self.title}: the rows of {self._name(group)} differ in their {role}, so each "
                "place takes the mean of its rows"
            )
        counts = np.bincount(groups, minlength=size)
        means = np.asarray(sums / np.where(counts, counts, np.nan))
        if role == "reward" and self.traffic is not None:
            weights = np.atleast_2d(self.traffic).sum(axis=0)
            worth, coming = (np.bincount(groups, x, size) for x in (weights * values, weights))
            np.divide(worth, coming, out=means, where=coming > 0)
        return means

    def _name(self, group: int) -> str:
        return self.places.called(group % self.places.n)


def warn_of_gaps(table: Table, places: Places, varying: list[int]) -> None:
    """Tell of means over months, or the like, that only some places have rows for.

    Columns whose headings tell the time count together. Another column counts if a place has
    each of its values once at most, and the places have most of them.
    """
    times = [column for column in varying if tells_time(table, column)]
    for columns in [times] if times else [[column] for column in varying]:
        periods = Groups.by(zip(*map(table.cells, columns), strict=True))
        count = len(periods.firsts)
        pairs = np.unique(places.of_row * count + periods.of_row)
        held = np.bincount(pairs // count)
        is_panel = len(pairs) == len(table.rows) and 2 * held.mean() > count
        if held.min() < count and (2 * held.max() > count if times else is_panel):
            short = np.argsort(held, kind="stable")[: np.count_nonzero(held < count)].tolist()
            some = ", ".join(f"{places.called(place)} has {held[place]:,}" for place in short[:5])
            labels = listing([tidy(table.header[column]) for column in columns])
            logger.warning(
                f"{table.title}: of the {count:,} values of {labels}, {some}"
                + (f", and {len(short) - 5:,} more lack some" if short[5:] else "")
                + ". A mean is over a place's own rows; if no row means that there was nothing, "
                f"add rows of 0 or use {arguments(combine='sum')}, and else choose values that "
                f"all have with {arguments('where')}"
            )
            return


def _any_of(values: Floats, groups: Ints, size: int) -> Floats:
    picked = np.full(size, np.nan)
    picked[groups] = values
    return picked


def _agree(values: Floats, groups: Ints, size: int) -> bool:
    return bool((_any_of(values, groups, size)[groups] == values).all())
