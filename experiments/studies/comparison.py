"""Compare the learners that ran under the suite's protocol, with each other and with ours.

The interquartile mean (IQM) leaves out the best and the worst quarter of the runs, so one lucky or
ruined run does not move it. Its interval comes from a percentile bootstrap that is stratified: it
draws the seeds of each task afresh, and keeps the tasks.
"""

import csv
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from operator import attrgetter, itemgetter
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from agents.evaluation.protocol import STEPS
from border_env.io.tables.writing import write_csv
from border_env.support.arrays import Floats
from experiments.formatting import signed_percent
from experiments.studies.leaderboard import grouped
from experiments.studies.methods import spelt_out
from experiments.studies.records import Record

TITLE = f"Under the protocol, after {STEPS:,} steps: IQM of skill, and its 95% interval"

_SHIPPED = Path(__file__).with_name("builtin") / "protocol.csv"
"""Our own results: a copy of the file of that name which `border sweep suite` writes."""

_COLUMNS = ("method", "scenario", "seed", "against_ceiling", "steps", "skill")
_RESAMPLES = 2000


@dataclass(frozen=True)
class LearningCurve:
    """One learner's skill on one scenario with one seed. A run that failed has no points."""

    method: str
    scenario: str
    seed: int
    against_ceiling: bool
    steps: Sequence[int]
    skills: Sequence[float]
    is_shipped: bool = False

    def at(self, steps: Sequence[int]) -> Floats:
        """Return the last skill that was known after so many steps, or NaN."""
        return np.append(np.nan, self.skills)[np.searchsorted(self.steps, steps, "right")]


@dataclass(frozen=True)
class FinalSkill:
    """The final skill of some runs.

    Attributes:
        iqm: their interquartile mean, which for five is the mean of the middle three.
        low, high: the ends of its 95% interval. With one seed they are `iqm`.
        mean: their plain mean.
        seeds: how many runs there are of each scenario.
    """

    iqm: float
    low: float
    high: float
    mean: float
    seeds: int


@dataclass(frozen=True)
class ProtocolResult:
    """One learner under the protocol.

    Attributes:
        is_shipped: whether these are the results that come with the package.
        scenarios: by label. None where a run failed, since the others alone would flatter it.
        overall: over the scenarios that can be solved exactly, and the seeds that they all have.
            None if it lacks one of them.
    """

    method: str
    is_shipped: bool
    scenarios: dict[str, FinalSkill | None]
    overall: FinalSkill | None


def curves_of(records: Iterable[Record], tasks: Collection[str]) -> list[LearningCurve]:
    """Return the curves that ran under the protocol, and then ours on the same suite `tasks`."""
    curves = [_curve(record) for record in records if record.is_under_protocol]
    methods, ran = ({getattr(curve, name) for curve in curves} for name in ("method", "scenario"))
    wanted = ran.intersection(tasks)
    ours = _shipped() if wanted else []
    return curves + [c for c in ours if c.scenario in wanted and c.method not in methods]


def _curve(record: Record) -> LearningCurve:
    scenario, outcome = ", ".join([record.scenario, *spelt_out(record.parameters)]), record.outcome
    run = record.method, scenario, record.seed or 0
    if outcome is None or outcome.curve is None:
        return LearningCurve(*run, False, (), ())
    points = outcome.curve.steps, outcome.curve.skills or ()
    return LearningCurve(*run, outcome.optimum_is_ceiling, *points)


def _shipped() -> list[LearningCurve]:
    with _SHIPPED.open(encoding="utf-8", newline="") as file:
        runs = grouped(csv.DictReader(file), itemgetter(*_COLUMNS[:4]))
    curves = []
    for (method, scenario, seed, ceiling), rows in runs.items():
        points = [int(row["steps"]) for row in rows], [float(row["skill"]) for row in rows]
        curves.append(LearningCurve(method, scenario, int(seed), ceiling == "True", *points, True))
    return curves


def write_curves(path: Path, curves: Iterable[LearningCurve]) -> None:
    run = attrgetter(*_COLUMNS[:4])
    rows = ((*run(c), *point) for c in curves for point in zip(c.steps, c.skills, strict=True))
    write_csv(path, _COLUMNS, rows)


def iqm_interval(by_task: Sequence[ArrayLike]) -> tuple[Floats, Floats, Floats]:
    """Return each column's IQM over all runs, and the ends of its 95% stratified interval.

    Args:
        by_task: for each task, a row for each of its runs.
    """
    tasks, rng = [np.asarray(runs, dtype=float) for runs in by_task], np.random.default_rng(0)
    drawn = [runs[rng.integers(len(runs), size=(len(runs), _RESAMPLES))] for runs in tasks]
    low, high = np.percentile(_iqm(np.concatenate(drawn)), [2.5, 97.5], axis=0)
    return _iqm(np.concatenate(tasks)), low, high


def _iqm(runs: Floats) -> Floats:
    quarter = len(runs) // 4
    middle = np.sort(runs, axis=0)[quarter : len(runs) - quarter].mean(axis=0)
    return np.where(np.isnan(runs).any(axis=0), np.nan, middle)


Groups = list[list[LearningCurve]]
"""The runs that are summed up together, task by task."""


def groups(curves: Sequence[LearningCurve]) -> dict[str | None, dict[str, Groups]]:
    """Return the runs of each scenario, by method. Under None are those that count over all.

    A method has no runs in a group where one of them failed.
    """
    by_scenario = grouped(curves, attrgetter("scenario"))
    found: dict[str | None, dict[str, Groups]] = {}
    for scenario, own in by_scenario.items():
        by_method = grouped(own, attrgetter("method")).items()
        found[scenario] = {m: [runs] * all(run.steps for run in runs) for m, runs in by_method}
    solvable, overall = _solvable(curves), {}
    for method in dict.fromkeys(curve.method for curve in curves) if solvable else ():
        tasks = [runs for scenario in solvable for runs in found[scenario].get(method) or [[]]]
        if seeds := set.intersection(*({run.seed for run in runs} for runs in tasks)):
            overall[method] = [[run for run in runs if run.seed in seeds] for runs in tasks]
    return {None: overall} | found


def overall_label(curves: Sequence[LearningCurve]) -> str | None:
    """Say how many scenarios count over all. None if that would only repeat a single one."""
    count = len(_solvable(curves))
    return f"all {count} solvable" if count > 1 else None


def _solvable(curves: Sequence[LearningCurve]) -> list[str]:
    by_scenario = grouped(curves, attrgetter("scenario")).items()
    return [name for name, own in by_scenario if not any(run.against_ceiling for run in own)]


def ranking(curves: Sequence[LearningCurve]) -> list[ProtocolResult]:
    """Rank the learners by their IQM over all. Those that have none come last."""
    found, ranked = groups(curves), []
    for method, (first, *_) in grouped(curves, attrgetter("method")).items():
        own = {name: _summary(runs[method]) for name, runs in found.items() if method in runs}
        scenarios = {name: summary for name, summary in own.items() if name is not None}
        ranked.append(ProtocolResult(method, first.is_shipped, scenarios, own.get(None)))
    return sorted(ranked, key=lambda one: -one.overall.iqm if one.overall else np.inf)


def _summary(tasks: Groups) -> FinalSkill | None:
    if not tasks:
        return None
    finals = [[run.skills[-1] for run in runs] for runs in tasks]
    iqm, low, high = map(float, iqm_interval(finals))
    return FinalSkill(iqm, low, high, float(np.mean(finals)), len(finals[0]))


def _percent(skill: float) -> str:
    return ">99.9%" if 0.9995 <= skill < 1 - 1e-9 else signed_percent(skill)


def table(curves: Sequence[LearningCurve]) -> list[list[str]]:
    """Lay the ranking out as text, with a column for each learner. It starts with its header."""
    ranked, capped = ranking(curves), {c.scenario for c in curves if c.against_ceiling}
    seeds = max((one.seeds for s in ranked for one in s.scenarios.values() if one), default=0)

    def entry(summary: FinalSkill | None, missing: str) -> str:
        if summary is None:
            return missing
        iqm, low, high = map(_percent, (summary.iqm, summary.low, summary.high))
        if summary.seeds == 1:
            return f"{iqm} (1 seed)"
        fewer = f"; {summary.seeds} seeds" * (summary.seeds < seeds)
        return f"{iqm} ({low.rstrip('%')} to {high.rstrip('%')}{fewer})"

    rows = [["scenario", *(one.method + " (ours)" * one.is_shipped for one in ranked)]]
    for name in dict.fromkeys(curve.scenario for curve in curves):
        own = (one.scenarios for one in ranked)
        entries = (entry(of.get(name), "failed" if name in of else "not run") for of in own)
        rows.append([name + " (of the ceiling)" * (name in capped), *entries])
    if (label := overall_label(curves)) and any(one.overall for one in ranked):
        rows.append([label, *(entry(one.overall, "") for one in ranked)])
        means = (_percent(one.overall.mean) if one.overall else "" for one in ranked)
        rows.append([f"{label}, plain mean", *means])
    return rows
