"""A file as the user names it, and the rows of text that every format is turned into."""

import re
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass

from border_env.io.storage.files import PathLike
from border_env.io.tables.formats.decoding import MAX_BYTES
from border_env.support.suggestions import suggestion

MAX_CELLS = 30_000_000
"""Enough for a matrix of 5,000 locations, or a list of several million."""
MAX_ROWS = 10_000_000
MAX_COLUMNS = 16_384
"""As in a spreadsheet."""

Row = tuple[int, list[str]]
"""A row's number as a spreadsheet shows it, and its cells."""

_ERROR = re.compile(
    r"#(?:[¡¿]?[A-ZÀ-ÞА-ЯЁ][A-ZÀ-ÞА-ЯЁ_./]{1,14}0?[!?]|N/[ABD]|NV|Н/Д|GETTING_DATA|ERROR)"
    r"|(?:Err|Fehler) ?:5\d\d"
)


@dataclass(frozen=True)
class TableFile:
    """A file that holds a table, and what the user has stated about it."""

    path: PathLike
    sheet: str | None = None
    encoding: str | None = None
    decimal: str | None = None


@dataclass(frozen=True)
class Sheet:
    """One way to see a file as rows: a sheet, a map's layer, or a text under one separator."""

    title: str
    rows: Callable[[], Iterator[Row]]
    name: str = ""
    separator: str | None = None
    is_map: bool = False
    """If so, row 0 is the header and the others are features."""
    is_hidden: Callable[[int], bool] | None = None
    """Whether a workbook hides the row with a number, once that row has been read."""


class Stored(str):
    """A cell that its file holds as a number, so that its text is beyond doubt."""

    __slots__ = ()


class Uncalculated(str):
    """A formula whose result the workbook does not hold."""

    __slots__ = ()


def is_error(cell: str) -> bool:
    """Whether text is what a spreadsheet shows for a failed formula, as #N/A, #REF! or #WERT!."""
    return bool(_ERROR.fullmatch(cell.strip()))


def stored(number: float) -> Stored:
    """Write a number as a spreadsheet shows it, a whole one without its point."""
    return Stored(repr(number).removesuffix(".0"))


class SizeCounter:
    """Counts what a few bytes have grown into, and refuses it once it is past a limit."""

    def __init__(self, title: str) -> None:
        self.title = title
        self.rows = self.cells = self.letters = 0

    def add(self, rows: int, columns: int, letters: int = 0) -> None:
        self.rows += rows
        self.cells += rows * columns
        self.letters += rows * letters
        require_columns(self.title, columns)
        require_cells(self.title, self.cells)
        if self.rows > MAX_ROWS:
            raise _too_many(self.title, MAX_ROWS, "rows")
        if self.letters > MAX_BYTES:
            raise _too_many(self.title, MAX_BYTES, "characters")


def require_columns(title: str, columns: int) -> None:
    if columns > MAX_COLUMNS:
        raise _too_many(title, MAX_COLUMNS, "columns")


def require_cells(title: str, cells: int) -> None:
    if cells > MAX_CELLS:
        raise _too_many(title, MAX_CELLS, "cells")


def _too_many(title: str, limit: int, what: str) -> ValueError:
    return ValueError(f"{title} has more than {limit:,} {what}, the limit")


def chosen(
    title: str, kind: str, names: Collection[str], wanted: str | None, hidden: Iterable[str] = ()
) -> list[str]:
    """Return the one name that is `wanted`, or without a wish all that are not hidden."""
    if wanted is None:
        unseen = set(hidden)
        return [name for name in names if name not in unseen]
    alike = [name for name in names if name.strip().casefold() == wanted.strip().casefold()]
    if wanted in names or len(alike) == 1:
        return [wanted] if wanted in names else alike
    hint = suggestion(wanted, names) or f"; it has {listing(names)}"
    raise ValueError(f"{title} has no {kind} {wanted!r}{hint}")


def counted(count: int, noun: str, plural: str | None = None) -> str:
    return f"{count:,} {noun if count == 1 else plural or f'{noun}s'}"


def listing(words: Collection[str], most: int = 30) -> str:
    """Quote the first few words, each cut to a length that suits a message."""
    quoted = [repr(word[:60]) for word, _ in zip(words, range(most), strict=False)]
    return ", ".join(quoted) + (f" and {len(words) - most:,} more" if len(words) > most else "")
