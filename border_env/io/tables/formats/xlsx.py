"""Office Open XML workbooks, Transitional or Strict.

The libraries either refuse Strict files, or give an error or a formula that was never calculated
as an empty cell or a zero. So the few parts that hold cells are read here.
"""

import posixpath
import re
from collections.abc import Iterator
from functools import partial
from xml.etree.ElementTree import Element

from border_env.io.tables.formats.compression import Zip
from border_env.io.tables.formats.date_cells import dated, shortened
from border_env.io.tables.formats.merged_cells import Merge, unmerged
from border_env.io.tables.formats.sheets import (
    Row,
    Sheet,
    Stored,
    Uncalculated,
    chosen,
    require_cells,
    stored,
)
from border_env.io.tables.formats.xml_records import attributes, elements

_MERGE = re.compile(rb"""mergeCell\s+ref=["']([A-Z]{1,3})(\d{1,9}):([A-Z]{1,3})(\d{1,9})""")
_ESCAPE = re.compile(r"_x([0-9A-Fa-f]{4})_")
_DIGITS = "0123456789"
_TRUE = ("1", "true")
_LOCAL_DATES = (*range(27, 37), *range(50, 59), *range(71, 82))
"""The built-in formats of East Asian and Thai dates and times, which a file does not spell out."""


def xlsx_sheets(archive: Zip, wanted: str | None) -> list[Sheet]:
    book = _Workbook(archive)
    names = chosen(archive.title, "sheet", book.parts, wanted, book.hidden)
    return [book.sheet(name) for name in names]


class _Workbook:
    def __init__(self, archive: Zip) -> None:
        self.archive = archive
        main = dict(self._relations("").values()).get("officeDocument", "xl/workbook.xml")
        if main.endswith(".bin"):
            raise ValueError(f"{archive.title} is a binary .xlsb workbook; save it as .xlsx")
        related = self._relations(main)
        by_kind, settings = dict(related.values()), {}
        self.parts: dict[str, str] = {}
        self.hidden: list[str] = []
        for element in self._elements(main, "sheet", "workbookPr", "calcPr"):
            stated = attributes(element)
            kind, part = related.pop(stated.get("id", ""), ("", ""))
            if element.tag != "sheet":
                settings.update(stated)
            elif kind == "worksheet":
                name = _unescaped(stated.get("name", ""))
                self.parts[name] = part
                if stated.get("state", "visible") != "visible":
                    self.hidden.append(name)
        if len(set(self.parts.values())) < max(len(self.parts), 1):
            raise ValueError(f"{archive.title} is an Office document, but not a sound workbook")
        self.since_1904 = settings.get("date1904") in _TRUE
        self.asks_to_calculate = settings.get("fullCalcOnLoad") in _TRUE
        self.strings = [_text(item) for item in self._elements(by_kind.get("sharedStrings"), "si")]
        self.date_styles = self._date_styles(by_kind.get("styles"))
        self._columns: dict[str, int] = {}

    def _elements(self, part: str | None, *tags: str) -> Iterator[Element]:
        present = part is not None and part in self.archive
        return elements(self.archive.title, self.archive.read(part or "") if present else b"", tags)

    def _relations(self, part: str) -> dict[str, tuple[str, str]]:
        """Return the kind and the name of the parts that one refers to, by their ids."""
        folder, name = posixpath.split(part)
        return {
            link.get("Id", ""): (
                posixpath.basename(link.get("Type", "")),
                posixpath.normpath(posixpath.join(folder, link.get("Target", ""))).lstrip("/"),
            )
            for link in self._elements(posixpath.join(folder, f"_rels/{name}.rels"), "Relationship")
        }

    def _date_styles(self, part: str | None) -> set[str]:
        from openpyxl.styles.numbers import BUILTIN_FORMATS, is_date_format

        lists = {element.tag: element for element in self._elements(part, "numFmts", "cellXfs")}
        codes = {str(number): code for number, code in BUILTIN_FORMATS.items()}
        for own in lists.get("numFmts", ()):
            codes[own.get("numFmtId", "")] = own.get("formatCode", "")[:255]
        dates = {number for number, code in codes.items() if is_date_format(code)}
        dates |= set(map(str, _LOCAL_DATES)) - codes.keys()
        styles = enumerate(lists.get("cellXfs", ()))
        return {str(index) for index, style in styles if style.get("numFmtId") in dates}

    def sheet(self, name: str) -> Sheet:
        title, hidden = f"{self.archive.title}, sheet {name!r}", set[int]()
        rows = partial(self._rows, title, name, hidden)
        return Sheet(title, rows, name, is_hidden=hidden.__contains__)

    def _rows(self, title: str, name: str, hidden: set[int]) -> Iterator[Row]:
        markup = self.archive.read(self.parts[name])
        require_cells(title, markup.count(b"<c ") + markup.count(b"<c>") + markup.count(b"<c/"))
        # They are listed after the cells, so a search spares us from holding the whole sheet.
        merges = [
            Merge(int(top), int(bottom), self._column(left.decode()), self._column(right.decode()))
            for left, top, right, bottom in _MERGE.findall(markup)
        ]
        return unmerged(title, self._own_rows(title, markup, hidden), merges)

    def _own_rows(self, title: str, markup: bytes, hidden: set[int]) -> Iterator[Row]:
        """Yield the rows as they are stored, and add to `hidden` those that are not shown."""
        number = 0
        for element in elements(title, markup, ["row"]):
            row: list[str] = []
            column = -1
            try:
                number = int(float(element.get("r") or number + 1))
                for cell in element:
                    place = cell.get("r")
                    column = self._column(place.rstrip(_DIGITS)) if place else column + 1
                    if len(cell):
                        row += [""] * (column + 1 - len(row))
                        row[column] = self._value(cell)
            except (ValueError, IndexError, OverflowError) as error:
                raise ValueError(f"{title} is damaged in row {number}: {error}") from None
            if element.get("hidden") in _TRUE:
                hidden.add(number)
            yield number, row

    def _column(self, letters: str) -> int:
        if letters not in self._columns:
            from openpyxl.utils import column_index_from_string

            self._columns[letters] = column_index_from_string(letters) - 1
        return self._columns[letters]

    def _value(self, cell: Element) -> str:
        kind, text = cell.get("t", "n"), cell.findtext("v")
        if (formula := cell.find("f")) is not None:
            # Programs that cannot calculate save no result, or 0 and a request to calculate.
            missing = text is None or (not text and kind != "str")
            if missing or (self.asks_to_calculate and text in ("0", "")):
                return Uncalculated(f"={formula.text or ''}")
        if kind == "inlineStr":
            return "".join(map(_text, cell.iterfind("is")))
        if not text:
            return ""
        if kind == "s":
            return self.strings[int(text)]
        if kind == "n":
            if cell.get("s") in self.date_styles:
                return dated(float(text), self.since_1904)
            return Stored(int(text)) if text.isdigit() else stored(float(text))
        if kind == "b":
            return str(text in _TRUE)
        return shortened(text) if kind == "d" else _unescaped(text)


def _text(item: Element) -> str:
    """Join a string's runs, without the phonetic guides that may follow them."""
    runs = (
        part.text if part.tag == "t" else part.findtext("t") for part in item if part.tag != "rPh"
    )
    return "".join(map(_unescaped, filter(None, runs)))


def _unescaped(text: str) -> str:
    """Read each _xHHHH_ as a unit of UTF-16, so that two may make one character."""
    if "_x" not in text:
        return text
    units = _ESCAPE.sub(lambda code: chr(int(code[1], 16)), text)
    return units.encode("utf-16-le", "surrogatepass").decode("utf-16-le", "replace")
