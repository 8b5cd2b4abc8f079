"""The edges of a network, as a scenario file lists them, and the time that each takes."""

import logging
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from pydantic import Field

from border_env.io.scenarios.fields import Amount, Name
from border_env.io.scenarios.toml_files import Section
from border_env.io.tables.edges import Roads
from border_env.support.arrays import Floats
from border_env.support.names import Directory

logger = logging.getLogger("border_env")


class Road(Section):
    origin: Name = Field(alias="from")
    target: Name = Field(alias="to")
    length: Amount
    one_way: bool | None = None
    minutes: Amount | None = None
    steps: Amount | None = None


class Pace(NamedTuple):
    """What turns an edge's length or minutes into steps, where the scenario states it."""

    speed: float | None
    minutes: float | None


def listed_roads(entries: Sequence[Road], nodes: Sequence[str], one_way: bool, title: str) -> Roads:
    directory, edges = Directory(nodes), []
    for number, road in enumerate(entries, start=1):
        place = f"{title}: geography.edges (entry {number})"
        ends = directory.locate(place, road.origin), directory.locate(place, road.target)
        edges.append((*ends, road.length, one_way if road.one_way is None else road.one_way))
    minutes, steps = np.array([(road.minutes, road.steps) for road in entries], float).T.tolist()
    return Roads(edges, minutes, steps, "")


def edge_steps(roads: Roads, pace: Pace, names: Sequence[str], title: str) -> Floats | None:
    """Return each edge's time in steps, by its own steps or minutes, or else by the speed."""
    unknown = [np.nan] * len(roads.edges)
    steps, minutes = np.array(roads.steps or unknown), np.array(roads.times or unknown)
    is_road = np.arange(len(steps)) >= roads.ties

    def edge_at(edge: int) -> str:
        nodes = [*names, *roads.nodes]
        ends = (repr(nodes[i]) if i < len(nodes) else "a junction" for i in roads.edges[edge][:2])
        return f"{title}: the edge from {' to '.join(ends)}"

    for edge in np.flatnonzero(is_road & ((steps < 1) | (steps % 1 > 0)))[:1]:
        raise ValueError(
            f"{edge_at(edge)} takes {steps[edge]:g} steps, but they must be a whole number from 1 "
            "up; give a finer time as minutes"
        )
    if pace.minutes:
        steps = np.where(np.isnan(steps), minutes / pace.minutes, steps)
    elif not np.isnan(minutes).all():
        logger.warning(
            f"{title}: the edges' minutes are not used, since a step has no length; give one under "
            '[clock], such as step = "1 h"'
        )
    if (untimed := np.isnan(steps)).all():
        return None
    if pace.speed:
        return np.where(untimed, np.array([edge[2] for edge in roads.edges]) / pace.speed, steps)
    for edge in np.flatnonzero(untimed)[:1]:
        raise ValueError(
            f"{edge_at(edge)} has no time, though others do; give it one, or state a speed for the "
            "edges without"
        )
    return steps
