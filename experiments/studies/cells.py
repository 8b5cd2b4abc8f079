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
from copy import copy
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from border_env import BorderGame, Scenario, use_threads
from border_env.io.storage.folders import installed_versions
from border_env.support.arrays import Immutable
from experiments.studies.methods import MethodEntry, spelt_out
from experiments.studies.records import FORMAT, Outcome, Record
from experiments.studies.schema import ScenarioEntry, Study

MAX_CELLS = 100_000
MAX_MOVES = 100_000_000
"""Allowed moves in all of a study's games together. The driver holds them, at 12 bytes each."""

logger = logging.getLogger("border_env")


@dataclass(frozen=True)
class Cell:
    """All that a worker needs. The game travels by value, so no disk has to be shared.

    It is held without its state graph, which can be far larger, and which no copy takes along.
    """

    key: str
    scenario: str
    parameters: dict[str, Any]
    game: BorderGame
    method: MethodEntry
    settings: dict[str, Any]
    seed: int | None
    games: tuple[BorderGame, ...] = ()
    """Those that an uncertain scenario stands for. The patrol is scored in the worst of them."""

    def attempt(self) -> Record:
        """Run on one thread. A failure becomes part of the record."""
        try:
            with use_threads(1), threadpool_limits(1):
                if self.games:
                    outcome = self.method.measure_over(list(map(copy, self.games)), self.seed)
                else:
                    outcome = self.method.measure(copy(self.game), self.seed)
        except Exception as error:
            cause = " ".join([f"{type(error).__name__}: {error}", *getattr(error, "__notes__", ())])
            return self.record(installed_versions(), error=cause.rstrip())
        return self.record(installed_versions(), outcome)

    def record(
        self, versions: dict[str, str], outcome: Outcome | None = None, error: str | None = None
    ) -> Record:
        return Record(
            key=self.key,
            scenario=self.scenario,
            parameters=self.parameters,
            method=self.method.title,
            settings=self.settings,
            seed=self.seed,
            versions=versions,
            outcome=outcome,
            error=error,
        )


def cells_of(study: Study) -> list[Cell]:
    """List the cells. A bad game, or one too large for a method, stops the study here."""
    swept = study.parameters.given
    games = len(study.scenarios) * math.prod(map(len, swept.values()))
    runs = sum(len(study.seeds) if method.seeded else 1 for method in study.methods)
    if games * runs > MAX_CELLS:
        raise ValueError(
            f"the study has {games * runs:,} cells, and the limit is {MAX_CELLS:,}: split it"
        )
    cells: list[Cell] = []
    notices: dict[str, logging.LogRecord] = {}
    moves = 0
    for entry in study.scenarios:
        heard = []
        for values in product(*swept.values()):
            parameters = dict(zip(swept, values, strict=True))
            place = f"scenario {', '.join([entry.title, *spelt_out(parameters)])}"
            with _naming(place), _holding_notices() as held:
                cells += (own := list(_cells_of_one_game(study, entry, parameters)))
            heard.append(held)
            if own and (moves := moves + own[0].game.moves.rows.size) > MAX_MOVES:
                raise ValueError(
                    f"the study's games have over {MAX_MOVES:,} allowed moves, the limit: split it"
                )
        # A sweep goes to extremes on purpose, so only its least doubtful game is remarked on.
        notices |= {notice.getMessage(): notice for notice in min(heard, key=len)}
    for notice in notices.values():
        logger.handle(notice)
    return cells


def _cells_of_one_game(
    study: Study, entry: ScenarioEntry, parameters: dict[str, Any]
) -> Iterator[Cell]:
    scenario, methods = Scenario(entry.source, **entry.overrides, **parameters), []
    size, version = scenario.size, installed_versions()["border-env"]
    for method in study.methods:
        if entry.title not in method.skip:
            with _naming(f"method {method.title}"):
                methods.append(method.on(entry.title, size))
    game, content = copy(scenario.game), _content(scenario.game)
    games = tuple(map(copy, scenario.games)) if scenario.uncertain else ()
    content = list(map(_content, games)) or content
    for method in methods:
        with _naming(f"method {method.title}"):
            settings = method.settings(scenario.game)
            if games and not method.takes_uncertainty:
                raise ValueError("it has no patrol to score over uncertain figures: skip this one")
        for seed in study.seeds if method.seeded else [None]:
            identity = json.dumps([content, settings, seed, version, FORMAT])
            key = hashlib.sha256(identity.encode()).hexdigest()[:32]
            yield Cell(key, entry.title, parameters, game, method, settings, seed, games)


@contextmanager
def _naming(place: str) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise ValueError(f"{place}: {error}") from None


def _content(part: Any) -> Any:
    """Describe a game, or a part of one, as JSON in which a digest stands for each array."""
    if isinstance(part, Immutable):
        fields = sorted(part.__getstate__().items())
        return [type(part).__name__, {name: _content(value) for name, value in fields}]
    if isinstance(part, np.ndarray):
        digest = hashlib.sha256(np.ascontiguousarray(part).data)
        return [part.dtype.str, part.shape, digest.hexdigest()]
    if isinstance(part, tuple):
        return list(map(_content, part))
    return part


@contextmanager
def _holding_notices() -> Iterator[list[logging.LogRecord]]:
    held: list[logging.LogRecord] = []

    def hold(notice: logging.LogRecord) -> bool:
        held.append(notice)
        return False

    logger.addFilter(hold)
    try:
        yield held
    finally:
        logger.removeFilter(hold)
