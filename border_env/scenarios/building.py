"""From a scenario as it is written to its game."""

import logging
from dataclasses import replace
from pathlib import Path

import numpy as np

from border_env.costs import Cost, PowerCost
from border_env.game import BorderGame
from border_env.geography.limits import require_locations
from border_env.numerics import checks
from border_env.numerics.arrays import Floats
from border_env.scenarios.layouts import Border, Layout, Plane, Unstated
from border_env.scenarios.overrides import Overrides, reshaped
from border_env.scenarios.schema import Location, Scenario
from border_env.tables.locations import AMOUNTS, PAIRS, Locations, checked_locations, read_locations
from border_env.text.directory import Directory

USUAL_PENALTY = 4.0
USUAL_DISCOUNT = 0.9
"""The paper's values, assumed where a scenario gives none."""

logger = logging.getLogger("border_env")


def build(written: Scenario, overrides: Overrides, title: str, folder: Path) -> BorderGame:
    """Build the game. `title` names the scenario in messages, and its paths start at `folder`."""
    scenario = written.model_copy(update=overrides.given)
    border = Border(_locations(scenario, overrides, title, folder), title, folder)
    geography, values = scenario.geography, border.locations.values
    layout = geography.settled(border) if isinstance(geography, Unstated) else geography
    assumed = []

    def given_or(usual: float, given: float | None, words: str) -> float:
        if given is None:
            assumed.append(words.format(usual))
        return usual if given is None else given

    penalty = values.get("penalty", scenario.penalty)
    if scenario.penalty_table is not None:
        cost: Cost = reshaped(scenario.penalty_table.cost, penalty, scenario.cost_exponent)
    else:
        scale = given_or(USUAL_PENALTY, None, "penalty {:g}") if penalty is None else penalty
        cost = PowerCost(scale, given_or(1.0, scenario.cost_exponent, "cost exponent {:g}"))
    move_cost = given_or(
        layout.usual_move_cost, scenario.move_cost, f"move cost {{:g}} per {layout.unit}"
    )
    game = BorderGame(
        rewards=values["reward"],
        cost=cost,
        move_costs=layout.move_costs(border, move_cost),
        discount=given_or(USUAL_DISCOUNT, scenario.discount, "discount {:g}"),
        detection=values.get(
            "detection", 1.0 if scenario.detection is None else scenario.detection
        ),
        names=border.locations.names,
        start=None if scenario.start is None else _start(scenario.start, border),
        positions=layout.positions(border),
    )
    if assumed:
        logger.info(f"{title}: assumed {', '.join(assumed)}")
    if game.moves.stretches > 1:
        logger.warning(
            f"{title}: the locations form {game.moves.stretches:,} groups with no round trip "
            "between them, so where the patrol starts limits where it can go"
        )
    return game


def _locations(scenario: Scenario, overrides: Overrides, title: str, folder: Path) -> Locations:
    """Gather the locations, each with a reward, and check that all counts of them agree."""
    defaults = {role: value for role in AMOUNTS if (value := getattr(scenario, role)) is not None}
    fixed = scenario.geography.size if isinstance(scenario.geography, Layout) else None
    if isinstance(scenario.locations, list):
        locations = _written_out(scenario.locations, defaults, overrides, title)
    elif scenario.locations is not None:
        skipped = [
            *overrides.given,
            *(PAIRS["globe"] if isinstance(scenario.geography, Plane) else ()),
        ]
        file, columns = scenario.locations.within(folder), scenario.locations.headings
        locations = read_locations(file, columns=columns, defaults=defaults, skipped=skipped)
    elif count := fixed or scenario.n:
        locations = Locations(int(count), None, {})
    else:
        raise ValueError(f"{title} must give its locations, or their number as n")
    n = locations.n
    require_locations(n)
    if scenario.n not in (None, n):
        raise ValueError(f"{title} has {n:,} locations, so n cannot be {scenario.n}")
    if fixed not in (None, n):
        raise ValueError(f"{title} has {n:,} locations, but its geography has room for {fixed:,}")
    if "reward" in locations.values:
        return locations
    if scenario.reward is None:
        raise ValueError(f"{title} must give a reward, for each location or one for all")
    return replace(locations, values={**locations.values, "reward": np.full(n, scenario.reward)})


def _written_out(
    entries: list[Location], defaults: dict[str, float], overrides: Overrides, title: str
) -> Locations:
    def place(role: str, entry: int) -> str:
        return f"{title}: locations (entry {entry + 1}).{role}"

    given = set().union(*(entry.model_fields_set for entry in entries)) - overrides.given.keys()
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
