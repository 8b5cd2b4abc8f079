"""Seeded random games and strategies."""

import numpy as np

from border_env import BorderGame, PowerCost, SmugglerStrategy, TableCost

COSTS = {
    "linear": PowerCost(4),
    "concave": PowerCost(4, 0.5),
    "quadratic": PowerCost(4, 2),
    "convex": PowerCost(4, 1.4),
    "table": TableCost([0, 0.25, 0.5, 0.6, 1], [0, 0.2, 0.5, 3, 4]),
}


def random_game(seed, cost="linear", n=5, forbidden=0.3):
    """A game with every feature: uneven penalties, detection and start; one-way moves."""
    rng = np.random.default_rng(seed)
    moves = np.where(rng.random((n, n)) < forbidden, np.inf, rng.uniform(0, 3, (n, n)))
    np.fill_diagonal(moves, rng.uniform(0, 0.3, n))
    return BorderGame(
        rewards=rng.uniform(0.5, 3, n),
        cost=COSTS[cost].with_scale(COSTS[cost].scale * rng.uniform(0.5, 2, n)),
        move_costs=moves,
        discount=rng.uniform(0.5, 0.9),
        detection=rng.uniform(0.6, 1, n),
        start=rng.dirichlet(np.ones(n)),
    )


def random_patrol(game, seed):
    weights = np.random.default_rng(seed).random((game.n, game.n)) * np.isfinite(game.move_costs)
    return weights / weights.sum(axis=1, keepdims=True)


def random_smugglers(game, seed):
    loads, chance, otherwise = np.random.default_rng(seed).random((3, game.n, game.n))
    return SmugglerStrategy(loads, chance=chance, otherwise=otherwise)
