"""Tell a file's format by its content, not its name, and hand it to that format's reader."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from pathlib import Path, PurePath, PurePosixPath
from typing import TypeVar

from border_env.io.tables.formats.compression import Zip, gunzipped, room
from border_env.io.tables.formats.decoding import decode, read_bytes
from border_env.io.tables.formats.delimited import delimited_sheets
from border_env.io.tables.formats.geojson_kml_gpx import geojson_sheet, gpx_sheet, kml_sheet
from border_env.io.tables.formats.ods import ods_sheets
from border_env.io.tables.formats.shapefile_geopackage import geopackage_sheets, shapefile_sheet
from border_env.io.tables.formats.sheets import Sheet, TableFile, chosen, listing
from border_env.io.tables.formats.xls import xls_sheets
from border_env.io.tables.formats.xlsx import xlsx_sheets
from border_env.support.spelling import arguments

_GZIP, _ZIP, _OLD_OFFICE = b"\x1f\x8b", b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_SHAPEFILE, _SQLITE = b"\x00\x00\x27\x0a", b"SQLite format 3\x00"
_GEOPACKAGE_IDS = (b"GPKG", b"GP10", b"GP11")
_UNREAD = {
    rb"%PDF-": "a PDF document",
    rb"PAR1.*\x00": "a Parquet file",
    rb"ARROW1\x00": "an Arrow file",
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\x00|MM\x00\*": "a picture",
    rb"7z\xbc\xaf|Rar!\x1a|BZh\d1AY|\xfd7zXZ|\x28\xb5\x2f\xfd|.{257}ustar[ \x00]|\x1f\x8b": (
        "an archive of a kind that must be unpacked first"
    ),
    _SQLITE: "an SQLite database that is not a GeoPackage",
    rb"....Standard (Jet|ACE) DB": "an Access database",
    rb"\x03.[\x01-\x0c][\x01-\x1f].{8}\x00\x00": "a dBASE table, perhaps of a Shapefile (.shp)",
    rb"\{\\rtf": "a rich text document",
    rb"version https://git-lfs": "a Git LFS pointer to a file that was not downloaded",
}
_JSON = re.compile(r'\s*(\{\s*["}]|\[\s*[\[{])')
_ROOT = re.compile(r"\s*(?:<[?!][^<]*)*<(?:\w+:)?([\w-]+)")
_MARKUP = re.compile(r"\s*<([?!]|(html|table|kml|gpx|graphml)[\s>])", re.IGNORECASE)
_CLOSED = re.compile(r"</[\w:-]+>\s*\Z")
_COMMENT = re.compile(r"<!--.*?(-->|\Z)", re.DOTALL)
_XML_ENCODING = re.compile(rb"""\s*<\?xml[^>]{0,80}encoding=["']([\w.-]+)""")
_OTHER_MARKUP = {
    "html": "a web page",
    "table": "a web page",
    "workbook": "an XML spreadsheet of Excel 2003",
    "osm": "raw OpenStreetMap data",
}
_SUFFIXES = "csv tsv xlsx xlsm xls ods geojson json kml gpx shp gpkg graphml"
_REMEDY = "save the table as CSV or .xlsx, or the points as GeoJSON"

_Path = TypeVar("_Path", bound=PurePath)


@dataclass(frozen=True)
class Content:
    """A file's bytes, out of any zip or gzip that was wrapped around them."""

    file: TableFile
    title: str
    data: bytes
    beside: Callable[[str], bytes | None]
    """Gives the file of this name with another suffix, or with "-wal" added, if there is one."""
    most: int
    """How many bytes it may unpack to."""
    documents: Mapping[str, Callable[[], str]] = field(default_factory=dict)
    """In a KMZ, each KML file's text by its path, this one first."""

    @cached_property
    def text(self) -> str:
        declared = _XML_ENCODING.match(self.data)
        encoding = self.file.encoding or (declared[1].decode() if declared else None)
        return decode(self.title, self.data, encoding)

    @cached_property
    def format(self) -> str:
        """One of the names below, or for XML the name of its root."""
        marks = {_ZIP: "zip", _OLD_OFFICE: "xls", _SHAPEFILE: "shapefile"}
        if found := next((name for mark, name in marks.items() if self.data.startswith(mark)), ""):
            return found
        if self.data.startswith(_SQLITE) and self.data[68:72] in _GEOPACKAGE_IDS:
            return "geopackage"
        for mark, name in _UNREAD.items():
            if re.match(mark, self.data[:300], re.DOTALL):
                raise ValueError(f"{self.title} is {name}; {_REMEDY}")
        head = self.text[:10_000]
        if _MARKUP.match(head) or (_ROOT.match(head) and _CLOSED.search(self.text[-200:])):
            root = _ROOT.match(_COMMENT.sub("", head))
            return f"<{root[1].casefold() if root else 'xml'}>"
        return "json" if _JSON.match(head) else "delimited"

    def sheets(self) -> list[Sheet]:
        """Return every grid that the file may stand for."""
        title, wanted = self.title, self.file.sheet
        match self.format:
            case "zip":
                return _workbook_sheets(Zip(title, self.data, self.most), wanted)
            case "xls":
                return xls_sheets(title, self.data, wanted)
            case "geopackage":
                return geopackage_sheets(title, self.data, self.beside("-wal"), wanted)
            case _ if wanted is not None:
                raise ValueError(f"{title} is not a workbook, so it has no sheet {wanted!r}")
            case "shapefile":
                return [shapefile_sheet(title, self.data, self.beside, self.file.encoding)]
            case "json":
                return [geojson_sheet(title, self.text)]
            case "<kml>":
                return [kml_sheet(title, self.documents or {"": lambda: self.text})]
            case "<gpx>":
                return [gpx_sheet(title, self.text.lstrip())]
            case "<graphml>":
                raise ValueError(
                    f"{title} is a GraphML network, which has roads but no locations; "
                    "name it as the `edges` of a scenario file"
                )
            case "delimited" if self.text.strip():
                return delimited_sheets(title, self.text)
            case "delimited":
                raise ValueError(f"{title} is empty")
        name = _OTHER_MARKUP.get(self.format[1:-1], f"XML that begins with {self.format}")
        raise ValueError(f"{title} is {name}; {_REMEDY}")


def open_file(file: TableFile) -> Content:
    title, path, data = str(file.path), Path(file.path), read_bytes(file.path)

    def beside(suffix: str) -> bytes | None:
        own = path.resolve() if suffix == "-wal" else path  # SQLite follows a symbolic link
        others = (_sibling(own, form) for form in (suffix, suffix.upper()))
        return next((read_bytes(other) for other in others if other.is_file()), None)

    content = Content(file, title, data, beside, room(len(data)))
    if data.startswith(_GZIP):
        return replace(content, data=gunzipped(title, data, content.most))
    if data.startswith(_ZIP) and not _is_workbook(archive := Zip(title, data, content.most)):
        return _member(content, archive)
    return content


def _sibling(path: _Path, suffix: str) -> _Path:
    return path.with_suffix(suffix) if suffix[0] == "." else path.with_name(path.name + suffix)


def _is_workbook(archive: Zip) -> bool:
    return "[Content_Types].xml" in archive or "content.xml" in archive


def _workbook_sheets(archive: Zip, wanted: str | None) -> list[Sheet]:
    if not _is_workbook(archive):
        raise ValueError(f"{archive.title} is an archive in an archive; unpack it first")
    if "content.xml" in archive:
        return ods_sheets(archive.title, archive.read("content.xml"), wanted)
    return xlsx_sheets(archive, wanted)


def _member(content: Content, archive: Zip) -> Content:
    """Return the one table or map in a zip. Among several, the stated sheet is a file's name.

    A KMZ has one main document, the first KML file at its top, whatever else it holds.
    """
    paths = [PurePosixPath(name) for name in archive.names if not name.startswith("__MACOSX/")]
    tables = [path for path in paths if path.suffix[1:].lower() in _SUFFIXES.split()]
    names = [str(path) for path in tables or paths if not path.name.startswith(".")]
    title, file = content.title, content.file
    if file.sheet is not None and (len(names) > 1 or file.sheet in names):
        whole = {PurePosixPath(name).name: name for name in names}.get(file.sheet, file.sheet)
        names, file = chosen(title, "file", names, whole), replace(file, sheet=None)
    documents = [name for name in names if name.lower().endswith(".kml")]
    documents.sort(key=lambda name: ("/" in name, name.lower() != "doc.kml"))
    is_kmz = documents[:1] == ["doc.kml"] or title.lower().endswith(".kmz")
    if documents and is_kmz:
        names = documents[:1]
    if not names:
        raise ValueError(f"{title} is a zip with no files")
    if len(names) > 1:
        raise ValueError(f"{title} holds {listing(names)}; choose one with {arguments('sheet')}")
    (name,) = names

    def beside(suffix: str) -> bytes | None:
        other = str(_sibling(PurePosixPath(name), suffix))
        return archive.read(other) if other in archive else None

    def opened(name: str) -> Content:
        return Content(file, f"{title}, file {name!r}", archive.read(name), beside, content.most)

    def text(name: str) -> str:
        return opened(name).text

    return replace(opened(name), documents={path: partial(text, path) for path in documents})
