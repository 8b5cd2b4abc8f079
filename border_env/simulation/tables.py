"""Two strategies, laid out so that a step reads only the few numbers that it needs."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from border_env.model.game import BorderGame
from border_env.model.rules import one_smuggler
from border_env.model.states.graph import NOWHERE
from border_env.policies.strategies import SmugglerStrategy
from border_env.support.arrays import Floats, Ints
from border_env.support.rows import Rows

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
    detection: Floats
    """The chance that each of those guards finds a load."""


class PostTable(NamedTuple):
    """A post is one location's choice between two loads.

    Each site's usual post comes first, then the exceptions, and last an empty one for the road.
    """

    chance: Floats
    outcomes: Floats
    """Indexed by post, whether the load is high, and one smuggler's LOAD, WORTH or PENALTY."""


class FlowTable(NamedTuple):
    """What is sent in each state: a sure part, and what each undecided post may add to it."""

    sure: Floats
    offsets: Ints
    posts: Ints
    chance: Floats
    extra: Floats


@dataclass(frozen=True, eq=False)
class LoadTables:
    """The smugglers' side of a match.

    Attributes:
        catches: by post, the most that guarding it can gain, on average over the traffic.
        least_sent, most_sent: bounds on the worth of all loads of a step together, likewise.
    """

    strategy: SmugglerStrategy
    posts: PostTable
    flow: FlowTable
    catches: Floats
    least_sent: float
    most_sent: float


def load_tables(game: BorderGame, smugglers: SmugglerStrategy) -> LoadTables:
    usual, chance = smugglers.usual, smugglers.chance
    sites = np.append(np.arange(len(usual)), smugglers.sites())
    rewards, (worths, _, scales) = game.sites.rewards[sites], one_smuggler(game)
    outcomes, catches = np.zeros((len(sites) + 1, 2, 3)), np.zeros(len(sites) + 1)
    for drawn, listed in enumerate((smugglers.low, smugglers.high)):
        outcomes[:-1, drawn, LOAD] = loads = np.append(usual, listed)
        outcomes[:-1, drawn, WORTH] = worths[sites] * loads
        outcomes[:-1, drawn, PENALTY] = scales[sites] * game.cost.shape(loads)
        np.maximum(catches[:-1], rewards * loads + game.penalty(sites, loads), out=catches[:-1])
    chances = np.concatenate((np.zeros(len(usual)), chance, [0.0]))
    posts = PostTable(chances, outcomes)

    sure = smugglers.totals(
        np.where(chance == 1, smugglers.high, smugglers.low), game.sites.rewards
    )
    extra = rewards[len(usual) :] * (smugglers.high - smugglers.low)
    undecided = (chance > 0) & (chance < 1) & (extra != 0)
    rows, extra = smugglers.rows.keep(undecided), extra[undecided]
    undecided_posts = len(usual) + np.flatnonzero(undecided)
    flow = FlowTable(sure, rows.offsets, undecided_posts, chance[undecided], extra)
    least, most = (sure + rows.sum(side(extra, 0)) for side in (np.minimum, np.maximum))
    return LoadTables(smugglers, posts, flow, catches, least.min(), most.max())


def guarded_posts(
    game: BorderGame, moves: Rows, smugglers: SmugglerStrategy
) -> tuple[Ints, Floats]:
    """Return moves x patrollers: the post at which each meets the smugglers, and her detection."""
    states, exceptions = game.states, len(smugglers.usual)
    guarded, sites = (
        part[moves.columns].ravel() for part in (states.guarded, states.guarded_sites)
    )
    entries = smugglers.rows.find(moves.owners().repeat(game.patrollers), guarded)
    posts = np.where(entries < 0, sites, exceptions + entries)
    posts[guarded == NOWHERE] = exceptions + smugglers.rows.size
    detection = np.append(game.sites.detection, 1.0)[sites].reshape(moves.size, game.patrollers)
    if states.has_strengths:
        detection *= states.strengths[moves.columns]
    return posts.reshape(detection.shape), detection
