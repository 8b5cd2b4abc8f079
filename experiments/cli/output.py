"""What commands print. Results go to standard output; notices and progress to standard error.

Nothing is read as markup, and control characters are shown escaped, so users' text stays text.
"""

import json
import logging
import re
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cache
from typing import Any, TextIO

from rich import box
from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn
from rich.table import Table
from rich.text import Text

MOST_ROWS = 40
"""The most locations that a table lists."""

_CONTROLS = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")
_UNWRAPPED = 10_000


def _printable(text: str, stream: TextIO) -> str:
    text = _CONTROLS.sub(lambda control: ascii(control[0])[1:-1], text)
    encoding = stream.encoding or "utf-8"
    return text.encode(encoding, "backslashreplace").decode(encoding)


def say(text: str = "") -> None:
    print(_printable(text, sys.stdout), flush=True)


def notice(text: str) -> None:
    print(_printable(text, sys.stderr), file=sys.stderr, flush=True)


def show_json(result: Mapping[str, Any]) -> None:
    """Print one strict JSON object. Arrays become lists, and NaN and infinities become null."""
    loose = json.dumps(result, default=_plain)
    print(json.dumps(json.loads(loose, parse_constant=lambda _: None)), flush=True)


def _plain(value: Any) -> Any:
    return value.tolist() if hasattr(value, "tolist") else str(value)


def show_table(
    headers: Sequence[str], rows: Iterable[Sequence[str]], *, title: str = "", left: int = 1
) -> None:
    """Print a table whose first `left` columns hold words, and the others numbers."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for column, header in enumerate(headers):
        justify: Any = "left" if column < left else "right"
        table.add_column(Text(_printable(header, sys.stdout)), justify=justify, overflow="fold")
    for row in rows:
        table.add_row(*(Text(_printable(cell, sys.stdout)) for cell in row))
    say(f"\n{title}" if title else "")
    Console(width=None if sys.stdout.isatty() else _UNWRAPPED).print(table)


@contextmanager
def progress(description: str) -> Iterator[Callable[[float, float], None]]:
    """Show a bar on a terminal. The block reports through `advance(done, total)`."""
    if not sys.stderr.isatty():
        yield lambda done, total: None
        return
    columns = TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn()
    with Progress(
        *columns,
        TimeElapsedColumn(),
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
    ) as bar:
        task = bar.add_task(_printable(description, sys.stderr), total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)


class _Notices(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        notice(record.getMessage())


@cache
def show_library_notices() -> None:
    """Pass on what the library logs, such as the columns it used or that it is compiling."""
    logger = logging.getLogger("border_env")
    logger.setLevel(logging.INFO)
    logger.addHandler(_Notices())


def amount(value: float, decimals: int = 4) -> str:
    """Format a reward, keeping its digits whatever the game's units."""
    return (
        f"{value:.{decimals}f}"
        if value == 0 or 0.01 <= abs(value) < 1e9
        else f"{value:.{decimals}e}"
    )
