"""The [clock] table of a scenario file."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Annotated, Any, Self

from pydantic import AfterValidator, Discriminator, Field, Tag, model_validator

from border_env.io.scenarios.fields import Amount, Count, Name, Several
from border_env.io.scenarios.toml_files import Section
from border_env.io.times.spans import DAY, WEEK, Span, Timetable, minutes_in
from border_env.model.clock import MAX_PHASES
from border_env.support import checks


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
