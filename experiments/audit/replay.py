"""Play a record of guards against smugglers who learn as they watch.

They keep running tallies of where guards stood: over all steps, and by each of several *cues*,
such as the weekday or the last post. At each step they trust the tally whose forecasts have had
the least squared error so far, and send their best loads against it. No forecast uses the step
that it is for, or a later one, so a short record cannot look predictable by chance.

`AdaptiveSmugglers` keep one such tally, by the last post. They would miss a weekly timetable, or
a rotation that passes a post twice.
"""

from collections.abc import Sequence
from datetime import datetime
from typing import Literal, NamedTuple

import numpy as np

from border_env.model.game import BorderGame
from border_env.model.rules import best_reply, catch
from border_env.support.arrays import Floats, Ints

CueName = Literal["none", "time", "week", "last posts", "time and last posts", "wait", "period"]

_PRIOR_STEPS = 2.0
"""A tally begins with so many imagined steps, in which a coarser tally was right."""

LONGEST_WAIT = 60
"""Longer waits since a location's last guard are tallied together."""


class Calendar(NamedTuple):
    """For each step that is played: its phase, and numbers that are equal at like times."""

    phases: Ints
    time: Ints
    """The phase and the time of day."""
    week: Ints
    """Those and the weekday."""

    @classmethod
    def of(cls, phases: Ints, times: Sequence[datetime] | None) -> "Calendar":
        if times is None:
            return cls(phases, phases, phases)
        minutes, days = np.array([(60 * at.hour + at.minute, at.weekday()) for at in times]).T
        time = _numbered(24 * 60 * phases + minutes)
        return cls(phases, time, _numbered(7 * time + days))


class Cue(NamedTuple):
    """What a tally is split by: a number for each step, or for each step and location."""

    values: Ints
    refines: CueName
    """The cue whose tally this one starts from."""


class Replay(NamedTuple):
    """The patrol's mean reward in a step, before travel."""

    reward: float
    by_cue: dict[CueName, float]
    """The same against smugglers who keep one tally alone."""
    by_site: Floats
    """Phases x n: the parts of `by_cue["none"]`."""


def replay(game: BorderGame, guards: Floats, calendar: Calendar) -> Replay:
    """Score steps x n guards: 0 for none, and 1 for one with the location's full detection."""
    sites, steps = calendar.phases[:, None] * game.n + np.arange(game.n), np.arange(len(guards))
    stakes, even = game.sites.rewards[sites], min(game.patrollers / game.n, 1.0)
    forecasts: dict[CueName, Floats] = {}
    rewards, errors, by_site = [], [], np.zeros((game.phases, game.n))
    for name, cue in cues(guards, calendar).items():
        forecasts[name] = forecast = _tally(cue.values, guards, forecasts.get(cue.refines, even))
        loads = best_reply(game, calendar.phases, forecast)
        earned = guards * catch(game, sites, loads) - stakes * loads
        rewards.append(earned.sum(axis=1))
        errors.append(np.square(forecast - guards).sum(axis=1))
        if name == "none":
            np.add.at(by_site, calendar.phases, earned / len(steps))
    trusted = _before(np.transpose(errors)).round(9).argmin(axis=1)
    by_cue = dict(zip(forecasts, np.mean(rewards, axis=1).tolist(), strict=True))
    return Replay(float(np.array(rewards)[trusted, steps].mean()), by_cue, by_site)


def cues(guards: Floats, calendar: Calendar) -> dict[CueName, Cue]:
    """Return what the smugglers know before each step, with each cue after the one it refines."""
    present, steps = guards > 0, np.arange(len(guards))[:, None]
    packed = np.packbits(np.vstack([np.zeros_like(present[:1]), present[:-1]]), axis=1)
    last_posts = _numbered(packed.view(f"V{packed.shape[1]}").ravel())[:, None]
    latest = np.maximum.accumulate(np.where(present, steps, -LONGEST_WAIT))
    waits = steps - np.vstack([np.full_like(latest[:1], -LONGEST_WAIT), latest[:-1]])
    found: dict[CueName, Cue] = {
        "none": Cue(np.zeros_like(steps), "none"),
        "last posts": Cue(last_posts, "none"),
        "wait": Cue(waits.clip(max=LONGEST_WAIT).astype(np.int8), "none"),
        "period": Cue(_a_period_ago(guards), "none"),
    }
    if np.ptp(time := calendar.time[:, None]):
        found["time"] = Cue(time, "none")
        found["time and last posts"] = Cue(_numbered(time * len(steps) + last_posts), "time")
    if len(np.unique(calendar.week)) > len(np.unique(calendar.time)):
        found["week"] = Cue(calendar.week[:, None], "time" if "time" in found else "none")
    return found


def period_of(guards: Floats) -> int:
    """Return the lag, from 2 up, at which the autocorrelation of the guards is most significant."""
    steps = len(guards)
    spectra = np.fft.rfft(guards - guards.mean(axis=0), 2 * steps, axis=0)
    products = np.fft.irfft(np.square(np.abs(spectra)).sum(axis=1))[2:steps]
    return 2 + int((products / np.sqrt(steps - np.arange(2, steps))).round(9).argmax())


def _a_period_ago(guards: Floats) -> Ints:
    """Mark where a guard stood one period earlier. The period is judged anew as the past grows."""
    marks, first = np.full(guards.shape, 2, np.int8), 8
    while first < len(guards):
        period, end = period_of(guards[:first]), min(first * 3 // 2, len(guards))
        marks[first:end] = guards[first - period : end - period] > 0
        first = end
    return marks


def _tally(cue: Ints, guards: Floats, prior: Floats | float) -> Floats:
    """Forecast each step from the earlier ones that had the same cue."""
    order = np.argsort(cue, axis=0, kind="stable")
    ranks, ordered = np.arange(len(cue))[:, None], np.take_along_axis(cue, order, axis=0)
    firsts = np.maximum.accumulate(ranks * (ordered != np.roll(ordered, 1, axis=0)))
    back = np.empty_like(order)
    np.put_along_axis(back, order, ranks, axis=0)
    totals = _before(_rows(guards, order))
    seen = _rows(totals - _rows(totals, firsts), back)
    return np.asarray((seen + _PRIOR_STEPS * prior) / (_rows(ranks - firsts, back) + _PRIOR_STEPS))


def _rows(table: Floats | Ints, picks: Ints) -> Floats:
    """Pick rows for each column, or the same for all, which is quicker."""
    is_shared = picks.shape[1] == 1
    return np.asarray(table[picks[:, 0]] if is_shared else np.take_along_axis(table, picks, axis=0))


def _before(table: Floats) -> Floats:
    """Return the sum of all earlier rows."""
    return np.asarray(table.cumsum(axis=0) - table)


def _numbered(values: Ints) -> Ints:
    return np.unique(values, return_inverse=True)[1].reshape(values.shape)
