"""Tables of locations: one row for each, with its name, reward and whereabouts."""

import logging
import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from border_env.geography.points import require_latitudes, require_longitudes
from border_env.numerics import checks
from border_env.numerics.arrays import Floats
from border_env.tables.headings import is_total
from border_env.tables.sheets import TableFile
from border_env.tables.table import Table, by_headings, read_table
from border_env.text.directory import tidy
from border_env.text.suggestions import suggestion

HEADINGS = {
    "name": ("name", "location", "location name", "site", "site name", "place", "port"),
    "reward": ("reward", "rewards"),
    "penalty": ("penalty", "penalties"),
    "detection": ("detection", "detection probability", "detection chance"),
    "latitude": ("latitude", "lat"),
    "longitude": ("longitude", "lon", "lng", "long"),
    "x": ("x",),
    "y": ("y",),
}
AMOUNTS = ("reward", "penalty", "detection")
PAIRS = {"globe": ("latitude", "longitude"), "plane": ("x", "y")}

_COMPASS = {"latitude": "NS", "longitude": "EW"}

logger = logging.getLogger("border_env")


def _require_finite(label: checks.Label, values: Floats) -> None:
    checks.require(label, values, np.abs(values) <= checks.LARGEST, "finite")


_RULES: dict[str, Callable[[checks.Label, Floats], None]] = {
    "reward": checks.require_amounts,
    "penalty": checks.require_amounts,
    "detection": partial(checks.require_fractions, advice="; half is 0.5"),
    "latitude": require_latitudes,
    "longitude": require_longitudes,
    "x": _require_finite,
    "y": _require_finite,
}


@dataclass(frozen=True)
class Locations:
    """What is known of each location, checked."""

    n: int
    names: Sequence[str] | None
    values: Mapping[str, Floats]
    """Numbers by role, for the roles that are given."""
    unused: Sequence[str] = ()
    """The headings that stand for no role."""


def checked_locations(
    names: Sequence[str] | None,
    values: Mapping[str, Floats],
    defaults: Mapping[str, float],
    place: Callable[[str, int], str],
) -> dict[str, Floats]:
    """Check names and numbers, and return the numbers with `defaults` in place of NaN."""
    seen: dict[str, int] = {}
    for row, name in enumerate(names or ()):
        if not name.strip():
            raise ValueError(f"{place('name', row)}: the name is empty")
        if seen.setdefault(name, row) != row:
            earlier = place("name", seen[name])
            raise ValueError(f"{place('name', row)}: {name!r} is repeated; see also {earlier}")
    filled = {}
    for role, given in values.items():
        filled[role] = np.where(np.isnan(given), defaults.get(role, np.nan), given)
        for row in np.flatnonzero(np.isnan(filled[role]))[:1]:
            raise ValueError(f"{place(role, int(row))}: the {role} is empty")
        _RULES[role](partial(place, role), filled[role])
    return filled


def read_locations(
    file: TableFile,
    *,
    columns: Mapping[str, str],
    defaults: Mapping[str, float],
    skipped: Collection[str],
) -> Locations:
    """Read a table of locations.

    Args:
        columns: the user's own headings, by role.
        defaults: what an empty cell stands for, by role. A reward needs a column or a default.
        skipped: roles whose columns are not to be read.
    """
    headings = {**HEADINGS, **{role: (label,) for role, label in columns.items()}}
    recognise = by_headings(headings)
    table = read_table(file, recognise, "the columns name and reward")
    wanted = {role: labels for role, labels in headings.items() if role not in skipped}
    required = [role for role in columns if role in wanted]
    required += [] if "reward" in defaults else ["reward"]
    found = _with_whole_pairs(table, wanted, table.find_columns(wanted, required))
    _drop_total(table, found)
    if not table.rows:
        raise ValueError(f"{table.title} has a header but no locations")
    names = [tidy(cell) for cell in table.cells(found["name"])] if "name" in found else None
    values = {role: _numbers(table, role, found[role]) for role in found if role != "name"}
    values = checked_locations(
        names, values, defaults, lambda role, row: table.place(found[role], row)
    )
    table.log_columns(found)
    unused = [label for label in table.other_headings(found) if not recognise([label])]
    for role in ("name", *AMOUNTS):
        if role in wanted.keys() - found.keys() and (hint := suggestion(role, unused, "is it")):
            logger.warning(f"{table.title} has no column {role!r}{hint}")
    if names is None:
        logger.info(f"{table.title} has no column of names, so its locations are numbered")
    return Locations(len(table.rows), names, values, unused)


def _with_whole_pairs(
    table: Table, headings: Mapping[str, Sequence[str]], found: dict[str, int]
) -> dict[str, int]:
    """Keep the first pair of coordinates that the table has. Half a pair is an error."""
    for pair in PAIRS.values():
        if found.keys() & pair:
            table.find_columns(headings, required=pair)
            return {role: found[role] for role in found if role in ("name", *AMOUNTS, *pair)}
    return found


def _drop_total(table: Table, found: Mapping[str, int]) -> None:
    """Leave out a last row that is called "Total" and is the sum of the rewards above it."""
    if "reward" not in found or len(table.rows) < 2:
        return
    if any(is_total(cell) for cell in table.rows[-1][: found.get("name", 0) + 1]):
        *rewards, total = table.numbers(found["reward"], blanks=True)
        if np.isclose(np.nansum(rewards), total, rtol=1e-2):
            table.rows.pop()
            logger.info(f"{table.title}: left out row {table.row_numbers.pop()}, a total")


def _numbers(table: Table, role: str, column: int) -> Floats:
    if role not in _COMPASS:
        return table.numbers(column, small=role == "detection", blanks=True)
    cells = [_signed(cell, _COMPASS[role]) for cell in table.cells(column)]
    return table.parse(cells, table.label(column), small=True, blanks=True)


def _signed(cell: str, compass: str) -> str:
    """Turn "116.9° W" into "-116.9"."""
    if cell[-1:].isdigit():
        return cell
    match = re.fullmatch(rf"([-−]?)([\d.,]+)\s*[°º]?\s*([{compass}]?)", tidy(cell).upper())
    if not match or (match[1] and match[3]):
        return cell
    return ("-" if match[3] == compass[1] else match[1]) + match[2]
