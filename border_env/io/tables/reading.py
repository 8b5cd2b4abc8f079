"""From a file to its table: the sheet, the separator and the header that fit best."""

import gc
import logging
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from itertools import islice

from border_env.io.tables.formats.sheets import (
    Row,
    Sheet,
    SizeCounter,
    TableFile,
    listing,
    require_columns,
)
from border_env.io.tables.formats.sniffing import Content, open_file
from border_env.io.tables.headings import Header, Recogniser, best_header, best_stacked_header
from border_env.io.tables.table import Table
from border_env.support.names import tidy
from border_env.support.spelling import arguments

_HEADER_WITHIN = 50
_COUNTED_EVERY = 1_000
_UNHEADED = 20
"""The columns of a workbook that are kept past its last heading. Further out is only a stray."""
_SPLIT_NUMBER = re.compile(r"(^|,)-?\d+,\d+(\.\d+)?,")

logger = logging.getLogger("border_env")


@contextmanager
def _uncollected() -> Iterator[None]:
    """Pause the garbage collector, which would go through a growing table again and again."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


@_uncollected()
def read_table(
    file: TableFile | Content,
    recognise: Recogniser,
    wanted: str,
    *,
    stacked: bool = False,
    complain: Callable[[Table], ValueError] | None = None,
) -> Table:
    """Read the table whose header `recognise` rates highest.

    Args:
        wanted: describes that header.
        stacked: whether the header may have two rows.
        complain: words the refusal if no row rates, given the start of the likeliest table.
    """
    content = file if isinstance(file, Content) else open_file(file)
    (header, sheet), *others = _candidates(content, recognise, stacked)
    rivals = [
        other.name
        for rival, other in others
        if int(rival.score) == int(header.score) and other.name
    ]
    table = Table(
        sheet.title, header.cells, header.row, [], [], sheet.separator, content.file.decimal
    )
    if not header.score:
        first = listing(table.other_headings(()))
        error = ValueError(f"{sheet.title} has no header row with {wanted}; it begins with {first}")
        if complain:
            _fill(table, _first_rows(sheet), header)
            error = complain(table)
        instead = f"; {arguments('sheet')} chooses {listing(rivals)} instead" if rivals else ""
        raise ValueError(f"{error}{instead}")
    if rivals:
        raise ValueError(
            f"{content.title}: the {'layers' if sheet.is_map else 'sheets'} "
            f"{listing([sheet.name, *rivals])} each have {wanted}; choose one "
            f"with {arguments('sheet')}"
        )
    _fill(table, sheet.rows(), header)
    _square_off(table)
    if sheet.is_hidden and (hidden := list(filter(sheet.is_hidden, table.row_numbers))):
        logger.warning(
            f"{table.title} hides {len(hidden):,} of its {len(table.rows):,} rows, as a filter "
            f"does, from row {hidden[0]} on. They are read like the others; to leave them out, "
            f"delete them or choose rows with {arguments('where')}"
        )
    return table


def _candidates(
    content: Content, recognise: Recogniser, stacked: bool
) -> list[tuple[Header, Sheet]]:
    """Return each sheet that has a row at all with its header, the best first."""
    found, failure = [], ValueError(f"{content.title} is empty")
    for sheet in content.sheets():
        try:
            rows = _first_rows(sheet)
        except ValueError as error:
            if sheet.separator is None:
                raise
            failure = error
            continue
        rule = best_stacked_header if stacked else best_header
        header = rule(rows, recognise)
        if sheet.is_map:
            header = Header(rows[0][1], 0, recognise(rows[0][1]))
        if header.filled:
            found.append((header, sheet))
    if not found:
        raise failure
    return sorted(found, key=lambda pair: (-pair[0].score, -pair[0].filled))


def _first_rows(sheet: Sheet) -> list[Row]:
    rows: list[Row] = []
    try:
        for row in islice(sheet.rows(), 1 if sheet.is_map else _HEADER_WITHIN):
            require_columns(sheet.title, len(row[1]))
            rows.append(row)
    except ValueError:
        # Under the wrong separator quotes are out of place. Under the right one, the whole
        # reading meets this fault again.
        if not rows or sheet.separator is None:
            raise
    return rows


def _fill(table: Table, rows: Iterable[Row], header: Header) -> None:
    for number, row in rows:
        is_remark = len(row) == 1 and row[0].startswith("# ")
        if number > header.row and not is_remark and any(map(tidy, row)):
            table.rows.append(tuple(row))
            table.row_numbers.append(number)
            if not len(table.rows) % _COUNTED_EVERY:
                SizeCounter(table.title).add(len(table.rows), len(header.cells))


def _square_off(table: Table) -> None:
    """Pad short rows. Refuse long ones, whose cells may have slid into the wrong columns."""
    width, lengths = len(table.header), set(map(len, table.rows))
    if table.separator is None:
        width = min(max([width, *lengths]), width + _UNHEADED)
        table.header = table.header + [""] * (width - len(table.header))
    SizeCounter(table.title).add(len(table.rows), width)
    if lengths <= {width}:
        return
    for number, row in zip(table.row_numbers, table.rows, strict=True):
        extra = row[width:] if table.separator else ()  # a workbook's cells cannot slide
        uneven = table.separator == "," and width in lengths
        if extra and (tidy("".join(extra)) or (uneven and _SPLIT_NUMBER.search(",".join(row)))):
            raise ValueError(
                f"{table.title}, row {number}: there are {len(row)} cells under {width} headings; "
                f"a name or number with {table.separator!r} in it needs quotation marks"
            )
    table.rows = [row[:width] + ("",) * (width - len(row)) for row in table.rows]
