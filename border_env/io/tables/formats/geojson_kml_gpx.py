"""Points from the maps that are text: GeoJSON, KML and GPX.

GDAL would read these too, but would follow the addresses that they may hold.
"""

import json
import logging
import posixpath
from collections.abc import Callable, Iterator, Mapping
from itertools import count, islice
from typing import Any
from urllib.parse import unquote
from xml.etree.ElementTree import Element

from border_env.io.tables.formats.features import NOWHERE, Feature, as_cell, feature_sheet
from border_env.io.tables.formats.projections import DEGREES
from border_env.io.tables.formats.sheets import Sheet, listing, require_cells
from border_env.io.tables.formats.xml_records import elements
from border_env.support.spelling import arguments

_KML_FIELDS = ("name", "description", "address")
_KML_SHAPES = ("LineString", "Polygon", "LinearRing", "Track", "Model")
_GPX_FIELDS = ("name", "time", "ele", "cmt", "desc", "src", "sym", "type")

logger = logging.getLogger("border_env")


def geojson_sheet(title: str, text: str) -> Sheet:
    require_cells(title, text.count(",") + text.count("[") + text.count("{"))
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise ValueError(f"{title} is JSON that cannot be read: {error}") from None
    kind = document.get("type") if isinstance(document, dict) else None
    features = [document] if kind == "Feature" else kind and document.get("features")
    if kind not in ("Feature", "FeatureCollection") or not isinstance(features, list):
        raise ValueError(f"{title} is JSON, but has no GeoJSON features; export GeoJSON or CSV")
    system = DEGREES
    if stated := document.get("crs"):
        try:
            details = stated["properties"]
            system = f"EPSG:{details['code']}" if "code" in details else str(details["name"])
        except (KeyError, TypeError):
            system = json.dumps(stated)
    places = (f"{title}, feature {number}" for number in range(1, len(features) + 1))
    return feature_sheet(title, map(_geojson_feature, places, features), system)


def _geojson_feature(place: str, feature: Any) -> Feature:
    try:
        cells = {key: as_cell(value) for key, value in (feature.get("properties") or {}).items()}
        if "id" in feature:
            cells.setdefault("id", as_cell(feature["id"]))
        shape = feature.get("geometry") or {"type": "Point"}
        kind, position = str(shape["type"]), shape.get("coordinates") or []
        if kind == "MultiPoint" and len(position) == 1:
            kind, position = "Point", position[0]
        if kind != "Point":
            return Feature(cells, kind)
        return Feature(cells, _point(place, list(position[:2])) if position else NOWHERE)
    except (AttributeError, KeyError, TypeError):
        raise ValueError(f"{place} does not have the form of a GeoJSON feature") from None


def kml_sheet(title: str, documents: Mapping[str, Callable[[], str]]) -> Sheet:
    """Read the first of `documents`, and those of the others, its KMZ's, that links lead to."""
    paths = {path.casefold(): path for path in documents}
    reached, outside = list(islice(documents, 1)), []

    def marks() -> Iterator[Element]:
        for path in reached:  # which grows as links are found
            for element in elements(
                title, documents[path]().lstrip(), ["Placemark", "NetworkLink"]
            ):
                if element.tag == "Placemark":
                    yield element
                    continue
                link = (element.findtext("Link/href") or element.findtext("Url/href", "")).strip()
                relative = unquote(link).replace("\\", "/")
                target = posixpath.normpath(posixpath.join(posixpath.dirname(path), relative))
                if (linked := paths.get(target.casefold())) is None:
                    outside.append(link)
                elif linked not in reached:
                    reached.append(linked)
        if outside:
            logger.warning(f"{title}: its links to {listing(outside, 5)} are not followed")
        if unread := [path for path in documents if path not in reached]:
            logger.warning(
                f"{title}: left out {listing(unread, 5)}, to which no link leads; "
                f"{arguments('sheet')} chooses a file"
            )

    places = (f"{title}, feature {number}" for number in count(1))
    return feature_sheet(title, map(_kml_feature, places, marks()), DEGREES)


def _kml_feature(place: str, mark: Element) -> Feature:
    cells = {part.tag: part.text or "" for part in mark if part.tag in _KML_FIELDS}
    for data in (*mark.iter("Data"), *mark.iter("SimpleData")):
        cells[data.get("name", "")] = data.findtext("value", data.text or "").strip()
    points = [point.findtext("coordinates", "") for point in mark.iter("Point")]
    if len(points) == 1 and points[0].strip():
        if len(position := points[0].strip().rstrip(",").split(",")) > 3:
            raise ValueError(
                f"{place}: its position {points[0].strip()[:60]!r} has more than three numbers; "
                "write them with decimal points"
            )
        return Feature(cells, _point(place, position[:2]))
    shapes = (part.tag for part in mark.iter() if part.tag in _KML_SHAPES)
    return Feature(cells, "MultiPoint" if points[1:] else next(shapes, NOWHERE))


def gpx_sheet(title: str, text: str) -> Sheet:
    def features() -> Iterator[Feature]:
        for number, mark in enumerate(elements(title, text, ["wpt"], ["rte", "trk"]), start=1):
            if mark.tag == "wpt":
                position = [mark.get("lon"), mark.get("lat")]
                yield Feature(_gpx_cells(mark), _point(f"{title}, feature {number}", position))
            else:
                yield Feature({}, "route" if mark.tag == "rte" else "track")

    return feature_sheet(title, features(), DEGREES)


def _gpx_cells(waypoint: Element) -> dict[str, str]:
    """Return its fields, outermost first. An inner one whose tag is taken gets its parent's too."""
    cells: dict[str, str] = {}
    parents = [waypoint]
    for parent in parents:  # which grows, level by level
        for part in parent:
            if len(part):
                parents.append(part)
                continue
            is_taken = part.tag in cells or (parent is not waypoint and part.tag in _GPX_FIELDS)
            cells.setdefault(f"{parent.tag} {part.tag}" if is_taken else part.tag, part.text or "")
    return cells


def _point(place: str, position: list[Any]) -> tuple[float, float]:
    try:
        x, y = map(float, position)
    except (TypeError, ValueError, OverflowError):
        raise ValueError(f"{place}: its position is not two numbers") from None
    return x, y
