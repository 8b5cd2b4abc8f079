"""Tables of locations: from whatever rows a file has to one for each, with a name and a reward."""

import logging
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

import numpy as np

from border_env.io.tables.advice import choosing, name_heading, without, word_columns
from border_env.io.tables.coordinates import look_like_degrees
from border_env.io.tables.filters import Filters
from border_env.io.tables.formats.sheets import TableFile, counted, listing
from border_env.io.tables.locations.attributes import FindRows, Locations
from border_env.io.tables.locations.combining import Combiner, warn_of_gaps
from border_env.io.tables.locations.grid import cells_of, named_after
from border_env.io.tables.locations.phases import RowPhases
from border_env.io.tables.locations.places import Places, places_of, same_places
from border_env.io.tables.locations.records import Records
from border_env.io.tables.locations.roles import Roles
from border_env.io.tables.locations.totals import unnamed_totals
from border_env.io.tables.locations.wide import read_wide
from border_env.io.tables.reading import read_table
from border_env.io.tables.selection import Selection
from border_env.io.tables.time_columns import as_a_log, period_of
from border_env.io.times.moments import DateOrder
from border_env.support.arrays import Floats
from border_env.support.names import tidy
from border_env.support.spelling import arguments

logger = logging.getLogger("border_env")


def read_locations(
    file: TableFile,
    selection: Selection,
    filters: Filters,
    *,
    defaults: Mapping[str, float],
    skipped: Collection[str],
    phases: Sequence[str] | None = None,
    laid_out: bool = False,
    per_load: bool = False,
    date_order: DateOrder | None = None,
) -> Locations:
    """Read a table of locations.

    Args:
        filters: the selection's, which the scenario's logs may have had first.
        defaults: what an empty cell stands for, by role. A reward needs a column or a default.
        skipped: roles whose columns are not to be read.
        phases: those of the scenario's clock. Without any, a column of phases names them.
        laid_out: whether the scenario says how the locations lie, or in what unit.
        per_load: whether there is traffic. A reward is then one load's, and is optional.
    """
    file = file if selection.sheet is None else replace(file, sheet=selection.sheet)
    table = None
    if selection.places_after:
        table, selection = read_wide(file, selection.places_after, selection)
    roles, wanted = Roles(selection, defaults, skipped, phases, per_load), "columns for locations"
    table = table or read_table(
        file, roles.recognise, wanted, stacked=True, complain=roles.complaint
    )
    table.date_order = date_order
    columns = roles.find(table)
    if not table.rows:
        raise ValueError(f"{table.title} has a header but no locations")
    filters.apply(table)
    filters.finish()
    records = Records(table, columns, selection, defaults, per_load)
    groups = None if selection.cell_size else same_places(records)
    # With one row for each place, a column that nobody asked for means another kind of phase.
    if phases or "phase" in roles.stated or records.how or (groups and groups.repeat()):
        roles.find_phase(table, columns)
    by_row = records.phases(phases)
    places = places_of(records, groups, by_row, laid_out) if groups else _cells(records)
    amounts = records.amounts()
    if columns.landmarks:
        weights = np.atleast_2d(amounts[columns.adding]).sum(axis=0)
        places = named_after(places, records.landmarks(), weights)
    combiner = Combiner(table.title, places, by_row, records.how, defaults, amounts.get("traffic"))
    values = {role: combiner.combined(role, rows) for role, rows in amounts.items()}
    table.log_columns(columns)
    varying = records.mixed(groups) if groups and records.how else []
    mixed = [tidy(table.header[column]) for column in varying]
    if selection.combine == "mean":
        warn_of_gaps(table, places, varying)
    unused = [label for label in roles.report_absences(table, columns) if label not in mixed]
    _report_places(records, places, [] if columns.times else mixed)
    if columns.adding in columns.amounts and groups and not columns.times:
        _warn_of_totals(records, places, values[columns.adding])
    if "x" in columns.coordinates and not laid_out:
        _warn_of_degrees(records)
    if per_load and not (selection.combine or "reward" in columns.amounts):
        values.pop("reward", None)
    if not per_load and len(table.rows) > places.n:
        _tell_of_a_log(records, by_row, places.n)
    return Locations(
        places.n,
        places.names,
        {**values, **places.coordinates},
        unused,
        by_row.names if by_row else None,
        FindRows(table, columns.times, places.of_row) if columns.times else None,
        is_filtered=bool(table.unfiltered),
        covers="" if per_load else _covered(records),
    )


def _tell_of_a_log(records: Records, phases: RowPhases | None, n: int) -> None:
    """Dated rows may be finds, which are better taken for traffic than combined as a reward."""
    table, phase = records.table, records.columns.phase
    # In a table of amounts by month, each place has a row for most of the phases.
    is_sparse = phases is not None and 2 * len(table.rows) <= n * len(phases.names) + n
    if phases and not is_sparse and records.how != "count":
        return
    if advice := as_a_log(table, records.columns.taken - {phase}):
        instead = f" in place of {arguments('combine')}" * (not records.cell_size)
        cause = "each distinct time became a phase, but " * (is_sparse and phase is not None)
        logger.log(
            logging.WARNING if is_sparse else logging.INFO,
            f"{table.title}: {cause}this looks like a log. To count its rows as finds, step by "
            f"step, give {advice}{instead}",
        )


def _covered(records: Records) -> str:
    if not records.how:
        return ""
    period = period_of(records.table, records.columns.taken)
    rows = f"the {records.how} of a {'cell' if records.cell_size else 'place'}'s rows"
    return (
        rows
        + " in a phase" * (records.columns.phase is not None)
        + f", with {period}" * bool(period)
    )


def _cells(records: Records) -> Places:
    if not records.coordinates:
        degrees = choosing(latitude="HEADING", longitude="HEADING")
        remedy = f"{arguments('cell_size')} needs {degrees}, or x and y"
        raise records.table.lacks("latitude", records.columns.taken, remedy)
    return cells_of(records.table.title, records.coordinates, records.cell_size)


def _report_places(records: Records, places: Places, mixed: list[str]) -> None:
    table = records.table
    if records.how:
        is_scattered = places.names is None and 2 * places.n > len(table.rows)
        logger.info(
            f"{table.title}: {counted(len(table.rows), 'row')} became "
            f"{counted(places.n, 'cell' if records.cell_size else 'place')}"
            + f", by their {records.how}" * (not records.columns.times)
            + (f" over {listing(mixed, 6)}" if mixed else "")
            + (f"; {arguments('cell_size')} gathers those that lie near each other" * is_scattered)
        )
    if places.names is None:
        taken = records.columns.taken
        naming = choosing(name=name_heading(table, taken))
        hint = f"; {naming} would name them" if word_columns(table, taken) else ""
        logger.info(f"{table.title} has no column of names, so its locations are numbered{hint}")


def _warn_of_totals(records: Records, places: Places, rewards: Floats) -> None:
    """Bare numbers are left alone: with no word beside it, a row is not meant as a total."""
    table, columns = records.table, records.columns
    labels = columns.names or word_columns(table, columns.taken)
    sums = unnamed_totals(rewards.reshape(-1, places.n).sum(axis=0))
    if labels and len(sums):
        rows = np.unique(places.of_row, return_index=True)[1][sums].tolist()
        words = [tidy(table.rows[row][labels[0]]) for row in rows]
        logger.warning(
            f"{table.title}: the reward of {listing(words, 5)} is the sum of three or more rows "
            f"nearby; if that is a total, leave it out with {without(table, labels[0], *words[:5])}"
        )


def _warn_of_degrees(records: Records) -> None:
    table, values = records.table, records.coordinates
    if look_like_degrees(values["x"], values["y"]):
        x, y = (tidy(table.header[records.columns.coordinates[role]]) for role in "xy")
        east, north = (y, x) if np.abs(values["y"]).max() > 90 else (x, y)
        degrees = choosing(longitude=east, latitude=north)
        logger.warning(
            f"{table.title}: {x!r} and {y!r} look like degrees, but are read as a plane. For "
            f"degrees add {degrees}; for a plane, state its `unit` in a scenario file"
        )
