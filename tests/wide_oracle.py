"""The wider game as one linear program, over a graph that is built here from the rules alone."""

from itertools import product

import numpy as np
from scipy import sparse
from scipy.optimize import linprog


def own_moves(game, phase, post, unseen):
    """One patroller's next (post, steps unseen) and its cost, with no thought of dead ends."""
    costs, clock = game.move_costs[post], game.clock
    steps = np.ones(game.n) if game.travel_steps is None else game.travel_steps[post]
    barred, required = (
        np.zeros(game.n, bool) if marks is None else marks[phase]
        for marks in ((clock.barred, clock.required) if clock else (None, None))
    )
    for target in np.flatnonzero(np.isfinite(costs) & (steps == unseen + 1) & ~barred):
        if required[target] or not required.any():
            yield (int(target), 0), costs[target]
    if (np.isfinite(costs) & (steps > unseen + 1)).any() and not required.any():
        yield (post, unseen + 1), 0.0


def graph(game):
    """Map each state (phase, sorted members) to its next states and their least costs."""
    teams = {
        tuple(sorted(team))
        for team in product([(s, 0) for s in range(game.n)], repeat=game.patrollers)
    }
    waiting, moves = [(0, team) for team in teams], {}
    while waiting:
        phase, team = state = waiting.pop()
        if state not in moves:
            moves[state] = {}
            for joint in product(*(list(own_moves(game, phase, *member)) for member in team)):
                after = (phase + 1) % game.phases, tuple(sorted(member for member, _ in joint))
                cost = sum(cost for _, cost in joint)
                moves[state][after] = min(cost, moves[state].get(after, np.inf))
            waiting += moves[state]
    while dead := {state for state, onward in moves.items() if not onward}:
        moves = {
            state: {after: cost for after, cost in onward.items() if after not in dead}
            for state, onward in moves.items()
            if state not in dead
        }
    return moves


def lp_wcer(game, grid):
    """The value when each smuggler mixes the loads of `grid`, by the smugglers' own program."""
    moves, n, grid = graph(game), game.n, np.asarray(grid, float)
    number, size = {state: k for k, state in enumerate(moves)}, len(moves) * (1 + n * len(grid))
    mixes = np.arange(len(moves), size).reshape(len(moves), n, len(grid))
    rewards, detection, traffic = (
        np.broadcast_to(1.0 if x is None else x, (game.phases, n))
        for x in (game.rewards, game.detection, game.traffic)
    )
    penalties = game.cost(np.tile(grid[:, None], n)).T
    rows, bounds = [], []
    for state, onward in moves.items():
        comers, own = traffic[state[0], :, None], mixes[number[state]]
        worth, fines = comers * np.outer(rewards[state[0]], grid), comers * penalties
        for after, cost in onward.items():
            row = np.zeros(size)
            row[number[state]] -= 1
            row[number[after]] += game.discount
            row[own] -= worth
            for post in {post for post, unseen in after[1] if not unseen}:
                row[own[post]] += detection[state[0], post] * (worth[post] + fines[post])
            rows.append(sparse.csr_array(row[None]))
            bounds.append(cost)
        if game.supply is not None:
            row = np.zeros(size)
            row[own] = comers * grid
            rows.append(sparse.csr_array(row[None]))
            bounds.append(game.supply)
    start, starts = np.zeros(size), np.broadcast_to(game.start, (game.patrollers, n))
    for places in product(*map(np.flatnonzero, starts)):
        state = 0, tuple(sorted((int(place), 0) for place in places))
        start[number[state]] += np.prod(
            [row[place] for row, place in zip(starts, places, strict=True)]
        )
    sums = sparse.kron(sparse.eye_array(len(moves) * n), np.ones((1, len(grid))), format="csr")
    result = linprog(
        start,
        sparse.vstack(rows),
        bounds,
        sparse.hstack([sparse.csr_array((len(moves) * n, len(moves))), sums]),
        np.ones(len(moves) * n),
        [(None, None)] * len(moves) + [(0, None)] * mixes.size,
    )
    assert result.success
    return result.fun
