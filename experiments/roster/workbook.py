"""A roster as an Excel workbook whose sheets print as they are."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import Any

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Alignment, Border, Font, PatternFill, Side
from openpyxl.utils import get_column_letter

from border_env.envs.drawing import palette
from border_env.io.storage.files import PathLike, replacing
from border_env.support.escapes import workbook_text

_FORMATS = {
    "begins": "ddd yyyy-mm-dd hh:mm",
    "ends": "ddd hh:mm",
    "chance": "0.0%",
    "travel": "#,##0.000",
    "distance": "#,##0.0",
}
_WIDEST = 48
"""In letters. A longer name is wrapped."""

_HEADING = Font("Calibri", 11, bold=True, color="FFFFFF")
_RULED = Border(bottom=Side("thin", palette.FAINT[1:]))
_LEFT = Alignment("left", "top", wrap_text=True, indent=1)
_RIGHT = Alignment("right", "top")


def write_workbook(
    path: PathLike,
    sheets: Mapping[str, Sequence[Mapping[str, Any]]],
    columns: Sequence[str],
    headings: Sequence[str],
) -> None:
    book = Workbook(write_only=True)
    for title, lines in sheets.items():
        rows = [[_held(line[key]) for key in columns] for line in lines]
        _fill(book.create_sheet(title), columns, [list(map(workbook_text, headings)), *rows])
    with replacing(path) as stream:
        book.save(stream)


def _fill(sheet: Any, columns: Sequence[str], rows: list[list[Any]]) -> None:
    """Styling a cell is slow, so one for each column is written again and again."""
    _set_up_printing(sheet)
    heads, cells = ([WriteOnlyCell(sheet) for _ in columns] for _ in range(2))
    for place, (key, head, cell) in enumerate(zip(columns, heads, cells, strict=True)):
        head.font, head.fill = _HEADING, PatternFill("solid", palette.PATROL[1:])
        cell.font, cell.border = Font("Calibri", 11, bold=key == "guard"), _RULED
        cell.number_format = _FORMATS.get(key, "General")
        head.alignment = cell.alignment = (
            _LEFT if isinstance(rows[1][place], str | datetime) else _RIGHT
        )
        letters = max(len(_FORMATS.get(key, "")), *(_letters(row[place]) for row in rows))
        sheet.column_dimensions[get_column_letter(place + 1)].width = min(letters + 4, _WIDEST)
    for number, row in enumerate(rows):
        line = cells if number else heads
        for cell, value in zip(line, row, strict=True):
            cell.value = value
            if isinstance(value, str):
                cell.data_type = "s"  # openpyxl takes a leading = for a formula
        sheet.append(line)
    sheet.close()


def _held(value: Any) -> Any:
    """Return a value as a cell can hold it. Excel has no time zones, so a time is the local one."""
    if isinstance(value, datetime):
        return value.replace(tzinfo=None)
    return workbook_text(value) if isinstance(value, str) else value


def _letters(value: Any) -> int:
    if isinstance(value, datetime | None):
        return 0
    return len(value if isinstance(value, str) else f"{value:,.3f}")


def _set_up_printing(sheet: Any) -> None:
    sheet.freeze_panes, sheet.print_title_rows = "A2", "1:1"
    sheet.sheet_properties.pageSetUpPr.fitToPage = True
    sheet.page_setup.orientation, sheet.page_setup.fitToHeight = "landscape", 0
    sheet.page_margins.left = sheet.page_margins.right = 0.4
    sheet.oddHeader.left.text, sheet.oddFooter.right.text = "&A", "Page &P of &N"
