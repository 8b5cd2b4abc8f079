"""What the patrols of a log keep doing that the best plan does not, and what each habit costs.

A habit that smugglers can foresee costs what they gain from one cue, beyond their gain from it
against the best plan. So the costs of such habits overlap, and do not add up.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple

import numpy as np

from border_env.io.tables.formats.sheets import counted
from border_env.model.game import BorderGame
from border_env.support.arrays import Bools, Floats
from experiments.audit.replay import LONGEST_WAIT, Calendar, CueName, Replay, cues, period_of
from experiments.formatting import percent, significant
from experiments.report.wording import called

_MOST = 3
_MOST_NAMES = 4
_ENOUGH = 20
"""The fewest steps from which a share is quoted for the best plan."""

_KINDS: dict[CueName, str] = {
    "time": "timetable",
    "week": "timetable",
    "last posts": "sequence",
    "time and last posts": "sequence",
    "wait": "interval",
    "period": "rotation",
}


@dataclass(frozen=True)
class Habit:
    """A habit in a sentence or two, and what it costs in a step.

    `kind` is "neglect", "timing", "timetable", "sequence", "interval", "rotation" or "travel".
    """

    kind: str
    words: str
    cost: float


class Performance(NamedTuple):
    """How one log or roster fared, as means over the steps that are played."""

    replay: Replay
    travel: float
    coverage: Floats
    """Phases x n: the share of all steps that are in that phase and have a guard there."""

    @property
    def score(self) -> float:
        return self.replay.reward - self.travel


@dataclass(frozen=True)
class Comparison:
    """A log beside the rosters. A habit counts if it shows more than in `share` of them.

    `samples` has the guards of a few rosters, from which the words take the best plan's figures.
    """

    game: BorderGame
    calendar: Calendar
    times: Sequence[datetime] | None
    guards: Floats
    log: Performance
    samples: Sequence[Bools]
    rosters: Sequence[Performance]
    share: float

    def costliest(self, least: float) -> list[Habit]:
        """Return up to three habits that each cost more than `least`, the dearest first."""
        habits = [*self._neglects(), *self._patterns(), *self._travel()]
        return sorted((x for x in habits if x.cost > least), key=lambda x: -x.cost)[:_MOST]

    def _excess(self, own: float, others: Sequence[float] | Floats) -> float:
        """Return how far a figure is above the rosters' mean, or 0 if chance could explain it."""
        return own - float(np.mean(others)) if own > np.quantile(others, self.share) else 0.0

    def _neglects(self) -> Iterator[Habit]:
        """Share out the net cost of guarding the wrong places among those that lose by it."""
        log, rosters = self.log, self.rosters
        net = self._excess(-log.replay.by_cue["none"], [-x.replay.by_cue["none"] for x in rosters])
        losses = np.mean([each.replay.by_site for each in rosters], axis=0) - log.replay.by_site
        costs = losses.sum(axis=0).clip(min=0)
        coverage = np.array([each.coverage for each in rosters])
        phase_shares = np.bincount(self.calendar.phases) / len(self.guards)
        for place in np.argsort(-costs)[: min(_MOST, np.count_nonzero(net * costs))]:
            own, usual, phase = (
                log.coverage[:, place],
                coverage[..., place],
                losses[:, place].argmax(),
            )
            cost, name = float(net * costs[place] / costs.sum()), self._name(place)
            if self._excess(-own.sum(), -usual.sum(axis=1)):
                words = f"{name} is guarded too seldom: in {percent(own.sum())} of steps"
                yield Habit("neglect", _beside(words, usual.sum(axis=1).mean()), cost)
            elif self.game.clock and self._excess(-own[phase], -usual[:, phase]):
                words = (
                    f"{name} is guarded at the wrong times: in phase "
                    f"{self.game.clock.phases[phase]} it has a guard in "
                    f"{percent(own[phase] / phase_shares[phase])} of steps"
                )
                planned = usual[:, phase].mean() / phase_shares[phase]
                yield Habit("timing", _beside(words, planned), cost)

    def _patterns(self) -> Iterator[Habit]:
        def gain(outcome: Performance, name: CueName) -> float:
            return outcome.replay.by_cue[known[name].refines] - outcome.replay.by_cue[name]

        known, worst = cues(self.guards, self.calendar), dict[str, tuple[float, CueName]]()
        for name in known.keys() & _KINDS.keys():
            own = gain(self.log, name)
            cost = min(own, self._excess(own, [gain(each, name) for each in self.rosters]))
            worst[_KINDS[name]] = max(worst.get(_KINDS[name], (0.0, name)), (cost, name))
        # No one cue can cost more than the smugglers made of them all.
        lost = np.mean([each.replay.reward for each in self.rosters]) - self.log.replay.reward
        for kind, (cost, name) in sorted(worst.items()):
            if min(cost, lost) > 0:
                words = self._rotation() if name == "period" else self._pattern(name)
                yield Habit(kind, words, float(cost * min(lost / max(worst.values())[0], 1)))

    def _rotation(self) -> str:
        period, present = period_of(self.guards), self.guards > 0
        again = (present[period:] & present[:-period]).sum() / max(present[period:].sum(), 1)
        return (
            f"The patrols repeat themselves: {percent(again)} of guards stand where one stood "
            f"{counted(period, 'step')} before."
        )

    def _pattern(self, name: CueName) -> str:
        """Word the value of a cue, and the place, at which the log is furthest from the plan."""
        present, n, steps = (
            np.vstack([self.guards > 0, *self.samples]),
            self.game.n,
            len(self.guards),
        )
        calendar = Calendar(*(np.resize(part, len(present)) for part in self.calendar))
        cells = cues(present * 1.0, calendar)[name].values.astype(np.int64) * n + np.arange(n)
        (counts, guarded), (their_counts, theirs) = (
            [
                np.bincount(cells[part].ravel(), x, cells.max() + 1)
                for x in (None, present[part].ravel())
            ]
            for part in (slice(steps), slice(steps, None))
        )
        is_planned, overall = their_counts >= _ENOUGH, present[:steps].mean(axis=0)
        usual = np.where(is_planned, theirs / their_counts.clip(1), np.resize(overall, len(counts)))
        cell = int((np.square(guarded - counts * usual) / (counts + 1)).argmax())
        value, place = divmod(cell, n)
        opening, circumstance = self._circumstance(
            name, int((cells[:, place] == cell).argmax()), value
        )
        share = percent(guarded[cell] / counts[cell])
        words = f"{opening}: {circumstance}, {self._name(place)} is guarded in {share} of steps"
        if is_planned[cell]:
            return _beside(words, usual[cell])
        return f"{words}, against {percent(usual[cell])} overall."

    def _circumstance(self, name: CueName, step: int, value: int) -> tuple[str, str]:
        if name == "wait":
            wait = counted(value, "step") + " or more" * (value == LONGEST_WAIT)
            return "The time between visits can be foreseen", f"{wait} after its last guard"
        if name in ("time", "week"):
            return "The patrols keep to a timetable", self._when(step, weekly=name == "week")
        places = [self._name(i) for i in np.flatnonzero(self.guards[step - 1] * step).tolist()]
        others = f" and {len(places) - _MOST_NAMES:,} more" * (len(places) > _MOST_NAMES)
        after = f"after {' + '.join(places[:_MOST_NAMES]) or 'a step with no guard'}{others}"
        when = "" if name == "last posts" else f"{self._when(step, weekly=False)} and "
        return "One post gives the next away", when + after

    def _when(self, step: int, *, weekly: bool) -> str:
        times, clock = self.times or [], self.game.clock
        parts = [f"on {times[step]:%A}s"] if weekly else []
        if len({at.time() for at in times}) > 1:
            parts.append(f"at {times[step]:%H:%M}")
        if clock and len(clock) > len({(at.time(), weekly and at.weekday()) for at in times}):
            parts = [*parts[:weekly], f"in phase {clock.phases[self.calendar.phases[step]]}"]
        return " ".join(parts)

    def _travel(self) -> Iterator[Habit]:
        own, usual = self.log.travel, [each.travel for each in self.rosters]
        yield Habit(
            "travel",
            f"The patrols travel too much: their moves cost {significant(own)} a step, where the "
            f"best plan's cost {significant(float(np.mean(usual)))}.",
            self._excess(own, usual),
        )

    def _name(self, place: int) -> str:
        return called(self.game.names[place])


def _beside(words: str, planned: float) -> str:
    return f"{words}, where the best plan has {percent(planned)}."
