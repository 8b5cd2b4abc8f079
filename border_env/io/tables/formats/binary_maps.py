"""Points from a Shapefile or a GeoPackage, through GDAL.

GDAL takes some names for addresses, and some files for lists of other files. So it is only ever
shown a copy, under a name of ours, of bytes that begin as one of these two formats.
"""

import sqlite3
import struct
import warnings
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from border_env.io.tables.formats.features import NOWHERE, Feature, as_cell, feature_sheet
from border_env.io.tables.formats.projections import gis_library
from border_env.io.tables.sheets import Growth, Sheet, chosen

_SHAPES = {2: "LineString", 3: "Polygon", 4: "MultiPoint", 5: "MultiLineString", 6: "MultiPolygon"}
_POINT, _MULTIPOINT = 1, 4
_KEEP_PLAIN_TABLES = "DELETE FROM sqlite_master WHERE sql NOT LIKE 'CREATE TABLE %'"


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
    with _gdal(title, "is a Shapefile") as (pyogrio, folder):
        for end, content in parts.items():
            if content is not None:
                (folder / f"map{end}").write_bytes(content)
        _, features = _layer(pyogrio, title, folder / "map.shp", encoding=encoding)
    return feature_sheet(title, features, system)


def geopackage_sheets(title: str, data: bytes, wanted: str | None) -> list[Sheet]:
    with _gdal(title, "is a GeoPackage") as (pyogrio, folder):
        path = folder / "map.gpkg"
        path.write_bytes(data)
        with closing(sqlite3.connect(path, isolation_level=None)) as database:
            # A view or a virtual table can read other files, or never end.
            database.execute("PRAGMA writable_schema = ON")
            database.execute(_KEEP_PLAIN_TABLES)
        layers = dict(pyogrio.list_layers(path).tolist())
        others = [name for name, shape in layers.items() if not _may_be_points(shape)]
        sheets = []
        for name in chosen(
            title, "layer", layers, wanted, others if layers.keys() - others else ()
        ):
            place = f"{title}, layer {name!r}"
            system, features = _layer(pyogrio, place, path, layer=name)
            sheets.append(feature_sheet(place, features, system, name))
    return sheets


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
    Growth(title).add(about["features"], len(about["fields"]) + 2)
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
