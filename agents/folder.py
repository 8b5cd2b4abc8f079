"""The run folder, a stored format. Nothing in it is pickled; docs/formats.md describes each file.

`settings.json` is written first, and marks the folder as a run's. `checkpoint.npz` alone says how
far the run has come. The CSV files are made from it, for people and other programs to read.
"""

import json
import logging
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from pydantic import ValidationError

from agents.goals import PatrolGoal, SmugglingGoal
from agents.runs import Checkpoint, Run, Settings, Task
from border_env import PatrolStrategy, read_patrol, save_game, write_patrol, write_smugglers
from border_env.disk.archives import read_archive, write_archive
from border_env.disk.files import PathLike, write_text
from border_env.disk.folders import JobFolder, installed_versions
from border_env.disk.storage import load_game
from border_env.disk.versions import readable_version
from border_env.tables.writing import write_csv

FORMAT = 1
GAME_FILE = "game.npz"

_LEARNER = "learner."

logger = logging.getLogger("border_env")


def load_run(folder: PathLike) -> Run[Any]:
    """Open a run folder as of its last checkpoint, finished or not. This needs no torch."""
    return RunFolder(folder).run()


class RunFolder(JobFolder):
    def __init__(self, path: PathLike) -> None:
        super().__init__(path, "run", "settings.json")
        self._settings, self._game = self._mark, self.path / GAME_FILE
        self._opponent, self._checkpoint = self.path / "opponent.csv", self.path / "checkpoint.npz"

    def run(self) -> Run[Any]:
        settings, checkpoint = self.settings(), self.checkpoint()
        if checkpoint is None:
            raise ValueError(f"{self.path} has no checkpoint yet: resume the run")
        game = load_game(self._game)
        if settings.side == "patroller":
            return Run(Task(PatrolGoal(game), settings), checkpoint)
        goal = SmugglingGoal(game, read_patrol(self._opponent, game))
        return Run(Task(goal, settings), checkpoint)

    def settings(self) -> Settings:
        self.require_marked()
        try:
            stored = json.loads(self._settings.read_bytes())
        except (ValueError, RecursionError) as error:
            raise ValueError(f"{self._settings} is not valid JSON: {error}") from None
        readable_version(self._settings, isinstance(stored, dict) and stored.get("format"), FORMAT)
        try:
            return Settings.model_validate(stored)
        except ValidationError as errors:
            error = errors.errors()[0]
            raise ValueError(f"{self._settings}: {error['loc'][0]}: {error['msg']}") from None

    def checkpoint(self) -> Checkpoint | None:
        if not self._checkpoint.exists():
            return None
        remedy = "delete it, and resume from the start"
        with read_archive(self._checkpoint, remedy=remedy) as stored:
            learned = (name for name in stored if name.startswith(_LEARNER))
            weights = {name.removeprefix(_LEARNER): stored[name] for name in learned}
            return Checkpoint(stored["steps"], stored["values"], stored["table"], weights)

    @contextmanager
    def claim(self, task: Task[Any], resume: bool) -> Iterator[Checkpoint | None]:
        """Hold the folder for one task, and yield the checkpoint to go on from, if any."""
        with self.locked():
            if not self.is_marked:
                if resume:
                    logger.warning(f"{self.path} has no run to resume, so a new one starts")
                self._write_settings(task.settings)
            elif resume:
                self._require_same(task)
            else:
                raise ValueError(
                    f"{self.path} holds a run already: resume it, or pick a new folder"
                )
            if not self._checkpoint.exists():
                save_game(task.goal.game, self._game)
                if isinstance(task.opponent, PatrolStrategy):
                    write_patrol(self._opponent, task.goal.game, task.opponent)
            yield self.checkpoint()

    def _write_settings(self, settings: Settings) -> None:
        stored = {"format": FORMAT, **settings.model_dump(), "versions": installed_versions()}
        write_text(self._settings, json.dumps(stored, indent=2) + "\n")

    def _require_same(self, task: Task[Any]) -> None:
        stored, asked = (
            settings.model_dump(exclude={"tuning"}) | settings.tuning
            for settings in (self.settings(), task.settings)
        )
        for name, value in stored.items():
            if asked.get(name) != value:
                raise ValueError(
                    f"cannot resume {self.path}: its {name} is {value!r}, not {asked.get(name)!r}"
                )
        if not self._checkpoint.exists():
            return
        game = task.goal.game
        if load_game(self._game) != game:
            raise ValueError(f"cannot resume {self.path}: it plays another game, {self._game}")
        if isinstance(task.opponent, PatrolStrategy):
            faced = read_patrol(self._opponent, game).probabilities()
            if not np.allclose(faced, task.opponent.probabilities(), rtol=0, atol=1e-9):
                raise ValueError(
                    f"cannot resume {self.path}: it faces another patrol, {self._opponent}"
                )

    def save(self, checkpoint: Checkpoint, run: Run[Any]) -> None:
        """Store a checkpoint, and then the tables of the run that it stands for."""
        arrays = {_LEARNER + name: part for name, part in checkpoint.weights.items()}
        arrays.update(steps=checkpoint.steps, values=checkpoint.values, table=checkpoint.table)
        write_archive(self._checkpoint, arrays)

        curve = run.curve
        columns = (
            curve.steps,
            curve.values,
            np.full_like(curve.values, run.optimum),
            curve.shortfalls,
        )
        rows = zip(*(column.tolist() for column in columns), strict=True)
        write_csv(self.path / "curve.csv", ["steps", "value", "optimum", "shortfall"], rows)
        if isinstance(run.strategy, PatrolStrategy):
            write_patrol(self.path / "patroller.csv", run.game, run.strategy)
        else:
            write_smugglers(self.path / "smugglers.csv", run.game, run.strategy)
