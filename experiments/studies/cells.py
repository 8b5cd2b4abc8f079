"""A study's cells: one method on one game, with one seed.

A cell is known by its content. Its key digests the game's arrays, every setting, the seed and the
version of border-env, and no label or path. So an edit makes new cells of just those it affects.
"""

import hashlib
import json
import logging
import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from border_env import BorderGame, load_scenario, use_threads
from border_env.disk.folders import installed_versions
from border_env.numerics.arrays import Immutable
from experiments.studies.methods import MethodEntry, spelt_out
from experiments.studies.records import FORMAT, Outcome, Record
from experiments.studies.schema import Study

MAX_CELLS = 100_000
MAX_MOVES = 100_000_000
"""Allowed moves in all of a study's games together. The driver holds them, at 12 bytes each."""

logger = logging.getLogger("border_env")


@dataclass(frozen=True)
class Cell:
    """All that a worker needs. The game travels by value, so no disk has to be shared."""

    key: str
    scenario: str
    parameters: dict[str, Any]
    game: BorderGame
    method: MethodEntry
    seed: int | None

    def attempt(self) -> Record:
        """Run on one thread. A failure becomes part of the record."""
        try:
            with use_threads(1), threadpool_limits(1):
                outcome = self.method.measure(self.game, self.seed)
        except Exception as error:
            return self.record(installed_versions(), error=f"{type(error).__name__}: {error}")
        return self.record(installed_versions(), outcome)

    def record(
        self, versions: dict[str, str], outcome: Outcome | None = None, error: str | None = None
    ) -> Record:
        return Record(
            key=self.key,
            scenario=self.scenario,
            parameters=self.parameters,
            method=self.method.title,
            settings=self.method.settings(self.game),
            seed=self.seed,
            versions=versions,
            outcome=outcome,
            error=error,
        )


def cells_of(study: Study) -> list[Cell]:
    """List the cells. Every game is built here, so a bad one stops the study before it starts."""
    runs = [
        (method, seed)
        for method in study.methods
        for seed in (study.seeds if method.seeded else [None])
    ]
    games = len(study.scenarios) * math.prod(map(len, study.parameters.given.values()))
    if games * len(runs) > MAX_CELLS:
        raise ValueError(
            f"the study has {games * len(runs):,} cells, and the limit is {MAX_CELLS:,}: split it"
        )
    cells, version = [], installed_versions()["border-env"]
    with _saying_things_once():
        for scenario, parameters, game in _games(study):
            content = _content(game)
            for method, seed in runs:
                if scenario in method.skip:
                    continue
                identity = json.dumps([content, method.settings(game), seed, version, FORMAT])
                key = hashlib.sha256(identity.encode()).hexdigest()[:32]
                cells.append(Cell(key, scenario, parameters, game, method, seed))
    return cells


def _games(study: Study) -> Iterator[tuple[str, dict[str, Any], BorderGame]]:
    swept, moves = study.parameters.given, 0
    for entry, values in product(study.scenarios, product(*swept.values())):
        parameters: dict[str, Any] = dict(zip(swept, values, strict=True))
        try:
            game = load_scenario(entry.source, **entry.overrides, **parameters)
        except ValueError as error:
            place = ", ".join([entry.title, *spelt_out(parameters)])
            raise ValueError(f"scenario {place}: {error}") from None
        if (moves := moves + game.moves.rows.size) > MAX_MOVES:
            raise ValueError(
                f"the study's games have over {MAX_MOVES:,} allowed moves, the limit: split it"
            )
        yield entry.title, parameters, game


def _content(part: Any) -> Any:
    """Describe a game, or a part of one, as JSON in which a digest stands for each array."""
    if isinstance(part, Immutable):
        fields = sorted(part.__getstate__().items())
        return [type(part).__name__, {name: _content(value) for name, value in fields}]
    if isinstance(part, np.ndarray):
        digest = hashlib.sha256(np.ascontiguousarray(part).data)
        return [part.dtype.str, part.shape, digest.hexdigest()]
    return part


@contextmanager
def _saying_things_once() -> Iterator[None]:
    """Pass on a scenario's notices once, however many parameter values it is read for."""
    said: set[str] = set()

    def is_new(notice: logging.LogRecord) -> bool:
        repeated = notice.getMessage() in said
        said.add(notice.getMessage())
        return not repeated

    logger.addFilter(is_new)
    try:
        yield
    finally:
        logger.removeFilter(is_new)
