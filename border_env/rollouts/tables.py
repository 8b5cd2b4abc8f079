"""Two strategies, laid out so that a step reads only the few numbers that it needs."""

from typing import NamedTuple

import numpy as np

from border_env.game import BorderGame
from border_env.numerics.arrays import Floats, Ints
from border_env.strategies import SmugglerStrategy

LOAD, WORTH, PENALTY = range(3)


class MoveTable(NamedTuple):
    """The patrol's moves by state, as alias tables: one draw picks a move in constant time."""

    offsets: Ints
    keep: Floats
    alias: Ints
    targets: Ints
    travel: Floats
    posts: Ints
    """The post that each move guards."""


class PostTable(NamedTuple):
    """A post is one location's choice between two loads: n usual posts, then the exceptions."""

    chance: Floats
    outcomes: Floats
    """Indexed by post, whether the high load is drawn, and LOAD, WORTH or PENALTY."""
    detection: Floats


class FlowTable(NamedTuple):
    """What is sent in each state: a sure part, and what each undecided post may add to it."""

    sure: Floats
    offsets: Ints
    posts: Ints
    chance: Floats
    extra: Floats


def post_table(game: BorderGame, smugglers: SmugglerStrategy) -> PostTable:
    locations = np.append(np.arange(game.n), smugglers.rows.columns)
    outcomes = np.empty((len(locations), 2, 3))
    for drawn, listed in enumerate((smugglers.low, smugglers.high)):
        outcomes[:, drawn, LOAD] = loads = np.append(smugglers.usual, listed)
        outcomes[:, drawn, WORTH] = game.rewards[locations] * loads
        outcomes[:, drawn, PENALTY] = game.penalty(locations, loads)
    chance = np.append(np.zeros(game.n), smugglers.chance)
    return PostTable(chance, outcomes, game.detection[locations])


def flow_table(smugglers: SmugglerStrategy, posts: PostTable) -> FlowTable:
    n, rows, chance = smugglers.n, smugglers.rows, smugglers.chance
    usual, (low, high) = posts.outcomes[:n, 0, WORTH], posts.outcomes[n:, :, WORTH].T
    sure = usual.sum() + rows.sum(np.where(chance == 1, high, low) - usual[rows.columns])
    undecided = (chance > 0) & (chance < 1) & (low != high)
    return FlowTable(
        sure,
        rows.keep(undecided).offsets,
        n + np.flatnonzero(undecided),
        chance[undecided],
        (high - low)[undecided],
    )
