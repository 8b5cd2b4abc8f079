"""Turn whatever a user gives as a scenario into a game."""

import logging
import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta
from functools import cached_property
from pathlib import Path
from typing import Unpack

from border_env.io.scenarios.catalogue import built_in_hint, built_in_path, is_built_in
from border_env.io.scenarios.overrides import LOG_FILES, Overrides, given_overrides
from border_env.io.scenarios.saved import SavedSource
from border_env.io.scenarios.sources import Size, Source
from border_env.io.scenarios.uncertainty import Uncertain, possible_games, read_uncertain
from border_env.io.scenarios.warnings import game_warnings
from border_env.io.storage import games
from border_env.io.storage.files import PathLike
from border_env.io.storage.origins import Origin
from border_env.model.game import BorderGame
from border_env.model.traffic_estimate import TrafficEstimate
from border_env.support.arrays import Floats

logger = logging.getLogger("border_env")


def load_scenario(source: PathLike, **overrides: Unpack[Overrides]) -> BorderGame:
    """Return the game of a scenario. Each keyword that is given overrides the scenario's value.

    The columns that were used and the values that were assumed go to the logger "border_env".

    Args:
        source: a built-in name, or the path of a .toml scenario file, a table of locations, a log
            of finds, or a saved game or solution.
        overrides: any of the overrides that the manual lists, such as `penalty=6` or
            `discount=0.95`.
    """
    return Scenario(source, **overrides).game


class Scenario:
    """A game's source and overrides, as `load_scenario` takes them. It is read on first use."""

    def __init__(self, source: PathLike, **overrides: Unpack[Overrides]) -> None:
        self.source, self.overrides = source, given_overrides(overrides)
        if not isinstance(source, str | os.PathLike):
            raise ValueError(f"a scenario is a name or a path, not a {type(source).__name__}")
        self._warnings: list[str] = []
        self._game_warnings: list[str] = []

    @cached_property
    def game(self) -> BorderGame:
        opened = self._opened
        with _keeping_warnings(self._warnings):
            game = opened.build()
        self._game_warnings = [f"{self.source}: {text}" for text in game_warnings(game)]
        for warning in self._game_warnings:
            logger.warning(warning)
        return game

    @property
    def uncertain(self) -> Uncertain:
        """By name, the factor by which a figure may be off, or "posterior" for drawn traffic.

        The override adds to the source's own entries, and a factor of 1 removes an entry.
        """
        given = read_uncertain("uncertain", self.overrides.get("uncertain") or {})
        return {name: x for name, x in (self._opened.uncertain | given).items() if x != 1}

    @cached_property
    def games(self) -> list[BorderGame]:
        """The variants that `uncertain` describes, for `solve_robust`. The middle one is `game`."""
        return possible_games(self.game, self.uncertain, self.traffic_estimate)

    @property
    def size(self) -> Size:
        """The game's size, which is known without building its moves."""
        return self._opened.size

    @property
    def degrees(self) -> Floats | None:
        """The locations' longitudes and latitudes, n x 2, if the scenario gives them."""
        return self._opened.degrees

    @property
    def assumed(self) -> dict[str, float | str]:
        """The values that were assumed because no input gave them, by their scenario file keys."""
        return dict(self.origin.assumed)

    @property
    def warnings(self) -> tuple[str, ...]:
        """What looked wrong in the input, as it was logged."""
        return *self.origin.warnings, *self._game_warnings

    @property
    def origin(self) -> Origin:
        """What a saved file records about the input, such as its assumptions and warnings."""
        _ = self.game
        source, warnings = self._opened, tuple(dict.fromkeys(self._warnings))
        return Origin(
            source.assumed,
            warnings,
            self.degrees,
            source.filters,
            source.covers,
            source.log,
            self.uncertain,
        )

    @property
    def traffic_estimate(self) -> TrafficEstimate | None:
        """The finds, exposure and posterior behind `game.traffic`, if a log gave it."""
        return log.estimate if (log := self.origin.log) else None

    @property
    def step_length(self) -> timedelta | None:
        """How long a step lasts, if it was given or follows from a log or the clock."""
        minutes = self.game.clock and self.game.clock.minutes
        return self._opened.step_length or (timedelta(minutes=minutes) if minutes else None)

    @property
    def files(self) -> list[Path]:
        """The user's files that the game is read from: the source, and its tables and logs."""
        path = Path(self.source)
        logs = [Path(str(self.overrides.get(key))) for key in LOG_FILES if key in self.overrides]
        if is_built_in(self.source) or not path.is_file():
            return logs
        if path.suffix.lower() != ".toml" or games.is_saved(path):
            return [path, *logs]
        from border_env.io.scenarios.schema import read_scenario

        tables = read_scenario(path).tables
        return [path, *(Path(table.within(path.parent).path) for table in tables), *logs]

    @cached_property
    def _opened(self) -> Source:
        with _keeping_warnings(self._warnings):
            return _read(self.source, self.overrides)


def _read(source: PathLike, overrides: Overrides) -> Source:
    title = os.fspath(source)
    path = built_in_path(title) if is_built_in(source) else Path(source)
    if not path.exists():
        raise ValueError(f"{title} is neither a file nor a built-in scenario{built_in_hint(title)}")
    if games.is_saved(path):
        return SavedSource(title, overrides)

    # Imported here, so that `import border_env` does not wait for pydantic.
    from border_env.io.scenarios.building import FileSource
    from border_env.io.scenarios.schema import LocationsFile, ScenarioFile, read_scenario

    if path.suffix.lower() == ".toml":
        return FileSource(read_scenario(path), overrides, title, path.parent)
    table = ScenarioFile(locations=LocationsFile(file=title))
    return FileSource(table, overrides, title, Path())


_turn = threading.RLock()


@contextmanager
def _keeping_warnings(kept: list[str]) -> Iterator[None]:
    """Add this thread's warnings to `kept`, even if the logger is set to show none."""
    with _turn:
        level, shown, thread = logger.level, logger.getEffectiveLevel(), threading.get_ident()

        def keep(record: logging.LogRecord) -> bool:
            if record.levelno >= logging.WARNING and threading.get_ident() == thread:
                kept.append(record.getMessage())
            return record.levelno >= shown

        logger.addFilter(keep)
        logger.setLevel(min(shown, logging.WARNING))
        try:
            yield
        finally:
            logger.setLevel(level)
            logger.removeFilter(keep)
