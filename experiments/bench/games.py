"""The games of the benchmark.

Unless stated, rewards are uniform in [0.5, 3], the penalty is 4·a and γ = 0.9.
"""

from typing import Any

import numpy as np

from border_env import BorderGame, Clock, PowerCost, geography, load_scenario
from border_env.io.storage.files import PathLike
from border_env.support.arrays import Floats


def on(move_costs: Any, exponent: float = 1, penalty: float = 4) -> BorderGame:
    rewards = np.random.default_rng(0).uniform(0.5, 3, move_costs.shape[0])
    return BorderGame(rewards, PowerCost(penalty, exponent), move_costs)


def line(n: int, exponent: float = 1) -> BorderGame:
    """Example 1's line, on which a move costs its length squared."""
    return on(geography.line(n, exponent=2), exponent)


def ring(n: int) -> BorderGame:
    return on(geography.ring(n, exponent=2, longest=10))


def cells(side: int, longest: int) -> Any:
    """Return the move costs of a square grid."""
    return geography.grid(side, side, exponent=2, longest=longest)


def cheap_moves(n: int) -> Floats:
    """Return the plain distances between random points in the unit square."""
    return np.asarray(geography.plane(np.random.default_rng(1).random((n, 2))))


def hourly(move_costs: Any, hours: int, *, journeys: bool = False) -> BorderGame:
    """A grid whose rewards change by the hour.

    With `journeys`, a move takes a step for each cell, and a tenth of the cells are closed at any
    hour.
    """
    rng, shape = np.random.default_rng(0), (hours, move_costs.shape[0])
    rewards, barred, steps = rng.uniform(0.5, 3, shape), None, None
    if journeys:
        barred, steps = rng.random(shape) < 0.1, move_costs.copy()
        steps.data = np.maximum(np.sqrt(steps.data), 1)
    clock = Clock(hours, barred=barred)
    return BorderGame(rewards, PowerCost(4), move_costs, clock=clock, travel_steps=steps)


def ports(n: int) -> BorderGame:
    """Invented ports along 2,400 km, a few of which take most of the traffic. A km costs 0.001."""
    rng = np.random.default_rng(0)
    places = np.column_stack([np.sort(rng.uniform(0, 2400, n)), rng.normal(0, 60, n)])
    return BorderGame(
        rng.lognormal(-2.5, 1.7, n), PowerCost(4), geography.plane(places, scale=1e-3)
    )


def ports_in(table: PathLike) -> BorderGame:
    """The rewards and distances of a table of locations, under the rules of `ports`."""
    game = load_scenario(table, move_cost=1e-3)
    return BorderGame(game.rewards, PowerCost(4), game.moves)


def large_team(patrollers: int) -> BorderGame:
    """A line of ten locations for each patroller, with lognormal rewards and even starts."""
    n = 10 * patrollers
    rewards = np.random.default_rng(0).lognormal(0, 0.7, n)
    move_costs = geography.line(n, scale=0.3, exponent=2, longest=3)
    start = np.eye(n)[5::10]
    return BorderGame(rewards, PowerCost(4), move_costs, start=start, patrollers=patrollers)
