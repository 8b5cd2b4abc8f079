"""Seeded random borders, for learners that are to work on any border."""

from typing import Literal, get_args

import numpy as np

from border_env.geography.limits import require_locations
from border_env.geography.points import plane
from border_env.model.costs import PowerCost
from border_env.model.game import BorderGame
from border_env.support import checks
from border_env.support.arrays import Floats

Split = Literal["train", "test"]

_VERSION = 1
_FEWEST = 20
_MOST = {"train": 60, "test": 120}
_LONGEST = 3.5
"""Neighbours are at most 1.5 apart, so she can always reach two on each side."""


def generate_border(
    seed: int, split: Split = "train", *, n: int | None = None, patrollers: int = 1
) -> BorderGame:
    """Return a winding border with local moves, hot spots, and uneven rewards and detection.

    The same arguments always give the same game, and the two splits draw from separate streams.

    Args:
        n: the number of locations; by default from 20 to 60 for training, and to 120 for tests.
        patrollers: the size of the team, which changes nothing else.
    """
    checks.require_one_of("split", split, get_args(Split))
    stream = _VERSION, get_args(Split).index(split)
    # NumPy promises that a bit generator's stream stays, but not what a Generator makes of it.
    bits = np.random.PCG64(np.random.SeedSequence(checks.count("seed", seed, 0), spawn_key=stream))

    def between(low: float, high: float, count: int = 1) -> Floats:
        return low + (high - low) * ((bits.random_raw(count) >> np.uint64(11)) / 2**53)

    usual = int(between(_FEWEST, _MOST[split] + 1)[0])
    n = usual if n is None else checks.count("n", n)
    require_locations(n)
    penalty, move_cost = between(3, 8)[0], between(0.1, 0.5)[0]
    gaps, bearings = between(0.5, 1.5, n), np.sin(between(-0.3, 0.3, n).cumsum())
    points = np.column_stack((gaps * np.cos(bearings), gaps * np.sin(bearings))).cumsum(axis=0)
    rewards = 0.15 * 4 ** between(0, 1, n)
    spots = 1 + n // 20
    for centre, height in zip(between(0, n, spots).astype(int), between(1, 5, spots), strict=True):
        near = np.arange(max(centre - 3, 0), min(centre + 4, n))
        rewards[near] += height * np.exp(-((near - centre) ** 2) / 3) * between(0.5, 1, len(near))
    points = points.round(3)
    return BorderGame(
        rewards=rewards.round(3),
        cost=PowerCost(penalty.round(2)),
        move_costs=plane(points, scale=move_cost.round(3), longest=_LONGEST),
        discount=0.95,
        detection=between(0.6, 1, n).round(3),
        positions=points,
        patrollers=patrollers,
        distances=plane(points, longest=_LONGEST),
    )
