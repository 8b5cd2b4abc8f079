"""Compiled steps of the transport problem: find the best flow, and draw an assignment from it.

Each patroller sends an amount along her edges to the places that she can reach. An edge pays its
worth for each unit. A place pays a falling price: `prices[place, k]` for each unit while its
total is below `limits[place, k]`. Amounts are whole numbers, so that no rounding dust is left.
"""

from typing import NamedTuple

import numpy as np

from border_env.support.arrays import Floats, Ints
from border_env.support.compiling import inlined, kernel, outlined

UNIT = 1 << 40
"""The amount that stands for certainty."""

ENDLESS = 1 << 62
"""The last limit of every place."""


class Edges(NamedTuple):
    """Patroller j has the edges `offsets[j]:offsets[j + 1]`; the other fields run over edges."""

    offsets: Ints
    owners: Ints
    places: Ints
    worths: Floats


@kernel
def best_flow(
    edges: Edges, amounts: Ints, prices: Floats, limits: Ints
) -> tuple[Ints, Ints, Floats]:
    """Return the best flow on each edge, each place's total, and each patroller's marginal pay.

    This is the method of successive shortest paths. A patroller's next amount goes to the place
    that pays most for it, or displaces a team-mate who goes on in the same way. Dijkstra's search
    runs over patrollers alone, with their marginal pay as potentials, and so stays local.
    """
    offsets, owners, places, worths = edges
    team = len(offsets) - 1
    flows, margins = np.full(len(places), 0), np.full(team, 0.0)
    totals, pieces = np.full(len(prices), 0), np.full(len(prices), 0)
    # The edges that have ever carried flow to a place form a linked list.
    last_used, used_before = np.full(len(prices), -1), np.full(len(places), -2)
    distances, reached = np.full(team, np.inf), np.empty(team, np.int64)
    settled = np.full(team, 0)
    displacing, displaced = np.empty(team, np.int64), np.empty(team, np.int64)
    for source in range(team):
        left = amounts[source]
        while left:
            reached[0], distances[source], count = source, 0.0, 1
            shortest, way_out, patroller = np.inf, -1, source
            while patroller >= 0:
                settled[patroller] = True
                for edge in range(offsets[patroller], offsets[patroller + 1]):
                    place = places[edge]
                    slack = distances[patroller] + margins[patroller] - worths[edge]
                    if slack - prices[place, pieces[place]] < shortest:
                        shortest, way_out = slack - prices[place, pieces[place]], edge
                    used = last_used[place]
                    while used >= 0:
                        mate = owners[used]
                        distance = slack + worths[used] - margins[mate]
                        if flows[used] and not settled[mate] and distance < distances[mate]:
                            if distances[mate] == np.inf:
                                reached[count] = mate
                                count += 1
                            distances[mate] = distance
                            displacing[mate], displaced[mate] = edge, used
                        used = used_before[used]
                patroller, nearest = -1, shortest
                for mate in reached[:count]:
                    if not settled[mate] and distances[mate] < nearest:
                        patroller, nearest = mate, distances[mate]
            for mate in reached[:count]:
                margins[mate] -= settled[mate] * (shortest - distances[mate])
                settled[mate], distances[mate] = False, np.inf

            place, patroller = places[way_out], owners[way_out]
            amount = min(left, limits[place, pieces[place]] - totals[place])
            while patroller != source:
                amount = min(amount, flows[displaced[patroller]])
                patroller = owners[displacing[patroller]]
            left -= amount
            totals[place] += amount
            while totals[place] >= limits[place, pieces[place]]:
                pieces[place] += 1
            edge = way_out
            while True:
                flows[edge] += amount
                if used_before[edge] == -2:
                    used_before[edge], last_used[places[edge]] = last_used[places[edge]], edge
                if owners[edge] == source:
                    break
                flows[displaced[owners[edge]]] -= amount
                edge = displacing[owners[edge]]
    return flows, totals, margins


@kernel
def as_chances(edges: Edges, flows: Ints, amounts: Ints) -> None:
    """Scale each patroller's flows, in place, from her amount to one unit."""
    for patroller, amount in enumerate(amounts):
        left, largest = UNIT, edges.offsets[patroller]
        for edge in range(edges.offsets[patroller], edges.offsets[patroller + 1]):
            flows[edge] = flows[edge] / amount * UNIT
            left -= flows[edge]
            largest = edge if flows[edge] > flows[largest] else largest
        flows[largest] += left


@kernel
def overflow(edges: Edges, flows: Ints, strengths: Floats, place_count: int) -> tuple[Ints, Floats]:
    """Return each edge's flow beyond the strongest unit at its place, and that unit's strength."""
    spare, totals = np.full(len(flows), 0), np.full(place_count, 0)
    used: Ints = np.empty(len(flows), np.int64)
    found, count = np.full(place_count, 0.0), 0
    for edge in range(len(flows)):
        totals[edges.places[edge]] += flows[edge] * (strengths[edge] > 0)
        used[count] = edge
        count += flows[edge] > 0
    used = used[:count]
    for place in range(place_count):
        while totals[place] > UNIT:
            weakest = -1
            for edge in used:
                is_there = edges.places[edge] == place and spare[edge] < flows[edge]
                if is_there and (weakest < 0 or strengths[edge] < strengths[weakest]):
                    weakest = int(edge)
            spare[weakest] = min(flows[weakest], totals[place] - UNIT)
            totals[place] -= spare[weakest]
    for edge in used:
        found[edges.places[edge]] += strengths[edge] * (flows[edge] - spare[edge]) / UNIT
    return spare, found


@kernel
def round_flow(edges: Edges, flows: Ints, place_count: int, rng: np.random.Generator) -> None:
    """Turn a flow, in place, into one whole edge for each patroller.

    Each edge is chosen with the chance that its flow states, and each place gets its total
    rounded down or up. This is dependent rounding: shift flow to and fro along a cycle of split
    edges, or along a path between two dead ends, by a fair gamble that leaves one edge unsplit.
    """
    team = len(edges.offsets) - 1
    # Edge e has the ends 2e, at its patroller, and 2e + 1, at its place.
    vertices, following = np.empty(2 * len(flows), np.int64), np.empty(2 * len(flows), np.int64)
    first_end, visited_at = np.full(team + place_count, -1), np.full(team + place_count, -1)
    for edge in range(len(flows)):
        if flows[edge] % UNIT == 0:
            continue
        vertices[2 * edge], vertices[2 * edge + 1] = edges.owners[edge], team + edges.places[edge]
        for end in (2 * edge, 2 * edge + 1):
            following[end], first_end[vertices[end]] = first_end[vertices[end]], end
    graph, path = (vertices, following, first_end, flows), np.empty(2 * team + 1, np.int64)
    for patroller in range(team):
        while True:
            begin, length = _walk(graph, patroller, path, visited_at)
            if length == 0:
                break
            if begin < 0:
                begin, length = _walk(graph, vertices[path[length - 1] ^ 1], path, visited_at)
            _shift(flows, path[max(begin, 0) : length], rng.random())


@outlined
def _walk(
    graph: tuple[Ints, Ints, Ints, Ints], vertex: int, path: Ints, visited_at: Ints
) -> tuple[int, int]:
    """Follow split edges. Return the step at which a cycle begins or else -1, and the length."""
    vertices, following, first_end, flows = graph
    length, came_by = 0, -1
    while visited_at[vertex] < 0:
        end = first_end[vertex]
        while end >= 0 and (end == came_by or flows[end >> 1] % UNIT == 0):
            end = following[end]
        if end < 0:
            break
        visited_at[vertex], path[length] = length, end
        length += 1
        vertex, came_by = vertices[end ^ 1], end ^ 1
    begin = visited_at[vertex]
    for step in range(length):
        visited_at[vertices[path[step]]] = -1
    return begin, length


@inlined
def _shift(flows: Ints, path: Ints, draw: float) -> None:
    """Raise the edges that a path leaves patrollers by and lower the others, or the reverse."""
    forth = back = UNIT
    for step in range(len(path)):
        flow = flows[path[step] >> 1]
        room = flow if path[step] & 1 else UNIT - flow
        forth, back = min(forth, room), min(back, UNIT - room)
    amount = forth if draw * (forth + back) < back else -back
    for step in range(len(path)):
        flows[path[step] >> 1] += -amount if path[step] & 1 else amount
