"""From a clock as it is written to tables of phases by locations: duties, rewards and detection."""

import logging
from collections.abc import Iterator, Sequence
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from border_env.geography.limits import require_sites
from border_env.io.scenarios.border import Border
from border_env.io.scenarios.clocks import ClockTable, Duty, Factor
from border_env.io.times.spans import Span
from border_env.model.clock import Clock
from border_env.support import checks
from border_env.support.arrays import Bools, Floats
from border_env.support.names import Directory
from border_env.support.suggestions import suggestion

logger = logging.getLogger("border_env")


class Phases:
    """A scenario's phases. Unless the clock names them, whatever is given by phase counts them."""

    def __init__(self, table: ClockTable, border: Border) -> None:
        self._table, self._border, self._title = table, border, f"{border.title}: clock"
        lists = {
            **{role: rows for role, rows in border.locations.values.items() if rows.ndim == 2},
            "clock.reward_factors": table.reward_factors,
            "clock.detection_factors": table.detection_factors,
        }
        counts = {key: len(values) for key, values in lists.items() if values is not None}
        usual = next(iter(counts.values()), table.shift_steps or 1)
        self.names = list(table.names or border.locations.phases or checks.numbered(usual))
        for key, count in counts.items():
            if count != len(self.names):
                raise ValueError(
                    f"{border.title}: {key} has {count:,} values for {len(self.names):,} phases"
                )
        self._shape = len(self.names), border.locations.n
        require_sites(self._title, *self._shape)
        self._directory = Directory(self.names)

    def clock(self, bases: Sequence[int]) -> Clock:
        barred, required = np.zeros((2, *self._shape), bool)
        for _, when, at in self._entries("closed", self._table.closed):
            barred[np.ix_(when, at)] = True
        at_base = np.isin(np.arange(self._shape[1]), bases)
        working, ends = self._shifts(has_base=bool(bases))
        required[ends | ~working] = at_base
        for place, when, at in self._entries("postings", self._table.postings):
            earlier = required[when]
            required[when] = at & (earlier | ~earlier.any(axis=1, keepdims=True))
            for phase in np.flatnonzero(when & ~required.any(axis=1))[:1]:
                raise ValueError(
                    f"{place}: in phase {self.names[phase]!r} a shift or another posting has her "
                    "elsewhere"
                )
        return Clock(
            self.names,
            barred=barred if barred.any() else None,
            required=required if required.any() else None,
            minutes=self._table.minutes,
        )

    def scaled(self, role: Literal["reward", "detection"], values: ArrayLike) -> Floats:
        """Return the values under the clock's factors: by phase, if there are any."""
        by_phase = getattr(self._table, f"{role}_factors")
        factors = self._table.factors
        if by_phase is None and all(getattr(factor, role) == 1 for factor in factors):
            return np.asarray(values, np.float64)
        table: Floats = np.full(self._shape, values, np.float64) * np.c_[by_phase or 1.0]
        for factor, (_, when, at) in zip(factors, self._entries("factors", factors), strict=True):
            table[np.ix_(when, at)] *= getattr(factor, role)

        def site(entry: int) -> str:
            phase, location = divmod(entry, self._shape[1])
            name = self._border.names[location]
            return f"{self._title}: the {role} at {name!r} in phase {self.names[phase]!r}"

        (checks.require_amounts if role == "reward" else checks.require_fractions)(site, table)
        return table

    def on_duty(self, detection: Floats, rewards: Floats, bases: Sequence[int]) -> Floats:
        """Return the detection, which is zero between shifts at a base that smugglers use."""
        working, _ = self._shifts(has_base=bool(bases))
        idle = ~working[:, None] & np.isin(np.arange(self._shape[1]), bases) & (rewards > 0)
        if not idle.any():
            return detection
        logger.warning(
            f"{self._title}: the base {self._border.names[int(idle.any(axis=0).argmax())]!r} has a "
            "reward; between shifts the patrol is shown there, but finds nothing"
        )
        return np.where(idle, 0.0, detection)

    def _shifts(self, has_base: bool) -> tuple[Bools, Bools]:
        """Mark the phases in which she works, and the last of each shift."""
        table, count = self._table, len(self.names)
        if (table.shift or table.shifts) and not has_base:
            raise ValueError(
                f'{self._title}: a shift needs a base; write base = "NAME" above the first [table]'
            )
        if steps := table.shift_steps:
            if count % steps:
                raise ValueError(
                    f"{self._title}: {count:,} phases are no whole number of shifts of {steps:,} "
                    "steps; give their times as `shifts`"
                )
            return np.ones(count, bool), np.asarray(np.arange(1, count + 1) % steps == 0)
        working, ends = np.full(count, not table.shifts), np.zeros(count, bool)
        for shift in table.shifts or ():
            during = self._during(f"{self._title}.shifts", shift)
            if (working & during).any():
                raise ValueError(
                    f"{self._title}.shifts: {shift!r} overlaps another, but a team works together"
                )
            working |= during
            ends |= np.arange(count) == count - 1 if during.all() else during & ~np.roll(during, -1)
        return working, ends

    def _entries(
        self, key: str, entries: Sequence[Duty | Factor]
    ) -> Iterator[tuple[str, Bools, Bools]]:
        """Yield each entry's place in the file, and its phases and locations, marked."""
        for number, entry in enumerate(entries, start=1):
            place = f"{self._title}.{key} (entry {number})"
            when = np.full(self._shape[0], entry.when is None)
            for text in entry.when or ():
                when |= self._during(f"{place}.when", text)
            at = np.full(self._shape[1], entry.at is None)
            at[self._border.locate(f"{place}.at", entry.at or [])] = True
            yield place, when, at

    def _during(self, place: str, text: str) -> Bools:
        """Mark the phases of a name, of "first to last" by name, or of a span of time."""
        span, timetable = Span.parse(text), self._table.timetable
        if span and timetable and not (span.days and self._directory.find(text) is not None):
            try:
                inside = timetable.within(span)
            except ValueError as error:
                raise ValueError(f"{place}: {text!r} {error}") from None
            if not inside.any():
                raise ValueError(f"{place}: no phase is at {text!r}")
            return inside
        first, _, last = text.partition(" to ")
        for ends in ((text, text), (first, last)):
            opening, closing = map(self._directory.find, ends)
            if opening is not None and closing is not None:
                count = len(self.names)
                return (np.arange(count) - opening) % count <= (closing - opening) % count
        hint = "; times need the clock's `begins`" if span else suggestion(text, self.names)
        raise ValueError(f"{place}: {text!r} is neither a phase nor a time of the clock{hint}")
