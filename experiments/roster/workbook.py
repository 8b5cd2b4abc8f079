"""A roster as an Excel workbook whose sheets print as they are."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import Any

from openpyxl import Workbook
from openpyxl.styles import Alignment, Border, Font, PatternFill, Side
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.worksheet import Worksheet

from border_env.disk.files import PathLike, replacing
from border_env.envs.drawing import palette
from border_env.text.escapes import printable

_FORMATS = {
    "begins": "ddd yyyy-mm-dd hh:mm",
    "ends": "ddd hh:mm",
    "chance": "0.0%",
    "travel": "#,##0.00#",
    "distance": "#,##0.0",
}
_WIDEST = 48
"""In letters. A longer name is wrapped."""

_RULED = Border(bottom=Side("thin", palette.FAINT[1:]))
_LEFT = Alignment("left", "top", wrap_text=True, indent=1)
_RIGHT = Alignment("right", "top")


def write_workbook(
    path: PathLike,
    sheets: Mapping[str, Sequence[Mapping[str, Any]]],
    columns: Sequence[str],
    headings: Sequence[str],
) -> None:
    book = Workbook()
    book.remove(book.worksheets[0])
    for title, lines in sheets.items():
        sheet = book.create_sheet(title)
        for place, (key, heading) in enumerate(zip(columns, headings, strict=True), start=1):
            _fill_column(sheet, place, key, [heading, *(line[key] for line in lines)])
        _set_up_printing(sheet)
    with replacing(path) as stream:
        book.save(stream)


def _fill_column(sheet: Worksheet, place: int, key: str, values: list[Any]) -> None:
    values = list(map(_held, values))
    alignment = _LEFT if isinstance(values[1], str | datetime) else _RIGHT
    for row, value in enumerate(values, start=1):
        cell = sheet.cell(row, place, value)
        if isinstance(value, str):
            cell.data_type = "s"  # openpyxl takes a leading = for a formula
        cell.number_format = _FORMATS.get(key, "General")
        cell.alignment, cell.border = alignment, _RULED
    head = sheet.cell(1, place)
    head.font, head.fill = Font(bold=True, color="FFFFFF"), PatternFill("solid", palette.PATROL[1:])
    letters = max(len(_FORMATS.get(key, "")), *map(_letters, values))
    sheet.column_dimensions[get_column_letter(place)].width = min(letters + 4, _WIDEST)


def _held(value: Any) -> Any:
    """Return a value as a cell can hold it. Excel has no time zones, so a time is the local one."""
    if isinstance(value, datetime):
        return value.replace(tzinfo=None)
    return printable(value) if isinstance(value, str) else value


def _letters(value: Any) -> int:
    if isinstance(value, datetime | None):
        return 0
    return len(value if isinstance(value, str) else f"{value:,.2f}")


def _set_up_printing(sheet: Any) -> None:
    sheet.freeze_panes, sheet.print_title_rows = "A2", "1:1"
    sheet.sheet_properties.pageSetUpPr.fitToPage = True
    sheet.page_setup.orientation, sheet.page_setup.fitToHeight = "landscape", 0
    sheet.oddHeader.left.text, sheet.oddFooter.right.text = "&A", "Page &P of &N"
