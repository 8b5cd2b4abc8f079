"""Read back a roster that was issued, to see where the next one must begin."""

from datetime import datetime
from pathlib import Path

import numpy as np

from border_env.io.logs.entries import ON_THE_ROAD
from border_env.io.storage.files import PathLike
from border_env.io.tables.formats.sheets import TableFile, counted
from border_env.io.tables.headings import by_headings
from border_env.io.tables.reading import read_table
from border_env.io.tables.table import Table
from border_env.io.times.moments import datetime_at, read_moments
from border_env.model.game import BorderGame
from border_env.model.starts import find_phase
from border_env.simulation.schedule import Handover, measured
from border_env.support.names import Directory
from experiments.roster.lines import EACH, TEAM_SHEET, roster_files

_KEYS = "step", "begins", "ends", "phase", "patroller", "from", "guard", "heading", "arrives"
_HEADINGS = {key: (key,) for key in _KEYS}


def read_handover(path: PathLike, game: BorderGame) -> Handover:
    """Return how a saved roster ends, for `draw_schedule` to continue from.

    Args:
        path: a file that `Roster.save` wrote, or the name with "{patroller}" that it was given.
            Last steps that were not driven may be deleted, and the last `guard` corrected.
    """
    files, parts = roster_files(path, game.patrollers), dict[int, _Part]()
    for file in files:
        table = _table(file, is_team=len(files) < game.patrollers)
        columns = table.find_columns(_HEADINGS, required=["step", "from", "guard"])
        numbers = np.ones(len(table.rows))
        if "patroller" in columns:
            numbers = table.numbers(columns["patroller"])
        for number in np.unique(numbers).tolist():
            parts[number] = _Part(table, columns, np.flatnonzero(numbers == number).tolist())
    if sorted(parts) != list(range(1, game.patrollers + 1)):
        hint = f"; for a file each, put {EACH} in the name" * (len(parts) == 1 < game.patrollers)
        raise ValueError(
            f"{path} has lines for {counted(len(parts), 'patroller')}, but the "
            f"game's are numbered 1 to {game.patrollers:,}{hint}"
        )
    first, *others = (parts[number] for number in sorted(parts))
    for other in others:
        if (other.last_step, other.times()) != (first.last_step, first.times()):
            raise ValueError(f"{path}: the patrollers' lines do not end with the same step")
    places = Directory(game.names)
    posts, headings, unseen = np.transpose([part.whereabouts(places) for part in (first, *others)])
    if (steps_left := np.array([part.steps_left() for part in (first, *others)])).any():
        unseen = np.where(steps_left, measured(game, posts, headings)[0] - steps_left, unseen)
    return Handover((first.phase(game) + 1) % game.phases, posts, unseen, headings, first.times())


def _table(file: Path, *, is_team: bool) -> Table:
    sheet = TEAM_SHEET if is_team and file.suffix.lower() == ".xlsx" else None
    wanted = "a roster's columns step, from and guard"
    return read_table(TableFile(file, sheet), by_headings(_HEADINGS), wanted)


class _Part:
    """One patroller's rows of a table, in the order of their steps."""

    def __init__(self, table: Table, columns: dict[str, int], rows: list[int]) -> None:
        self._table, self._columns = table, columns
        steps = {row: self._number("step", row) for row in rows}
        self._rows = sorted(rows, key=steps.__getitem__)
        self._last = self._rows[-1]
        self.last_step = steps[self._last]
        self._away = [self._cell("guard", row) in ("", ON_THE_ROAD) for row in self._rows[::-1]]

    def whereabouts(self, places: Directory) -> tuple[int, int, int]:
        """Return her last post, her heading, and her last steps on the road."""
        keys = ("from", "heading") if self._away[0] else ("guard", "guard")
        if keys[1] not in self._columns:
            raise ValueError(f"{self._place('guard', self._last)}: the cell is empty")
        post, heading = (
            places.locate(self._place(k, self._last), self._cell(k, self._last)) for k in keys
        )
        return post, heading, [*self._away, False].index(False)

    def steps_left(self) -> int:
        """Return the rest of a journey that may have begun in the roster before, or else 0."""
        if "arrives" not in self._columns or not all(self._away):
            return 0
        return self._number("arrives", self._last) - self.last_step

    def phase(self, game: BorderGame) -> int:
        if game.clock is None:
            return 0
        if "phase" not in self._columns:
            raise self._table.lacks("phase")
        return find_phase(game, self._cell("phase", self._last), self._place("phase", self._last))

    def times(self) -> tuple[datetime, datetime] | None:
        if not {"begins", "ends"} <= self._columns.keys():
            return None
        keys = [(key, row) for row in self._rows for key in ("begins", "ends")]
        moments = read_moments([self._cell(*key) for key in keys], lambda i: self._place(*keys[i]))
        for empty in np.flatnonzero(moments.days == 0)[:1]:
            raise ValueError(f"{self._place(*keys[empty])}: there is no date")
        return datetime_at(moments.instants[-2]), datetime_at(moments.instants[-1])

    def _number(self, key: str, row: int) -> int:
        if not (cell := self._cell(key, row).removesuffix(".0")).isdecimal():
            raise ValueError(f"{self._place(key, row)}: {cell!r} is not the number of a step")
        return int(cell)

    def _cell(self, key: str, row: int) -> str:
        return self._table.rows[row][self._columns[key]].strip()

    def _place(self, key: str, row: int) -> str:
        return self._table.place(self._columns[key], row)
