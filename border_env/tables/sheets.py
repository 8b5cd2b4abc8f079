"""The grids of cells that a file may hold: a workbook's sheets, or a text under each separator."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

from border_env.disk.files import PathLike
from border_env.tables.decoding import decode, read_bytes, require_readable_size
from border_env.tables.numerals import Stored
from border_env.text.suggestions import suggestion

_SEPARATORS = ";\t|,"
_DECLARED = re.compile(r'"?sep=(.)"?[\r\n]', re.IGNORECASE)
_OLD_OFFICE = b"\xd0\xcf\x11\xe0"


@dataclass(frozen=True)
class TableFile:
    """A CSV file or a workbook, and what the user has stated about it."""

    path: PathLike
    sheet: str | None = None
    encoding: str | None = None
    decimal: str | None = None


@dataclass(frozen=True)
class Sheet:
    """One way to see a file as rows of cells."""

    title: str
    rows: Callable[[], Iterator[list[str]]]
    separator: str | None = None


def open_sheets(file: TableFile) -> list[Sheet]:
    """Return every grid that the file may stand for. Its content decides, not its name."""
    data = read_bytes(file.path)
    if data.startswith(_OLD_OFFICE):
        raise ValueError(
            f"{file.path} is an old .xls workbook, or has a password; save it as .xlsx or CSV"
        )
    if data.startswith(b"PK\x03\x04"):
        return _workbook_sheets(file, data)
    if file.sheet is not None:
        raise ValueError(f"{file.path} is not a workbook, so it has no sheet {file.sheet!r}")
    text = decode(file.path, data, file.encoding)
    if not text.strip():
        raise ValueError(f"{file.path} is empty")
    declared = _DECLARED.match(text)
    title = str(file.path)
    return [
        Sheet(title, partial(_split, title, text, separator), separator)
        for separator in (declared[1] if declared else _SEPARATORS)
    ]


def _split(title: str, text: str, separator: str) -> Iterator[list[str]]:
    lines = (line[0] for line in re.finditer(r"[^\r\n]*(?:\r*\n|\r)|[^\r\n]+", text))
    done = 0
    try:
        # Strictly, because a quote that is left open would swallow the rows after it.
        for row in csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True):
            done += 1
            yield row
    except csv.Error as error:
        raise ValueError(
            f"{title}, row {done + 1}: a quotation mark is not closed at the end of its cell "
            f"({error})"
        ) from None


def _workbook_sheets(file: TableFile, data: bytes) -> list[Sheet]:
    try:
        unpacked = sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(data)).infolist())
    except zipfile.BadZipFile:
        raise ValueError(f"{file.path} is damaged or cut short") from None
    require_readable_size(file.path, unpacked)
    results, formulas = (_load(file.path, data, data_only) for data_only in (True, False))
    names = [sheet.title for sheet in results.worksheets]
    if file.sheet is None:
        names = [name for name in names if results[name].sheet_state == "visible"]
    elif file.sheet in names:
        names = [file.sheet]
    else:
        hint = suggestion(file.sheet, names) or f"; it has {', '.join(map(repr, names))}"
        raise ValueError(f"{file.path} has no sheet {file.sheet!r}{hint}")
    titles = {name: f"{file.path}, sheet {name!r}" for name in names}
    return [
        Sheet(title, partial(_cells, title, results[name], formulas[name]))
        for name, title in titles.items()
    ]


def _load(path: PathLike, data: bytes, data_only: bool) -> Any:
    import openpyxl

    try:
        with warnings.catch_warnings(action="ignore"):  # about styles, which we do not read
            return openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=data_only)
    except Exception as error:  # openpyxl lets through whatever its parsers raise
        raise ValueError(f"{path} is not an .xlsx workbook that can be read: {error}") from None


def _cells(title: str, results: Any, formulas: Any) -> Iterator[list[str]]:
    for sheet in (results, formulas):
        sheet.reset_dimensions()  # some programs state a wrong size, which would hide rows
    try:
        for row, written in zip(results.iter_rows(), formulas.values, strict=True):
            yield [_text(cell, formula) for cell, formula in zip(row, written, strict=True)]
    except Exception as error:
        raise ValueError(f"{title} is damaged: {error}") from None


def _text(cell: Any, formula: object) -> str:
    value = cell.value
    if value is None:
        # A formula that was never calculated must not pass for an empty cell.
        return "" if formula is None or cell.data_type == "str" else str(formula)
    return Stored(value) if type(value) in (int, float) else str(value)
