"""Numbers as people write them: 1234.5, 1,234.5, 1.234,5, 1 234,5, 70%, $12.

Most cells have one reading. One like 1,234 has two, and is settled by the cells around it or
refused. It is never taken for thousands unless its neighbours are plainly grouped in thousands.
"""

import math
import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal
from functools import lru_cache
from typing import Self

import numpy as np

from border_env.io.tables.formats.sheets import Stored
from border_env.support.arrays import Floats
from border_env.support.checks import Label
from border_env.support.names import tidy

_OTHER = {".": ",", ",": "."}
_GRAMMAR = {
    mark: re.compile(
        rf"(?=[+-]?[{mark}]?\d)[+-]?"
        rf"(\d*|[1-9]\d{{0,2}}([{other} '])(\d\d\2)*\d{{3}}(\2\d{{3}})*)"
        rf"([{mark}]\d*)?([eE][+-]?\d{{1,3}})?"
    )
    for mark, other in _OTHER.items()
}
_LOOKALIKES = str.maketrans("−–’٫٬", "--'.'")
_CURRENCY = re.compile(r" ?([$€£¥₹₩₽₺₪]) ?")
_NOT_PLAIN = re.compile(r"[^0-9eE.+\- \n]")
_SURE_POINT = re.compile(r"\b0\.|\.(\d{1,2}|\d{4,})\b")
_LONGEST = 400
_INFINITE = ("inf", "infinity", "∞")


def readings(cell: str) -> dict[str, float]:
    """Return what a cell means under each decimal mark that it allows. Empty cells mean NaN."""
    if isinstance(cell, Stored):
        return dict.fromkeys(_OTHER, float(cell))
    text = unicodedata.normalize("NFKC", tidy(cell)).translate(_LOOKALIKES)
    if not text or text.casefold() in _INFINITE:
        return dict.fromkeys(_OTHER, math.inf if text else math.nan)
    if len(text) > _LONGEST:
        return {}
    shift = -2 if text.endswith("%") else 0
    text = _CURRENCY.sub("", text.removesuffix("%"), count=1).strip()
    return {
        mark: float(
            Decimal(re.sub(f"[{_OTHER[mark]} ']", "", text).replace(",", ".")).scaleb(shift)
        )
        for mark, grammar in _GRAMMAR.items()
        if grammar.fullmatch(text)
    }


@dataclass(frozen=True)
class Style:
    """What the cells that can be read in one way only tell about the others."""

    marks: frozenset[str]
    grouped: bool
    """Whether any of them sets off thousands with a point or a comma."""

    @classmethod
    def shown_by(cls, cells: Iterable[str]) -> Self:
        marked = ((cell, readings(cell)) for cell in set(cells) if "." in cell or "," in cell)
        sure = [(cell, mark) for cell, options in marked if len(options) == 1 for mark in options]
        grouped = any(_OTHER[mark] in cell for cell, mark in sure)
        return cls(frozenset(mark for _, mark in sure), grouped)

    def decimal_mark(self, written: str) -> str | None:
        """Return the decimal mark for a cell such as 1,234, given the mark that it has."""
        if len(self.marks) == 1 and (written in self.marks or self.grouped):
            return next(iter(self.marks))
        return None


def read_numbers(
    cells: Sequence[str],
    place: Label,
    *,
    decimal: str | None,
    usual: Callable[[], Style],
    small: bool,
) -> Floats:
    """Read cells that belong together, such as one column.

    Args:
        place: names the cell at a position.
        decimal: the decimal mark, if the user has stated it.
        usual: gives the style of the whole table.
        small: whether the numbers must be below 1000, so that no mark can stand for thousands.
    """
    joined = "\n".join(cells)
    plain = decimal != "," and not _NOT_PLAIN.search(joined)
    is_sure = plain and (small or "." not in joined or _SURE_POINT.search(joined))
    if is_sure or all(isinstance(cell, Stored) or not cell for cell in cells):
        with suppress(ValueError):  # the quick way, for cells that leave no doubt
            return np.array([float(cell) if cell else math.nan for cell in cells])
    _require_one_currency(cells, joined, place)
    known = lru_cache(maxsize=None, typed=True)(readings)  # a long log repeats its numbers
    options = list(map(known, cells))
    _require_numbers(cells, options, place, decimal)
    if not small:
        _require_one_mark(cells, options, place)
    own = Style.shown_by(cells)

    def settle(index: int) -> float:
        option = options[index]
        first, *others = option.values()
        if not others or not abs(first - others[0]) > 0:
            return first
        written = "," if "," in cells[index] else "."
        mark = decimal or (written if small else own.decimal_mark(written))
        if mark := mark or usual().decimal_mark(written):
            return option[mark]
        raise ValueError(
            f"{place(index)}: {tidy(cells[index])!r} may be {option[written]:g} or "
            f"{option[_OTHER[written]]:g}; leave out the mark if it is for thousands, add a 0 "
            "at the end if not, or state `decimal` in a scenario file"
        )

    return np.array([settle(index) for index in range(len(cells))])


def _require_numbers(
    cells: Sequence[str], options: Sequence[dict[str, float]], place: Label, decimal: str | None
) -> None:
    for index, (cell, option) in enumerate(zip(cells, options, strict=True)):
        if not option or (decimal and decimal not in option):
            style = f" with the decimal mark {decimal!r}" if option else ""
            raise ValueError(f"{place(index)}: {tidy(cell)[:60]!r} is not a number{style}")


def _require_one_mark(
    cells: Sequence[str], options: Sequence[dict[str, float]], place: Label
) -> None:
    shown: dict[str, str] = {}
    for index, (cell, option) in enumerate(zip(cells, options, strict=True)):
        if len(option) == 1:
            shown.setdefault(next(iter(option)), tidy(cell))
        if len(shown) > 1:
            raise ValueError(
                f"{place(index)}: {shown[',']!r} has a decimal comma and {shown['.']!r} a decimal "
                "point; write them alike"
            )


def _require_one_currency(cells: Sequence[str], joined: str, place: Label) -> None:
    signs = list(dict.fromkeys(_CURRENCY.findall(joined)))
    if len(signs) > 1:
        index = next(index for index, cell in enumerate(cells) if signs[1] in cell)
        raise ValueError(f"{place(index)}: amounts in {signs[0]} and in {signs[1]} are mixed")
