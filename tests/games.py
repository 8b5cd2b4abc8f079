"""Seeded random games and strategies."""

import numpy as np

from border_env import BorderGame, Clock, Patroller, PowerCost, SmugglerStrategy, TableCost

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


def wide_game(seed, cost="linear", n=4, *, clock=False, travel=False, **more):
    """A random game under some of the wider rules. Its duties can be kept from location 0."""
    rng, changes = np.random.default_rng([seed, 1]), {}
    game = random_game(seed, cost, n, forbidden=0.2)
    if travel:
        changes["travel_steps"] = np.where(np.eye(n), 1, rng.integers(1, 4, (n, n)))
    if clock:
        barred, required = rng.random((2, 3, n)) < 0.25
        barred[:, 0], required[:, 0], required[:2] = False, True, False
        changes["clock"] = Clock(["a", "b", "c"], barred=barred, required=required)
        changes["rewards"] = rng.uniform(0.5, 3, (3, n)) * (rng.random((3, n)) < 0.8)
        changes["detection"], changes["start"] = rng.uniform(0.6, 1, (3, n)), None
    return game.replace(**changes, **more)


SIX = np.array([3.0, 2, 1, 1, 2, 3])


TRAFFIC = np.array([0.5, 2, 4, 0, 1, 0.25])
TRAFFIC_BY_PHASE = np.array([TRAFFIC, TRAFFIC[::-1], np.ones(6)])


def six_locations(rules="", starts=(0,), cost=COSTS["linear"], **more):
    """The game of the reference values, under any of the rules travel, clock and duties."""
    apart, rewards = np.abs(np.subtract.outer(range(6), range(6))), SIX
    if "travel" in rules:
        more["travel_steps"] = np.maximum(1, np.ceil(apart / 2))
    if "clock" in rules:
        barred, required = np.zeros((2, 3, 6), bool)
        barred[0, 1] = required[2, 0] = "duties" in rules
        more["clock"] = Clock(["a", "b", "c"], barred=barred, required=required)
        rewards = [SIX, [1, 1, 3, 3, 1, 1], SIX / 2]
    start = np.eye(6)[list(starts)]
    return BorderGame(rewards, cost, 0.25 * apart, start=start, patrollers=len(starts), **more)


def cutter_and_launch(launches=1, *, staggered=False, **more):
    """The fleet of the reference values: a slow, dear cutter, and launches that find less."""
    slow, required = six_locations("travel"), np.zeros((2, 3, 6), bool)
    required[0, 2, 0] = required[1, 0, 5] = True
    first, second = required if staggered else (None, None)
    fleet = [
        Patroller(
            "cutter",
            start=0,
            move_costs=2 * slow.move_costs,
            travel_steps=slow.travel_steps,
            required=first,
        ),
        Patroller("launch", launches, start=5, detection=0.5, required=second),
    ]
    return six_locations("clock" * staggered).replace(start=None, fleet=fleet, **more)


def random_fleet(seed, counts=(1, 1), n=3, **rules):
    """A `wide_game` with kinds that each have some rules of their own."""
    game, rng, fleet = wide_game(seed, n=n, **rules), np.random.default_rng([seed, 3]), []
    for number, count in enumerate(counts):
        barred, required = rng.random((2, game.phases, n)) < 0.25
        barred[:, 0], required[:, 0] = False, required.any(axis=1)
        own = {
            "move_costs": game.move_costs * rng.uniform(0, 2, (n, n)).clip(0.01),
            "travel_steps": np.where(np.eye(n), 1, rng.integers(1, 3, (n, n))),
            "detection": rng.uniform(0.2, 1, game.rewards.shape),
            "barred": barred,
            "required": required,
            "shifts": rng.choice(["on", "on", ""], game.phases),
        }
        chosen = {name: value for name, value in own.items() if rng.random() < 0.6}
        fleet.append(Patroller(f"kind {number}", count, start=0, **chosen))
    return game.replace(fleet=fleet, start=None)
