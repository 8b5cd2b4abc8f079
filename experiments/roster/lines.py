"""A schedule as a table to hand out: a line for each step and patroller, dated on request."""

import logging
import math
import os
import re
import shutil
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np

from border_env.io.logs.entries import ON_THE_ROAD
from border_env.io.logs.patrols import OFF_DUTY
from border_env.io.storage.files import PathLike, replacing
from border_env.io.tables.writing import write_csv
from border_env.io.times.moments import DateOrder
from border_env.model.fleet import USUAL_NAME
from border_env.model.game import BorderGame
from border_env.simulation.schedule import Handover, Schedule
from experiments.roster.dates import Dating, continuation
from experiments.suffixes import require_suffix

Line = dict[str, Any]

EACH = "{patroller}"
"""In a file's name, this asks for one file for each patroller."""

TEAM_SHEET = "Team"

logger = logging.getLogger("border_env")


@dataclass(frozen=True)
class Roster:
    """The lines of a schedule, in the order of their steps.

    Attributes:
        lines: a dict for each step and patroller. Each has every key, with None for what the game
            or the step lacks.
        columns: the keys that apply to this game.
        unit: the unit of the distances.
    """

    lines: list[Line]
    columns: tuple[str, ...]
    patrollers: int
    unit: str

    @property
    def headings(self) -> list[str]:
        """The columns as people read them."""
        unit = f" ({self.unit})" * bool(self.unit)
        return [column + unit * (column == "distance") for column in self.columns]

    def of(self, patroller: int) -> "Roster":
        """Return the part of one patroller, who are numbered from 1."""
        return Roster(self.lines[patroller - 1 :: self.patrollers], self.columns, 1, self.unit)

    def records(self) -> list[Line]:
        """Return the lines with their times as text."""
        return [{key: _dated(value) for key, value in line.items()} for line in self.lines]

    def save(self, path: PathLike) -> list[Path]:
        """Write CSV, or a workbook with a sheet for each patroller, and return the files.

        A draw cannot be repeated. So a file that is replaced is kept beside the new one, as
        "week.earlier-1.csv" for "week.csv", and the logger "border_env" says so.
        """
        files = roster_files(path, self.patrollers)
        for file in filter(Path.is_file, files):
            copy = _set_aside(file)
            logger.warning(f"Kept the earlier {file} as {copy}")
        for patroller, file in enumerate(files, start=1):
            part = self.of(patroller) if len(files) > 1 else self
            if file.suffix.lower() == ".csv":
                rows = ([_rounded(line[key]) for key in self.columns] for line in part.records())
                write_csv(file, self.columns, rows)
            else:
                from experiments.roster.workbook import write_workbook  # loads openpyxl

                write_workbook(file, part._sheets(), self.columns, self.headings)
        return files

    def _sheets(self) -> dict[str, list[Line]]:
        lines = [line | {"guard": line["guard"] or ON_THE_ROAD} for line in self.lines]
        parts = (lines[first :: self.patrollers] for first in range(self.patrollers))
        sheets = {_title(part[0]): part for part in parts}
        return {TEAM_SHEET: lines, **sheets} if self.patrollers > 1 else sheets


def make_roster(
    game: BorderGame,
    schedule: Schedule,
    *,
    begin: date | None = None,
    step_length: timedelta | None = None,
    date_order: DateOrder | None = None,
    after: Handover | None = None,
) -> Roster:
    """Turn a schedule into a roster, with a line for each step and patroller.

    Args:
        begin: the day or time at which the first step begins. Where the names of the phases tell
            the time, each step falls when its phase says, and time between phases is passed over.
        step_length: needed with `begin`, unless the clock or the names of its phases tell it.
        date_order: "dmy" or "mdy", if the phases are dates that could be read either way.
        after: what `read_handover` gave for the roster before, whose dates then run on.
    """
    if after is not None:
        begin, step_length = continuation(game, after, begin, step_length, date_order)
    steps = len(schedule.phases)
    times: list[dict[str, datetime | None]] = [{"begins": None, "ends": None}] * steps
    if begin is not None:
        dating = Dating(game, step_length, date_order)
        dated = dating.listed(*dating.first(begin, int(schedule.phases[0])), steps)
        times = [{"begins": step.begins, "ends": step.ends} for step in dated]
        for notice in dating.notices(dated):
            logger.info(notice)
    names = (*game.names, None)  # so the road, at -1, has none
    parts = (
        *(schedule.origins, schedule.locations, schedule.headings),
        *(schedule.chances, schedule.travel),
        np.full(schedule.travel.shape, None) if schedule.distances is None else schedule.distances,
        schedule.arrives + 1,
    )
    moves = zip(*(part.ravel().tolist() for part in parts), strict=True)
    rotas = [kind.shifts or (game.clock and game.clock.shifts) for kind in game.fleet]
    patroller_names, lines = game.patroller_names, []
    for number, (origin, guarded, heading, chance, travel, distance, arrives) in enumerate(moves):
        step, patroller = divmod(number, game.patrollers)
        phase = None if game.clock is None else game.clock.phases[schedule.phases[step]]
        when = {"step": step + 1, **times[step], "phase": phase}
        where = {"from": names[origin], "guard": names[guarded], "heading": names[heading]}
        shifts = rotas[game.kinds[patroller]]
        shift = shifts and (shifts[schedule.phases[step]] or OFF_DUTY)
        chance = None if math.isnan(chance) or (shift == OFF_DUTY and not chance) else chance
        figures = {"chance": chance, "travel": travel, "distance": distance, "arrives": arrives}
        who = {"name": patroller_names[patroller], "shift": shift}
        lines.append(when | {"patroller": patroller + 1} | where | figures | who)
    telling = {
        "begins": begin is not None,
        "ends": begin is not None,
        "phase": game.clock is not None,
        "patroller": game.patrollers > 1,
        "heading": game.actions > game.n,
        "distance": schedule.distances is not None,
        "arrives": game.actions > game.n,
        "name": patroller_names != (USUAL_NAME,),
        "shift": any(rotas),
    }
    columns = tuple(key for key in lines[0] if telling.get(key, True))
    return Roster(lines, columns, game.patrollers, game.distance_unit)


def roster_files(path: PathLike, patrollers: int) -> list[Path]:
    """Return the files that a roster saved under this name would take."""
    require_suffix(path, "a roster", ".csv", ".xlsx")
    names = (str(Path(path)).replace(EACH, str(number + 1)) for number in range(patrollers))
    return [Path(name) for name in dict.fromkeys(names)]


def _title(line: Line) -> str:
    """Name a patroller's sheet within Excel's rules. Her number keeps the names apart."""
    if line["name"] in (USUAL_NAME, f"{USUAL_NAME} {line['patroller']}"):
        return f"Patroller {line['patroller']}"
    return " ".join([f"{line['patroller']}.", *re.findall(r"[^\W_]+", line["name"])])[:31]


def _set_aside(file: Path) -> Path:
    copies = (file.with_stem(f"{file.stem}.earlier-{number}") for number in count(1))
    copy = next(name for name in copies if not os.path.lexists(name))
    with replacing(copy) as stream:
        shutil.copymode(file, stream.name)
        stream.write(file.read_bytes())
    return copy


def _rounded(value: object) -> object:
    """Drop the digits that only rounding has set, as in 0.19999999999999996."""
    return float(f"{value:.12g}") if isinstance(value, float) else value


def _dated(value: object) -> object:
    if not isinstance(value, datetime):
        return value
    return value.isoformat(" ", "seconds" if value.second else "minutes")
