"""Gather a scenario's locations: from a table, from a list in the file, or by their number."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from border_env.geography.limits import require_locations, require_sites
from border_env.io.scenarios.geographies import Layout, Plane
from border_env.io.scenarios.override_keys import overrides_in
from border_env.io.scenarios.overrides import TABLE_OVERRIDES, Overrides
from border_env.io.scenarios.schema import Location, LocationsFile, Place, ScenarioFile
from border_env.io.tables.checking import Locations, checked_locations
from border_env.io.tables.locations import read_locations
from border_env.io.tables.roles import AMOUNTS, PAIRS
from border_env.io.tables.selection import Selection
from border_env.support import checks
from border_env.support.arrays import Floats
from border_env.support.names import Directory


def locations_of(file: ScenarioFile, overrides: Overrides, title: str, folder: Path) -> Locations:
    """Return the locations, each with a reward, and check that all counts of them agree."""
    stated: dict[str, Any] = {**overrides_in(file), **overrides, "reward": file.reward}
    defaults = {role: value for role in AMOUNTS if (value := stated.get(role)) is not None}
    fixed = file.geography.size if isinstance(file.geography, Layout) else None
    if isinstance(file.locations, LocationsFile):
        locations = read_locations(
            file.locations.within(folder),
            _selection(overrides).over(_selection(overrides_in(file.locations))),
            defaults=defaults,
            skipped=[*overrides, *(PAIRS["globe"] if isinstance(file.geography, Plane) else ())],
            phases=file.clock.names if file.clock else None,
            laid_out=bool(file.geography.unit) or file.geography.kind not in (None, "plane"),
        )
    elif choices := sorted(overrides.keys() & TABLE_OVERRIDES):
        raise ValueError(f"{title} reads no table of locations, so {choices[0]} cannot be set")
    elif file.locations is not None:
        locations = _written_out(file.locations, defaults, overrides, title)
    elif count := fixed or stated.get("n"):
        locations = Locations(int(count), None, {})
    else:
        raise ValueError(f"{title} must give its locations, or their number as n")
    require_locations(locations.n)
    if stated.get("n", locations.n) != locations.n:
        raise ValueError(f"{title} has {locations.n:,} locations, so n cannot be {stated['n']}")
    if "reward" not in locations.values:
        if file.reward is None:
            raise ValueError(f"{title} must give a reward, for each location or one for all")
        rewards = np.full(locations.n, file.reward)
        locations = replace(locations, values={**locations.values, "reward": rewards})
    for base in file.base or ():
        locations = _with_base(locations, base, title) if isinstance(base, Place) else locations
    if fixed not in (None, locations.n):
        raise ValueError(
            f"{title} has {locations.n:,} locations, but its geography has room for {fixed:,}"
        )
    return locations


def _selection(overrides: Overrides) -> Selection:
    given: dict[str, Any] = {name: overrides.get(name) for name in TABLE_OVERRIDES}
    return Selection.of(**given)


def _written_out(
    entries: list[Location], defaults: dict[str, float], overrides: Overrides, title: str
) -> Locations:
    def place(role: str, entry: int) -> str:
        return f"{title}: locations (entry {entry % len(entries) + 1}).{role}"

    given = set().union(*(entry.model_fields_set for entry in entries)) - overrides.keys()
    pairs = [pair for pair in PAIRS.values() if given.intersection(pair)]
    roles = [role for role in AMOUNTS if role in given] + [role for pair in pairs for role in pair]
    names = [entry.name or "" for entry in entries] if "name" in given else None
    values = {
        role: _by_phase([getattr(entry, role) for entry in entries], partial(place, role))
        for role in roles
    }
    return Locations(len(entries), names, checked_locations(names, values, defaults, place))


def _by_phase(cells: Sequence[list[float] | float | None], place: checks.Label) -> Floats:
    """Return a number for each location, or phases x n if any has a list. None becomes NaN."""
    lengths = {entry: len(cell) for entry, cell in enumerate(cells) if isinstance(cell, list)}
    phases = max(lengths.values(), default=1)
    for entry, length in lengths.items():
        if length != phases:
            raise ValueError(f"{place(entry)} has {length} values, where another has {phases}")
    require_sites(place(0), phases, len(cells))
    if not lengths:
        return np.array(cells, float)
    return np.array(
        [cell if isinstance(cell, list) else [cell] * phases for cell in cells], float
    ).T


def _with_base(locations: Locations, base: Place, title: str) -> Locations:
    """Add a last location, with no reward. Its penalty and detection are then of no account."""
    names = [*(locations.names or checks.numbered(locations.n))]
    if Directory(names).find(base.name) is not None:
        raise ValueError(f"{title}: the base {base.name!r} is a location; give its name alone")
    coordinates = locations.values.keys() - AMOUNTS
    if base.model_fields_set - {"name"} != coordinates:
        wanted = " and ".join(sorted(coordinates)) or "no coordinates"
        raise ValueError(f"{title}: the base {base.name!r} must have {wanted}, as the locations do")
    own = {role: np.array([getattr(base, role)]) for role in coordinates}
    checked_locations(None, own, {}, lambda role, _: f"{title}: base.{role}")
    own["reward"] = np.zeros(1)
    values = {}
    for role, others in locations.values.items():
        last = others[..., -1:]
        values[role] = np.append(others, np.full(last.shape, own.get(role, last)), axis=-1)
    return replace(locations, n=locations.n + 1, names=[*names, base.name], values=values)
