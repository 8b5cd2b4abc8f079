"""Train either side from sampled play, and follow its exact distance from the optimum.

A run is a chain of stages. Each builds the learner from the last checkpoint, with a seed of its
own, so a run that was stopped and resumed ends exactly where an unbroken one does. The exact
values are only recorded: no learner sees them, and no checkpoint is chosen by them.
"""

import math
from collections.abc import Mapping
from contextlib import ExitStack, closing
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from agents.folder import RunFolder
from agents.goals import PatrolGoal, SmugglingGoal, Strategy
from agents.methods import method
from agents.policies import patrol_of
from agents.runs import Checkpoint, Run, Settings, Task
from agents.tensorboard_log import TensorBoardLog
from border_env import BorderGame, PatrolStrategy, SmugglerStrategy, checks, use_threads
from border_env.files import PathLike
from border_env.rollouts.simulation import Progress
from solvers import BASELINES, baseline, solve

MAX_LOCATIONS = 1000
"""The learners hold n x n tables, and must try every entry many times."""

SMUGGLERS = ("best-response", "equilibrium")
PATROLS = (*BASELINES, "equilibrium")

_STAGES = 50
_LONGEST_STAGE = 200


def train(
    game: BorderGame,
    algo: str = "ppo",
    *,
    seed: int = 0,
    steps: int | None = None,
    against: str = "best-response",
    tuning: Mapping[str, float] | None = None,
    out: PathLike | None = None,
    resume: bool = False,
    tensorboard: bool = False,
    progress: Progress | None = None,
) -> Run[PatrolStrategy]:
    """Train a patroller on one thread. The same arguments give the same result.

    Args:
        algo: "ppo", "a2c" or "dqn", which need the `rl` extra, or "mirror".
        steps: how many to play, rounded up to whole batches. The default grows with the border.
        against: "best-response" smugglers are told the policy before each update. Fixed
            "equilibrium" smugglers are there to show a trap: they teach an exploitable patrol.
        tuning: changes to the learner's settings, such as `{"copies": 512}`.
        out: a new or empty folder for the settings, checkpoints, curve and patrol.
        resume: go on with the run in `out`, if there is one. It must have the same arguments,
            but `steps` and `tuning` may be left out.
        tensorboard: also log to the folder `tensorboard` in `out`.
        progress: called at each checkpoint with the steps played and the steps in all.
    """
    if not isinstance(against, str) or against not in SMUGGLERS:
        raise ValueError(f"against is {against!r}, but must be one of {', '.join(SMUGGLERS)}")
    folder = _folder(out, resume, tensorboard)
    settings = _settings(game, "patroller", algo, against, seed, steps, tuning, folder, resume)
    return _carry_out(Task(PatrolGoal(game), settings), folder, resume, tensorboard, progress)


def train_smugglers(
    game: BorderGame,
    algo: str = "ppo",
    *,
    seed: int = 0,
    steps: int | None = None,
    against: Any = "uniform",
    tuning: Mapping[str, float] | None = None,
    out: PathLike | None = None,
    resume: bool = False,
    tensorboard: bool = False,
    progress: Progress | None = None,
) -> Run[SmugglerStrategy]:
    """Train smugglers with continuous loads against a fixed patrol. Otherwise as `train`.

    Args:
        algo: "ppo".
        against: the name of a baseline, "equilibrium", or any patrol that `score` takes.
    """
    name, folder = (
        against if isinstance(against, str) else "given",
        _folder(out, resume, tensorboard),
    )
    settings = _settings(game, "smugglers", algo, name, seed, steps, tuning, folder, resume)
    goal = SmugglingGoal(game, _patrol(game, against))
    return _carry_out(Task(goal, settings), folder, resume, tensorboard, progress)


def _patrol(game: BorderGame, given: Any) -> PatrolStrategy:
    if not isinstance(given, str):
        return patrol_of(game, given)
    if given not in PATROLS:
        raise ValueError(
            f"against is {given!r}, but must be a patrol or one of {', '.join(PATROLS)}"
        )
    return solve(game).patroller if given == "equilibrium" else baseline(game, given)


def _folder(out: PathLike | None, resume: bool, tensorboard: bool) -> RunFolder | None:
    if out is None and (resume or tensorboard):
        raise ValueError(f"{'resume' if resume else 'tensorboard'} needs a run folder: give out")
    return None if out is None else RunFolder(out)


def _settings(
    game: BorderGame,
    side: Any,
    algo: str,
    against: str,
    seed: int,
    steps: int | None,
    changes: Mapping[str, float] | None,
    folder: RunFolder | None,
    resume: bool,
) -> Settings:
    """Check the arguments, and fill in the rest: from the run to resume, or else by default."""
    if not isinstance(game, BorderGame):
        raise ValueError(f"game must be a BorderGame, but is a {type(game).__name__}")
    if game.n > MAX_LOCATIONS:
        raise ValueError(f"the game has {game.n:,} locations; learners take {MAX_LOCATIONS:,}")
    chosen, changes = method(side, algo), dict(changes or {})
    if resume and folder and folder.holds_run:
        stored = folder.settings()
        if (stored.side, stored.algo) == (side, algo):
            steps, changes = stored.steps if steps is None else steps, stored.tuning | changes
    tuning = chosen.tuning.given(changes)
    if steps is None:
        updates = chosen.default_updates(game.n)
    else:
        updates = -(-checks.count("steps", steps) // tuning.batch)
    return Settings(
        side=side,
        algo=algo,
        against=against,
        seed=checks.count("seed", seed, least=0),
        steps=updates * tuning.batch,
        tuning=tuning.model_dump(),
    )


def _carry_out(
    task: Task[Strategy],
    folder: RunFolder | None,
    resume: bool,
    tensorboard: bool,
    progress: Progress | None,
) -> Run[Strategy]:
    isolated = task.method.learner.isolated  # a missing library stops us before any file is made
    with ExitStack() as stack:
        stack.enter_context(use_threads(1))
        stack.enter_context(threadpool_limits(1))
        log = last = None
        if folder and tensorboard:
            log = stack.enter_context(closing(TensorBoardLog(folder.path / "tensorboard")))
        if folder:
            last = stack.enter_context(folder.claim(task, resume))
        while True:
            diagnostics: dict[str, float] = {}
            if last is None or last.steps[-1] < task.settings.steps:
                with isolated():
                    last, diagnostics = _first(task) if last is None else _stage(task, last)
            run = Run(task, last)
            if folder:
                folder.save(last)
                folder.publish(run)
            if log:
                log.record(run, diagnostics)
            if progress:
                progress(int(last.steps[-1]), task.settings.steps)
            if run.finished:
                return run


def _first(task: Task[Strategy]) -> tuple[Checkpoint, dict[str, float]]:
    learner = task.learner(0, None)
    value = task.goal.value(task.goal.strategy(learner.table()))
    return Checkpoint(np.array([0]), np.array([value]), learner.table(), learner.state()), {}


def _stage(task: Task[Strategy], last: Checkpoint) -> tuple[Checkpoint, dict[str, float]]:
    """Train from one checkpoint to the next."""
    played, batch = int(last.steps[-1]), task.tuning.batch
    done, updates = played // batch, task.settings.steps // batch
    until = min(done + min(math.ceil(updates / _STAGES), _LONGEST_STAGE), updates)
    early = updates - math.ceil(task.tuning.averaged * updates)
    learner, table = task.learner(played, last.state), last.table
    for update in range(done + 1, until + 1):
        learner.update((update - 1) / updates)
        if update > early + 1:
            table = table + (learner.table() - table) / (update - early)
        elif update in (early + 1, until):
            table = learner.table()
    values = np.append(last.values, task.goal.value(task.goal.strategy(table)))
    reached = Checkpoint(np.append(last.steps, until * batch), values, table, learner.state())
    return reached, learner.diagnostics()
