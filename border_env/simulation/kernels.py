"""The compiled rollouts, and the tables from which a step reads only the few numbers it needs.

Random numbers come from SplitMix64 (Steele, Lea and Flood, 2014), which can jump straight to
any position of a stream. Each episode has a stream, so threads cannot change a result. So has
each step, where post k reads position k: a load is the same draw wherever it is looked up.
The numbers of smugglers, in a game with traffic, come from a generator for each batch of episodes.
"""

from typing import Any, NamedTuple

import numpy as np

from border_env.model import rules
from border_env.support.arrays import Floats, Ints
from border_env.support.compiling import inlined, interpretable, kernel

_settle = inlined(rules.settle)

_DETECTION_DRAW = -1
_START_DRAW = -1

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


@inlined
def _bits(stream: Any, position: Any) -> Any:
    z = stream + np.uint64(position) * np.uint64(0x9E3779B97F4A7C15)
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return z ^ (z >> np.uint64(31))


@inlined
def _fraction(bits: Any) -> Any:
    """Turn 64 random bits into a number in [0, 1)."""
    return np.int64(bits >> np.uint64(11)) * 2.0**-53


@inlined
def _happens(chance: Any, stream: Any, position: Any) -> Any:
    return _fraction(_bits(stream, position)) < chance


@interpretable
def alias_tables(offsets: Ints, chances: Floats) -> tuple[Floats, Ints]:
    """Build Vose's tables: pick an entry of a row evenly, then keep it or take its alias."""
    keep, alias = np.empty(len(chances)), np.arange(len(chances))
    short, tall = np.empty(len(chances), np.int64), np.empty(len(chances), np.int64)
    for state in range(len(offsets) - 1):
        first, last, shorts, talls = offsets[state], offsets[state + 1], 0, 0
        for entry in range(first, last):
            keep[entry] = chances[entry] * (last - first)
            short[shorts] = tall[talls] = entry
            shorts += keep[entry] < 1
            talls += keep[entry] >= 1
        while shorts and talls:
            entry, donor = short[shorts - 1], tall[talls - 1]
            alias[entry] = donor
            keep[donor] -= 1 - keep[entry]
            if keep[donor] < 1:
                short[shorts - 1] = donor
                talls -= 1
            else:
                shorts -= 1
    return keep, alias


@inlined
def _draw_start(cumulative: Floats, episode: Any) -> Any:
    point = _fraction(_bits(episode, _START_DRAW)) * cumulative[-1]
    return np.uint64(np.searchsorted(cumulative, point, side="right"))


@inlined
def _draw_move(offsets: Ints, keep: Floats, alias: Ints, state: Any, step: Any) -> Any:
    point = _fraction(step) * (offsets[state + np.uint64(1)] - offsets[state])
    entry = np.uint64(offsets[state] + int(point))
    other = np.uint64(alias[entry])
    return entry if point - int(point) < keep[entry] else other


@kernel
def play_patroller(
    moves: MoveTable,
    posts: PostTable,
    flow: FlowTable,
    start: Floats,
    discount: float,
    horizon: int,
    seed: np.uint64,
    episodes: tuple[int, int],
) -> tuple[Floats, Floats]:
    """Play a range of episodes without traffic, at a cost that does not grow with n.

    Returns the discounted reward, load seized, penalties, worth got through and travel of each
    one, and the discounted number of arrivals in each state over them all.
    """
    offsets, keep, alias, targets, travels, guarded_posts, detection = moves
    chance, outcomes = posts
    sure, undecided, undecided_posts, undecided_chance, extra = flow
    totals, visits = np.empty((5, episodes[1] - episodes[0])), np.zeros(len(start))
    for index in range(totals.shape[1]):
        episode = _bits(seed, episodes[0] + index)
        state, weight = _draw_start(start, episode), 1.0
        reward = seized = penalties = got_through = travel = 0.0
        for time in range(horizon):
            step = _bits(episode, time)
            move = _draw_move(offsets, keep, alias, state, step)
            sent = sure[state]
            k, end = np.uint64(undecided[state]), np.uint64(undecided[state + np.uint64(1)])
            while k < end:
                sent += extra[k] * _happens(undecided_chance[k], step, undecided_posts[k])
                k += np.uint64(1)
            load = worth = penalty = 0.0
            for guard in range(guarded_posts.shape[1]):
                post = np.uint64(guarded_posts[move, guard])
                drawn = np.uint64(_happens(chance[post], step, post))
                alert = detection[move, guard]
                found = alert == 1 or _happens(alert, step, _DETECTION_DRAW - guard)
                load += found * outcomes[post, drawn, LOAD]
                worth += found * outcomes[post, drawn, WORTH]
                penalty += found * outcomes[post, drawn, PENALTY]
            earned, paid, passed = _settle(sent, worth, penalty, True, travels[move])
            state = np.uint64(np.uint32(targets[move]))
            reward += weight * earned
            seized += weight * load
            penalties += weight * paid
            got_through += weight * passed
            travel += weight * travels[move]
            visits[state] += weight
            weight *= discount
        for part, total in enumerate((reward, seized, penalties, got_through, travel)):
            totals[part, index] = total
    return totals, visits


@kernel
def play_everyone(
    moves: MoveTable,
    posts: PostTable,
    listed_offsets: Ints,
    listed: Ints,
    phases: Ints,
    traffic: Floats,
    start: Floats,
    discount: float,
    discounts: Floats,
    horizon: int,
    seed: np.uint64,
    episodes: tuple[int, int],
    rng: np.random.Generator,
) -> tuple[Floats, Floats, Floats]:
    """Play the same episodes as `play_patroller`, but visit every location at each step.

    `traffic` is by site, or empty. The third result is the smugglers' reward at each location in
    each episode, at their own discounts.
    """
    n, exceptions = len(discounts), len(posts.chance) - len(listed) - 1
    totals, visits = np.zeros((5, episodes[1] - episodes[0])), np.zeros(len(start))
    returns = np.zeros((n, totals.shape[1]))
    for index in range(totals.shape[1]):
        episode = _bits(seed, episodes[0] + index)
        state, weight, weights = _draw_start(start, episode), 1.0, np.ones(n)
        seized = penalties = got_through = travel = 0.0
        for time in range(horizon):
            step = _bits(episode, time)
            move = _draw_move(moves.offsets, moves.keep, moves.alias, state, step)
            entry, end = listed_offsets[state], listed_offsets[state + np.uint64(1)]
            for location in range(n):
                site = post = phases[state] * n + location
                if entry < end and listed[entry] == location:
                    post, entry = exceptions + entry, entry + 1
                drawn = int(_happens(posts.chance[post], step, post))
                load, worth = posts.outcomes[post, drawn, LOAD], posts.outcomes[post, drawn, WORTH]
                penalty = posts.outcomes[post, drawn, PENALTY]
                alert, found = 0.0, 0
                for guard in range(moves.posts.shape[1]):
                    if moves.posts[move, guard] == post:
                        alert = moves.detection[move, guard]
                        found = int(_happens(alert, step, _DETECTION_DRAW - guard))
                missed = 1 - found
                if len(traffic) and load:  # those found and those missed are independent Poissons
                    found = rng.poisson(traffic[site] * alert)
                    missed = rng.poisson(traffic[site] * (1 - alert))
                _, paid, passed = _settle((found + missed) * worth, worth, penalty, found, 0.0)
                returns[location, index] += weights[location] * (passed - paid)
                weights[location] *= discounts[location]
                seized += weight * found * load
                penalties += weight * paid
                got_through += weight * passed
            state = np.uint64(moves.targets[move])
            travel += weight * moves.travel[move]
            visits[state] += weight
            weight *= discount
        reward = penalties - got_through - travel
        for part, total in enumerate((reward, seized, penalties, got_through, travel)):
            totals[part, index] = total
    return totals, visits, returns
