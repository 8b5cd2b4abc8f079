"""Gather a scenario's locations, from a table, a list or their number, and count its logs."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, cast

import numpy as np

from border_env.geography.limits import require_locations, require_rows
from border_env.io.logs.counts import Counts
from border_env.io.logs.options import LogOptions, as_text, length_of
from border_env.io.logs.reading import Logs
from border_env.io.scenarios.clocks import ClockTable
from border_env.io.scenarios.fields import FileReference, Place
from border_env.io.scenarios.geographies import Layout, Plane
from border_env.io.scenarios.override_keys import overrides_in
from border_env.io.scenarios.overrides import (
    INERT,
    LOG_FILES,
    LOG_OVERRIDES,
    TABLE_OVERRIDES,
    Overrides,
)
from border_env.io.scenarios.schema import Location, LocationsFile, ScenarioFile
from border_env.io.tables.advice import choosing
from border_env.io.tables.filters import Filters
from border_env.io.tables.locations.attributes import Locations, checked_locations
from border_env.io.tables.locations.reading import read_locations
from border_env.io.tables.locations.roles import AMOUNTS, PAIRS
from border_env.io.tables.selection import LOG_ROLES, Selection
from border_env.io.times.moments import DateOrder
from border_env.support import checks
from border_env.support.arrays import Floats
from border_env.support.names import Directory
from border_env.support.spelling import arguments

USUAL_STEP = "1 day"


@dataclass(frozen=True)
class Tables:
    """What a scenario's tables and logs say, with its clock as a log completes it."""

    locations: Locations
    clock: ClockTable | None
    filters: tuple[str, ...]
    counts: Counts | None
    step_length: str | None


def read_tables(file: ScenarioFile, overrides: Overrides, title: str, folder: Path) -> Tables:
    keys = file.log_keys
    keys |= {
        key: FileReference(file=keys[key]).within(folder).path for key in keys.keys() & LOG_FILES
    }
    keys |= {key: overrides.get(key) for key in LOG_OVERRIDES if key in overrides}
    options, selection = LogOptions(**keys), _selection(overrides)
    if isinstance(file.locations, LocationsFile):
        selection = selection.over(_selection(overrides_in(file.locations)))
    else:
        for_logs = {"columns", "where"} if options.incident_log else set()
        for name in sorted((overrides.keys() - for_logs) & set(TABLE_OVERRIDES)):
            raise ValueError(f"{title} reads no table of locations, so {name} cannot be set")
    filters, clock = Filters(selection.conditions), file.clock
    length = cast(str | None, as_text(options.step_length)) or (clock.step if clock else None)
    read = partial(_locations, file, overrides, title, folder, filters, options.date_order)
    if not (options.incident_log or "time" in selection.headings):
        for name in sorted(keys.keys() - INERT) + sorted(selection.headings.keys() & LOG_ROLES):
            raise ValueError(
                f"{title} has no log of finds, so {name} cannot be set; give one with "
                f"{arguments('incident_log')}, or make the table one with "
                f"{choosing(time='HEADING')}"
            )
        return Tables(read(selection, clock, None), clock, tuple(filters.told), None, length)
    if not options.incident_log and (selection.combine or selection.headings.get("phase", [""])[0]):
        surplus = arguments("combine") if selection.combine else "the column of phases"
        raise ValueError(
            f"{title}: each row of a log is one find, and its time gives its phase; leave out "
            f"{surplus}"
        )
    try:
        clock, timetable = (clock or ClockTable()).for_log(length or USUAL_STEP, options.cycle)
    except ValueError as error:
        raise ValueError(f"{title}: {error}") from None
    own = file.locations.within(folder).path if isinstance(file.locations, LocationsFile) else None
    logs = Logs(options, selection, filters, own)
    locations = read(logs.for_places, clock, logs)
    counts = logs.count(locations, length_of("step_length", length or USUAL_STEP), timetable)
    return Tables(locations, clock, tuple(filters.told), counts, length)


def _locations(
    file: ScenarioFile,
    overrides: Overrides,
    title: str,
    folder: Path,
    filters: Filters,
    date_order: DateOrder | None,
    selection: Selection,
    clock: ClockTable | None,
    logs: Logs | None,
) -> Locations:
    """Return the locations, each with a reward, and check that all counts of them agree."""
    stated: dict[str, Any] = {**overrides_in(file), **overrides, "reward": file.reward}
    defaults = {role: value for role in AMOUNTS if (value := stated.get(role)) is not None}
    fixed = file.geography.size if isinstance(file.geography, Layout) else None
    if isinstance(file.locations, LocationsFile):
        locations = read_locations(
            file.locations.within(folder),
            selection,
            filters,
            defaults=defaults,
            skipped=[*overrides, *(PAIRS["globe"] if isinstance(file.geography, Plane) else ())],
            phases=clock.names if clock else None,
            laid_out=bool(file.geography.unit) or file.geography.kind not in (None, "plane"),
            per_load=logs is not None or "traffic" in selection.headings,
            date_order=date_order,
        )
    elif file.locations is not None:
        locations = _written_out(file.locations, defaults, overrides, title)
    elif count := fixed or stated.get("n"):
        locations = Locations(int(count), None, {})
    else:
        raise ValueError(f"{title} must give its locations, or their number as n")
    if not isinstance(file.locations, LocationsFile):
        filters.finish()
    require_locations(locations.n)
    if logs:
        locations = logs.place_finds(locations, file.reward)
    if stated.get("n", locations.n) != locations.n:
        raise ValueError(f"{title} has {locations.n:,} locations, so n cannot be {stated['n']}")
    if "reward" not in locations.values:
        has_traffic = "traffic" in locations.values or "traffic" in defaults
        if file.reward is None and not has_traffic:
            raise ValueError(f"{title} must give a reward, for each location or one for all")
        rewards = np.full(locations.n, 1.0 if file.reward is None else file.reward)
        locations = replace(locations, values={**locations.values, "reward": rewards})
    for base in file.places:
        locations = _with_base(locations, base, title)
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
    require_rows(place(0), phases, len(cells))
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
    own["reward"] = own["traffic"] = np.zeros(1)
    values = {}
    for role, others in locations.values.items():
        last = others[..., -1:]
        values[role] = np.append(others, np.full(last.shape, own.get(role, last)), axis=-1)
    return replace(locations, n=locations.n + 1, names=[*names, base.name], values=values)
