"""What commands print. Results go to standard output; notices and progress to standard error.

Nothing is read as markup, and control characters are shown escaped, so users' text stays text.
"""

import json
import logging
import os
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager
from datetime import timedelta
from pathlib import Path
from typing import Any, TextIO

from rich import box
from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn
from rich.table import Table
from rich.text import Text

from border_env.support.escapes import printable

Advance = Callable[[float, float], None]

MOST_ROWS = 40
"""The most locations that a table lists."""

PATIENCE = 10.0
"""The seconds after which work says that it is still going, where no bar can show it."""

_UNWRAPPED = 10_000


def _printable(text: str, stream: TextIO) -> str:
    encoding = stream.encoding or "utf-8"
    return printable(text).encode(encoding, "backslashreplace").decode(encoding)


def _write(text: str, stream: TextIO) -> None:
    """A reader that has left, such as `head`, changes neither the work nor the exit status."""
    try:
        stream.write(text)
        stream.flush()
    except BrokenPipeError:
        discard(stream)


def discard(stream: TextIO) -> None:
    """Send all further output nowhere, Python's own last flush included."""
    with Path(os.devnull).open("w") as nowhere:
        os.dup2(nowhere.fileno(), stream.fileno())


def say(text: str = "") -> None:
    """Print one line, after a blank one if the text starts with a newline."""
    line = text.removeprefix("\n")
    _write("\n" * (line != text) + _printable(line, sys.stdout) + "\n", sys.stdout)


def notice(text: str) -> None:
    _write(_printable(text, sys.stderr) + "\n", sys.stderr)


def show_json(result: Mapping[str, Any]) -> None:
    """Print one strict JSON object. Arrays become lists, and NaN and infinities become null."""
    loose = json.dumps(result, default=_plain)
    _write(json.dumps(json.loads(loose, parse_constant=lambda _: None)) + "\n", sys.stdout)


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
    console = Console(width=None if sys.stdout.isatty() else _UNWRAPPED)
    with console.capture() as drawn:
        console.print(table)
    _write(drawn.get(), sys.stdout)


def progress(description: str) -> AbstractContextManager[Advance]:
    """Show that a block is working. It may report through `advance(done, total)`."""
    return _bar(description) if sys.stderr.isatty() else _reminders(description)


@contextmanager
def _reminders(description: str) -> Iterator[Advance]:
    """Write a line now and then: ever more seldom, so that a day's log stays short."""
    share, started, finished = "", time.monotonic(), threading.Event()

    def advance(done: float, total: float) -> None:
        nonlocal share
        share = f"{done / total:.0%} done" if total else ""

    def remind() -> None:
        pause = PATIENCE
        while not finished.wait(pause):
            spent = timedelta(seconds=round(time.monotonic() - started))
            notice(f"{description}: {share or 'still working'} after {spent}")
            pause = min(2 * pause, 60 * PATIENCE)

    reminder = threading.Thread(target=remind, daemon=True)
    reminder.start()
    try:
        yield advance
    finally:
        finished.set()
        reminder.join()


@contextmanager
def _bar(description: str) -> Iterator[Advance]:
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


_NOTICES = _Notices()


def show_library_notices() -> None:
    """Pass on what the library logs, such as the columns it used or that it is compiling."""
    logger = logging.getLogger("border_env")
    logger.setLevel(logging.INFO)
    logger.addHandler(_NOTICES)
