"""Several patrollers who are alike.

A team's state is a multiset of one patroller's states, all in one phase, and a joint move costs
what its cheapest assignment does. The graph grows by one patroller at a time.
"""

import math
from itertools import pairwise

import numpy as np

from border_env.model.moves import Moves
from border_env.model.states.graph import States
from border_env.model.states.team_kernel import add_patroller
from border_env.support import multisets
from border_env.support.arrays import Floats
from border_env.support.rows import Rows

MAX_PATROLLERS = 10_000
MAX_TEAM_STATES = 200_000
MAX_TEAM_WORK = 30_000_000
"""The most joint moves, times the patrollers, of a team whose states are listed."""


def team_size(solo: States, patrollers: int) -> tuple[int, int]:
    """Return the number of a team's states, and a bound on that of its moves, without listing."""
    states = [_teams(count, patrollers) for count in np.diff(solo.phase_offsets).tolist()]
    options = np.diff(solo.moves.rows.offsets[solo.phase_offsets]).tolist()
    moves = (
        min(_teams(own, patrollers), before * after)
        for own, before, after in zip(options, states, [*states[1:], states[0]], strict=True)
    )
    return sum(states), sum(moves)


def _teams(options: int, patrollers: int) -> int:
    return math.comb(options + patrollers - 1, patrollers)


def is_listable(solo: States, patrollers: int) -> bool:
    if patrollers == 1:
        return True
    states, moves = team_size(solo, patrollers)
    return states <= MAX_TEAM_STATES and moves * patrollers <= MAX_TEAM_WORK


def with_team(solo: States, patrollers: int) -> States:
    """Return the graph of a team."""
    if patrollers == 1:
        return solo
    if not is_listable(solo, patrollers):
        raise ValueError(
            f"a team of {patrollers:,} on this border has too many joint states to list (the "
            f"limits are {MAX_TEAM_STATES:,} states and {MAX_TEAM_WORK // patrollers:,} moves): "
            "solvers.approximate gives it a patrol and a ceiling"
        )
    spans = pairwise(solo.phase_offsets.tolist())
    members = [multisets.listed(end - first, patrollers) + first for first, end in spans]
    offsets = np.cumsum([0, *map(len, members)])
    counts, targets, costs = [], [], []
    for phase in range(solo.period):
        after = (phase + 1) % solo.period
        joint = _joint_moves(_moves_between(solo, phase, after), patrollers)
        counts.append(joint.rows.counts())
        targets.append(joint.rows.columns + np.int32(offsets[after]))
        costs.append(joint.costs)
    rows = Rows.from_counts(np.concatenate(counts), np.concatenate(targets))
    team = np.concatenate(members)
    moves = Moves.listed(rows, np.concatenate(costs))
    return States(
        solo.locations,
        moves,
        solo.phases[team[:, 0]],
        solo.posts[team, 0],
        solo.unseen[team, 0],
        solo,
    )


def _moves_between(solo: States, phase: int, after: int) -> Moves:
    """Return one patroller's moves in a phase, with the states of each phase numbered from 0."""
    rows, firsts = solo.moves.rows, solo.phase_offsets
    offsets = rows.offsets[firsts[phase] : firsts[phase + 1] + 1]
    span, width = slice(offsets[0], offsets[-1]), int(firsts[after + 1] - firsts[after])
    table = Rows.from_counts(np.diff(offsets), rows.columns[span] - firsts[after], width)
    return Moves.listed(table, solo.moves.costs[span].copy())


def _joint_moves(own: Moves, patrollers: int) -> Moves:
    team, origins, targets = own, own.rows.n, own.rows.width
    for size in range(2, patrollers + 1):
        joined, width = multisets.joined(targets, size), _teams(targets, size)
        room = min(_teams(own.rows.size, size), _teams(origins, size) * width)
        teams = multisets.listed(origins, size)
        counts, columns, costs = add_patroller(
            team.rows.chain(team.costs),
            own.rows.chain(own.costs),
            multisets.rank(teams[:, :-1]),
            teams[:, -1].copy(),
            joined,
            room,
        )
        team = Moves.listed(Rows.from_counts(counts, columns, width), costs)
    return team


def team_start(states: States, starts: Floats) -> Floats:
    """Return the distribution of a team's first state, if each patroller draws her own."""
    options = int(states.solo.phase_offsets[1])
    chances = starts[0, :options]
    for size, own in enumerate(starts[1:, :options], start=2):
        joined = multisets.joined(options, size)
        chances = np.bincount(joined.ravel(), np.outer(chances, own).ravel()).astype(np.float64)
    return np.append(chances, np.zeros(states.n - len(chances)))
