"""The features of a map as a table: a column for each property, and two for the point."""

import logging
import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

import numpy as np

from border_env.io.tables.formats.projections import placed
from border_env.io.tables.formats.sheets import Row, Sheet, SizeCounter, stored
from border_env.io.tables.headings import heading

NOWHERE = (math.nan, math.nan)

logger = logging.getLogger("border_env")


class Feature(NamedTuple):
    properties: Mapping[str, str]
    point: tuple[float, float] | str
    """Its x and y, or the name of its shape if that is not a point."""


def as_cell(value: object) -> str:
    if isinstance(value, bool) or not isinstance(value, int | float):
        return "" if value is None else str(value)
    return "" if value != value else stored(value)


def feature_sheet(
    title: str, features: Iterable[Feature], system: str | None, name: str = ""
) -> Sheet:
    """Gather the points. `system` is the coordinate system that the file states."""
    fields: dict[str, None] = {}
    kept, points, shapes = [], [], Counter[str]()
    for number, (properties, point) in enumerate(features, start=1):
        if isinstance(point, str):
            shapes[point] += 1
        else:
            fields.update(dict.fromkeys(properties))
            kept.append((number, properties))
            points.append(point)
    others = ", ".join(f"{count:,} {shape[:30]}" for shape, count in shapes.most_common(5))
    if not kept:
        remedy = f", only {others}; export their centres" if others else ""
        raise ValueError(f"{title} has no points{remedy}")
    if others:
        logger.warning(f"{title}: left out the features that are not points ({others})")
    SizeCounter(title).add(len(kept), len(fields) + 2)
    array = np.array(points, dtype=np.float64)
    coordinates = {} if np.isnan(array).all() else placed(title, system, array)
    # The shape is where a map shows the feature, so it outranks properties that say otherwise.
    header = [f"property {key}" if heading(key) in coordinates else key for key in fields]

    def rows() -> Iterator[Row]:
        yield 0, [*header, *coordinates]
        columns = (map(as_cell, values.tolist()) for values in coordinates.values())
        for (number, properties), *point in zip(kept, *columns, strict=True):
            yield number, [*(properties.get(key, "") for key in fields), *point]

    return Sheet(title, rows, name, is_map=True)
