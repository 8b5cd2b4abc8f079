"""When the steps of a schedule begin. Times run on evenly, with no daylight saving."""

from datetime import date, datetime, time, timedelta

from border_env.io.scenarios.times import Span
from border_env.model.game import BorderGame
from border_env.simulation.schedule import find_phase
from border_env.support.spelling import arguments


def step_times(
    game: BorderGame, begin: datetime, steps: int, length: timedelta | None
) -> list[datetime]:
    """Return when each step begins, and then when the last ends."""
    length = step_length(game, length)
    try:
        return [begin + step * length for step in range(steps + 1)]
    except OverflowError:
        raise ValueError(f"{steps:,} steps of {length} would end after the year 9999") from None


def step_length(game: BorderGame, given: timedelta | None) -> timedelta:
    """Return the length that is given or that the clock states. The two must agree."""
    minutes = None if game.clock is None else game.clock.minutes
    stated = None if minutes is None else timedelta(minutes=minutes)
    length = stated if given is None else given
    if length is None:
        raise ValueError(f"dates need the length of a step; give {arguments('step_length')}")
    if length <= timedelta(0):
        raise ValueError(f"the step's length is {length}, but must be positive")
    if stated not in (None, length):
        raise ValueError(f"the step's length is given as {length}, but the clock's is {stated}")
    return length


def first_step(game: BorderGame, begin: date, phase: int | str | None) -> tuple[datetime, int]:
    """Return when a plan begins, and in which phase.

    Where phases are called by their times, as "06:00" or "Mon 06:00" are, a time says the phase,
    and a bare day takes the time of the phase.
    """
    first = find_phase(game, 0 if phase is None else phase)
    names = game.clock.phases if game.clock else ()
    moments = [moment for moment in map(_moment, names) if moment]
    is_timed = 0 < len(moments) == len(names)
    if not isinstance(begin, datetime):
        begin = datetime.combine(begin, time(*divmod(moments[first].start if is_timed else 0, 60)))
    if not is_timed:
        return begin, first
    for index in range(len(names)) if phase is None else [first]:
        days, minute = moments[index].days, moments[index].start
        if begin.time() == time(*divmod(minute, 60)) and days in ((), (begin.weekday(),)):
            return begin, index
    which = f"the phase is {names[first]!r}"
    if phase is None:
        which = f"no phase begins then: they run from {names[0]!r} to {names[-1]!r}"
    raise ValueError(f"the plan is to begin on {begin:%a %Y-%m-%d at %H:%M}, but {which}")


def _moment(name: str) -> Span | None:
    """Read a phase's name as a time. On a clock of several days, it is like "day 2 06:00"."""
    span = Span.parse(name.split()[-1] if name.startswith("day ") else name)
    return span if span and span.end is None else None
