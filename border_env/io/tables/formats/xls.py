"""Workbooks of Excel 97 to 2003."""

import io
from collections.abc import Iterator
from functools import partial
from typing import Any

from border_env.io.tables.formats.date_cells import dated
from border_env.io.tables.formats.merged_cells import Merge, unmerged
from border_env.io.tables.formats.sheets import Row, Sheet, Uncalculated, chosen, stored


def xls_sheets(title: str, data: bytes, wanted: str | None) -> list[Sheet]:
    import xlrd

    try:
        # The formatting holds the merged cells. Ragged rows are not padded to the widest.
        book = xlrd.open_workbook(
            file_contents=data, logfile=io.StringIO(), formatting_info=True, ragged_rows=True
        )
    except Exception as error:  # xlrd lets through whatever its parsers raise
        cause = f" ({error})" if str(error) else ""
        raise ValueError(
            f"{title} is an Office file that has a password, is damaged, or is not a workbook"
            f"{cause}; save it again as .xlsx"
        ) from None
    hidden = [sheet.name for sheet in book.sheets() if sheet.visibility]
    names = chosen(title, "sheet", book.sheet_names(), wanted, hidden)
    titles = {name: f"{title}, sheet {name!r}" for name in names}
    return [_sheet(title, book.sheet_by_name(name)) for name, title in titles.items()]


def _sheet(title: str, sheet: Any) -> Sheet:
    hidden = {index + 1 for index, row in sheet.rowinfo_map.items() if row.hidden}
    return Sheet(title, partial(_rows, title, sheet), sheet.name, is_hidden=hidden.__contains__)


def _rows(title: str, sheet: Any) -> Iterator[Row]:
    merges = [Merge(top + 1, end, left, past - 1) for top, end, left, past in sheet.merged_cells]
    rows = ([_value(cell, sheet.book.datemode) for cell in row] for row in sheet.get_rows())
    return unmerged(title, enumerate(rows, start=1), merges)


def _value(cell: Any, since_1904: bool) -> str:
    import xlrd

    if cell.ctype == xlrd.XL_CELL_TEXT:
        # Empty text is what a formula holds until it is calculated.
        return cell.value or Uncalculated("=")
    if cell.ctype == xlrd.XL_CELL_NUMBER:
        return stored(cell.value)
    if cell.ctype == xlrd.XL_CELL_DATE:
        return dated(cell.value, since_1904)
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return str(xlrd.error_text_from_code.get(cell.value, "#ERROR"))
    return str(bool(cell.value)) if cell.ctype == xlrd.XL_CELL_BOOLEAN else ""
