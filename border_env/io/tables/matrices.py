"""Square tables with a location's name at the head of each row and column, in any order."""

import logging
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from border_env.io.tables.formats.sheets import TableFile
from border_env.io.tables.headings import Recogniser
from border_env.io.tables.locations.totals import is_total
from border_env.io.tables.numerals import readings
from border_env.io.tables.reading import read_table
from border_env.io.tables.table import Table
from border_env.support import checks
from border_env.support.arrays import Floats
from border_env.support.escapes import printable
from border_env.support.names import Directory, by_name_or_number, tidy

NAMED_COLUMNS = "the names of the locations"

logger = logging.getLogger("border_env")


@dataclass(frozen=True)
class NumberGrid:
    """Numbers in the game's order, NaN for an empty cell, and where each stood in the file."""

    values: Floats
    place: checks.Label
    row_place: checks.Label


def by_names(directory: Directory) -> Recogniser:
    """Recognise a header by how many locations it names."""
    return lambda row: len(set(map(directory.find, row)) - {None})


def read_distances(file: TableFile, names: Sequence[str], *, symmetric: bool) -> Floats:
    """Read distances from row to column, with `inf` for a forbidden move.

    An empty cell is 0 on the diagonal. Elsewhere it is an error, unless the table is declared
    `symmetric` and the mirror cell is filled.
    """

    def read(labels: Sequence[str]) -> NumberGrid:
        directory = Directory(labels)
        return as_matrix(
            read_table(file, by_names(directory), NAMED_COLUMNS), directory, small=False
        )

    matrix = by_name_or_number(str(file.path), names, read)
    distances = matrix.values
    np.fill_diagonal(distances, np.nan_to_num(distances.diagonal(), posinf=np.inf))
    return checked_distances(distances, matrix.place, symmetric=symmetric)


def checked_distances(distances: Floats, place: checks.Label, *, symmetric: bool) -> Floats:
    if symmetric:
        distances = np.where(np.isnan(distances), distances.T, distances)
    for empty in np.flatnonzero(np.isnan(distances))[:1]:
        raise ValueError(
            f"{place(int(empty))}: the cell is empty; write inf for a forbidden move, or state "
            "`symmetric = true` if the table gives each pair once"
        )
    checks.require(place, distances, distances >= 0, "at least 0")
    can_stay = np.isfinite(distances) | ~np.eye(len(distances), dtype=bool)
    checks.require(place, distances, can_stay, "finite: staying is always allowed")
    if symmetric:
        checks.require(place, distances, distances == distances.T, "the same in both directions")
    return distances


def as_matrix(table: Table, directory: Directory, *, small: bool) -> NumberGrid:
    """Match a table's rows and columns to the locations, and read its numbers."""
    where = f"{table.title}, row {table.header_row}"
    label_column, body = _split_columns(table, directory)
    across = [directory.locate(f"{where}, column {i + 1}", table.header[i]) for i in body]
    columns = _order(table, directory, across, "column", lambda i: f"{where}, column {body[i] + 1}")
    down = table.locations(label_column, directory).tolist()
    rows = _order(table, directory, down, "row", table.label(label_column))
    return matrix_at(table, rows, [body[i] for i in columns], small=small)


def _split_columns(table: Table, directory: Directory) -> tuple[int, list[int]]:
    """Tell the column of names from those of numbers. Remarks and totals are neither."""
    columns = range(len(table.header))
    unnamed = [i for i in columns if directory.find(table.header[i]) is None]
    labels = [
        i for i in unnamed if any(directory.find(cell) is not None for cell in table.cells(i))
    ]
    if not unnamed and len(columns) <= len(directory.names):
        raise ValueError(f"{table.title} needs a first column with the name of each row's location")
    label_column = (labels or [0])[0]
    asides = {
        i
        for i in unnamed
        if is_total(table.header[i]) or not any(tidy(c) and readings(c) for c in table.cells(i))
    }
    if ignored := [
        tidy(table.header[i]) for i in sorted(asides - {label_column}) if table.header[i]
    ]:
        logger.info(f"{table.title}: ignored {printable(', '.join(ignored))}")
    return label_column, [i for i in columns if i != label_column and i not in asides]


def matrix_at(
    table: Table, rows: Sequence[int], columns: Sequence[int], *, small: bool
) -> NumberGrid:
    n = len(rows)

    def place(entry: int) -> str:
        return table.place(columns[entry % n], rows[entry // n])

    cells = [table.rows[row][column] for row in rows for column in columns]
    values = table.parse(cells, place, small=small, blanks=True).reshape(n, n)
    return NumberGrid(
        values, place, lambda row: f"{table.title}, row {table.row_numbers[rows[row]]}"
    )


def _order(
    table: Table, directory: Directory, found: Sequence[int], kind: str, place: Callable[[int], str]
) -> list[int]:
    """Return where each location stands in `found`, which must have each exactly once."""
    positions: dict[int, int] = {}
    for position, location in enumerate(found):
        if positions.setdefault(location, position) != position:
            raise ValueError(f"{place(position)}: {directory.names[location]!r} is repeated")
    for location, name in enumerate(directory.names):
        if location not in positions:
            raise ValueError(f"{table.title} has no {kind} for {name!r}")
    return [positions[location] for location in range(len(found))]
