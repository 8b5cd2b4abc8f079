"""From a scenario as it is written to its game."""

import logging
from dataclasses import replace
from pathlib import Path
from typing import Any, cast

import numpy as np

from border_env.costs import Cost, PowerCost
from border_env.game import BorderGame
from border_env.geography.limits import require_locations
from border_env.numerics import checks
from border_env.numerics.arrays import Floats
from border_env.scenarios.blueprints import Blueprint, Size
from border_env.scenarios.layouts import Border, Layout, Line, Plane
from border_env.scenarios.override_keys import overrides_in
from border_env.scenarios.overrides import Overrides
from border_env.scenarios.penalties import reshaped
from border_env.scenarios.schema import Location, ScenarioFile
from border_env.tables.locations import AMOUNTS, PAIRS, Locations, checked_locations, read_locations
from border_env.text.directory import Directory

USUAL_PENALTY = 4.0
USUAL_DISCOUNT = 0.9
"""The paper's values, assumed where a scenario gives none."""

logger = logging.getLogger("border_env")


class WrittenBlueprint(Blueprint):
    """`title` names the scenario in messages, and its paths start at `folder`."""

    def __init__(self, file: ScenarioFile, overrides: Overrides, title: str, folder: Path) -> None:
        self._file, self._stated = file, overrides_in(file) | overrides
        self._border = border = Border(_locations(file, overrides, title, folder), title, folder)
        self.assumed = {}
        if isinstance(file.geography, Layout):
            self._layout: Layout = file.geography
        else:
            self._layout = file.geography.settled(border)
            if isinstance(self._layout, Line):
                self.assumed["geography"] = "line"
        n, on_globe = border.locations.n, border.has_coordinates("globe")
        self.degrees = np.column_stack(border.coordinates("globe")[::-1]) if on_globe else None
        self.size = Size(n, 1, 1, self._layout.least_moves(n))

    def build(self) -> BorderGame:
        file, stated, border, layout = self._file, self._stated, self._border, self._layout
        values, told = border.locations.values, []

        def stated_or(usual: float, key: str, unit: str = "") -> float:
            if key not in stated:
                self.assumed[key] = usual
                told.append(f"{key.replace('_', ' ')} {usual:g}{unit}")
            return cast(float, stated.get(key, usual))

        penalty = values.get("penalty", stated.get("penalty"))
        if file.penalty_table is not None:
            cost: Cost = reshaped(file.penalty_table.cost, penalty, stated.get("cost_exponent"))
        else:
            scale = stated_or(USUAL_PENALTY, "penalty") if penalty is None else penalty
            cost = PowerCost(scale, stated_or(1.0, "cost_exponent"))
        move_cost = stated_or(layout.usual_move_cost, "move_cost", f" per {layout.unit}")
        if (detection := values.get("detection", stated.get("detection"))) is None:
            detection = self.assumed["detection"] = 1.0
        game = BorderGame(
            rewards=values["reward"],
            cost=cost,
            move_costs=layout.move_costs(border, move_cost),
            discount=stated_or(USUAL_DISCOUNT, "discount"),
            detection=detection,
            names=border.locations.names,
            start=None if file.start is None else _start(file.start, border),
            positions=layout.positions(border),
        )
        if told:
            logger.info(f"{border.title}: assumed {', '.join(told)}")
        if game.moves.stretches > 1:
            logger.warning(
                f"{border.title}: the locations form {game.moves.stretches:,} groups with no round "
                "trip between them, so where the patrol starts limits where it can go"
            )
        return game


def _locations(file: ScenarioFile, overrides: Overrides, title: str, folder: Path) -> Locations:
    """Gather the locations, each with a reward, and check that all counts of them agree."""
    stated: dict[str, Any] = {**overrides_in(file), **overrides, "reward": file.reward}
    defaults = {role: value for role in AMOUNTS if (value := stated.get(role)) is not None}
    fixed = file.geography.size if isinstance(file.geography, Layout) else None
    if isinstance(file.locations, list):
        locations = _written_out(file.locations, defaults, overrides, title)
    elif file.locations is not None:
        skipped = [*overrides, *(PAIRS["globe"] if isinstance(file.geography, Plane) else ())]
        table, columns = file.locations.within(folder), file.locations.headings
        locations = read_locations(table, columns=columns, defaults=defaults, skipped=skipped)
    elif count := fixed or stated.get("n"):
        locations = Locations(int(count), None, {})
    else:
        raise ValueError(f"{title} must give its locations, or their number as n")
    n = locations.n
    require_locations(n)
    if stated.get("n", n) != n:
        raise ValueError(f"{title} has {n:,} locations, so n cannot be {stated['n']}")
    if fixed not in (None, n):
        raise ValueError(f"{title} has {n:,} locations, but its geography has room for {fixed:,}")
    if "reward" in locations.values:
        return locations
    if file.reward is None:
        raise ValueError(f"{title} must give a reward, for each location or one for all")
    return replace(locations, values={**locations.values, "reward": np.full(n, file.reward)})


def _written_out(
    entries: list[Location], defaults: dict[str, float], overrides: Overrides, title: str
) -> Locations:
    def place(role: str, entry: int) -> str:
        return f"{title}: locations (entry {entry + 1}).{role}"

    given = set().union(*(entry.model_fields_set for entry in entries)) - overrides.keys()
    pairs = [pair for pair in PAIRS.values() if given.intersection(pair)]
    roles = [role for role in AMOUNTS if role in given] + [role for pair in pairs for role in pair]
    names = [entry.name or "" for entry in entries] if "name" in given else None
    values = {role: np.array([getattr(entry, role) for entry in entries], float) for role in roles}
    return Locations(len(entries), names, checked_locations(names, values, defaults, place))


def _start(chances: dict[str, float], border: Border) -> Floats:
    directory, where = Directory(border.names), f"{border.title}: start"
    start = np.zeros(border.locations.n)
    for name, chance in chances.items():
        start[directory.locate(where, name)] += chance
    checks.divisors(lambda _: f"{border.title}: the sum of start", start.sum(keepdims=True))
    return start
