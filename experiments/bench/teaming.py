"""Benchmarks of teams and fleets, of smugglers who share a supply, and of traffic."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from border_env import BorderGame, Patroller, PowerCost
from experiments.bench import games
from experiments.bench.measuring import Measurement, compare, race, solving, timed, whole_process
from experiments.bench.peers import HIGHS
from solvers import approximate


def teams(quick: bool, ports: BorderGame | None = None) -> Iterator[Measurement]:
    ports, rounds = ports or games.ports(6 if quick else 21), 1 if quick else 3
    pair, trio = ports.replace(patrollers=2), ports.replace(patrollers=3)
    curved = pair.replace(cost=PowerCost(4, 2), supply=3)
    two, three, hard = race(solving(pair), solving(trio), solving(curved), rounds=rounds)
    [highs] = race(partial(HIGHS.solve, pair), rounds=rounds, warm_up=False)
    beside = "HiGHS on 2 patrollers"
    yield HIGHS.compare(f"{ports.n} ports, 2 patrollers", two, highs, 100)
    yield compare("the same with a quadratic cost and a supply", "that solve", hard, two, None)
    yield compare(f"{ports.n} ports, 3 patrollers", beside, three, highs, 1)
    if not quick:
        yield from whole_process(partial(ports.replace, patrollers=3), 2)

    sizes = (2, 3) if quick else (10, 100)
    planners = (timed(partial(approximate, games.large_team(size))) for size in sizes)
    few, many = race(*planners, rounds=rounds, warm_up=False)
    smaller, larger = (f"{size} on {10 * size:,}" for size in sizes)
    yield compare(f"approximate, {smaller}", beside, few, highs, 1)
    yield compare(f"approximate, {larger}", smaller, many, few, 20)


def fleet(quick: bool, ports: BorderGame | None = None) -> Iterator[Measurement]:
    """A cutter whose moves cost double, and a launch that finds half."""
    ports = ports or games.ports(4 if quick else 21)
    cutter = Patroller("cutter", move_costs=ports.moves.scaled(2))
    pair = ports.replace(fleet=[cutter, Patroller("launch", detection=0.5)])
    [ours] = race(solving(pair), rounds=1 if quick else 3)
    [highs] = race(partial(HIGHS.solve, pair), rounds=1, warm_up=False)
    yield HIGHS.compare(f"{ports.n} ports, 2 unlike patrollers", ours, highs, 50)


def traffic(quick: bool) -> Iterator[Measurement]:
    """Give each game an uneven traffic with a mean of one."""
    line = games.line(20 if quick else 1000)
    pair = games.ports(4 if quick else 21).replace(patrollers=2)
    for name, game in (
        (f"n = {line.n:,}", line),
        (f"n = {line.n:,}, a supply", line.replace(supply=line.n / 10)),
        (f"{pair.n} ports, 2 patrollers", pair),
        ("the same with a supply", pair.replace(supply=3)),
    ):
        busy = game.replace(traffic=np.random.default_rng(0).exponential(size=game.n))
        laps = race(solving(busy), solving(game), rounds=1 if quick else 5)
        yield compare(f"traffic, {name}", "no traffic", laps[0], laps[1], 1.5)


def supply(quick: bool) -> Iterator[Measurement]:
    """Try a scarce, a middling and an ample supply on each game, and show the slowest."""
    n = 20 if quick else 1000
    for kind, game in (
        ("linear", games.line(n)),
        ("quadratic", games.line(n, 2)),
        ("cheap moves", games.on(games.cheap_moves(n))),
    ):
        rationed = (solving(game.replace(supply=amount)) for amount in (3, n / 10, n / 2))
        free, *laps = race(solving(game), *rationed, rounds=3)
        slowest = max(laps, key=lambda lap: lap.seconds)
        yield compare(f"a supply, n = {n:,}, {kind}", "no supply", slowest, free, 20)
