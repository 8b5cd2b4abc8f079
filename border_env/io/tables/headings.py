"""What a column's heading says, and which row or two of a sheet hold the headings."""

import re
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import zip_longest

from border_env.io.tables.formats.sheets import Row
from border_env.support.names import tidy

Headings = Mapping[str, Sequence[str]]
"""For each role that a column can have, the headings that announce it, best first."""

Recogniser = Callable[[Sequence[str]], float]
"""Counts the cells of a row that belong in the header."""

_LONGEST = 300
_UNIT = re.compile(r"(?<=\S)\s*(\(.*\)|\[.*\])\s*$")
_ONLY_UNIT = re.compile(r"\(.*\)|\[.*\]")
_NUMBER = re.compile(r"[-+]?[\d.,]*\d")


class Stacked(str):
    """A heading under a wider one, as "2024 Trucks". It answers to its lower part too."""

    lower_part: str


@lru_cache(maxsize=1 << 16)
def letters(cell: str) -> str:
    """Reduce a heading to its letters and digits, if it has any."""
    text = unicodedata.normalize("NFKC", cell[:_LONGEST]).casefold()
    return "".join(filter(str.isalnum, text)) or tidy(text)


@lru_cache(maxsize=1 << 16)
def heading(cell: str) -> str:
    """Like `letters`, but without a unit in brackets: "Latitude (°N)" is "latitude"."""
    return letters(_UNIT.sub("", unicodedata.normalize("NFKC", cell[:_LONGEST])))


def keys(cell: str) -> set[str]:
    """Return the `letters` of every heading that a cell answers to."""
    found = {heading(cell), letters(cell)}
    return (found | keys(cell.lower_part) if isinstance(cell, Stacked) else found) - {""}


def matches(header: Sequence[str], wanted: str) -> list[int]:
    """Return the columns headed `wanted`: to the letter, else loosely, else less its unit."""
    key, exact = letters(wanted), tidy(wanted).casefold()
    same = [i for i, cell in enumerate(header) if exact and tidy(cell).casefold() == exact]
    alike = same or [i for i, cell in enumerate(header) if key in keys(cell)]
    return alike or [
        i for i, cell in enumerate(header) if cell and letters(cell) == heading(wanted)
    ]


def by_headings(headings: Headings) -> Recogniser:
    """Recognise a header by how many roles it fills."""
    roles: dict[str, set[str]] = {}
    for role, aliases in headings.items():
        for key in {key for alias in aliases for key in keys(alias)}:
            roles.setdefault(key, set()).add(role)
    return lambda row: len(
        {role for cell in row if cell for key in keys(cell) for role in roles.get(key, ())}
    )


@dataclass(frozen=True)
class Header:
    cells: list[str]
    row: int
    """The number of its last row."""
    score: float = 0

    @property
    def filled(self) -> int:
        return _filled(self.cells)

    @property
    def has_numbers(self) -> bool:
        return any(_NUMBER.fullmatch(cell.strip()[:_LONGEST]) for cell in self.cells)


def best_header(rows: Sequence[Row], recognise: Recogniser) -> Header:
    """Return the first of the rows that rate highest. If none rates, return the likeliest."""
    headers = (Header(cells, number, recognise(cells)) for number, cells in rows)
    best = max(headers, key=lambda header: header.score, default=Header([], 0))
    return best if best.score else _fullest(rows)


def best_stacked_header(rows: Sequence[Row], recognise: Recogniser) -> Header:
    """Like `best_header`, but the headings may be spread over two rows."""
    single, by_number = best_header(rows, recognise), dict(rows)
    pairs = []
    widths = [_width(cells) for _, cells in rows]
    for index, (number, lower) in enumerate(rows):
        upper = by_number.get(number - 1, [])
        # A title has one cell, at the left, or reaches past the table.
        if 1 < _width(upper) <= max(widths[index:]):
            both = _stacked(upper, lower)
            score = recognise(both)
            if number - 1 == single.row and single.score:
                fits = _continues(upper, lower, recognise)
            else:
                fits = score > single.score or (number == single.row and _repeats(lower))
            if fits and score and score >= single.score:
                pairs.append(Header(both, number, score))
    if pairs:
        return max(pairs, key=lambda header: header.score)
    # A lone "Port" or "X" among numbers, below a row of words, is a value.
    first = _fullest(rows)
    is_value = single.has_numbers and first.row < single.row and not first.has_numbers
    return first if single.score <= 1 and is_value else single


def _fullest(rows: Sequence[Row]) -> Header:
    """Return the first row that is nearly as full as any, which passes over titles."""
    most = max((_filled(cells) for _, cells in rows), default=0)
    full = (Header(cells, number) for number, cells in rows if _filled(cells) > 0.6 * most)
    return next(full, Header([], 0))


def _filled(cells: Sequence[str]) -> int:
    return sum(1 for cell in cells if cell.strip())


def _width(cells: Sequence[str]) -> int:
    return next((i for i in range(len(cells), 0, -1) if cells[i - 1].strip()), 0)


def _repeats(cells: Sequence[str]) -> bool:
    labels = [label for label in map(tidy, cells) if label]
    return len(set(labels)) < len(labels)


def _stacked(upper: Sequence[str], lower: Sequence[str]) -> list[str]:
    """Join two rows of headings. An upper one reaches right, over the gaps after it."""
    joined: list[str] = []
    group = ""
    for top, bottom in zip_longest(map(tidy, upper), map(tidy, lower), fillvalue=""):
        if bottom in ("", top) or _ONLY_UNIT.fullmatch(bottom):
            joined.append(top if bottom == top else f"{top} {bottom}".strip())
            group = ""
        else:
            group = top or group
            joined.append(cell := Stacked(f"{group} {bottom}".strip()))
            cell.lower_part = bottom
    return joined


def _continues(upper: Sequence[str], lower: Sequence[str], recognise: Recogniser) -> bool:
    """Whether the row under a header is more of it. A location would fill the known columns."""
    pairs = list(zip_longest(map(tidy, upper), map(tidy, lower), fillvalue=""))
    # A wide heading leaves gaps after it, or stands over each of its columns.
    lefts = ["", *(top for top, _ in pairs)]
    gaps = [
        top in ("", left) and bool(bottom)
        for left, (top, bottom) in zip(lefts, pairs, strict=False)
    ]
    under = [
        bottom in ("", top) or bool(_ONLY_UNIT.fullmatch(bottom))
        for (top, bottom), is_wide in zip(pairs, [*gaps[1:], False], strict=True)
        if top and not is_wide and recognise([top])
    ]
    units = any(_ONLY_UNIT.fullmatch(bottom) for _, bottom in pairs)
    return bool(under) and all(under) and (units or any(gaps))
