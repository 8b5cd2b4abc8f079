"""Several patrollers, of one kind or of more.

A team's state is a multiset of one patroller's states for each kind, all in one phase. A joint
move costs what its cheapest assignment does. The graph grows by one patroller at a time, and then
by one kind at a time.
"""

import math
from collections.abc import Sequence
from functools import reduce
from itertools import accumulate, pairwise

import numpy as np

from border_env.model.moves import Moves
from border_env.model.states.graph import Kinds, States, require_room
from border_env.support import multisets
from border_env.support.arrays import Floats, Ints
from border_env.support.compiling import interpretable
from border_env.support.rows import Chain, Rows

MAX_PATROLLERS = 10_000
MAX_TEAM_STATES = 200_000
MAX_TEAM_WORK = 30_000_000
"""The most joint moves, times the patrollers, of a team whose states are listed."""


def side_by_side(graphs: Sequence[States], names: Sequence[str], detection: Floats) -> States:
    """Return one patroller's graph, given that of each kind and its detection, kinds x sites."""
    if len(graphs) == 1:
        return graphs[0]
    sizes = [graph.n for graph in graphs]
    entries = sum(graph.moves.rows.size for graph in graphs)
    remedy = "use fewer kinds, or set a longest move"
    require_room(f"{len(graphs):,} kinds of patroller", sum(sizes), entries, remedy)
    parts = (
        (g.phases, g.posts, g.unseen, g.guarded_sites[:, 0], g.moves.rows.counts(), g.moves.costs)
        for g in graphs
    )
    phases, posts, unseen, sites, counts, costs = map(np.concatenate, zip(*parts, strict=True))
    order = np.argsort(phases, kind="stable")
    numbers = np.split(order.argsort().astype(np.int32), np.cumsum(sizes[:-1]))
    targets = [own[graph.moves.rows.columns] for own, graph in zip(numbers, graphs, strict=True)]
    rows = Rows.from_counts(counts, np.concatenate(targets))
    moved, counts = rows.entries_of(order)
    moves = Moves.listed(Rows.from_counts(counts, rows.columns[moved]), costs[moved])

    kinds, sites = np.arange(len(graphs), dtype=np.int32).repeat(sizes)[order], sites[order]
    kinds.setflags(write=False)
    own, best = detection[kinds, sites], detection.max(axis=0)[sites]
    strengths = np.divide(own, best, out=np.zeros(len(own)), where=(best > 0) & (sites >= 0))
    fleet = Kinds(tuple(names), kinds, None if (detection == detection[0]).all() else strengths)
    whereabouts = phases[order], posts[order], unseen[order]
    return States(graphs[0].locations, moves, *whereabouts, _fleet=fleet)


def team_size(solo: States, counts: Sequence[int]) -> tuple[int, int]:
    """Return the number of a team's states, and a bound on that of its moves, without listing."""
    options = np.diff(solo.kind_offsets).tolist()
    states = [list(map(multisets.count, row, counts)) for row in options]
    own_moves, moves = np.diff(solo.moves.rows.offsets[solo.kind_offsets]).tolist(), 0
    for row, before, after in zip(own_moves, states, [*states[1:], states[0]], strict=True):
        by_kind = zip(map(multisets.count, row, counts), before, after, strict=True)
        moves += math.prod(min(joint, origins * targets) for joint, origins, targets in by_kind)
    return sum(map(math.prod, states)), moves


def is_listable(solo: States, counts: Sequence[int]) -> bool:
    if sum(counts) == 1:
        return True
    states, moves = team_size(solo, counts)
    return states <= MAX_TEAM_STATES and moves * sum(counts) <= MAX_TEAM_WORK


def with_team(solo: States, counts: Sequence[int]) -> States:
    """Return the graph of a team that has so many patrollers of each kind."""
    if (patrollers := sum(counts)) == 1:
        return solo
    if not is_listable(solo, counts):
        raise ValueError(
            f"a team of {patrollers:,} on this border has too many joint states to list (the "
            f"limits are {MAX_TEAM_STATES:,} states and {MAX_TEAM_WORK // patrollers:,} moves): "
            "solvers.approximate gives it a patrol and a ceiling"
        )
    members = [_members(firsts, counts) for firsts in solo.kind_offsets.tolist()]
    offsets = np.cumsum([0, *map(len, members)])
    lengths, targets, costs = [], [], []
    for phase in range(solo.period):
        after = (phase + 1) % solo.period
        by_kind = (
            _joint_moves(_moves_between(solo, kind, phase, after), count)
            for kind, count in enumerate(counts)
        )
        joint = reduce(_both, by_kind)
        lengths.append(joint.rows.counts())
        targets.append(joint.rows.columns + np.int32(offsets[after]))
        costs.append(joint.costs)
    rows = Rows.from_counts(np.concatenate(lengths), np.concatenate(targets))
    team = np.concatenate(members)
    moves = Moves.listed(rows, np.concatenate(costs))
    whereabouts = solo.phases[team[:, 0]], solo.posts[team, 0], solo.unseen[team, 0]
    return States(solo.locations, moves, *whereabouts, solo, tuple(counts))


def _members(firsts: Sequence[int], counts: Sequence[int]) -> Ints:
    """List a phase's teams, given each kind's first state. The last kind varies fastest."""
    teams = np.empty((1, 0), np.int32)
    for (first, end), count in zip(pairwise(firsts), counts, strict=True):
        own = multisets.listed(end - first, count) + first
        teams = np.hstack((teams.repeat(len(own), axis=0), np.tile(own, (len(teams), 1))))
    return teams


def _moves_between(solo: States, kind: int, phase: int, after: int) -> Moves:
    """Return one patroller's moves in a phase, with her states of each phase numbered from 0."""
    rows, firsts, ends = solo.moves.rows, *solo.kind_offsets[:, kind : kind + 2].T
    offsets = rows.offsets[firsts[phase] : ends[phase] + 1]
    span, width = slice(offsets[0], offsets[-1]), int(ends[after] - firsts[after])
    table = Rows.from_counts(np.diff(offsets), rows.columns[span] - firsts[after], width)
    return Moves.listed(table, solo.moves.costs[span].copy())


def _joint_moves(own: Moves, patrollers: int) -> Moves:
    """Return the moves of so many patrollers who are alike."""
    team, origins, targets = own, own.rows.n, own.rows.width
    for size in range(2, patrollers + 1):
        teams, joined = multisets.listed(origins, size), multisets.joined(targets, size)
        room = min(
            multisets.count(own.rows.size, size), len(teams) * multisets.count(targets, size)
        )
        team = _extended(
            team, own, multisets.rank(teams[:, :-1]), teams[:, -1].copy(), joined, room
        )
    return team


def _both(first: Moves, second: Moves) -> Moves:
    """Return the moves of two groups that are unlike: each pair of their own moves."""
    rests, lasts = np.divmod(np.arange(first.rows.n * second.rows.n), second.rows.n)
    joined = np.arange(first.rows.width * second.rows.width).reshape(-1, second.rows.width)
    room = first.rows.size * second.rows.size
    return _extended(first, second, rests, lasts.astype(np.int32), joined, room)


def _extended(team: Moves, own: Moves, rests: Ints, lasts: Ints, joined: Ints, room: int) -> Moves:
    chains = team.rows.chain(team.costs), own.rows.chain(own.costs)
    counts, columns, costs = add_patroller(*chains, rests, lasts, joined, room)
    return Moves.listed(Rows.from_counts(counts, columns, int(joined[-1, -1]) + 1), costs)


@interpretable
def add_patroller(
    team: Chain, own: Chain, rests: Ints, lasts: Ints, joined: Ints, room: int
) -> tuple[Ints, Ints, Floats]:
    """Return the row lengths, targets and least costs of the larger team's moves.

    Its state s is the smaller team's `rests[s]` with a patroller at `lasts[s]`. Likewise, moves
    of the two to u and b lead to `joined[u, b]`.
    """
    counts, targets, costs = (
        np.empty(len(rests), np.int64),
        np.empty(room, np.int32),
        np.empty(room),
    )
    width = joined[-1, -1] + 1
    least, seen, used = np.full(width, np.inf), np.empty(width, np.int32), 0
    for state in range(len(rests)):
        count = 0
        for move in range(team.offsets[rests[state]], team.offsets[rests[state] + 1]):
            onward, cost = joined[team.targets[move]], team.weights[move]
            for step in range(own.offsets[lasts[state]], own.offsets[lasts[state] + 1]):
                target = onward[own.targets[step]]
                if least[target] == np.inf:
                    seen[count] = target
                    count += 1
                least[target] = min(least[target], cost + own.weights[step])
        if count * count > 4 * width:  # reading them off in order beats sorting them
            count = 0
            for target in range(width):
                seen[count] = target
                count += least[target] < np.inf
        for k in range(1, count):
            target, place = seen[k], k
            while place and seen[place - 1] > target:
                seen[place] = seen[place - 1]
                place -= 1
            seen[place] = target
        for k in range(count):
            targets[used + k], costs[used + k], least[seen[k]] = seen[k], least[seen[k]], np.inf
        counts[state] = count
        used += count
    return counts, targets[:used], costs[:used]


def team_start(states: States, starts: Floats) -> Floats:
    """Return the distribution of a team's first state, if each patroller draws her own."""
    by_kind = np.split(starts, list(accumulate(states.counts[:-1])))
    chances = np.ones(1)
    for rows, (first, end) in zip(by_kind, pairwise(states.kind_offsets[0].tolist()), strict=True):
        alike = rows[0, first:end]
        for size, own in enumerate(rows[1:, first:end], start=2):
            joined = multisets.joined(end - first, size)
            alike = np.bincount(joined.ravel(), np.outer(alike, own).ravel()).astype(np.float64)
        chances = np.outer(chances, alike).ravel()
    return np.append(chances, np.zeros(states.n - len(chances)))
