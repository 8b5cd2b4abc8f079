"""A table of text, which names file, row and column in every complaint."""

import logging
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import chain, compress

import numpy as np

from border_env.io.tables.formats.sheets import Uncalculated, counted, is_error, listing
from border_env.io.tables.headings import Headings, matches
from border_env.io.tables.numerals import Style, read_numbers
from border_env.io.times.moments import DateOrder
from border_env.support import checks
from border_env.support.arrays import Floats, Ints
from border_env.support.escapes import printable
from border_env.support.names import Directory, tidy
from border_env.support.suggestions import suggestion

_SAMPLE = 50

logger = logging.getLogger("border_env")


@dataclass
class Table:
    """Rows of text, each as wide as the header."""

    title: str
    header: list[str]
    header_row: int
    """0 for a map, whose rows are its features."""
    rows: list[tuple[str, ...]]
    row_numbers: list[int]
    """Each row's number as a spreadsheet shows it."""
    separator: str | None
    decimal: str | None
    date_order: DateOrder | None = None
    unfiltered: Sequence[tuple[str, ...]] = ()
    """The rows as they were, if a filter has been applied."""

    def row_name(self, row: int) -> str:
        return f"{'row' if self.header_row else 'feature'} {self.row_numbers[row]}"

    def place(self, column: int, row: int) -> str:
        label = tidy(self.header[column])
        return f"{self.title}, {self.row_name(row)}, column {repr(label) if label else column + 1}"

    def label(self, column: int) -> checks.Label:
        """Name the cells of one column, for `checks`."""
        return partial(self.place, column)

    def cells(self, column: int) -> list[str]:
        return [row[column] for row in self.rows]

    def sample(self, column: int) -> list[str]:
        """Return what a column holds in the first rows."""
        return [row[column] for row in self.rows[:_SAMPLE] if column < len(row) and row[column]]

    def texts(self, column: int, *, errors: bool = False) -> list[str]:
        """Read a column of words, tidied. A spreadsheet's `errors` are refused unless allowed."""
        cells = self.cells(column)
        self._require_results(cells, self.label(column))
        tidied = {cell: tidy(cell) for cell in set(cells)}
        if not errors:
            _refuse_errors(cells, tidied, self.label(column))
        return [tidied[cell] for cell in cells]

    def joined(self, columns: Sequence[int]) -> list[str]:
        """Read names that are spread over one or more columns, as "Alder, West"."""
        first, *others = map(self.texts, columns)
        rows = zip(first, *others, strict=True)
        return [", ".join(filter(None, row)) for row in rows] if others else first

    def keep(self, wanted: Sequence[bool]) -> None:
        self.rows = list(compress(self.rows, wanted))
        self.row_numbers = list(compress(self.row_numbers, wanted))

    def find(self, aliases: Sequence[str], role: str, taken: Iterable[int] = ()) -> int | None:
        """Return the column with the first of `aliases` that any has, but for those `taken`."""
        header = [*self.header]
        for column in taken:
            header[column] = ""
        found = next(filter(None, (matches(header, alias) for alias in aliases)), [])
        if len(found) > 1:
            first, second = (column + 1 for column in found[:2])
            labels = dict.fromkeys(tidy(header[column]) for column in found)
            distinct = len({label.casefold() for label in labels}) > 1
            remedy = f"; say which of {listing(labels)} you mean" if distinct else "; rename one"
            raise ValueError(
                f"{self.heading_place}: columns {first} and {second} both give the {role}{remedy}"
            )
        return found[0] if found else None

    def find_columns(self, headings: Headings, required: Sequence[str]) -> dict[str, int]:
        """Return the column of each role that has one."""
        found = {role: self.find(aliases, role) for role, aliases in headings.items()}
        columns = {role: column for role, column in found.items() if column is not None}
        for role in required:
            if role not in columns:
                raise self.lacks(headings[role][0], columns.values())
        return columns

    def lacks(self, wanted: str, taken: Iterable[int] = (), remedy: str = "") -> ValueError:
        """Return the complaint about a missing column, with the headings that there are."""
        hint = suggestion(wanted, self.other_headings(taken), "is it")
        found = listing(self.other_headings(()))
        ending = f"{hint} {remedy[:1].upper()}{remedy[1:]}" if hint else remedy and f"; {remedy}"
        return ValueError(
            f"{self.heading_place}: there is no column {wanted!r} among {found}{ending}".rstrip()
        )

    @property
    def heading_place(self) -> str:
        return f"{self.title}, row {self.header_row}" if self.header_row else self.title

    def free_columns(self, taken: Iterable[int]) -> list[int]:
        """Return the columns that have a heading, but for those `taken`."""
        used = set(taken)
        return [i for i, cell in enumerate(self.header) if i not in used and tidy(cell)]

    def other_headings(self, taken: Iterable[int]) -> list[str]:
        return [tidy(self.header[column]) for column in self.free_columns(taken)]

    def log_columns(self, columns: Iterable[tuple[str, int]]) -> None:
        """Tell which column was read in which role."""
        columns = list(columns)
        labels = ((role, tidy(self.header[column])) for role, column in columns)
        used = ", ".join(
            label if label == role else f"{label!r} as {role}" for role, label in labels
        )
        others = self.other_headings(column for _, column in columns)
        ignored = f"; ignored {', '.join(others[:30])}{' and more' * (len(others) > 30)}"
        told = f"{counted(len(self.rows), 'row')}; used columns {used}{ignored if others else ''}"
        logger.info(f"{self.title}: {printable(told)}")

    def numbers(self, column: int, *, small: bool = False, blanks: bool = False) -> Floats:
        """Read a column of numbers. Empty cells are NaN if `blanks` are allowed."""
        return self.parse(self.cells(column), self.label(column), small=small, blanks=blanks)

    def parse(
        self, cells: Sequence[str], place: checks.Label, *, small: bool, blanks: bool
    ) -> Floats:
        """Read any of the table's cells as numbers."""
        self._require_results(cells, place)
        try:
            values = read_numbers(
                cells, place, decimal=self.decimal, usual=lambda: self._style, small=small
            )
        except ValueError:
            _refuse_errors(cells, set(cells), place)
            raise
        if not blanks and np.isnan(values).any():
            raise ValueError(f"{place(int(np.isnan(values).argmax()))}: the cell is empty")
        return values

    def locations(self, column: int, directory: Directory) -> Ints:
        """Read a column of names that must all be known."""
        cells = self.cells(column)
        self._require_results(cells, self.label(column))
        found = [directory.find(cell) for cell in cells]
        if None in found:
            row = found.index(None)
            directory.locate(self.place(column, row), cells[row])
        return np.array(found, dtype=np.intp)

    def _require_results(self, cells: Sequence[str], place: checks.Label) -> None:
        if self.separator is None and Uncalculated in (kinds := list(map(type, cells))):
            index = kinds.index(Uncalculated)
            formula = f"the formula {cells[index][:60]!r}" if cells[index][1:] else "its formula"
            raise ValueError(
                f"{place(index)}: {formula} was never calculated, or gave nothing; open the "
                "workbook in a spreadsheet, recalculate it and save it as .xlsx"
            )

    @cached_property
    def _style(self) -> Style:
        style = Style.shown_by(chain.from_iterable(self.rows))
        # Where commas part the cells, a point is decimal unless something says otherwise.
        return Style(frozenset("."), False) if self.separator == "," and not style.marks else style


def _refuse_errors(cells: Sequence[str], distinct: Iterable[str], place: checks.Label) -> None:
    if errors := set(filter(is_error, distinct)):
        index = next(index for index, cell in enumerate(cells) if cell in errors)
        raise ValueError(
            f"{place(index)}: {tidy(cells[index])!r} is a spreadsheet's error value; mend the "
            "formula that gave it, or leave out its row"
        ) from None
