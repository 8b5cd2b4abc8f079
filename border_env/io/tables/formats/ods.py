"""OpenDocument spreadsheets, where one element may stand for a million equal rows."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from xml.etree.ElementTree import Element

from border_env.io.tables.formats.date_cells import shortened, time_text
from border_env.io.tables.formats.merged_cells import Merge, unmerged
from border_env.io.tables.formats.sheets import (
    Row,
    Sheet,
    SizeCounter,
    Uncalculated,
    chosen,
    is_error,
    require_columns,
    stored,
)
from border_env.io.tables.formats.xml_records import attributes, elements

MAX_COPIES = 1_000_000
"""The cells that repeated rows may add, beyond one for each byte of the markup."""

_TIME = re.compile(r"PT(?:(\d{1,9})H)?(?:(\d{1,9})M)?(?:(\d{1,9}(?:\.\d+)?)S)?")
_SPACING = {"s": " ", "tab": "\t", "line-break": "\n"}


@dataclass
class _Grid:
    title: str
    rows: list[Row] = field(default_factory=list)
    merges: list[Merge] = field(default_factory=list)
    hidden: set[int] = field(default_factory=set)
    height: int = 0
    copies: int = 0

    def add(self, element: Element, growth: SizeCounter, most_copies: int) -> None:
        row: list[str] = []
        top, column = self.height + 1, 0
        for cell in element:
            stated = attributes(cell)
            repeats = self._count(stated, "columns-repeated")
            if cell.tag == "table-cell" and (value := self._value(cell, stated)):
                require_columns(self.title, column + repeats)
                row += [""] * (column - len(row)) + [value] * repeats
                down, across = (
                    self._count(stated, f"{way}-spanned") for way in ("rows", "columns")
                )
                if down * across > 1:
                    self.merges.append(Merge(top, top + down - 1, column, column + across - 1))
            column += repeats
        repeats = self._count(attributes(element), "rows-repeated")
        self.height += repeats
        if row:
            growth.add(repeats, len(row), sum(map(len, row)))
            self.copies += (repeats - 1) * len(row)
            if self.copies > most_copies:
                raise ValueError(
                    f"{self.title} repeats its rows into more than {most_copies:,} cells, the "
                    "limit for its size; save it as CSV"
                )
            self.rows += ((number, row) for number in range(top, top + repeats))
            if attributes(element).get("visibility", "visible") != "visible":
                self.hidden.update(range(top, top + repeats))

    def sheet(self, name: str) -> Sheet:
        return Sheet(self.title, self.unmerged, name, is_hidden=self.hidden.__contains__)

    def unmerged(self) -> Iterator[Row]:
        return unmerged(self.title, ((number, [*row]) for number, row in self.rows), self.merges)

    def _count(self, stated: dict[str, str], what: str) -> int:
        text = stated.get(f"number-{what}", "1")
        if not re.fullmatch(r"[1-9][0-9]{0,17}", text):
            raise ValueError(f"{self.title} is damaged in row {self.height + 1}")
        return int(text)

    def _value(self, cell: Element, stated: dict[str, str]) -> str:
        kind = stated.get("value-type")
        lines = [_text(line) for line in cell.iterfind("p")]
        if "formula" in stated and lines and is_error(lines[0]):
            return lines[0]  # OpenDocument has no type for an error, so its value is often 0
        if kind in ("float", "percentage", "currency") and "value" in stated:
            try:
                return stored(float(stated["value"]))
            except ValueError:
                return stated["value"]
        if kind == "date" and "date-value" in stated:
            return shortened(stated["date-value"])
        if kind == "time" and (time := _TIME.fullmatch(stated.get("time-value", ""))):
            hours, minutes, seconds = (float(part or 0) for part in time.groups())
            return time_text(round(3600 * hours + 60 * minutes + seconds))
        if kind == "boolean":
            return str(stated.get("boolean-value") == "true")
        if "formula" in stated and not lines and "string-value" not in stated:
            return Uncalculated(stated["formula"].removeprefix("of:") or "=")
        return "\n".join(lines) or stated.get("string-value", "")


def ods_sheets(title: str, content: bytes | str, wanted: str | None) -> list[Sheet]:
    """Read all sheets at once, since they share one part."""
    grids: dict[str, _Grid] = {}
    unseen_styles, hidden, growth = set(), [], SizeCounter(title)
    grid = _Grid(title)
    for element in elements(title, content, ["table-row", "style"], ["table"]):
        if element.tag == "table-row":
            grid.add(element, growth, MAX_COPIES + len(content))
            continue
        stated = attributes(element)
        name = stated.get("name", "")
        if element.tag == "table":
            grid = grids[name] = _Grid(f"{title}, sheet {name!r}")
            hidden += [name] if stated.get("style-name") in unseen_styles else []
        elif any(attributes(part).get("display") == "false" for part in element):
            unseen_styles.add(name)
    names = chosen(title, "sheet", grids, wanted, hidden)
    return [grids[name].sheet(name) for name in names]


def _text(element: Element) -> str:
    inner = (_SPACING.get(part.tag, _text(part)) + (part.tail or "") for part in element)
    return (element.text or "") + "".join(inner)
