"""Benchmarks of teams, and of smugglers who share a supply."""

import math
from collections.abc import Iterator
from functools import partial

from border_env import BorderGame
from experiments.bench import games, peers
from experiments.bench.measuring import (
    Measurement,
    compare,
    race,
    solving,
    timed,
    whole_process,
)
from solvers import approximate


def teams(quick: bool, ports: BorderGame | None = None) -> Iterator[Measurement]:
    ports = ports or games.ports(6 if quick else 21)
    n, team = ports.n, 2 if quick else 10
    pair, trio = ports.replace(patrollers=2), ports.replace(patrollers=3)
    two, three = race(solving(pair), solving(trio), rounds=1 if quick else 3)
    methods = (partial(peers.highs, pair, method) for method in peers.HIGHS_METHODS)
    rivals = race(*methods, rounds=1, warm_up=False)
    highs, beside = min(rivals), "HiGHS on 2 patrollers"
    agrees = all(math.isclose(peer.answer, two.answer.wcer, rel_tol=1e-7) for peer in rivals)
    work = f"{n} ports, 2 patrollers"
    yield Measurement(work, "HiGHS", two.seconds, highs.seconds, "faster", 100, agrees)
    yield compare(f"{n} ports, 3 patrollers", beside, three, highs, 1)
    if not quick:
        yield from whole_process(partial(ports.replace, patrollers=3), 2)

    sizes = team, (2 if quick else 10) * team
    few, many = race(
        *(timed(partial(approximate, games.large_team(k))) for k in sizes), rounds=1 if quick else 3
    )
    smaller, larger = (f"{k} on {10 * k:,}" for k in sizes)
    yield compare(f"approximate, {smaller}", beside, few, highs, 1)
    yield compare(f"approximate, {larger}", smaller, many, few, 20)


def supply(quick: bool) -> Iterator[Measurement]:
    n = 20 if quick else 1000
    for kind, game, target in (
        ("linear", games.line(n), 20),
        ("quadratic", games.line(n, 2), 20),
        ("cheap moves", games.on(games.cheap_moves(n)), 20),
    ):
        supplies = 3, n // 10, n // 2
        free, *rationed = race(
            solving(game),
            *(solving(game.replace(supply=each)) for each in supplies),
            rounds=1 if quick else 3,
        )
        for amount, ours in zip(supplies, rationed, strict=True):
            yield compare(
                f"a supply of {amount}, n = {n:,}, {kind}", "no supply", ours, free, target
            )
