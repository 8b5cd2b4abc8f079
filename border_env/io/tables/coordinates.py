"""Coordinates as people write them: 50.1, 50° 06' N, 5006N or POINT (10.1 50.1)."""

import logging
import re
from collections.abc import Callable, Mapping
from fractions import Fraction

import numpy as np

from border_env.io.tables.formats.projections import fit_degrees, placed
from border_env.io.tables.formats.sheets import Stored, stored
from border_env.io.tables.table import Table
from border_env.support.arrays import Floats
from border_env.support.names import tidy
from border_env.support.spelling import arguments

_COMPASS = {"latitude": "NS", "longitude": "EW"}
_PACKED = {
    "latitude": r"(\d\d)(\d\d)(\d\d(?:\.\d+)?)?",
    "longitude": r"(\d{3})(\d\d)(\d\d(?:\.\d+)?)?",
}
_PLAIN = re.compile(r"[-+]?[\d.,]*")
_SIGNS = str.maketrans("º˚′’‘´`″”“−–", "°°'''''\"\"\"--")
_FIGURE = r"(\d{1,%d}(?:[.,]\d{1,20})?)"
_SEXAGESIMAL = re.compile(
    rf"{_FIGURE % 3} ?(?:°|DEG|D)?"
    rf"(?:(?:(?<=[ °GD]) ?|[:-]){_FIGURE % 2} ?['M]?"
    rf"(?:(?:(?<=[ 'M]) ?|[:-]){_FIGURE % 2} ?(?:\"|'')?)?)?"
)
_SECONDS_BY_LETTER = re.compile(r"(M ?[\d.,]+ ?)S")
_NUMBER = r"([-+]?(?:\d+\.?\d*|\.\d+)(?:E[-+]?\d+)?)"
_POINT = re.compile(
    r"\s*(?:SRID=(\d+);\s*)?(?:MULTI)?POINT\s*(?:Z?M?\s*)"
    rf"(?:EMPTY|\([\s(]*{_NUMBER}\s+{_NUMBER}(?:\s+[-+.\dE]+){{0,2}}[\s)]*\))\s*",
    re.IGNORECASE,
)
_LONGEST = 200

logger = logging.getLogger("border_env")


def column_of(role: str, columns: Mapping[str, int]) -> int:
    """Return the column that a coordinate was read from: its own, or that of the geometry."""
    return columns[role if role in columns else "geometry"]


def read_coordinates(table: Table, columns: Mapping[str, int]) -> dict[str, Floats]:
    """Return a pair of coordinates by role, with NaN for an empty cell."""
    if "geometry" in columns:
        return _points(table, columns["geometry"])
    values = {}
    for role, column in columns.items():
        cells = table.cells(column)
        if role in _COMPASS:
            odd = {cell: _angle(cell, role) for cell in set(cells) if not _PLAIN.fullmatch(cell)}
            cells = [odd.get(cell, cell) for cell in cells] if odd else cells
        values[role] = table.parse(cells, table.label(column), small=role in _COMPASS, blanks=True)
    return values


def _angle(cell: str, role: str) -> str:
    """Turn "116° 54' W" into "-116.9". What is no angle is left for `parse` to refuse."""
    if isinstance(cell, Stored) or len(cell) > _LONGEST:
        return cell
    text = " ".join(tidy(cell).upper().translate(_SIGNS).split())
    text, compass = _SECONDS_BY_LETTER.sub(r"\1", text), _COMPASS[role]
    sides = re.fullmatch(rf"([{compass}+-]?) ?(.*?) ?([{compass}]?)", text)
    if not sides or (sides[1] and sides[3]):
        return cell
    side = sides[1] or sides[3]
    packed = re.fullmatch(_PACKED[role], sides[2]) if side.isalpha() else None
    if not (match := packed or _SEXAGESIMAL.fullmatch(sides[2])):
        return cell
    parts = [Fraction(part.replace(",", ".")) for part in match.groups() if part]
    if any(part >= 60 for part in parts[1:]) or any(part.denominator > 1 for part in parts[:-1]):
        return cell
    degrees = float(sum(part / 60**place for place, part in enumerate(parts)))
    return stored(-degrees if side in ("-", compass[1]) else degrees)


def is_point(cell: str) -> bool:
    return len(cell) <= _LONGEST and bool(_POINT.fullmatch(cell))


def _points(table: Table, column: int) -> dict[str, Floats]:
    points, systems = np.full((len(table.rows), 2), np.nan), set()
    for row, cell in enumerate(table.texts(column)):
        match = _POINT.fullmatch(cell) if len(cell) <= _LONGEST else None
        if cell and not match:
            raise ValueError(
                f"{table.place(column, row)}: {cell[:40]!r} is not a point, as is POINT (10.1 50.1)"
            )
        if match and match[2]:
            points[row] = float(match[2]), float(match[3])
            systems.add(match[1] and f"EPSG:{match[1]}")
        if len(systems) > 1:
            raise ValueError(f"{table.place(column, row)}: its SRID differs from those above it")
    return placed(table.title, next(iter(systems), None), points)


def warn_of_null_island(
    title: str, values: Mapping[str, Floats], who: Callable[[int], str]
) -> None:
    if "latitude" not in values:
        return
    rows = np.flatnonzero((values["latitude"] == 0) & (values["longitude"] == 0))
    if len(rows):
        others = f", as {len(rows) - 1:,} more are" if len(rows) > 1 else ""
        logger.warning(
            f"{title}: {who(int(rows[0]))} is at 0°, 0°{others}, which is open sea and often "
            f"stands for an unknown position; correct it, or leave it out with {arguments('where')}"
        )


def look_like_degrees(x: Floats, y: Floats) -> bool:
    """Whether points of a plane fit the globe, and are either finely given or far from 0, 0."""
    points = np.column_stack((x, y))
    if not (fit_degrees(points) or fit_degrees(points[:, ::-1])) or (points % 1 == 0).all():
        return False
    is_fine = np.mean(np.abs(points - points.round(3)) > 1e-9) > 0.5
    return bool(is_fine or (np.abs(points).min(axis=0) > np.ptp(points, axis=0) / 2).any())
