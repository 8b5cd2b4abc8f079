"""The compiled step of a `Transport` dispatcher: pose each copy's problem, solve it and draw.

While a location's chance q of a guard lies between two thresholds, one corner a of the penalty's
envelope is the smuggler's best load, and more chance pays the patrol d·(r·a + C(a)). A supply
puts a price λ on each load, which moves the thresholds and nothing else. The patrol's worst case
is the largest, over λ, of what it gets at that price less λ·B, and is concave in λ.

Arrays are made with `np.full` where `np.zeros` would do, since numba compiles each form apart.
"""

from typing import NamedTuple

import numpy as np

from border_env.support.arrays import Floats, Ints
from border_env.support.compiling import kernel, outlined
from solvers.large_teams.flows import (
    ENDLESS,
    UNIT,
    Edges,
    as_chances,
    best_flow,
    overflow,
    round_flow,
)

_PRICE_ROUNDS = 30
_PRICE_TOLERANCE = 1e-5
_FAINTEST = 1e-3
"""The least amount that a patroller sends, so that her chances keep their digits."""


class Problem(NamedTuple):
    """All that the dispatcher knows of a game."""

    offsets: Ints
    """The moves of one patroller, by rows. The next two fields run over them."""
    targets: Ints
    costs: Floats
    futures: Floats
    """Turns x roles x her states: γ·G. There is one role for all, or one for each patroller."""
    likelihoods: Floats
    """Turns x her states, as logarithms."""
    kind_spans: Ints
    """For each patroller, the first of her kind and the first of the next."""
    phases: Ints
    """This field and the next two run over her states."""
    guarded: Ints
    strengths: Floats
    """Zero where she guards nothing."""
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


class _Stakes(NamedTuple):
    """The last five fields of a `Problem`, in one phase."""

    rewards: Floats
    traffic: Floats
    prices: Floats
    spans: Floats
    supply: float


@kernel
def give_orders(
    problem: Problem, members: Ints, fleet_rounds: int | None, rng: np.random.Generator
) -> tuple[Ints, Floats]:
    """Return each patroller's move, and each location's chance of a guard, in every copy.

    `fleet_rounds` is None if all guards have full strength. Numba then compiles no fleet's step.
    """
    (copies, team), n = members.shape, problem.rewards.shape[1]
    moves, chances = np.full((copies, team), 0), np.full((copies, n), 0.0)
    place_of = np.full(n + len(problem.guarded), -1)
    for copy in range(copies):
        phase = problem.phases[members[copy, 0]]
        tables = problem.rewards[phase], problem.traffic[phase], problem.prices[phase]
        stakes = _Stakes(*tables, problem.spans[phase], problem.supply)
        futures = problem.futures[_likeliest_turn(problem.likelihoods, members[copy])]
        roles = _assign_roles(futures, members[copy], problem.kind_spans)
        routes = problem.offsets, problem.targets, problem.costs, problem.guarded, problem.strengths
        edges, entries, strengths, locations = _pose(
            routes, stakes.prices[:, 0], futures, members[copy], roles, place_of
        )
        if fleet_rounds is None:
            flows, found = _best_chances(stakes, edges, locations)
            round_flow(edges, flows, len(locations), rng)
        else:
            flows, spare, found = _best_fleet_chances(
                stakes, edges, strengths, locations, fleet_rounds
            )
            _round_fleet_flow(edges, flows, spare, len(locations), rng)
        for place, location in enumerate(locations):
            if location >= 0:
                chances[copy, location] = found[place]
        for edge in range(len(flows)):
            if flows[edge]:
                moves[copy, edges.owners[edge]] = entries[edge]
    return moves, chances


@outlined
def _likeliest_turn(likelihoods: Floats, members: Ints) -> int:
    """Return the last turn of the plan in which the team is likeliest to stand where it does."""
    chosen, most = 0, -np.inf
    for turn in range(len(likelihoods)):
        total = 0.0
        for member in members:
            total += likelihoods[turn, member]
        if total >= most:
            chosen, most = turn, total
    return chosen


@kernel
def _assign_roles(futures: Floats, members: Ints, kind_spans: Ints) -> Ints:
    """Give each patroller a role of her kind. It is a transport problem too: each pays for one."""
    team, chosen = len(members), np.full(len(members), 0)
    if len(futures) == 1:
        return chosen
    owners, roles = np.empty(team * team, np.int64), np.empty(team * team, np.int64)
    worths, best = np.empty(team * team), np.full(team, -np.inf)
    offsets, count = np.full(team + 1, 0), 0
    # Taking out each patroller's mean and each role's best leaves few roles contested.
    for patroller, member in enumerate(members):
        first, end, total = kind_spans[patroller, 0], kind_spans[patroller, 1], 0.0
        for role in range(first, end):
            total += futures[role, member]
        for role in range(first, end):
            owners[count], roles[count] = patroller, role
            worths[count] = futures[role, member] - total / (end - first)
            best[role] = max(best[role], worths[count])
            count += 1
        offsets[patroller + 1] = count
    worst = 0.0
    for edge in range(count):
        worths[edge] -= best[roles[edge]]
        worst = min(worst, worths[edge])
    prices, limits = np.full((team, 2), 0.0), np.full((team, 2), ENDLESS)
    for role in range(team):
        prices[role, 0], limits[role, 0] = -team * worst, UNIT
    edges = Edges(offsets, owners[:count], roles[:count], worths[:count])
    flows = best_flow(edges, np.full(team, UNIT), prices, limits)[0]
    for edge in range(count):
        if flows[edge]:
            chosen[owners[edge]] = roles[edge]
    return chosen


@kernel
def _pose(
    routes: tuple[Ints, Ints, Floats, Ints, Floats],
    full_catch: Floats,
    futures: Floats,
    members: Ints,
    roles: Ints,
    place_of: Ints,
) -> tuple[Edges, Ints, Floats, Ints]:
    """List the moves that can pay. Return them, their entries and strengths, and the places.

    A place is a location, or else a state that guards nothing, whose location is -1.
    """
    offsets, targets, costs, guarded, strength_at = routes
    room = 0
    for member in members:
        room += offsets[member + 1] - offsets[member]
    entries, owners = np.empty(room, np.int64), np.empty(room, np.int64)
    places, keys = np.empty(room, np.int64), np.empty(room, np.int64)
    ends, worths, strengths = np.full(len(members) + 1, 0), np.empty(room), np.empty(room)
    count = place_count = 0
    for patroller, member in enumerate(members):
        future, best = futures[roles[patroller]], -np.inf
        for entry in range(offsets[member], offsets[member + 1]):
            best = max(best, future[targets[entry]] - costs[entry])
        for entry in range(offsets[member], offsets[member + 1]):
            state = targets[entry]
            worth, strength = future[state] - costs[entry] - best, strength_at[state]
            if worth + strength * full_catch[guarded[state]] < 0:
                continue
            key = guarded[state] if strength > 0 else len(full_catch) + state
            if place_of[key] < 0:
                place_of[key], keys[place_count] = place_count, key
                place_count += 1
            entries[count], owners[count], places[count] = entry, patroller, place_of[key]
            worths[count], strengths[count] = worth, strength
            count += 1
        ends[patroller + 1] = count
    for place in range(place_count):
        place_of[keys[place]] = -1
        keys[place] = keys[place] if keys[place] < len(full_catch) else -1
    edges = Edges(ends, owners[:count], places[:count], worths[:count])
    return edges, entries, strengths[:count], keys[:place_count]


@kernel
def _best_chances(stakes: _Stakes, edges: Edges, locations: Ints) -> tuple[Ints, Floats]:
    """Return each edge's chance and each place's, for guards of full strength."""
    amounts, found = np.full(len(edges.offsets) - 1, UNIT), np.full(len(locations), 1.0)
    flows, totals, _ = _best_at_any_price(stakes, edges, amounts, locations, found)
    for place in range(len(locations)):
        found[place] = min(totals[place] / UNIT, 1.0)
    return flows, found


@kernel
def _best_fleet_chances(
    stakes: _Stakes, edges: Edges, strengths: Floats, locations: Ints, rounds: int
) -> tuple[Ints, Ints, Floats]:
    """Return each edge's chance, the part of it that adds nothing, and each place's chance.

    A patroller who sees less sends less: an amount of her mean strength. That is exact unless her
    strength varies by place, or a place is sent more than one patroller. So each further round
    prices the first error and caps the second, and the round that truly earns most is kept.
    """
    team, ceilings = len(edges.offsets) - 1, np.full(len(locations), 0.0)
    for edge, place in enumerate(edges.places):
        ceilings[place] = max(ceilings[place], strengths[edge])
    flows, going = np.full(len(strengths), UNIT), np.full(len(locations), 0.0)
    best, most = (flows, flows, going), -np.inf
    _earned(stakes, locations, np.full(len(locations), 0.0), 0.0, going)  # to set `going`
    for done in range(rounds):
        weights, amounts, worths = np.empty(team), np.empty(team, np.int64), np.empty(len(flows))
        for patroller in range(team):
            seen = sent = 0.0
            for edge in range(edges.offsets[patroller], edges.offsets[patroller + 1]):
                seen += (flows[edge] + 1) * strengths[edge]
                sent += (flows[edge] + 1) * (strengths[edge] > 0)
            weights[patroller] = max(seen / sent, _FAINTEST) if sent else 1.0
            amounts[patroller] = weights[patroller] * UNIT
        for edge, patroller in enumerate(edges.owners):
            bonus = (strengths[edge] - weights[patroller]) * going[edges.places[edge]]
            worths[edge] = (edges.worths[edge] + bonus) / weights[patroller]
        scaled = Edges(edges.offsets, edges.owners, edges.places, worths)
        flows, totals, price = _best_at_any_price(stakes, scaled, amounts, locations, ceilings)
        as_chances(edges, flows, amounts)
        spare, found = overflow(edges, flows, strengths, len(locations))
        latest = np.full(len(locations), 0.0)
        value = _earned(stakes, locations, found, price, latest)
        for edge, place in enumerate(edges.places):
            value += flows[edge] / UNIT * edges.worths[edge]
            if spare[edge]:
                ceilings[place] = min(ceilings[place], found[place])
        if value > most:
            best, most = (flows, spare, found), value
        error = 0.0
        for place, location in enumerate(locations):
            going[place] += (latest[place] - going[place]) / (done + 2)
            error = max(error, abs(totals[place] / UNIT - found[place]) * (location >= 0))
        if error < 1e-3:
            break
    return best


@outlined
def _earned(stakes: _Stakes, locations: Ints, found: Floats, price: float, going: Floats) -> float:
    """Return what these chances earn at a price of a load. Write what more chance would pay."""
    rewards, value = stakes.rewards, -price * stakes.supply if price else 0.0
    for location, reward in enumerate(rewards):
        value -= stakes.traffic[location] * max(reward - price, 0.0)
    for place, location in enumerate(locations):
        reached = 0.0
        for piece in range(
            stakes.spans.shape[1] if location >= 0 and rewards[location] > price else 0
        ):
            limit = (rewards[location] - price) * stakes.spans[location, piece]
            value += stakes.prices[location, piece] * (min(limit, found[place]) - reached)
            reached = limit
            if limit > found[place] + 1e-6:
                going[place] = stakes.prices[location, piece]
                break
    return value


@kernel
def _round_fleet_flow(
    edges: Edges, flows: Ints, spare: Ints, place_count: int, rng: np.random.Generator
) -> None:
    """Turn a fleet's flow, in place, into one whole edge for each patroller.

    What is spare at a place is drawn as a place of its own. So just one of the others is there,
    and she is the strongest: the stated chances of a find are exact.
    """
    size = len(flows)
    owners, places = np.empty(2 * size, np.int64), np.empty(2 * size, np.int64)
    parts = np.empty(2 * size, np.int64)
    for edge in range(size):
        owners[edge] = owners[size + edge] = edges.owners[edge]
        places[edge], places[size + edge] = edges.places[edge], edges.places[edge] + place_count
        parts[edge], parts[size + edge] = flows[edge] - spare[edge], spare[edge]
    round_flow(Edges(edges.offsets, owners, places, edges.worths), parts, 2 * place_count, rng)
    for edge in range(size):
        flows[edge] = parts[edge] + parts[size + edge]


@kernel
def _best_at_any_price(
    stakes: _Stakes, edges: Edges, amounts: Ints, locations: Ints, ceilings: Floats
) -> tuple[Ints, Ints, float]:
    """Climb to the best price of a load, by trying where the tangents from both sides meet."""
    posed, best_price = (stakes, edges, amounts, locations, ceilings), 0.0
    flows, totals, best, low_slope = _best_at(*posed, 0.0)
    low, low_value, high = 0.0, best, 0.0
    for reward in stakes.rewards:
        high = max(high, reward)
    high_value, high_slope = -high * stakes.supply, -stakes.supply  # nothing is sent
    for _ in range(_PRICE_ROUNDS if low_slope > 0 else 0):
        rise = high_value - low_value - high_slope * (high - low)
        price = min(max(low + rise / (low_slope - high_slope), low), high)
        promised = low_value + low_slope * (price - low)
        if promised - best <= _PRICE_TOLERANCE * abs(best):
            break
        tried, tried_totals, value, slope = _best_at(*posed, price)
        if value > best:
            flows, totals, best, best_price = tried, tried_totals, value, price
        if slope > 0:
            low, low_value, low_slope = price, value, slope
        else:
            high, high_value, high_slope = price, value, slope
    return flows, totals, best_price


@kernel
def _best_at(
    stakes: _Stakes,
    edges: Edges,
    amounts: Ints,
    locations: Ints,
    ceilings: Floats,
    price: float,
) -> tuple[Ints, Ints, float, float]:
    """Return the best flows and totals at one price of a load, their value, and its slope."""
    rewards, spans, pieces = stakes.rewards, stakes.spans, stakes.spans.shape[1]
    prices = np.full((len(locations), pieces + 1), 0.0)
    limits = np.full((len(locations), pieces + 1), ENDLESS)
    for place, location in enumerate(locations):
        if location >= 0 and rewards[location] > price:
            for piece in range(pieces):
                limit = min((rewards[location] - price) * spans[location, piece], ceilings[place])
                prices[place, piece] = stakes.prices[location, piece]
                limits[place, piece] = np.ceil(limit * UNIT)
    flows, totals, margins = best_flow(edges, amounts, prices, limits)
    if stakes.supply == np.inf:
        return flows, totals, 0.0, 0.0

    # By duality: the patrollers' margins, and what each place gains above its own.
    paid = 0.0
    for patroller in range(len(amounts)):
        paid += margins[patroller] * amounts[patroller]
    value, slope = paid / UNIT - price * stakes.supply, -stakes.supply
    traffic = stakes.traffic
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
            if limits[place, piece] < ceilings[place] * UNIT:
                slope -= surplus * spans[location, piece]
    return flows, totals, value, slope
