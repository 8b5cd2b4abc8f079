"""From amounts by row to amounts by place, and by phase where the rows have phases."""

import logging
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from border_env.io.tables.phase_column import RowPhases
from border_env.io.tables.places import Places
from border_env.io.tables.selection import Combine
from border_env.io.tables.sheets import require_cells
from border_env.support.arrays import Floats, Ints

logger = logging.getLogger("border_env")


@dataclass(frozen=True)
class Combiner:
    title: str
    places: Places
    phases: RowPhases | None
    how: Combine | None
    defaults: Mapping[str, float]

    def combined(self, role: str, values: Floats) -> Floats:
        """Take (rows,) or (phases, rows). Only rewards add up: the other amounts are averaged."""
        if values.ndim == 2:
            return np.array([self.combined(role, phase) for phase in values])
        n, sites = self.places.n, self.places.of_row
        is_steady = role == "penalty" or (role == "detection" and _agree(values, sites, n))
        if self.phases is None or is_steady:
            return self._by_site(role, values, sites, n)
        count = len(self.phases.names)
        require_cells(f"{self.title}, with {count:,} phases of {n:,} places,", count * n)
        by_site = self._by_site(role, values, self.phases.of_row * n + sites, count * n)
        by_site[np.isnan(by_site)] = self.defaults.get(role, np.nan)
        for site in np.flatnonzero(np.isnan(by_site))[:1].tolist():
            raise ValueError(
                f"{self.title}: {self._name(site)} has no row for the phase "
                f"{self.phases.names[site // n]!r}; add one, or give a {role} for all in a "
                "scenario file"
            )
        return by_site.reshape(count, n)

    def _by_site(self, role: str, values: Floats, sites: Ints, size: int) -> Floats:
        """Combine the rows of each site. One with no rows has a sum of 0, and no mean."""
        sums = np.bincount(sites, values, size).astype(np.float64)
        if role == "reward" and self.how in ("sum", "count"):
            return sums
        if _agree(values, sites, size):
            return _any_of(values, sites, size)
        if role != "reward":
            site = int(sites[np.argmax(_any_of(values, sites, size)[sites] != values)])
            logger.warning(
                f"{self.title}: the rows of {self._name(site)} differ in their {role}, so each "
                "place takes the mean of its rows"
            )
        counts = np.bincount(sites, minlength=size)
        return np.asarray(sums / np.where(counts, counts, np.nan))

    def _name(self, site: int) -> str:
        return self.places.called(site % self.places.n)


def _any_of(values: Floats, sites: Ints, size: int) -> Floats:
    picked = np.full(size, np.nan)
    picked[sites] = values
    return picked


def _agree(values: Floats, sites: Ints, size: int) -> bool:
    return bool((_any_of(values, sites, size)[sites] == values).all())
