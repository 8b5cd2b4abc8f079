"""The compiled step of a `Transport` dispatcher: pose each copy's problem, solve it and draw.

While a location's chance q of a guard lies between two thresholds, one corner a of the penalty's
envelope is the smuggler's best load, and more chance pays the patrol d·(r·a + C(a)). A supply
puts a price λ on each load, which moves the thresholds and nothing else. The patrol's worst case
is the largest, over λ, of what it gets at that price less λ·B, and is concave in λ.
"""

from typing import NamedTuple

import numpy as np

from border_env.support.arrays import Floats, Ints
from border_env.support.compiling import kernel
from solvers.large_teams.flows import ENDLESS, UNIT, Edges, best_flow, round_flow

_PRICE_ROUNDS = 30
_PRICE_TOLERANCE = 1e-5


class Problem(NamedTuple):
    """All that the dispatcher knows of a game."""

    offsets: Ints
    """The moves of one patroller, by rows. The next two fields run over them."""
    targets: Ints
    costs: Floats
    futures: Floats
    """Beats x her states: γ·G. There is one beat for all, or one for each patroller."""
    phases: Ints
    """This field and the next run over her states."""
    guarded: Ints
    rewards: Floats
    """Of one load. This field and the next are phases x locations."""
    traffic: Floats
    prices: Floats
    """What a unit of chance pays, from the full load's corner down to that of no load.

    This field and the next have a third axis over pieces.
    """
    spans: Floats
    """The chance up to which a corner lasts, for each unit of r − λ."""
    supply: float


@kernel
def give_orders(problem: Problem, members: Ints, rng: np.random.Generator) -> tuple[Ints, Floats]:
    copies, team = members.shape
    moves, chances = (
        np.empty((copies, team), np.int64),
        np.zeros((copies, problem.rewards.shape[1])),
    )
    place_of = np.full(len(problem.guarded), -1)
    for copy in range(copies):
        phase = problem.phases[members[copy, 0]]
        beats = _deal_beats(problem.futures, members[copy])
        edges, entries, locations = _pose(problem, members[copy], beats, place_of)
        flows, totals = _best_at_any_price(problem, phase, edges, locations)
        for place, location in enumerate(locations):
            if location >= 0:
                chances[copy, location] = min(totals[place] / UNIT, 1.0)
        round_flow(edges, flows, len(locations), rng)
        for edge in np.flatnonzero(flows):
            moves[copy, edges.owners[edge]] = entries[edge]
    return moves, chances


@kernel
def _deal_beats(futures: Floats, members: Ints) -> Ints:
    """Give each patroller a beat. It is a transport problem too: each beat pays for one unit."""
    team = len(members)
    if len(futures) == 1:
        return np.zeros(team, np.int64)
    owners, beats = np.empty(team * team, np.int64), np.empty(team * team, np.int64)
    worths, best = np.empty(team * team), np.full(team, -np.inf)
    # Taking out each patroller's mean and each beat's best leaves few beats contested.
    for patroller, member in enumerate(members):
        mean = futures[:, member].mean()
        for beat in range(team):
            edge = patroller * team + beat
            owners[edge], beats[edge], worths[edge] = patroller, beat, futures[beat, member] - mean
            best[beat] = max(best[beat], worths[edge])
    for edge in range(team * team):
        worths[edge] -= best[beats[edge]]
    prices, limits = np.zeros((team, 2)), np.full((team, 2), ENDLESS)
    prices[:, 0], limits[:, 0] = -2 * worths.min(), UNIT
    edges = Edges(np.arange(team + 1) * team, owners, beats, worths)
    return beats[best_flow(edges, prices, limits)[0] > 0]


@kernel
def _pose(problem: Problem, members: Ints, beats: Ints, place_of: Ints) -> tuple[Edges, Ints, Ints]:
    """List the moves that can pay. Return them, their entries, and the location of each place."""
    offsets, targets, costs, futures, phases, guarded = problem[:6]
    room, full_catch = 0, problem.prices[phases[members[0]], :, 0]
    for member in members:
        room += offsets[member + 1] - offsets[member]
    entries, owners = np.empty(room, np.int64), np.empty(room, np.int64)
    places, states = np.empty(room, np.int64), np.empty(room, np.int64)
    ends, worths = np.zeros(len(members) + 1, np.int64), np.empty(room)
    count = place_count = 0
    for patroller, member in enumerate(members):
        future, best = futures[beats[patroller]], -np.inf
        for entry in range(offsets[member], offsets[member + 1]):
            best = max(best, future[targets[entry]] - costs[entry])
        for entry in range(offsets[member], offsets[member + 1]):
            state = targets[entry]
            worth = future[state] - costs[entry] - best
            if worth + (full_catch[guarded[state]] if guarded[state] >= 0 else 0) < 0:
                continue
            if place_of[state] < 0:
                place_of[state], states[place_count] = place_count, state
                place_count += 1
            entries[count], owners[count], places[count] = entry, patroller, place_of[state]
            worths[count] = worth
            count += 1
        ends[patroller + 1] = count
    for place in range(place_count):
        place_of[states[place]], states[place] = -1, guarded[states[place]]
    edges = Edges(ends, owners[:count], places[:count], worths[:count])
    return edges, entries, states[:place_count]


@kernel
def _best_at_any_price(
    problem: Problem, phase: int, edges: Edges, locations: Ints
) -> tuple[Ints, Ints]:
    """Climb to the best price of a load, by trying where the tangents from both sides meet."""
    flows, totals, best, low_slope = _best_at(problem, phase, edges, locations, 0.0)
    low, low_value, high = 0.0, best, problem.rewards[phase].max()
    high_value, high_slope = -high * problem.supply, -problem.supply  # nothing is sent
    for _ in range(_PRICE_ROUNDS if low_slope > 0 else 0):
        rise = high_value - low_value - high_slope * (high - low)
        price = min(max(low + rise / (low_slope - high_slope), low), high)
        promised = low_value + low_slope * (price - low)
        if promised - best <= _PRICE_TOLERANCE * abs(best):
            break
        tried, tried_totals, value, slope = _best_at(problem, phase, edges, locations, price)
        if value > best:
            flows, totals, best = tried, tried_totals, value
        if slope > 0:
            low, low_value, low_slope = price, value, slope
        else:
            high, high_value, high_slope = price, value, slope
    return flows, totals


@kernel
def _best_at(
    problem: Problem, phase: int, edges: Edges, locations: Ints, price: float
) -> tuple[Ints, Ints, float, float]:
    """Return the best flows and totals at one price of a load, their value, and its slope."""
    rewards, spans, pieces = problem.rewards[phase], problem.spans[phase], problem.spans.shape[2]
    prices = np.zeros((len(locations), pieces + 1))
    limits = np.full((len(locations), pieces + 1), ENDLESS)
    for place, location in enumerate(locations):
        if location >= 0 and rewards[location] > price:
            for piece in range(pieces):
                limit = min((rewards[location] - price) * spans[location, piece], 1.0)
                prices[place, piece] = problem.prices[phase, location, piece]
                limits[place, piece] = np.ceil(limit * UNIT)
    flows, totals, margins = best_flow(edges, prices, limits)
    if problem.supply == np.inf:
        return flows, totals, 0.0, 0.0

    # By duality: the patrollers' margins, and what each place gains above its own.
    value, slope = margins.sum() - price * problem.supply, -problem.supply
    traffic = problem.traffic[phase]
    for location, reward in enumerate(rewards):
        value -= traffic[location] * max(reward - price, 0.0)
        slope += traffic[location] * (reward > price)
    going = np.full(len(locations), np.inf)
    for edge, place in enumerate(edges.places):
        going[place] = min(going[place], margins[edges.owners[edge]] - edges.worths[edge])
    for place, location in enumerate(locations):
        for piece in range(pieces):
            if prices[place, piece] <= going[place]:
                break
            surplus = prices[place, piece] - max(prices[place, piece + 1], going[place])
            value += surplus * limits[place, piece] / UNIT
            slope -= surplus * spans[location, piece] if limits[place, piece] < UNIT else 0.0
    return flows, totals, value, slope
