"""Points from the maps that are text: GeoJSON, KML and GPX.

GDAL would read these too, but would follow the addresses that they may hold.
"""

import json
from collections.abc import Iterator
from typing import Any
from xml.etree.ElementTree import Element

from border_env.io.tables.formats.features import NOWHERE, Feature, as_cell, feature_sheet
from border_env.io.tables.formats.markup import elements
from border_env.io.tables.formats.projections import DEGREES
from border_env.io.tables.sheets import Sheet, require_cells

_KML_SHAPES = ("LineString", "Polygon", "LinearRing", "Track", "Model")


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


def kml_sheet(title: str, text: str) -> Sheet:
    def features() -> Iterator[Feature]:
        for number, mark in enumerate(elements(title, text, ["Placemark"]), start=1):
            cells = _leaves(mark, ("name", "description", "address"))
            for data in (*mark.iter("Data"), *mark.iter("SimpleData")):
                cells[data.get("name", "")] = data.findtext("value", data.text or "").strip()
            points = [point.findtext("coordinates", "") for point in mark.iter("Point")]
            shapes = [part.tag for part in mark.iter() if part.tag in _KML_SHAPES]
            if len(points) == 1 and points[0].strip():
                yield Feature(cells, _point(f"{title}, feature {number}", points[0].split(",")[:2]))
            elif points[1:]:
                yield Feature(cells, "MultiPoint")
            else:
                yield Feature(cells, shapes[0] if shapes else NOWHERE)

    return feature_sheet(title, features(), DEGREES)


def gpx_sheet(title: str, text: str) -> Sheet:
    def features() -> Iterator[Feature]:
        for number, mark in enumerate(elements(title, text, ["wpt"], ["rte", "trk"]), start=1):
            if mark.tag == "wpt":
                cells = {part.tag: part.text or "" for part in mark.iter() if not len(part)}
                position = [mark.get("lon"), mark.get("lat")]
                yield Feature(cells, _point(f"{title}, feature {number}", position))
            else:
                yield Feature({}, "route" if mark.tag == "rte" else "track")

    return feature_sheet(title, features(), DEGREES)


def _leaves(element: Element, tags: tuple[str, ...]) -> dict[str, str]:
    return {part.tag: part.text or "" for part in element if part.tag in tags}


def _point(place: str, position: list[Any]) -> tuple[float, float]:
    try:
        x, y = map(float, position)
    except (TypeError, ValueError, OverflowError):
        raise ValueError(f"{place}: its position is not two numbers") from None
    return x, y
