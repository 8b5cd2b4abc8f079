"""The options that a message tells the user to type, with the columns that most likely fit."""

import re
import shlex
from collections.abc import Collection

from border_env.io.tables.headings import heading
from border_env.io.tables.numerals import readings
from border_env.io.tables.table import Table
from border_env.support.escapes import printable
from border_env.support.names import tidy

_NO_AMOUNT = re.compile(r"(id|code|year|no|number|order|date|month|zip)$|^(lat|lon|[xy]$)")
_A_PLACE = re.compile(r"name$|^(port|post|site|station|sector|crossing|checkpoint|place|city|town)")
_LONGEST = 200


def option(flag: str, key: str, value: str) -> str:
    """Write an option as it must be typed in a shell. A line break is matched by a space."""
    choice = " ".join(f"{key[:_LONGEST]}={value[:_LONGEST]}".split())
    return f"--{flag} {shlex.quote(printable(choice))}"


def without(table: Table, column: int, value: str) -> str:
    """Return the option that leaves out the rows with a value."""
    return option("where", f"{tidy(table.header[column])}!", value)


def name_option(table: Table, taken: Collection[int]) -> str:
    labels = [tidy(table.header[column]) for column in word_columns(table, taken)]
    return option("column", "name", labels[0] if labels else "HEADING")


def word_columns(table: Table, taken: Collection[int]) -> list[int]:
    """Return the free columns of words, the likeliest to name places first."""
    words = [i for i in table.free_columns(taken) if not _holds_numbers(table, i)]
    return sorted(words, key=lambda i: (not _says(_A_PLACE, table, i), _says(_NO_AMOUNT, table, i)))


def number_columns(table: Table, taken: Collection[int]) -> list[int]:
    """Return the free columns of numbers, those that are no codes or dates first."""
    numbers = [i for i in table.free_columns(taken) if _holds_numbers(table, i)]
    return sorted(numbers, key=lambda i: _says(_NO_AMOUNT, table, i))


def is_number(cell: str) -> bool:
    return bool(tidy(cell) and readings(cell))


def _says(pattern: re.Pattern[str], table: Table, column: int) -> bool:
    return bool(pattern.search(heading(table.header[column])))


def _holds_numbers(table: Table, column: int) -> bool:
    cells = table.sample(column)
    return 2 * sum(map(is_number, cells)) > len(cells)
