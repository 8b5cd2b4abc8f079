"""Phases that repeat, and the duties that bind the patrollers in each."""

from collections.abc import Iterable
from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike

from border_env.support import checks
from border_env.support.arrays import Bools, Immutable

MAX_PHASES = 100_000


class Clock(Immutable):
    """A repeating cycle of phases, one for each step. Play begins in the first phase.

    Args:
        phases: their names, or how many there are.
        barred: phases x n booleans: the locations that no patroller may guard in each phase.
        required: phases x n booleans. If a phase marks any locations, each patroller must guard one
            of them, and so cannot be on the road.
        minutes: the length of a step. It dates a schedule, and changes no payoff.
        shifts: for rosters, a label for each phase, such as "06:00-14:00", or "" between shifts.
            They change no payoff, and `==` ignores them. `barred` and `required` enforce a shift.
    """

    phases: tuple[str, ...]
    barred: Bools | None
    required: Bools | None
    minutes: float | None
    shifts: tuple[str, ...] | None

    _uncompared = ("shifts",)

    def __init__(
        self,
        phases: Iterable[str] | int,
        *,
        barred: ArrayLike | None = None,
        required: ArrayLike | None = None,
        minutes: float | None = None,
        shifts: Iterable[str] | None = None,
    ) -> None:
        if not isinstance(phases, Iterable | Integral):
            raise ValueError(f"phases is {phases!r}, but must be names, or how many there are")
        names = checks.names("phases", phases) if isinstance(phases, Iterable) else None
        count = checks.count("the number of phases", phases if names is None else len(names))
        if count > MAX_PHASES:
            raise ValueError(f"a clock of {count:,} phases is past the limit of {MAX_PHASES:,}")
        self._set(
            phases=names or checks.numbered(count),
            barred=_marks("barred", barred, count),
            required=_marks("required", required, count),
            minutes=None if minutes is None else checks.positive("minutes", minutes),
            shifts=None if shifts is None else checked_shifts(shifts),
        )
        if self.shifts is not None and len(self.shifts) != count:
            raise ValueError(f"shifts has {len(self.shifts)} labels for {count} phases")

    def __len__(self) -> int:
        return len(self.phases)

    @property
    def has_duties(self) -> bool:
        return self.barred is not None or self.required is not None

    def permits(self, n: int) -> Bools:
        """Return phases x (n + 1): where a patroller may be. The last column is the road."""
        for name, marks in (("barred", self.barred), ("required", self.required)):
            if marks is not None and marks.shape[1] != n:
                raise ValueError(
                    f"{name} must be {len(self)} phases x {n} locations, "
                    f"but has shape {marks.shape}"
                )
        permitted = np.ones((len(self), n + 1), dtype=bool)
        if self.required is not None:
            permitted[self.required.any(axis=1)] = False
            permitted[:, :n] |= self.required
        if self.barred is not None:
            permitted[:, :n] &= ~self.barred
        return permitted

    def __repr__(self) -> str:
        return f"<Clock: {len(self)} phases{', with duties' * self.has_duties}>"


def _marks(name: str, given: ArrayLike | None, phases: int) -> Bools | None:
    if given is None:
        return None
    marks = checked_marks(name, given)
    if marks.ndim != 2 or len(marks) != phases:
        raise ValueError(f"{name} must be {phases} phases x n, but has shape {marks.shape}")
    return marks


def checked_marks(name: str, given: ArrayLike) -> Bools:
    marks = checks.floats(name, given)
    checks.require(name, marks, (marks == 0) | (marks == 1), "True or False")
    return marks.astype(bool)


def checked_shifts(given: Iterable[str]) -> tuple[str, ...]:
    labels = tuple(given) if isinstance(given, Iterable) and not isinstance(given, str) else (None,)
    if not all(isinstance(label, str) for label in labels):
        raise ValueError(f"shifts is {given!r}, but must be a label for each phase")
    return tuple(map(str, labels))
