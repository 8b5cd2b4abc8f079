"""Points from a Shapefile or a GeoPackage, through GDAL.

GDAL takes some names for addresses, and some files for lists of other files. So it is only ever
shown a copy, under a name of ours, of bytes that begin as one of these two formats.
"""

import logging
import re
import sqlite3
import struct
import warnings
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from border_env.io.tables.formats.decoding import guess_encoding
from border_env.io.tables.formats.features import NOWHERE, Feature, as_cell, feature_sheet
from border_env.io.tables.formats.projections import gis_library
from border_env.io.tables.formats.sheets import Sheet, SizeCounter, chosen

_SHAPES = {2: "LineString", 3: "Polygon", 4: "MultiPoint", 5: "MultiLineString", 6: "MultiPolygon"}
_POINT, _MULTIPOINT = 1, 4
_NO_CODE_PAGE = (0, 0x57)
"""The language drivers of a .dbf that say nothing: none, and the one that most programs write."""
_KEEP_PLAIN_TABLES = "DELETE FROM sqlite_master WHERE sql NOT LIKE 'CREATE TABLE %'"
_STRAY = re.compile(r"[\udc80-\udcff]")

logger = logging.getLogger("border_env")


def shapefile_sheet(
    title: str, data: bytes, beside: Callable[[str], bytes | None], encoding: str | None
) -> Sheet:
    """`beside` gives the file of the same name with another suffix, if there is one."""
    parts = {".shp": data} | {end: beside(end) for end in (".shx", ".dbf", ".prj", ".cpg")}
    for end in (".shx", ".dbf"):
        if parts[end] is None:
            raise ValueError(f"{title} is part of a Shapefile, and needs its {end} file beside it")
    # PROJ gets the text, so that it is checked as any other coordinate system is.
    system = (parts.pop(".prj") or b"").decode("utf-8-sig", "replace").strip() or None
    if not (encoding or (parts[".cpg"] or b"").strip()):
        (encoding, parts[".dbf"]), parts[".cpg"] = _guessed(title, parts[".dbf"] or b""), None
    with _gdal(title, "is a Shapefile") as (pyogrio, folder):
        for end, content in parts.items():
            if content is not None:
                (folder / f"map{end}").write_bytes(content)
        _, features = _layer(pyogrio, title, folder / "map.shp", encoding=encoding)
    return feature_sheet(title, features, system)


def _guessed(title: str, dbf: bytes) -> tuple[str | None, bytes]:
    """Guess the encoding of a .dbf, unless its header names one or its text is all ASCII.

    Returns it with the .dbf, less any character of UTF-8 that a field's width has cut in two.
    """
    start = int.from_bytes(dbf[8:10], "little")
    if not 32 < start < len(dbf) or dbf[29] not in _NO_CODE_PAGE:
        return None, dbf
    names = [slice(at, at + 11) for at in range(32, start - 31, 32)]
    words = [*(dbf[name].partition(b"\0")[0] for name in names), dbf[start:]]
    if (text := re.sub(rb"[ \0]{2,}|\0", b"\n", b"\n".join(words))).isascii():
        return None, dbf
    try:
        encoding = guess_encoding(title, text)
    except ValueError as error:
        logger.warning(f"{error}. It is read as Latin-1")
        return None, dbf
    whole = bytearray(dbf)
    for part in [*names, slice(start, None)] if encoding == "utf-8" else ():
        whole[part] = _STRAY.sub("\0", dbf[part].decode(errors="surrogateescape")).encode()
    return encoding, bytes(whole)


def geopackage_sheets(
    title: str, data: bytes, edits: bytes | None, wanted: str | None
) -> list[Sheet]:
    """`edits` is SQLite's write-ahead log, which has the latest changes while a GIS has it open."""
    with _gdal(title, "is a GeoPackage") as (pyogrio, folder):
        path = folder / "map.gpkg"
        path.write_bytes(data)
        if edits:
            (folder / "map.gpkg-wal").write_bytes(edits)
        with closing(sqlite3.connect(path, isolation_level=None)) as database:
            database.execute("PRAGMA journal_mode = DELETE")  # takes in the edits
            # A view or a virtual table can read other files, or never end.
            database.execute("PRAGMA writable_schema = ON")
            database.execute(_KEEP_PLAIN_TABLES)
        layers = dict(pyogrio.list_layers(path).tolist())
        others = [name for name, shape in layers.items() if not _may_be_points(shape)]
        names = chosen(title, "layer", layers, wanted, others if layers.keys() - others else ())
        titles = {name: f"{title}, layer {name!r}" for name in names}
        read = {name: _layer(pyogrio, titles[name], path, layer=name) for name in names}
    filled = {
        name: (system, features)
        for name, (system, features) in read.items()
        if any(isinstance(feature.point, tuple) for feature in features)
    }
    return [
        feature_sheet(titles[name], features, system, name)
        for name, (system, features) in (filled or read).items()
    ]


def _may_be_points(shape: str | None) -> bool:
    return shape is not None and ("Point" in shape or shape == "Unknown")


@contextmanager
def _gdal(title: str, why: str) -> Iterator[tuple[Any, Path]]:
    pyogrio = gis_library("pyogrio", title, why)
    with TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        try:
            yield pyogrio, Path(folder)
        except UnicodeError:
            raise ValueError(
                f"{title} has text in another encoding than it states; state `encoding` in a "
                "scenario file"
            ) from None
        except (RuntimeError, sqlite3.Error, struct.error) as error:
            cause = str(error).replace(folder, "").partition(";")[0]
            raise ValueError(f"{title} {why} that cannot be read: {cause}") from None


def _layer(pyogrio: Any, title: str, path: Path, **how: Any) -> tuple[str | None, list[Feature]]:
    about = pyogrio.read_info(path, force_feature_count=True, **how)
    SizeCounter(title).add(about["features"], len(about["fields"]) + 2)
    about, _, shapes, columns = pyogrio.raw.read(
        path, force_2d=True, datetime_as_string=True, **how
    )
    if shapes is None:
        raise ValueError(f"{title} has no points")
    fields, cells = about["fields"].tolist(), [map(as_cell, _plain(column)) for column in columns]
    features = [
        Feature(dict(zip(fields, row, strict=True)), _point(shape))
        for shape, *row in zip(shapes, *cells, strict=True)
    ]
    system = about["crs"]
    return None if system and "Undefined" in system[:40] else system, features


def _plain(column: Any) -> Any:
    """Python's own values. A single-precision 0.1 stays 0.1."""
    return (column.astype(str).astype(float) if column.dtype == "float32" else column).tolist()


def _point(shape: bytes | None) -> tuple[float, float] | str:
    """Read well-known binary: a byte for the order, the kind of shape, and its content."""
    if shape is None:
        return NOWHERE
    order = "<" if shape[0] else ">"
    kind, count = struct.unpack_from(f"{order}II", shape, 1)
    if kind == _MULTIPOINT and count == 1:
        return _point(shape[9:])
    return (
        struct.unpack_from(f"{order}dd", shape, 5) if kind == _POINT else _SHAPES.get(kind, "other")
    )
