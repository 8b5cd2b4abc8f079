"""A period cut into steps, and the steps in which each location was guarded."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np

from border_env.io.logs.patrols import PatrolLog
from border_env.io.tables.formats.sheets import MAX_CELLS
from border_env.io.tables.groups import Groups
from border_env.io.times.moments import SECONDS_A_DAY
from border_env.io.times.spans import Timetable
from border_env.support.arrays import Bools, Floats, Ints
from border_env.support.spelling import arguments


@dataclass(frozen=True)
class Steps:
    """A period, cut into steps that fold into phases. Times are `Timestamps.instants`.

    Attributes:
        origin: when some step of the first phase begins.
        length: of a step, in seconds.
        first: the period's first instant.
        end: the first instant after it.
    """

    origin: int
    length: int
    phases: int
    first: int
    end: int

    @classmethod
    def of(cls, first: int, end: int, length: int, timetable: Timetable | None) -> Self:
        """Cut a period as a timetable does, or without one from its first midnight."""
        if timetable is None:
            return cls(first - first % SECONDS_A_DAY, length, 1, first, end)
        day = 1 + sum(timetable.begins.days)  # the calendar's day 1 is a Monday
        origin = day * SECONDS_A_DAY + 60 * timetable.begins.start
        return cls(origin, length, timetable.phases, first, end)

    def at(self, instants: Ints) -> Ints:
        """Return the step of each instant. Its phase is the remainder by `phases`."""
        return np.asarray((instants - self.origin) // self.length)

    def by_phase(self) -> Floats:
        """Count the period's steps. One that the period only begins or ends in counts in part."""

        def until(instant: int) -> Floats:
            cycles, rest = divmod(instant - self.origin, self.phases * self.length)
            return np.asarray(cycles + (rest / self.length - np.arange(self.phases)).clip(0, 1))

        return until(self.end) - until(self.first)


@dataclass(frozen=True)
class Guards:
    """Each step in which a patroller guarded a location.

    Attributes:
        slots: step * n + location, without repeats and in order.
        slot: for each guard, which of the slots she was in.
        patroller: for each guard, which of the `names` she has.
        names: with "" for a log that does not say who it was.
    """

    n: int
    phases: int
    slots: Ints
    slot: Ints
    patroller: Ints
    names: list[str]

    @classmethod
    def of(cls, log: PatrolLog, steps: Steps, n: int) -> Self:
        """A row counts for each step that it reaches into, within the period."""
        assert log.begins is not None
        assert log.ends is not None
        begins, ends = log.begins.clip(min=steps.first), log.ends.clip(max=steps.end)
        rows = np.flatnonzero((log.locations >= 0) & log.on_duty & (begins < ends))
        firsts = steps.at(begins[rows])
        counts = steps.at(ends[rows] - 1) - firsts + 1
        if counts.sum() > MAX_CELLS:
            raise ValueError(
                f"{log.table.title} has patrols for more than {MAX_CELLS:,} steps, the limit; look "
                f"at {log.table.row_name(rows[counts.argmax()])}, or give a longer "
                f"{arguments('step_length')}"
            )
        each = np.arange(counts.sum()) + np.repeat(firsts - np.cumsum(counts) + counts, counts)
        rows = np.repeat(rows, counts)
        slots, slot = np.unique(each * n + log.locations[rows], return_inverse=True)
        names = log.patrollers or [""] * len(begins)
        who = Groups.by(names)
        return cls(n, steps.phases, slots, slot, who.of_row[rows], [names[i] for i in who.firsts])

    def covers(self, steps: Ints, locations: Ints) -> Bools:
        return np.isin(steps * self.n + locations, self.slots)

    def exposure(self, detection_of: Callable[[str], Floats]) -> Floats:
        """Sum the best detection in each slot, given each patroller's as phases x n."""
        sites, best = self.slots % (self.phases * self.n), np.zeros(len(self.slots))
        by_name = np.argsort(self.patroller, kind="stable")
        parts = np.split(self.slot[by_name], np.cumsum(np.bincount(self.patroller))[:-1])
        for name, own in zip(self.names, parts, strict=False):
            best[own] = np.maximum(best[own], detection_of(name).ravel()[sites[own]])
        sums = np.bincount(sites, best, self.phases * self.n).astype(np.float64)
        return sums.reshape(self.phases, self.n)
