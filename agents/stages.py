"""A run as a chain of stages, each from one checkpoint to the next.

Every stage builds the learner from the last checkpoint, with a seed of its own. So a run that was
stopped and resumed ends exactly where an unbroken one does. The exact values are only recorded:
no learner sees them, and no checkpoint is chosen by them.
"""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from agents.runs import Checkpoint, Task

_STAGES = 50
_LONGEST_STAGE = 200
"""In updates. It bounds the work that a kill can lose."""


def checkpoints(task: Task[Any], last: Checkpoint | None) -> Iterator[Checkpoint]:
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


def _untrained(task: Task[Any]) -> Checkpoint:
    learner = task.learner(0, None)
    value = task.goal.value(task.goal.strategy(learner.table()))
    return Checkpoint(np.array([0]), np.array([value]), learner.table(), learner.weights())


def _after(task: Task[Any], last: Checkpoint) -> Checkpoint:
    played, batch = int(last.steps[-1]), task.tuning.batch
    done, updates = played // batch, task.settings.steps // batch
    until = min(done + math.ceil(updates / _STAGES), done + _LONGEST_STAGE, updates)
    unaveraged = updates - math.ceil(task.tuning.averaged * updates)
    learner, table = task.learner(played, last.weights), last.table
    for update in range(done, until):
        learner.update(update / updates)
        if (averaged := update + 1 - unaveraged) > 1:
            table = table + (learner.table() - table) / averaged
        elif averaged == 1 or update + 1 == until:
            table = learner.table()
    steps = np.append(last.steps, until * batch)
    values = np.append(last.values, task.goal.value(task.goal.strategy(table)))
    return Checkpoint(steps, values, table, learner.weights(), learner.diagnostics())
