"""Text whose cells are parted by commas, semicolons, tabs or bars."""

import csv
import re
from collections.abc import Iterator
from functools import partial

from border_env.io.tables.formats.sheets import Row, Sheet, require_cells

_SEPARATORS = ";\t|,"
_DECLARED = re.compile(r'"?sep=(.)"?[\r\n]', re.IGNORECASE)
_LINE = re.compile(r"[^\r\n]*(?:\r{0,3}\n|\r)|[^\r\n]+")
_REMEMBERED = 1 << 14


def delimited_sheets(title: str, text: str) -> list[Sheet]:
    """Return the text under each separator that it may have."""
    declared = _DECLARED.match(text)
    separators = declared[1] if declared else _SEPARATORS
    lines = text.count("\n") or text.count("\r")
    require_cells(title, max(map(text.count, separators)) + lines)
    return [
        Sheet(title, partial(_split, title, text, separator), separator=separator)
        for separator in separators
    ]


def _split(title: str, text: str, separator: str) -> Iterator[Row]:
    lines = (line[0] for line in _LINE.finditer(text))
    # Strictly, because a quote that is left open would swallow the rows after it.
    rows = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
    number, recent = 0, dict[str, str]()
    try:
        for number, row in enumerate(rows, start=1):
            if not row:
                continue
            # A long log repeats its words, and takes far less memory if its rows share them.
            yield number, list(map(recent.setdefault, row, row))
            if len(recent) > _REMEMBERED:
                recent.clear()
    except csv.Error as error:
        cause = "a quotation mark is not closed at the end of its cell"
        if "field limit" in str(error):
            cause = f"a cell is too long, or {cause}"
        raise ValueError(f"{title}, row {number + 1}: {cause} ({error})") from None
