"""The game straight from its definition, on a grid of loads, with nothing from the solvers."""

from itertools import product

import numpy as np

LOADS = np.linspace(0, 1, 21)
"""These include every corner of the table in `tests.games.COSTS`."""


def joint_loads(n):
    return np.array(list(product(LOADS, repeat=n)))


def smuggler_rewards(game, loads):
    """Each smuggler's expected reward, as [..., guarded location, smuggler]."""
    caught = np.diag(game.detection)
    loads = np.asarray(loads)[..., None, :]
    return (1 - caught) * game.rewards * loads - caught * game.cost(loads)


def mean_rewards(game, smugglers):
    """The same under a strategy, as [state, guarded location, smuggler]."""
    states, locations = np.indices((game.n, game.n)).reshape(2, -1)
    low, high, chance = (part.reshape(game.n, -1) for part in smugglers.lottery(states, locations))
    chance = chance[:, None, :]
    return chance * smuggler_rewards(game, high) + (1 - chance) * smuggler_rewards(game, low)


def travel(game, patrol):
    """The expected cost of the move from each state."""
    return (patrol * np.where(patrol > 0, game.move_costs, 0)).sum(axis=1)


def returns(patrol, rewards, discount):
    return np.linalg.solve(np.eye(len(patrol)) - discount * patrol, rewards)


def best_returns(rewards, transitions, discount):
    """Value iteration, for rewards[state, action] and transitions[state, action, next state]."""
    values = np.zeros(len(rewards))
    for _ in range(int(np.log(1e-13) / np.log(discount))):
        values = (rewards + discount * transitions @ values).max(axis=1)
    return values


def best_patrol_values(game, smugglers):
    """The most that the patroller can earn against fixed smugglers."""
    rewards = -mean_rewards(game, smugglers).sum(axis=2) - game.move_costs
    return best_returns(rewards, np.eye(game.n), game.discount)
