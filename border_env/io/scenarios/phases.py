"""From a clock as it is written to tables of phases by locations: duties, and the amounts."""

import logging
from collections.abc import Iterator, Sequence
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from border_env.geography.limits import require_rows
from border_env.io.scenarios.border import Border
from border_env.io.scenarios.clocks import ClockTable, Duty, Factor
from border_env.io.times.spans import Span
from border_env.model.clock import Clock
from border_env.support import checks
from border_env.support.arrays import Bools, Floats
from border_env.support.names import Directory
from border_env.support.suggestions import suggestion

logger = logging.getLogger("border_env")


class Shifts(NamedTuple):
    """By phase: the label of the shift that is worked, or "", and whether it ends there."""

    labels: list[str]
    ends: Bools

    @property
    def working(self) -> Bools:
        return np.array([bool(label) for label in self.labels])


class Phases:
    """A scenario's phases. Unless the clock names them, whatever is given by phase counts them."""

    def __init__(self, table: ClockTable, border: Border) -> None:
        self._table, self._border, self._title = table, border, f"{border.title}: clock"
        lists = {
            **{role: rows for role, rows in border.locations.values.items() if rows.ndim == 2},
            "clock.reward_factors": table.reward_factors,
            "clock.detection_factors": table.detection_factors,
            "clock.traffic_factors": table.traffic_factors,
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
        require_rows(self._title, *self._shape)
        self._directory = Directory(self.names)

    def clock(self, bases: Sequence[int], *, with_duties: bool = True) -> Clock:
        """Return the clock. A fleet's has no duties, since each kind has them for its own hours."""
        duties = self.duties(bases, self.shifts(bases)) if with_duties else {}
        return Clock(self.names, minutes=self._table.minutes, **duties)

    def duties(
        self, bases: Sequence[int], shifts: Shifts | None, *, of: str | None = None
    ) -> dict[str, Any]:
        """Return the arguments `barred`, `required` and `shifts` of a `Clock` or a `Patroller`.

        Args:
            of: the name of a kind, whom closures and postings bind only while she is on duty.
        """
        barred, required = np.zeros((2, *self._shape), bool)
        bound = shifts.working if shifts and of else True
        for _, when, at in self._entries("closed", self._table.closed):
            barred[np.ix_(when & bound, at)] = True
        if shifts:
            required[shifts.ends | ~shifts.working] = np.isin(np.arange(self._shape[1]), bases)
        for place, when, at in self._entries("postings", self._table.postings):
            earlier = required[when := when & bound]
            required[when] = at & (earlier | ~earlier.any(axis=1, keepdims=True))
            for phase in np.flatnonzero(when & ~required.any(axis=1))[:1]:
                raise ValueError(
                    f"{place}: in phase {self.names[phase]!r} a shift or another posting has "
                    f"{repr(of) if of else 'her'} elsewhere"
                )
        return {
            "barred": barred if barred.any() else None,
            "required": required if required.any() else None,
            "shifts": shifts.labels if shifts else None,
        }

    def scaled(self, role: Literal["reward", "detection", "traffic"], values: ArrayLike) -> Floats:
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

        (checks.require_fractions if role == "detection" else checks.require_amounts)(site, table)
        return table

    def on_duty(self, detection: Floats, rewards: Floats, bases: Sequence[int]) -> Floats:
        """Return the detection, which is zero between shifts at a base that smugglers use."""
        if (shifts := self.shifts(bases)) is None:
            return detection
        idle = ~shifts.working[:, None] & np.isin(np.arange(self._shape[1]), bases) & (rewards > 0)
        if not idle.any():
            return detection
        logger.warning(
            f"{self._title}: the base {self._border.names[int(idle.any(axis=0).argmax())]!r} has a "
            "reward; between shifts the patrol is shown there, but finds nothing"
        )
        return np.where(idle, 0.0, detection)

    def shifts(
        self, bases: Sequence[int], own: Sequence[str] | None = None, place: str = ""
    ) -> Shifts | None:
        """Return the shifts that a kind states for itself at `place`, or else the clock's."""
        table, count, title = self._table, len(self.names), place if own else self._title
        if not (own or table.shift or table.shifts):
            return None
        if not bases:
            where = "in its table" if place else "above the first [table]"
            raise ValueError(f'{place or title}: a shift needs a base; write base = "NAME" {where}')
        if not own and (steps := table.shift_steps):
            if count % steps:
                raise ValueError(
                    f"{title}: {count:,} phases are no whole number of shifts of {steps:,} "
                    "steps; give their times as `shifts`"
                )
            labels = [self._shift_from(phase - phase % steps, steps) for phase in range(count)]
            return Shifts(labels, np.asarray(np.arange(1, count + 1) % steps == 0))
        worked, ends = np.full(count, "", object), np.zeros(count, bool)
        for shift in own or table.shifts or ():
            during = self._during(f"{title}.shifts", shift)
            if any(worked[during]):
                raise ValueError(
                    f"{title}.shifts: {shift!r} overlaps another, but a team works together; "
                    "give each shift a [[fleet]] table of its own"
                )
            worked[during] = shift
            ends |= np.arange(count) == count - 1 if during.all() else during & ~np.roll(during, -1)
        return Shifts(worked.tolist(), ends)

    def _shift_from(self, first: int, steps: int) -> str:
        if self._table.timetable:
            return f"{self.names[first]}-{self.names[(first + steps) % len(self.names)]}"
        return f"shift {first // steps + 1}"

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
