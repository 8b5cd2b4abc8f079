"""The [clock] table of a scenario file."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Annotated, Any, Self

from pydantic import AfterValidator, Discriminator, Field, Tag, model_validator

from border_env.io.logs.options import LogCycle
from border_env.io.scenarios.fields import Amount, Count, Name, Several
from border_env.io.scenarios.toml_files import Section
from border_env.io.times.spans import DAY, WEEK, Span, Timetable, minutes_in
from border_env.model.clock import MAX_PHASES
from border_env.support import checks
from border_env.support.spelling import arguments


def _is_length(text: str) -> str:
    minutes_in(text)
    return text


def _unit(value: Any) -> str:
    return "<length>" if isinstance(value, str) else "<steps>"


def _form(value: Any) -> str:
    return "<names>" if isinstance(value, list) else _unit(value)


Length = Annotated[str, AfterValidator(_is_length)]
_InTime = Annotated[Length, Tag("<length>")]
_InSteps = Annotated[Count, Tag("<steps>")]
_Named = Annotated[list[Name], Field(min_length=1), Tag("<names>")]


class Duty(Section):
    at: Several[Name]
    when: Several[Name]


class Factor(Section):
    """It holds everywhere without `at`, and in every phase without `when`."""

    at: Several[Name] | None = None
    when: Several[Name] | None = None
    reward: Amount = 1.0
    detection: Amount = 1.0
    traffic: Amount = 1.0


class ClockTable(Section):
    step: Length | None = None
    phases: Annotated[_InTime | _InSteps | _Named, Discriminator(_form)] | None = None
    begins: str | None = None
    shift: Annotated[_InTime | _InSteps, Discriminator(_unit)] | None = None
    shifts: Several[Name] | None = None
    closed: list[Duty] = Field(default_factory=list)
    postings: list[Duty] = Field(default_factory=list)
    reward_factors: Several[Amount] | None = None
    detection_factors: Several[Amount] | None = None
    traffic_factors: Several[Amount] | None = None
    factors: list[Factor] = Field(default_factory=list)

    @property
    def minutes(self) -> float | None:
        return None if self.step is None else float(minutes_in(self.step))

    @property
    def shift_steps(self) -> int | None:
        return None if self.shift is None else self._steps("shift", self.shift)

    @property
    def names(self) -> Sequence[str] | None:
        """The phases, where `phases` or `begins` settles them."""
        if isinstance(self.phases, list):
            return checks.names("phases", self.phases)
        if timetable := self.timetable:
            return timetable.names()
        return None if self.phases is None else checks.numbered(self._steps("phases", self.phases))

    @property
    def timetable(self) -> Timetable | None:
        if self.begins is None:
            return None
        begins = Span.parse(f"{self.begins} 00:00") or Span.parse(self.begins)
        step = self._step("begins")
        if begins is None or begins.end is not None or begins.days[1:]:
            raise ValueError(f"begins is {self.begins!r}, but must be like '06:00' or 'Mon 06:00'")
        if step.denominator != 1 or step > WEEK:
            raise ValueError("with `begins`, a step must be whole minutes, and at most a week")
        phases = len(self.phases) if isinstance(self.phases, list) else self.phases
        usual = f"{(WEEK if begins.days else DAY) // DAY} d"
        return Timetable(begins, int(step), self._steps("phases", phases or usual))

    def for_log(self, length: str, cycle: LogCycle | None) -> tuple[Self, Timetable | None]:
        """Return the clock with a log's steps, and the timetable that the log is folded into.

        Unless the clock has a timetable of its own, that is a day or a week from midnight.
        """
        step, own = minutes_in(length), self.timetable
        if self.step is not None and minutes_in(self.step) != step:
            raise ValueError(f"step_length is {length!r}, but the clock's step is {self.step!r}")
        clock = self.model_copy(update={"step": length})
        if cycle is None and own:
            cycle = "week" if own.begins.days else "day"
        cycle = cycle or ("day" if step < DAY else "none")
        if cycle == "none" or step == (turn := WEEK if cycle == "week" else DAY):
            return clock, own if own and own.phases == 1 else None
        if step.denominator != 1 or turn % step:
            raise ValueError(
                f"a {cycle} is no whole number of steps of {length}; give a step of whole minutes "
                f"that divides it, or {arguments(cycle='none')}"
            )
        if own is None:
            clock = clock.model_copy(update={"begins": "Mon " * (cycle == "week") + "00:00"})
        table = clock.timetable
        if (
            not table
            or table.step * table.phases != turn
            or bool(table.begins.days) != (turn > DAY)
        ):
            raise ValueError(
                f"the clock does not go once round a {cycle}, so a log cannot be folded into it; "
                f"change its `phases` or `begins`, or give {arguments(cycle='none')}"
            )
        if own is None and isinstance(self.phases, list) and self.phases != table.names():
            raise ValueError("a clock with named phases needs `begins`, to fold a log into them")
        return clock, table

    def _step(self, key: str) -> Fraction:
        if self.step is None:
            raise ValueError(f'`{key}` needs the length of a step, such as step = "1 h"')
        return minutes_in(self.step)

    def _steps(self, key: str, length: int | str) -> int:
        steps = minutes_in(length) / self._step(key) if isinstance(length, str) else length
        if steps.denominator != 1:
            raise ValueError(f"{key}: {length} is no whole number of steps of {self.step}")
        if steps > MAX_PHASES:
            raise ValueError(f"{key}: {int(steps):,} steps are past the limit of {MAX_PHASES:,}")
        return int(steps)

    @model_validator(mode="after")
    def _adds_up(self) -> Self:
        if self.shift is not None and self.shifts is not None:
            raise ValueError("shift and shifts both say when she works; keep one")
        _ = self.names, self.timetable, self.shift_steps
        return self
