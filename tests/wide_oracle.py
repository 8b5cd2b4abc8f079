"""The wider game as one linear program, over a graph that is built here from the rules alone."""

from itertools import product

import numpy as np
from scipy import sparse
from scipy.optimize import linprog


def own(game, kind, name):
    """A kind's own table, or else the game's."""
    table = getattr(game.fleet[kind], name)
    return getattr(game, name) if table is None else table


def own_moves(game, phase, kind, post, unseen):
    """One patroller's next (kind, post, steps unseen) and its cost, dead ends included."""
    costs, steps = own(game, kind, "move_costs")[post], own(game, kind, "travel_steps")
    steps = np.ones(game.n) if steps is None else steps[post]
    allowed, may_travel = np.isfinite(costs) & (steps == unseen + 1), True
    for duties in filter(None, (game.clock, game.fleet[kind])):
        barred, required = (
            np.broadcast_to(False if marks is None else marks, (game.phases, game.n))[phase]
            for marks in (duties.barred, duties.required)
        )
        allowed &= ~barred & (required | ~required.any())
        may_travel &= not required.any()
    for target in np.flatnonzero(allowed):
        yield (kind, int(target), 0), costs[target]
    if may_travel and (np.isfinite(costs) & (steps > unseen + 1)).any():
        yield (kind, post, unseen + 1), 0.0


def finds(game, phase, team):
    """Map each location that a team stands at to the best detection there."""
    best = {}
    for kind, post, unseen in team:
        detection = np.broadcast_to(own(game, kind, "detection"), (game.phases, game.n))
        shifts = game.fleet[kind].shifts
        if not unseen and (shifts is None or shifts[phase]):
            best[post] = max(best.get(post, 0), detection[phase, post])
    return best


def standing(game, places):
    kinds = [number for number, kind in enumerate(game.fleet) for _ in range(kind.count)]
    return tuple(sorted((kind, int(at), 0) for kind, at in zip(kinds, places, strict=True)))


def graph(game):
    """Map each state (phase, sorted members) to its next states and their least costs."""
    teams = {standing(game, places) for places in product(range(game.n), repeat=game.patrollers)}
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
    rewards, traffic = (
        np.broadcast_to(1.0 if x is None else x, (game.phases, n))
        for x in (game.rewards, game.traffic)
    )
    penalties = game.cost(np.tile(grid[:, None], n)).T
    rows, bounds = [], []
    for state, onward in moves.items():
        comers, mix = traffic[state[0], :, None], mixes[number[state]]
        worth, fines = comers * np.outer(rewards[state[0]], grid), comers * penalties
        for after, cost in onward.items():
            row = np.zeros(size)
            row[number[state]] -= 1
            row[number[after]] += game.discount
            row[mix] -= worth
            for post, detection in finds(game, state[0], after[1]).items():
                row[mix[post]] += detection * (worth[post] + fines[post])
            rows.append(sparse.csr_array(row[None]))
            bounds.append(cost)
        if game.supply is not None:
            row = np.zeros(size)
            row[mix] = comers * grid
            rows.append(sparse.csr_array(row[None]))
            bounds.append(game.supply)
    start, starts = np.zeros(size), np.broadcast_to(game.start, (game.patrollers, n))
    for places in product(*map(np.flatnonzero, starts)):
        state = 0, standing(game, places)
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
