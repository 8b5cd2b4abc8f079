"""Run what is missing of a study, and store each cell as it finishes."""

import os
import pickle
from collections.abc import Generator, Iterable, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from pathlib import Path
from time import perf_counter
from typing import Any

from agents.evaluation.protocol import ProtocolLearner
from border_env import Scenario
from border_env.io.storage.files import PathLike
from border_env.simulation.result import Progress
from border_env.support import checks
from experiments.studies.cells import Cell, cells_of
from experiments.studies.cluster import on_cluster
from experiments.studies.comparison import LearningCurve, ProtocolResult, curves_of, ranking
from experiments.studies.folder import StudyFolder
from experiments.studies.leaderboard import Placing, leaderboard
from experiments.studies.outputs import tidy_row, write_outputs
from experiments.studies.processes import in_processes
from experiments.studies.records import Record
from experiments.studies.schema import Study, read_study

Learners = str | ProtocolLearner | Iterable[str | ProtocolLearner]


@dataclass(frozen=True)
class Results:
    """A study that has run.

    Attributes:
        cells: their records, in the study's order and under its labels.
        ran: how many had to be run.
        seconds: the wall time of running those, with the start of any workers.
        files: the tables and plots that were written.
        curves: of the cells that ran under the suite's protocol, and then of our own shipped
            results on the same tasks.
    """

    cells: list[Record] = field(repr=False)
    ran: int
    seconds: float
    files: list[Path]
    curves: list[LearningCurve] = field(default_factory=list, repr=False)

    @property
    def failed(self) -> list[Record]:
        return [cell for cell in self.cells if cell.error]

    @property
    def leaderboard(self) -> list[Placing]:
        """The methods outside the suite's protocol, from the best down."""
        return leaderboard(self.cells)

    @property
    def protocol(self) -> list[ProtocolResult]:
        """The learners under the suite's protocol, ours among them, from the best down."""
        return ranking(self.curves)

    @property
    def rows(self) -> list[dict[str, Any]]:
        """The lines of `results.csv`, ready for `pandas.DataFrame`."""
        return [tidy_row(cell) for cell in self.cells]


def run_study(
    study: PathLike,
    out: PathLike,
    *,
    scenarios: Iterable[PathLike | Scenario] = (),
    only: Iterable[str] = (),
    learners: Learners = (),
    jobs: int | None = None,
    scheduler: str | None = None,
    plots: bool = True,
    progress: Progress | None = None,
) -> Results:
    """Run a study's cells that are not yet in `out`, and write its tables and plots there.

    A cell that fails is recorded with its cause, and is tried again by the next call.

    Args:
        study: "learners", "planning", "suite", or the path of a study file.
        out: a new or empty folder, or one that a study has used.
        scenarios: more scenarios, to follow the study's own. A `Scenario` brings its overrides.
        only: labels of the methods, the scenarios or both to keep. By default all are kept.
        learners: functions of an `agents.SuiteTask`, or their names as "module:function", to run
            under the suite's protocol. In "suite", no other method then runs unless `only` names
            it. A function's cells are run again when the file that defines it changes, but not
            a module that it imports. Those of a closure or a function with no file always are.
        jobs: the number of worker processes. They are spawned, so a script needs the guard
            `if __name__ == "__main__"`. By default the cells run in this process.
        scheduler: the address of a Dask scheduler, whose workers run the cells.
        plots: whether to draw any.
        progress: called after each cell with the number that have run, and the number to run.
    """
    if jobs is not None:
        checks.count("jobs", jobs)
        if scheduler is not None:
            raise ValueError("give jobs or a scheduler, not both: a cluster has its own workers")
    chosen = _read(study, scenarios, only, learners)
    if jobs or scheduler:
        _require_portable(chosen)
    cells, folder = cells_of(chosen), StudyFolder(out)
    with folder.claim():
        records, missing = _take_stock(cells, folder)
        start = perf_counter()
        with closing(_run(missing, jobs, scheduler)) as finishing:
            for done, record in enumerate(finishing, 1):
                folder.store(record)
                records[record.key] = record
                if progress:
                    progress(done, len(missing))
        seconds = perf_counter() - start
        labelled = [_labelled(records[cell.key], cell) for cell in cells]
        curves = curves_of(labelled, chosen.suite_tasks)
        files = write_outputs(folder.path, labelled, curves, plots)
        return Results(labelled, len(missing), seconds, files, curves)


def count_cells(
    study: PathLike,
    out: PathLike | None = None,
    *,
    scenarios: Iterable[PathLike | Scenario] = (),
    only: Iterable[str] = (),
    learners: Learners = (),
) -> tuple[int, int]:
    """Check a study, and return how many cells it has and how many `run_study` would run."""
    cells = cells_of(_read(study, scenarios, only, learners))
    if out is None:
        return len(cells), len({cell.key for cell in cells})
    folder = StudyFolder(out)
    folder.require_usable()
    return len(cells), len(_take_stock(cells, folder)[1])


def _read(
    study: PathLike, scenarios: Iterable[PathLike | Scenario], only: Iterable[str], own: Learners
) -> Study:
    added = [scenarios] if isinstance(scenarios, str | os.PathLike | Scenario) else scenarios
    learners = [own] if isinstance(own, str) or callable(own) else own
    return read_study(study, added, [only] if isinstance(only, str) else only, learners)


def _require_portable(study: Study) -> None:
    for method in study.methods:
        try:
            pickle.dumps(method)
        except (pickle.PicklingError, AttributeError, TypeError):
            raise ValueError(
                f"the learner {method.title!r} cannot be sent to a worker: "
                "define it at the top level of a module"
            ) from None


def _take_stock(cells: Sequence[Cell], folder: StudyFolder) -> tuple[dict[str, Record], list[Cell]]:
    """Return the finished records by key, and the cells to run. Equal cells run once."""
    distinct, records = {cell.key: cell for cell in cells}, folder.finished()
    return records, [cell for key, cell in distinct.items() if key not in records]


def _run(
    cells: Sequence[Cell], jobs: int | None, scheduler: str | None
) -> Generator[Record, None, None]:
    if cells and scheduler is not None:
        return on_cluster(cells, scheduler)
    return in_processes(cells, jobs) if jobs else (cell.attempt() for cell in cells)


def _labelled(record: Record, cell: Cell) -> Record:
    """Put a record under today's labels, as it may have been stored under others."""
    return cell.record(record.versions, record.outcome, record.error)
