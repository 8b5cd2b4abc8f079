"""Slow, plain answers that share no code with the solver."""

import numpy as np
from scipy.optimize import linprog


def catch(game, loads):
    """d·(r·a + C(a)), for loads whose last axis runs over locations."""
    return game.detection * (game.rewards * loads + game.cost(loads))


def lp_values(game, grid):
    """The game's values when smugglers mix the loads of `grid`, by the smugglers' own LP."""
    n, k, moves = game.n, len(grid), game.move_costs
    catches = catch(game, np.tile(np.asarray(grid, float)[:, None], n)).T
    rows, bounds = [], []
    for s, b in np.argwhere(np.isfinite(moves)):
        values, mixes = np.zeros(n), np.zeros((n, n, k))
        values[s] -= 1
        values[b] += game.discount
        mixes[s] -= np.outer(game.rewards, grid)
        mixes[s, b] += catches[b]
        rows.append(np.append(values, mixes))
        bounds.append(moves[s, b])
    sums = np.hstack([np.zeros((n * n, n)), np.kron(np.eye(n * n), np.ones(k))])
    result = linprog(
        np.append(np.ones(n), np.zeros(n * n * k)),
        np.array(rows),
        bounds,
        sums,
        np.ones(n * n),
        [(None, None)] * n + [(0, None)] * (n * n * k),
    )
    assert result.success
    return result.x[:n]


def action_payoffs(game, smugglers):
    """The expected reward of each move (row to column) against given smugglers."""
    states, locations = np.indices((game.n, game.n)).reshape(2, -1)
    low, high, chance = (x.reshape(game.n, -1) for x in smugglers.lottery(states, locations))
    sent = (chance * high + (1 - chance) * low) @ game.rewards
    caught = chance * catch(game, high) + (1 - chance) * catch(game, low)
    return caught - sent[:, None] - game.move_costs


def pair_values(game, patrol, smugglers):
    payoffs = (patrol * np.where(patrol > 0, action_payoffs(game, smugglers), 0)).sum(axis=1)
    return np.linalg.solve(np.eye(game.n) - game.discount * patrol, payoffs)


def best_patrol_values(game, smugglers):
    """Howard's policy iteration on dense arrays."""
    payoffs, values = action_payoffs(game, smugglers), np.zeros(game.n)
    for _ in range(10 * game.n):
        patrol = np.eye(game.n)[(payoffs + game.discount * values).argmax(axis=1)]
        values = pair_values(game, patrol, smugglers)
    return values


def worst_values(game, patrol, grid):
    """A patrol's values when each smuggler tries every load of `grid`."""
    loads = np.tile(np.asarray(grid, float)[:, None, None], game.n)
    gains = (game.rewards * loads - patrol * catch(game, loads)).max(axis=0)
    payoffs = -gains.sum(axis=1) - (patrol * np.where(patrol > 0, game.move_costs, 0)).sum(axis=1)
    return np.linalg.solve(np.eye(game.n) - game.discount * patrol, payoffs)
