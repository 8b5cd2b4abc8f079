"""The checks of a game's arguments. Each returns the form in which the game keeps its argument."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from border_env.model import fleet as fleets
from border_env.model.clock import Clock
from border_env.model.costs import Cost
from border_env.model.fleet import Patroller
from border_env.model.states import teams
from border_env.support import checks
from border_env.support.arrays import Floats

MAX_TRAFFIC = 1e12
"""Play counts the smugglers, and the counts must stay exact."""


def checked_rewards(given: ArrayLike, clock: Clock | None) -> Floats:
    rewards = checks.floats("rewards", given)
    by_phase = clock is not None and rewards.ndim == 2 and len(rewards) == len(clock)
    if not (rewards.ndim == 1 or by_phase) or not rewards.size:
        rows = f", or a row of them for each of {len(clock)} phases" if clock else ""
        raise ValueError(
            f"rewards must list one number per location{rows}, but has shape {rewards.shape}"
        )
    checks.require_amounts("rewards", rewards)
    return rewards


def checked_team(
    patrollers: int, given: Iterable[Patroller] | None
) -> tuple[int, tuple[Patroller, ...] | None]:
    """Return the size of the team, and its kinds unless it is the plain one."""
    size, fleet = checks.count("patrollers", patrollers), None
    if given is not None:
        fleet = fleets.checked_fleet(given)
        if patrollers not in (1, size := sum(kind.count for kind in fleet)):
            raise ValueError(f"patrollers is {patrollers}, but the fleet has {size}: give only one")
    if size > teams.MAX_PATROLLERS:
        raise ValueError(f"patrollers is {size:,}, past {teams.MAX_PATROLLERS:,}, the limit")
    checks.names("patroller_names", fleets.names_of(fleet or ()))
    return size, None if fleet is None or fleet == (Patroller(fleets.USUAL_NAME, size),) else fleet


def checked_start(given: ArrayLike, patrollers: int, n: int) -> Floats:
    start = checks.floats("start", given)
    if start.ndim != 2:
        return checks.distribution("start", start, n)
    if len(start) != patrollers:
        raise ValueError(
            f"start has {len(start)} rows, but patrollers is {patrollers}: "
            "give one distribution for all, or a row for each"
        )
    rows = [checks.distribution(f"start[{k}]", row, n) for k, row in enumerate(start)]
    return rows[0] if len(rows) == 1 else np.array(rows)


def checked_detection(given: ArrayLike, clock: Clock | None, n: int) -> Floats:
    detection = checks.floats("detection", given)
    checks.require_fractions("detection", detection)
    return _by_phase("detection", detection, clock, n)


def checked_traffic(given: ArrayLike, clock: Clock | None, n: int) -> Floats:
    traffic = checks.floats("traffic", given)
    checks.require_amounts("traffic", traffic)
    checks.require("traffic", traffic, traffic <= MAX_TRAFFIC, f"at most {MAX_TRAFFIC:g}")
    return _by_phase("traffic", traffic, clock, n)


def _by_phase(name: str, table: Floats, clock: Clock | None, n: int) -> Floats:
    """Return a number for each location, or with a clock perhaps a row of them for each phase."""
    if clock is None or table.ndim < 2:
        return checks.per_location(name, table, n)
    if table.shape != (len(clock), n):
        raise ValueError(
            f"{name} by phase must be {len(clock)} phases x {n} locations, "
            f"but has shape {table.shape}"
        )
    return table


def checked_supply(supply: float, cost: Cost) -> float:
    supply = checks.positive("supply", supply)
    if not cost.is_convex:
        raise ValueError(
            "a supply needs a convex or linear penalty: under this one the smugglers would gamble "
            "on their loads, and could then exceed the supply"
        )
    return supply


def checked_names(given: Iterable[str], n: int) -> tuple[str, ...] | None:
    """Return the names, or None if they are the default ones, which need no storing."""
    names = checks.names("names", given)
    if len(names) != n:
        raise ValueError(f"names must have one entry for each of {n} locations, not {len(names)}")
    return None if names[0] == "1" and names == checks.numbered(n) else names


def checked_positions(given: ArrayLike, n: int) -> Floats:
    positions = checks.floats("positions", given)
    if positions.shape != (n, 2):
        raise ValueError(f"positions must be {n} x 2, but has shape {positions.shape}")
    checks.require("positions", positions, np.isfinite(positions), "finite")
    return positions
