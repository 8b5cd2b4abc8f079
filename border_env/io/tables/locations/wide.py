"""A wide table, with a column for each place, turned into one with a row for each place."""

import logging
from dataclasses import replace

from border_env.io.tables.advice import is_number
from border_env.io.tables.formats.sheets import (
    SizeCounter,
    TableFile,
    Uncalculated,
    counted,
    is_error,
    listing,
)
from border_env.io.tables.headings import by_headings
from border_env.io.tables.reading import read_table
from border_env.io.tables.selection import Selection
from border_env.io.tables.table import Table
from border_env.support.names import tidy
from border_env.support.spelling import arguments

logger = logging.getLogger("border_env")


class _Unpivoted(Table):
    """Its last two columns are the name and the reward. A complaint names the file's own cell."""

    def place(self, column: int, row: int) -> str:
        if column < len(self.header) - 2:
            return super().place(column, row)
        where = self.row_name(row) if column == len(self.header) - 1 else f"row {self.header_row}"
        return f"{self.title}, {where}, column {tidy(self.rows[row][-2])!r}"


def read_wide(file: TableFile, label: str, selection: Selection) -> tuple[Table, Selection]:
    """Read each column after the one headed `label` as a place, whose cells are its rewards.

    Unless the rows are to be combined, that heading's own column gives their phases.
    """
    for role in sorted(selection.headings.keys() & {"name", "reward"}):
        raise ValueError(f"with {arguments('places_after')} no one column has the {role}")
    table = read_table(file, by_headings({"": [label]}), f"the heading {label!r}")
    if (last := table.find([label], f"heading {label!r}")) is None:
        raise table.lacks(label)
    after = table.free_columns(range(last + 1))
    notes = [column for column in after if _holds_words(table, column)]
    if not (places := [column for column in after if column not in notes]):
        raise ValueError(f"{table.heading_place}: no column of numbers comes after {label!r}")
    SizeCounter(table.title).add(len(table.rows) * len(places), last + 3)
    words = listing([tidy(table.header[column]) for column in notes])
    logger.info(
        f"{table.title}: read {counted(len(places), 'column')} as places"
        + (f"; ignored {words}, with no numbers" if notes else "")
    )
    unpivoted = replace(
        table,
        header=[*table.header[: last + 1], "name", "reward"],
        rows=[(*row[: last + 1], table.header[i], row[i]) for i in places for row in table.rows],
        row_numbers=table.row_numbers * len(places),
    )
    if table.rows[1:] and not (selection.combine or selection.headings.keys() & {"phase", "time"}):
        selection = replace(selection, columns=(*selection.columns, ("phase", label)))
    return _Unpivoted(**vars(unpivoted)), selection


def _holds_words(table: Table, column: int) -> bool:
    """Whether a column has text, and nothing that is or was meant to be a number."""
    cells = {cell for cell in table.cells(column) if tidy(cell)}
    return bool(cells) and not any(
        is_number(cell) or is_error(cell) or isinstance(cell, Uncalculated) for cell in cells
    )
