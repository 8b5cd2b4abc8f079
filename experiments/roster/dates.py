"""When the steps of a roster begin and end. Times run on evenly, with no daylight saving.

Where the names of the phases tell the time, as "06:00", "Mon" or "Jan" do, each step falls when
its phase's name says. Time that no phase covers is then passed over.
"""

import logging
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from datetime import date, datetime, time, timedelta
from itertools import islice, pairwise
from typing import NamedTuple

from border_env.io.times.labels import Cycle, PhaseTime, phase_times
from border_env.io.times.moments import DateOrder
from border_env.model.game import BorderGame
from border_env.model.starts import find_phase
from border_env.simulation.schedule import Handover
from border_env.support.spelling import arguments

_DAY = timedelta(days=1)
_SHORTEST_MONTH = 28 * _DAY
_TURNS: dict[timedelta, Cycle] = {_DAY: "day", 7 * _DAY: "week"}
_LEAP_YEAR = 2024

logger = logging.getLogger("border_env")


class DatedStep(NamedTuple):
    begins: datetime
    ends: datetime
    phase: int


class Dating:
    """Puts a game's steps on the calendar.

    Attributes:
        length: of a step, as it is given, or else stated by the clock or by the phases' names,
            or else `otherwise`. It is None where each phase has its own, as months do.
        times: what each phase's name says, if all tell the time.
    """

    def __init__(
        self,
        game: BorderGame,
        length: timedelta | None = None,
        date_order: DateOrder | None = None,
        otherwise: timedelta | None = None,
    ) -> None:
        self._game, self._names = game, game.clock.phases if game.clock else ()
        stated = (
            timedelta(minutes=game.clock.minutes) if game.clock and game.clock.minutes else None
        )
        if length is not None and length <= timedelta(0):
            raise ValueError(f"the step's length is {length}, but must be positive")
        if length and stated and length != stated:
            raise ValueError(f"the step's length is given as {length}, but the clock's is {stated}")
        self.length = length or stated
        self.times = phase_times(self._names, self.length, date_order) if self._names else None
        if self.times:
            self.length = self._fitted(self.times, may_pause=stated is not None)
            self._dated = self.times[0].cycle is None
            self.times = _recurring(self.times, self.length) if self._dated else self.times
        if self.length or (self.times and all(each.ends for each in self.times)):
            return
        self.length = otherwise
        if not otherwise:
            raise ValueError(
                f"dates need the length of a step, such as {arguments(step_length='8 h')}"
            )

    def _fitted(self, times: list[PhaseTime], *, may_pause: bool) -> timedelta | None:
        """Return the length of a step, if one suits all the names, and refuse one that does not."""
        given = self.length
        if spans := [each.ends - each.begins for each in times if each.ends]:
            for name, span in zip(self._names, spans, strict=False):
                if given and abs(span - given) > (span / 9) * (span >= _SHORTEST_MONTH):
                    raise ValueError(
                        f"a step is to last {given}, but the phase {name!r} lasts {span}"
                    )
            return spans[0] if len(set(spans)) == 1 and spans[0] < _SHORTEST_MONTH else None
        gaps: dict[timedelta, tuple[str, str]] = {}
        for phase, each in enumerate(times):
            after = (phase + 1) % len(times)
            if then := times[after].next_from(each.begins + timedelta.resolution):
                gaps.setdefault(then - each.begins, (self._names[phase], self._names[after]))
        if not gaps:
            return given
        least = min(gaps)
        if given and (given > least or (given < least and times[1:] and not may_pause)):
            raise ValueError(
                f"a step is to last {given}, but the phases {' and '.join(map(repr, gaps[least]))} "
                f"are {least} apart"
            )
        return given or least

    def first(self, begin: date, phase: int | str | None = None) -> tuple[datetime, int]:
        """Return when a roster begins, and in which phase. A bare day takes the phase's time."""
        first, times = find_phase(self._game, phase or 0), self.times
        if times is None:
            if phase is None and self._names[1:]:
                logger.info(
                    f"The phases' names tell no time, so the first step plays {self._names[0]!r}. "
                    f"Choose another with {arguments('phase')}."
                )
            return _moment(begin), first
        phases, moments = range(len(times)) if phase is None else [first], [_moment(begin)]
        if not isinstance(begin, datetime):
            hours = times[first].begins.time(), *sorted({times[k].begins.time() for k in phases})
            moments = [datetime.combine(begin, hour) for hour in hours]
        for moment in moments:
            for index in phases:
                if _may_begin(times[index], moment):
                    return moment, index
        which = f"the phase is {self._names[first]!r}"
        if phase is None:
            which = f"no phase begins then: they run from {self._names[0]!r} to {self._names[-1]!r}"
        raise ValueError(f"the plan is to begin on {moments[0]:%a %Y-%m-%d at %H:%M}, but {which}")

    def steps(self, begin: datetime, phase: int) -> Iterator[DatedStep]:
        """Yield the steps from one that `first` gave, until the calendar or the phases run out."""
        times, late = self.times, timedelta(0)
        if times and self.length:
            late = (begin.replace(tzinfo=None) - times[phase].begins) % _DAY
        with suppress(OverflowError):
            while True:
                ends = begin + self.length if self.length else _end_of(times, phase, begin)
                yield DatedStep(begin, ends, phase)
                phase, begin = (phase + 1) % self._game.phases, ends
                if times and not _may_begin(times[phase], begin):
                    if (then := times[phase].next_from(begin - late)) is None:
                        return
                    begin = then.replace(tzinfo=begin.tzinfo) + late

    def listed(self, begin: datetime, phase: int, count: int) -> list[DatedStep]:
        """Return so many steps, or refuse if there is no room for them."""
        steps = list(islice(self.steps(begin, phase), count))
        if len(steps) < count and self.times and self.times[0].cycle is None:
            raise ValueError(
                f"the phases end with {self._names[steps[-1].phase]!r}, which is step "
                f"{len(steps):,} of {count:,}: draw fewer steps"
            )
        if len(steps) < count:
            raise ValueError(f"{count:,} steps would end after the year 9999")
        return steps

    def notices(self, steps: list[DatedStep]) -> Iterator[str]:
        """Say where some steps do not simply follow one another, or their phases' names."""
        if self.times and self._dated and (cycle := self.times[0].cycle):
            yield f"The phases have dates and fill one {cycle}, so they stand for every {cycle}."
        for number, (before, step) in enumerate(pairwise(steps), start=2):
            if step.begins != before.ends:
                yield (
                    f"No phase covers the time from {before.ends:%a %Y-%m-%d %H:%M} on, so step "
                    f"{number:,} begins on {step.begins:%a %Y-%m-%d at %H:%M}. The roster passes "
                    "over all such time."
                )
                return


def continuation(
    game: BorderGame,
    after: Handover,
    begin: date | None,
    length: timedelta | None,
    date_order: DateOrder | None,
) -> tuple[date | None, timedelta | None]:
    """Return when the roster after a handover begins, and its step's length, if they are known."""
    if after.last_step is None:
        return begin, length
    last = DatedStep(*after.last_step, (after.phase - 1) % game.phases)
    dating = Dating(game, length, date_order, otherwise=last.ends - last.begins)
    same, following = dating.listed(*dating.first(last.begins, last.phase), 2)
    if same != last:
        raise ValueError(
            f"the earlier roster's last step lasts {last.ends - last.begins}, but here it would "
            f"last {same.ends - same.begins}"
        )
    if begin not in (None, following.begins, following.begins.date()):
        raise ValueError(
            f"the step after the earlier roster begins on {following.begins:%Y-%m-%d at %H:%M}: "
            f"leave {arguments('begin')} out, or start afresh with {arguments('start')}"
        )
    return following.begins, dating.length


def _recurring(times: list[PhaseTime], length: timedelta | None) -> list[PhaseTime]:
    """Let dated phases come round again, if they fill just one day, week or year."""
    first = min(each.begins for each in times)
    last = max(each.ends or each.begins + (length or timedelta(0)) for each in times)
    if cycle := _TURNS.get(last - first):
        return [replace(each, cycle=cycle) for each in times]
    is_a_year = (last.year - 1, last.month, last.day) == (first.year, first.month, 1)
    if length or not is_a_year:
        return times

    def in_a_leap_year(each: PhaseTime) -> PhaseTime:
        assert each.ends is not None
        ends = each.ends.replace(year=_LEAP_YEAR + each.ends.year - each.begins.year)
        return PhaseTime(each.begins.replace(year=_LEAP_YEAR), ends, "year")

    return list(map(in_a_leap_year, times))


def _moment(day: date) -> datetime:
    return day if isinstance(day, datetime) else datetime.combine(day, time())


def _may_begin(phase: PhaseTime, moment: datetime) -> bool:
    """A phase of whole days may be joined at any hour, so that a day can run from 06:00."""
    if phase.ends and phase.ends - phase.begins >= _DAY:
        return phase.holds(moment)
    return phase.next_from(moment) == moment.replace(tzinfo=None)


def _end_of(times: list[PhaseTime] | None, phase: int, moment: datetime) -> datetime:
    """Return when a phase that is under way ends."""
    assert times is not None
    ends, cycle = times[phase].ends, times[phase].cycle
    assert ends is not None
    then = PhaseTime(ends, None, cycle).next_from(moment + timedelta.resolution)
    if then is None:
        raise OverflowError
    return then.replace(tzinfo=moment.tzinfo)
