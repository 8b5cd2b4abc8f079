"""The run folder, a stored format. Nothing in it is pickled; the manual describes each file.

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

from agents.algorithms.registry import algorithm
from agents.evaluation.objectives import (
    EquilibriumObjective,
    Objective,
    PatrolObjective,
    SmugglingObjective,
)
from agents.training.migration import from_format_1
from agents.training.runs import Checkpoint, Run, Settings, Task
from border_env import (
    PatrolStrategy,
    SmugglerStrategy,
    read_patrol,
    save_game,
    write_patrol,
    write_smugglers,
)
from border_env.io.storage.archives import read_archive, write_archive
from border_env.io.storage.files import PathLike, write_text
from border_env.io.storage.folders import JobFolder, installed_versions
from border_env.io.storage.games import load_game
from border_env.io.storage.versions import readable_version
from border_env.io.tables.writing import write_csv
from border_env.support.names import bare_name

FORMAT = 2
GAME_FILE = "game.npz"

_RESULTS = ("curve.csv", "curve.png", "patroller.csv", "smugglers.csv", "opponent.csv")
_LEARNER = "learner."
_START_AGAIN = "delete it, and resume from the start"

logger = logging.getLogger("border_env")


def load_run(folder: PathLike) -> Run[Any]:
    """Open a run folder as of its last checkpoint, finished or not. Tables need no torch."""
    return RunFolder(folder).run()


class RunFolder(JobFolder):
    def __init__(self, path: PathLike) -> None:
        super().__init__(path, "run", "settings.json")
        self._settings, self._game = self._mark, self.path / GAME_FILE
        self._opponent, self._checkpoint = self.path / "opponent.csv", self.path / "checkpoint.npz"

    def run(self) -> Run[Any]:
        settings = self.settings()
        if not self._checkpoint.exists():
            raise ValueError(f"{self.path} has no checkpoint yet: resume the run")
        game = load_game(self._game)
        algorithm(settings.side, settings.algo).require_fit(game)
        if settings.side == "smugglers":
            objective: Objective = SmugglingObjective(game, read_patrol(self._opponent, game))
        else:
            objective = (EquilibriumObjective if settings.side == "both" else PatrolObjective)(game)
        task = Task(objective, settings)
        return Run(task, self._read_checkpoint(task))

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
            first = errors.errors()[0]
            raise ValueError(f"{self._settings}: {first['loc'][0]}: {first['msg']}") from None

    def _read_checkpoint(self, task: Task) -> Checkpoint:
        with read_archive(self._checkpoint, remedy=_START_AGAIN) as stored:
            steps, learned = stored["steps"], [key for key in stored if key.startswith(_LEARNER)]
            weights = {name.removeprefix(_LEARNER): stored[name] for name in learned}
            stated = stored["format"].item() if "format" in stored else 1
            if readable_version(self._checkpoint, stated, FORMAT) == 1:
                figures = np.array([(value, 0.0, np.nan) for value in stored["values"]])
                found = from_format_1(task, Checkpoint(steps, figures, stored["table"], weights))
            else:
                found = Checkpoint(steps, stored["figures"], stored["table"], weights)
            if not steps.size or found.figures.shape != (steps.size, 3):
                raise ValueError("its curve is incomplete")
            if task.algorithm.tabular:
                task.strategy(found.table)
            return found

    def _has_learned(self) -> bool:
        """Whether there is anything to lose: a run that failed at once leaves nothing."""
        self.settings()  # a file of that name may be the user's own
        if not self._checkpoint.exists():
            return (self.path / "curve.csv").exists()
        with read_archive(self._checkpoint, remedy=_START_AGAIN) as stored:
            return bool(stored["steps"].any())

    @contextmanager
    def claim(self, task: Task, resume: bool) -> Iterator[Checkpoint | None]:
        """Hold the folder for one task, and yield the checkpoint to go on from, if any."""
        with self.locked():
            if not self.is_marked:
                if resume:
                    logger.warning(f"{self.path} has no run to resume, so a new one starts")
            elif not self._has_learned():
                for name in (self._checkpoint.name, *_RESULTS):
                    (self.path / name).unlink(missing_ok=True)
            elif resume:
                self._require_same(task)
            else:
                raise ValueError(
                    f"{self.path} holds a run already: resume it, or pick a new folder"
                )
            last = self._read_checkpoint(task) if self._checkpoint.exists() else None
            self._write_settings(task.settings)
            if last is None:
                save_game(task.objective.game, self._game)
                if isinstance(task.opponent, PatrolStrategy):
                    write_patrol(self._opponent, task.objective.game, task.opponent)
            yield last

    def _write_settings(self, settings: Settings) -> None:
        stored = {"format": FORMAT, **settings.model_dump(), "versions": installed_versions()}
        write_text(self._settings, json.dumps(stored, indent=2) + "\n")

    def _require_same(self, task: Task) -> None:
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
        game, saved = task.objective.game, load_game(self._game)
        if saved.names != game.names and [*saved.names] == [*map(bare_name, game.names)]:
            saved = saved.replace(names=game.names)  # it calls a grid's cells by their centres
        if saved != game:
            raise ValueError(f"cannot resume {self.path}: it plays another game, {self._game}")
        if isinstance(task.opponent, PatrolStrategy):
            change = read_patrol(self._opponent, game).sparse() - task.opponent.sparse()
            if abs(change).max() > 1e-9:
                raise ValueError(
                    f"cannot resume {self.path}: it faces another patrol, {self._opponent}"
                )

    def save(self, checkpoint: Checkpoint, run: Run[Any]) -> None:
        """Store a checkpoint, and then the tables of the run that it stands for."""
        arrays = {_LEARNER + name: part for name, part in checkpoint.weights.items()}
        arrays.update(steps=checkpoint.steps, figures=checkpoint.figures, table=checkpoint.table)
        write_archive(self._checkpoint, {"format": FORMAT, **arrays})

        curve = run.curve
        columns = {
            "steps": curve.steps,
            "value": curve.values,
            "optimum": np.full_like(curve.values, run.optimum),
            "shortfall": curve.shortfalls,
            "skill": curve.skills,
            "stderr": curve.stderrs if curve.stderrs.any() else None,
            "nash_conv": curve.nash_convs,
        }
        given = {name: column.tolist() for name, column in columns.items() if column is not None}
        write_csv(self.path / "curve.csv", list(given), zip(*given.values(), strict=True))
        for strategy in (run.strategy, run.smugglers):
            if isinstance(strategy, PatrolStrategy):
                write_patrol(self.path / "patroller.csv", run.game, strategy)
            elif isinstance(strategy, SmugglerStrategy):
                write_smugglers(self.path / "smugglers.csv", run.game, strategy)
