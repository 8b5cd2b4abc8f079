"""Train from one checkpoint to the next.

The learner is built anew from each checkpoint, with a seed of its own. So a run that was
stopped and resumed ends exactly where an unbroken one does. The values are only recorded:
no learner sees them, and no checkpoint is chosen by them.
"""

import math
from collections.abc import Iterator

import numpy as np

from agents.training.runs import Checkpoint, Task
from border_env.support.arrays import Floats

_CHECKPOINTS = 50
_LONGEST_INTERVAL = 200
"""In updates. It bounds the work that a kill can lose."""


def checkpoints(task: Task, last: Checkpoint | None) -> Iterator[Checkpoint]:
    """Yield the given checkpoint, or else the untrained one, and then all that follow."""
    isolated = task.algorithm.learner.isolated
    if last is None:
        with isolated():
            last = _untrained(task)
    yield last
    while last.steps[-1] < task.settings.steps:
        with isolated():
            last = _after(task, last)
        yield last


def _untrained(task: Task) -> Checkpoint:
    learner = task.learner(0, None)
    figures = np.array([_figures(task, learner.table(), 0)])
    return Checkpoint(np.array([0]), figures, learner.table(), learner.weights())


def _figures(task: Task, table: Floats, played: int) -> tuple[float, float, float]:
    """Return a point of the curve: the value, its standard error, and NashConv."""
    value, stderr = task.objective.measure(task.strategy(table), rough=played < task.settings.steps)
    return value, stderr, task.objective.nash_conv(table, value)


def _after(task: Task, last: Checkpoint) -> Checkpoint:
    played, batch = int(last.steps[-1]), task.tuning.batch
    done, updates = played // batch, task.settings.steps // batch
    until = min(done + math.ceil(updates / _CHECKPOINTS), done + _LONGEST_INTERVAL, updates)
    unaveraged = updates - math.ceil(task.tuning.averaged * updates)
    learner, table = task.learner(played, last.weights), last.table
    for update in range(done, until):
        learner.update(update / updates)
        if (averaged := update + 1 - unaveraged) > 1:
            table = table + (learner.table() - table) / averaged
        elif averaged == 1 or update + 1 == until:
            table = learner.table()
    steps = np.append(last.steps, until * batch)
    figures = np.vstack([last.figures, _figures(task, table, until * batch)])
    return Checkpoint(steps, figures, table, learner.weights(), learner.diagnostics())
