"""Coverage as GeoJSON (RFC 7946), for the user's own map."""

import json

import numpy as np

from border_env.io.storage.files import PathLike, write_text
from border_env.support.arrays import Floats
from border_env.support.escapes import printable
from experiments.report.findings import Findings
from experiments.suffixes import require_suffix
from solvers.analysis.accounts import phase_weights


def write_geojson(path: PathLike, findings: Findings) -> None:
    """Write a point for each location, from what `write_report` returned when given a scenario.

    A point needs a latitude and longitude. Its properties are `name`, `reward` (times any traffic),
    `coverage`, `early_coverage`, the mean `load`, and the worth `seized` and `got_through` in one
    step. A supply adds the loads `deterred` and `displaced`, and a clock adds "coverage PHASE".
    """
    degrees = require_mappable(path, findings.origin.degrees)
    game, parts = findings.equilibrium.game, findings.breakdown
    per_step = 1 - game.discount
    columns = {
        "reward": findings.rewards,
        "coverage": findings.coverage,
        "early_coverage": findings.early_coverage,
        "load": phase_weights(game) @ findings.by_phase.loads,
        "seized": per_step * parts.seized,
        "got_through": per_step * parts.got_through,
    }
    if game.supply is not None:
        columns |= findings.displacement._asdict()
    if game.clock is not None:
        keys = (f"coverage {printable(phase)}" for phase in game.clock.phases)
        columns |= zip(keys, findings.by_phase.coverage, strict=True)
    points = np.where(degrees > 180, degrees - 360, degrees).tolist()
    rows = np.column_stack([*columns.values()]).tolist()
    features = [
        {
            "type": "Feature",
            "geometry": {"type": "Point", "coordinates": point},
            "properties": {"name": printable(name), **dict(zip(columns, row, strict=True))},
        }
        for name, point, row in zip(game.names, points, rows, strict=True)
    ]
    collection = {"type": "FeatureCollection", "features": features}
    write_text(path, json.dumps(collection, ensure_ascii=False, allow_nan=False) + "\n")


def require_mappable(path: PathLike, degrees: Floats | None) -> Floats:
    require_suffix(path, "a map", ".geojson", ".json")
    if degrees is None:
        raise ValueError(
            f"{path}: GeoJSON needs the latitude and longitude of each location, "
            "and the scenario gives none"
        )
    return degrees
