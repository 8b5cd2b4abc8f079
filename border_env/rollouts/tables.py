"""Two strategies, laid out so that a step reads only the few numbers that it needs."""

from typing import NamedTuple

import numpy as np

from border_env.game import BorderGame
from border_env.numerics.arrays import Floats, Ints
from border_env.numerics.rows import Rows
from border_env.states.graph import NOWHERE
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
    """Moves x patrollers: the posts that each move guards."""


class PostTable(NamedTuple):
    """A post is one location's choice between two loads.

    Each site's usual post comes first, then the exceptions, and last an empty one for the road.
    """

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
    sites = np.append(np.arange(len(smugglers.usual)), smugglers.sites())
    outcomes = np.zeros((len(sites) + 1, 2, 3))
    for drawn, listed in enumerate((smugglers.low, smugglers.high)):
        outcomes[:-1, drawn, LOAD] = loads = np.append(smugglers.usual, listed)
        outcomes[:-1, drawn, WORTH] = game.sites.rewards[sites] * loads
        outcomes[:-1, drawn, PENALTY] = game.penalty(sites, loads)
    chance = np.concatenate((np.zeros(len(smugglers.usual)), smugglers.chance, [0.0]))
    return PostTable(chance, outcomes, np.append(game.sites.detection[sites], 1.0))


def guarded_posts(game: BorderGame, moves: Rows, smugglers: SmugglerStrategy) -> Ints:
    """Return moves x patrollers: the post at which each of them meets the smugglers."""
    states, exceptions = game.states, len(smugglers.usual)
    guarded, sites = (
        part[moves.columns].ravel() for part in (states.guarded, states.guarded_sites)
    )
    entries = smugglers.rows.find(moves.owners().repeat(game.patrollers), guarded)
    posts = np.where(entries < 0, sites, exceptions + entries)
    posts[guarded == NOWHERE] = exceptions + smugglers.rows.size
    return posts.reshape(moves.size, game.patrollers)


def flow_table(game: BorderGame, smugglers: SmugglerStrategy, posts: PostTable) -> FlowTable:
    exceptions, chance = len(smugglers.usual), smugglers.chance
    low, high = posts.outcomes[exceptions:-1, :, WORTH].T
    undecided = (chance > 0) & (chance < 1) & (low != high)
    return FlowTable(
        smugglers.totals(np.where(chance == 1, smugglers.high, smugglers.low), game.sites.rewards),
        smugglers.rows.keep(undecided).offsets,
        exceptions + np.flatnonzero(undecided),
        chance[undecided],
        (high - low)[undecided],
    )
