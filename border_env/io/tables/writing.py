"""Write CSV that a spreadsheet opens safely: text stays text, and numbers stay numbers."""

import csv
import io
from collections.abc import Iterable, Sequence
from itertools import chain

from border_env.io.storage.files import PathLike, write_text
from border_env.support.escapes import guarded, printable


def csv_text(header: Sequence[str], rows: Iterable[Iterable[object]]) -> str:
    """Return a table as CSV. Numbers keep every digit, and None is an empty cell.

    A string that a spreadsheet would run as a formula gets a leading apostrophe, which our
    reader takes off again. So pass numbers as numbers: the string "-1" is marked as text.
    Control characters are spelt out, and a `Directory` finds a name in that form too.
    """
    text = io.StringIO()
    lines = (map(_guarded, row) for row in chain([header], rows))
    csv.writer(text, lineterminator="\n").writerows(lines)
    return text.getvalue()


def write_csv(path: PathLike, header: Sequence[str], rows: Iterable[Iterable[object]]) -> None:
    """Write `csv_text` as UTF-8, with the byte-order mark that Excel needs if it is not ASCII."""
    text = csv_text(header, rows)
    write_text(path, text if text.isascii() else f"\ufeff{text}")


def _guarded(cell: object) -> object:
    return guarded(printable(cell)) if isinstance(cell, str) else cell
