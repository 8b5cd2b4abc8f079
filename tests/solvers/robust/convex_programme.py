"""The highest least skill as one convex programme, over a graph that is built from the rules alone.

The variables are the patrol's discounted visits to each move. In each game and state, a location
pays the least over a grid of loads, with a price on the supply where there is one.
"""

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from solvers import no_patrol_value
from tests.wide_oracle import finds, graph, lp_wcer, standing


def best_least_skill(games, grid=(0, 1)):
    game, grid = games[0], np.asarray(grid, float)
    onward, n = graph(game), game.n
    number = {state: k for k, state in enumerate(onward)}
    moves = [(state, after, cost) for state in onward for after, cost in onward[state].items()]
    leaving, entering = np.zeros((2, len(number), len(moves)))
    for k, (state, after, _) in enumerate(moves):
        leaving[number[state], k] = entering[number[after], k] = 1
    visits = leaving.repeat(n, axis=0)
    phases, cells = [phase for phase, _ in number], len(number) * n
    start = np.zeros(len(number))
    for places in np.ndindex(*[n] * game.patrollers):
        chance = np.broadcast_to(game.start, (game.patrollers, n))[range(len(places)), places]
        if chance.all():
            start[number[0, standing(game, places)]] += chance.prod()

    blocks, limits = [], []  # columns: the moves, the skill, then each game's payoffs and prices
    for k, each in enumerate(games):
        traffic = 1.0 if each.traffic is None else each.traffic
        rewards, traffic = (
            np.broadcast_to(table, (game.phases, n))[phases].reshape(-1, 1)
            for table in (each.rewards, traffic)
        )
        found = np.zeros((cells, len(moves)))
        for move, (state, after, _) in enumerate(moves):
            for post, detection in finds(each, state[0], after[1]).items():
                found[number[state] * n + post, move] = detection
        own = [None] * k, [None] * (len(games) - k - 1)
        for load in grid:
            penalty = np.tile(each.cost(np.full(n, load)), len(number))[:, None]
            pays = (rewards * load + penalty) * found - rewards * load * visits
            prices = -load * traffic * np.eye(len(number)).repeat(n, axis=0)
            mine = sparse.csr_array(np.hstack([np.eye(cells), prices]))
            blocks.append([sparse.csr_array(-traffic * pays), None, *own[0], mine, *own[1]])
            limits += [0.0] * cells
        unguarded = no_patrol_value(each)
        total = [[-1.0] * cells + [each.supply or 1e4] * len(number)]
        costs, effect = [[cost for *_, cost in moves]], [[lp_wcer(each, grid) - unguarded]]
        costs, effect, total = map(sparse.csr_array, (costs, effect, total))
        blocks.append([costs, effect, *own[0], total, *own[1]])
        limits.append(-unguarded)
    rows = sparse.block_array(blocks)
    flow = np.pad(leaving - game.discount * entering, ((0, 0), (0, rows.shape[1] - len(moves))))
    bounds = [(0, None)] * len(moves) + [(None, None)]
    bounds += ([(None, None)] * cells + [(0, None)] * len(number)) * len(games)
    result = linprog(-np.eye(1, rows.shape[1], len(moves))[0], rows, limits, flow, start, bounds)
    assert result.success
    return -result.fun
