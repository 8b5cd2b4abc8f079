"""The arguments that a message tells the user to type, with the columns that most likely fit."""

import re
from collections.abc import Collection

from border_env.io.tables.headings import heading
from border_env.io.tables.numerals import readings
from border_env.io.tables.table import Table
from border_env.support.names import tidy
from border_env.support.spelling import arguments

_NO_AMOUNT = re.compile(r"(id|code|year|no|number|order|date|month|zip)$|^(lat|lon|[xy]$)")
_A_PLACE = re.compile(r"name$|^(port|post|site|station|sector|crossing|checkpoint|place|city|town)")
_A_TIME = re.compile(r"(phase|time|hour|shift|day|date|week|month|quarter|season|year|period)s?$")
_LONGEST = 200


def choosing(**headings: str | list[str]) -> str:
    """Write the argument that gives each role its columns."""
    return arguments(
        columns={
            role: _typed(own) if isinstance(own, str) else [*map(_typed, own)]
            for role, own in headings.items()
        }
    )


def keeping(label: str, value: str) -> str:
    """Write the argument that keeps the rows with a value."""
    return arguments(where=f"{_typed(label)}={_typed(value)}")


def without(table: Table, column: int, *values: str) -> str:
    """Write the argument that leaves out the rows with some values."""
    conditions = [f"{_typed(table.header[column])}!={_typed(value)}" for value in values]
    return arguments(where=conditions if conditions[1:] else conditions[0])


def name_heading(table: Table, taken: Collection[int]) -> str:
    """Return the heading that is likeliest to name places."""
    return next((table.header[column] for column in word_columns(table, taken)), "HEADING")


def _typed(text: str) -> str:
    """Make text fit on one line. A line break is matched by a space."""
    return " ".join(tidy(text)[:_LONGEST].split())


def word_columns(table: Table, taken: Collection[int]) -> list[int]:
    """Return the free columns of words, the likeliest to name places first."""
    words = [i for i in table.free_columns(taken) if not _holds_numbers(table, i)]
    return sorted(words, key=lambda i: (not _says(_A_PLACE, table, i), _says(_NO_AMOUNT, table, i)))


def number_columns(table: Table, taken: Collection[int]) -> list[int]:
    """Return the free columns of numbers, those that are no codes or dates first."""
    numbers = [i for i in table.free_columns(taken) if _holds_numbers(table, i)]
    return sorted(numbers, key=lambda i: _says(_NO_AMOUNT, table, i))


def before_places(table: Table) -> int | None:
    """Return the column after which there may be one for each place: several, all of numbers."""
    columns = table.free_columns(())
    labels = [i for i in columns if not _holds_numbers(table, i) or tells_time(table, i)]
    last = max(labels, default=columns[0]) if columns else 0
    return last if sum(column > last for column in columns) > 1 else None


def tells_time(table: Table, column: int) -> bool:
    return _says(_A_TIME, table, column)


def is_number(cell: str) -> bool:
    return bool(tidy(cell) and readings(cell))


def _says(pattern: re.Pattern[str], table: Table, column: int) -> bool:
    return bool(pattern.search(heading(table.header[column])))


def _holds_numbers(table: Table, column: int) -> bool:
    cells = table.sample(column)
    return 2 * sum(map(is_number, cells)) > len(cells)
