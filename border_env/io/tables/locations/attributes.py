"""What is known of each location, and the rules that it must keep wherever it was written."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from border_env.geography.points import require_latitudes, require_longitudes
from border_env.io.tables.coordinates import column_of
from border_env.io.tables.table import Table
from border_env.support import checks
from border_env.support.arrays import Floats, Ints


def _require_finite(label: checks.Label, values: Floats) -> None:
    checks.require(label, values, np.abs(values) <= checks.LARGEST, "finite")


_RULES: dict[str, Callable[[checks.Label, Floats], None]] = {
    "reward": checks.require_amounts,
    "penalty": checks.require_amounts,
    "traffic": checks.require_amounts,
    "detection": partial(checks.require_fractions, advice="; half is 0.5"),
    "latitude": require_latitudes,
    "longitude": require_longitudes,
    "x": _require_finite,
    "y": _require_finite,
}


class FindRows(NamedTuple):
    """The rows of a log of finds: their columns of time, and the location of each."""

    table: Table
    times: list[int]
    locations: Ints


@dataclass(frozen=True)
class Locations:
    """What is known of each location, checked."""

    n: int
    names: Sequence[str] | None
    values: Mapping[str, Floats]
    """Numbers by role, for the roles that are given. Those of `BY_PHASE` may be phases x n."""
    unused: Sequence[str] = ()
    """The headings that stand for no role, but whose columns could be coordinates."""
    phases: Sequence[str] | None = None
    """The names of the phases, if a column gave them."""
    finds: FindRows | None = None
    """The table itself, if it is a log."""
    is_filtered: bool = False
    covers: str = ""
    """The rows that each reward sums up, and their period."""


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


def require_coordinates(
    table: Table, columns: Mapping[str, int], values: Mapping[str, Floats]
) -> None:
    """Check what `read_coordinates` gave for these columns. A cell may be empty."""
    for role, given in values.items():
        _RULES[role](table.label(column_of(role, columns)), np.where(np.isnan(given), 0.0, given))
