"""Write CSV that a spreadsheet opens safely: text stays text, and numbers stay numbers."""

import csv
import io
from collections.abc import Iterable, Sequence
from itertools import chain

from border_env.disk.files import PathLike, write_text
from border_env.text.escapes import guarded


def csv_text(header: Sequence[str], rows: Iterable[Iterable[object]]) -> str:
    """Return a table as CSV. Numbers keep every digit, and None is an empty cell.

    A string that a spreadsheet would run as a formula gets a leading apostrophe, which our
    reader takes off again. So pass numbers as numbers: the string "-1" is marked as text.
    """
    lines = []
    for row in chain([header], rows):
        line = io.StringIO()
        # The writer quotes a lone CR or LF only if its own line ending has that character.
        csv.writer(line, lineterminator="\r\n").writerow(map(_guarded, row))
        lines.append(line.getvalue()[:-2] + "\n")
    return "".join(lines)


def write_csv(path: PathLike, header: Sequence[str], rows: Iterable[Iterable[object]]) -> None:
    """Write `csv_text` as UTF-8, with the byte-order mark that Excel needs if it is not ASCII."""
    text = csv_text(header, rows)
    write_text(path, text if text.isascii() else f"\ufeff{text}")


def _guarded(cell: object) -> object:
    return guarded(cell) if isinstance(cell, str) else cell
