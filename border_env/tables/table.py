"""The one table reader. It finds the header, and names file, row and column in every complaint."""

import logging
import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import chain, islice

import numpy as np

from border_env.numerics import checks
from border_env.numerics.arrays import Floats, Ints
from border_env.tables.headings import heading
from border_env.tables.numerals import Style, read_numbers
from border_env.tables.sheets import Sheet, TableFile, open_sheets
from border_env.text.directory import Directory, tidy
from border_env.text.suggestions import suggestion

MAX_CELLS = 30_000_000
"""Enough for a matrix of 5,000 locations, or a list of several million."""

_HEADER_WITHIN = 50
_SPLIT_NUMBER = re.compile(r"(^|,)-?\d+,\d+(\.\d+)?,")

Headings = Mapping[str, Sequence[str]]
"""For each role that a column can have, the headings that announce it, best first."""

Recogniser = Callable[[Sequence[str]], int]
"""Counts the cells of a row that belong in the header."""

logger = logging.getLogger("border_env")


@dataclass
class Table:
    """Rows of text, each as wide as the header."""

    title: str
    header: list[str]
    header_row: int
    rows: list[list[str]]
    row_numbers: list[int]
    """Each row's number as a spreadsheet shows it."""
    separator: str | None
    decimal: str | None

    def place(self, column: int, row: int) -> str:
        label = tidy(self.header[column])
        name = repr(label) if label else column + 1
        return f"{self.title}, row {self.row_numbers[row]}, column {name}"

    def label(self, column: int) -> checks.Label:
        """Name the cells of one column, for `checks`."""
        return partial(self.place, column)

    def cells(self, column: int) -> list[str]:
        return [row[column] for row in self.rows]

    def find_columns(self, headings: Headings, required: Sequence[str]) -> dict[str, int]:
        """Return the column of each role that has one."""
        keys = [heading(cell) for cell in self.header]
        where = f"{self.title}, row {self.header_row}"
        columns = {}
        for role, aliases in headings.items():
            key = next((key for key in map(heading, aliases) if key in keys), None)
            matches = [column for column, other in enumerate(keys) if other == key]
            if len(matches) > 1:
                exact = {alias.casefold() for alias in aliases}
                matches = [
                    i for i in matches if tidy(self.header[i]).casefold() in exact
                ] or matches
            if len(matches) > 1:
                first, second = (column + 1 for column in matches[:2])
                raise ValueError(f"{where}: columns {first} and {second} both give the {role}")
            if matches:
                columns[role] = matches[0]
        for role in required:
            if role not in columns:
                wanted, others = headings[role][0], self.other_headings(columns)
                hint = suggestion(wanted, others, "is it") or "; rename the one that you mean"
                found = ", ".join(repr(tidy(cell)) for cell in self.header[:12])
                raise ValueError(f"{where}: there is no column {wanted!r} among {found}{hint}")
        return columns

    def other_headings(self, columns: Mapping[str, int]) -> list[str]:
        others = (cell for i, cell in enumerate(self.header) if i not in columns.values())
        return [label for label in map(tidy, others) if label]

    def log_columns(self, columns: Mapping[str, int]) -> None:
        labels = {role: tidy(self.header[column]) for role, column in columns.items()}
        used = ", ".join(
            label if label == role else f"{label!r} as {role}" for role, label in labels.items()
        )
        others = ", ".join(self.other_headings(columns))
        ignored = f"; ignored {others}" if others else ""
        rows = "1 row" if len(self.rows) == 1 else f"{len(self.rows):,} rows"
        logger.info(f"{self.title}: {rows}; used columns {used}{ignored}")

    def numbers(self, column: int, *, small: bool = False, blanks: bool = False) -> Floats:
        """Read a column of numbers. Empty cells are NaN if `blanks` are allowed."""
        return self.parse(self.cells(column), self.label(column), small=small, blanks=blanks)

    def parse(
        self, cells: Sequence[str], place: checks.Label, *, small: bool, blanks: bool
    ) -> Floats:
        """Read any of the table's cells as numbers."""
        values = read_numbers(
            cells, place, decimal=self.decimal, usual=lambda: self._style, small=small
        )
        if not blanks and np.isnan(values).any():
            raise ValueError(f"{place(int(np.isnan(values).argmax()))}: the cell is empty")
        return values

    def locations(self, column: int, directory: Directory) -> Ints:
        """Read a column of names that must all be known."""
        cells = self.cells(column)
        found = [directory.find(cell) for cell in cells]
        if None in found:
            row = found.index(None)
            directory.locate(self.place(column, row), cells[row])
        return np.array(found, dtype=np.intp)

    @cached_property
    def _style(self) -> Style:
        style = Style.shown_by(chain.from_iterable(self.rows))
        # Where commas part the cells, a point is decimal unless something says otherwise.
        return Style(frozenset("."), False) if self.separator == "," and not style.marks else style


def by_headings(headings: Headings) -> Recogniser:
    """Recognise a header by how many roles it fills."""
    roles = {heading(alias): role for role, aliases in headings.items() for alias in aliases}
    return lambda row: len({roles[key] for key in map(heading, row) if key in roles})


def read_table(file: TableFile, recognise: Recogniser, wanted: str) -> Table:
    """Read the table whose header `recognise` rates highest. `wanted` describes that header."""
    found = [(*_best_header(sheet, recognise), sheet) for sheet in open_sheets(file)]
    best = max((score for score, _, _ in found), default=0)
    if not best:
        raise ValueError(f"{file.path} has no header row with {wanted}")
    (header_row, sheet), *rivals = [(row, sheet) for score, row, sheet in found if score == best]
    if rivals and sheet.separator is None:
        raise ValueError(
            f"{sheet.title} and {rivals[0][1].title} both have {wanted}; "
            "keep one, or state `sheet` in a scenario file"
        )
    numbered = enumerate(sheet.rows(), start=1)
    _, header = next(islice(numbered, header_row - 1, None))
    table = Table(sheet.title, header, header_row, [], [], sheet.separator, file.decimal)
    cells = 0
    for number, row in numbered:
        cells += max(len(row), len(header))
        if cells > MAX_CELLS:
            raise ValueError(f"{sheet.title} has more than {MAX_CELLS:,} cells, the limit")
        if tidy("".join(row)) and not (len(row) == 1 and row[0].startswith("# ")):
            table.rows.append(row)
            table.row_numbers.append(number)
    _square_off(table)
    return table


def _best_header(sheet: Sheet, recognise: Recogniser) -> tuple[int, int]:
    """Return the best score among a sheet's first rows, and the number of its first row."""
    best, where = 0, 0
    with suppress(ValueError):  # under the wrong separator, quotes are out of place
        for number, row in enumerate(islice(sheet.rows(), _HEADER_WITHIN), start=1):
            if (score := recognise(row)) > best:
                best, where = score, number
    return best, where


def _square_off(table: Table) -> None:
    """Pad short rows. Refuse long ones, whose cells may have slid into the wrong columns."""
    width, lengths = len(table.header), set(map(len, table.rows))
    if lengths <= {width}:
        return
    if table.separator is None:  # a workbook's cells cannot slide
        width = max(width, *lengths)
        table.header += [""] * (width - len(table.header))
    for number, row in zip(table.row_numbers, table.rows, strict=True):
        extra = row[width:]
        uneven = table.separator == "," and width in lengths
        if extra and (tidy("".join(extra)) or (uneven and _SPLIT_NUMBER.search(",".join(row)))):
            raise ValueError(
                f"{table.title}, row {number}: there are {len(row)} cells under {width} headings; "
                f"a name or number with {table.separator!r} in it needs quotation marks"
            )
        row[width:] = [""] * (width - len(row))
