"""From the coordinate system that a file states to longitude and latitude."""

import importlib
import logging
import re
from typing import Any

import numpy as np

from border_env.support.arrays import Floats

DEGREES = "EPSG:4326"

_CODE = re.compile(
    r"[\w:/.+={' -]*?\b(EPSG|ESRI|OGC)[:/]+(?:[\d.]*[:/])?(\d+|CRS84)['}]*", re.IGNORECASE
)
_DEFINITION = re.compile(r"\+proj=|[A-Z_]+\[")
_OTHER_FILE = re.compile(
    r"grids(?!=@null\s)|(init|file|model)\s*=|FILE\s*[\[(]|pipeline", re.IGNORECASE
)

logger = logging.getLogger("border_env")


def gis_library(name: str, title: str, why: str) -> Any:
    try:
        return importlib.import_module(name)
    except ImportError:
        raise ValueError(
            f'{title} {why}, which needs the gis extra: in a clone, run pip install ".[gis]"'
        ) from None


def in_degrees(title: str, system: str, points: Floats) -> Floats | None:
    """Return n x 2 points as longitude and latitude, or None if `system` is a local plane."""
    system = system.strip()
    if code := _CODE.fullmatch(system[:200]):
        system = f"{code[1]}:{code[2]}".upper()
    elif not _DEFINITION.match(system) or _OTHER_FILE.search(system):
        raise ValueError(
            f"{title} gives its coordinate system as {system[:60]!r}, which is neither a code "
            "such as EPSG:3857 nor whole in itself; save it in longitude and latitude"
        )
    if system in (DEGREES, "OGC:CRS84"):
        return points
    pyproj = gis_library("pyproj", title, f"is in the coordinate system {system[:60]!r}")
    online = pyproj.network.is_network_enabled()
    pyproj.network.set_network_enabled(False)  # PROJ may be set to download finer datum shifts
    try:
        source = pyproj.CRS(system)
        if source.is_engineering:
            return None
        transformer = pyproj.Transformer.from_crs(source, DEGREES, always_xy=True)
        degrees = np.column_stack(transformer.transform(*points.T.tolist()))
    except pyproj.exceptions.ProjError as error:
        raise ValueError(f"{title} has a coordinate system that cannot be used: {error}") from None
    finally:
        pyproj.network.set_network_enabled(online)
    given = ~np.isnan(points.sum(axis=1))
    for x, y in points[given & ~np.isfinite(degrees).all(axis=1)][:1]:
        raise ValueError(f"{title} has the point {x:g}, {y:g}, which is outside {source.name}")
    logger.info(f"{title}: turned coordinates from {source.name} into longitude and latitude")
    return np.where(given[:, None], degrees, np.nan)


def fit_degrees(points: Floats) -> bool:
    """Whether n x 2 points could all be longitudes and latitudes."""
    x, y = points.T
    return not ((x < -180) | (x > 360) | (np.abs(y) > 90)).any()


def placed(title: str, system: str | None, points: Floats) -> dict[str, Floats]:
    """Return n x 2 points by role. With no `system` they are degrees, if they can be."""
    if system is not None:
        degrees = in_degrees(title, system, points)
    elif fit_degrees(points):
        degrees = points
        logger.info(f"{title} states no coordinate system; assumed longitude and latitude")
    else:
        degrees = None
    if degrees is None:
        logger.warning(f"{title} is not tied to the Earth, so its points lie in a plane")
        return {"x": points[:, 0], "y": points[:, 1]}
    return {"longitude": degrees[:, 0], "latitude": degrees[:, 1]}
