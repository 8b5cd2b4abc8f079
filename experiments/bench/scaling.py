"""Benchmarks of how the solver's cost grows: with the border, its shape, patience and the clock."""

import math
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from border_env import BorderGame
from experiments.bench import games
from experiments.bench.measuring import (
    Lap,
    Measurement,
    Trial,
    allocation,
    compare,
    race,
    solving,
    timed,
    whole_process,
)
from solvers import coverage, solve

_WEEK = 168


def ring(quick: bool) -> Iterator[Measurement]:
    n = 1000 if quick else 100_000
    small, large = race(solving(games.ring(n)), solving(games.ring(10 * n)), rounds=5)
    beside = f"n = {n:,}"
    yield compare(f"ring, n = {10 * n:,}", beside, large, small, 15)
    [built] = race(timed(partial(games.ring, 10 * n)), rounds=3, warm_up=False)
    yield compare("building that ring", "its solve", built, large, None)
    few, many = (allocation(partial(games.ring, size)) for size in (n, 10 * n))
    yield Measurement("the memory for both", beside, many, few, "cost", 11, unit="B")
    yield from whole_process(partial(games.ring, 10 * n), 3)


def _moves(lap: Lap) -> int:
    return int(lap.answer.game.states.moves.rows.size)


def _per_move(lap: Lap) -> Lap:
    return Lap(lap.seconds / _moves(lap), lap.answer)


def grid(quick: bool) -> Iterator[Measurement]:
    side = 30 if quick else 300
    borders = games.on(games.cells(side, 3)), games.ring(1000 if quick else 100_000)
    ours, theirs = map(_per_move, race(*map(solving, borders), rounds=5))
    yield compare(f"{side} x {side} grid, per move", "the ring", ours, theirs, 5)


def patience(quick: bool) -> Iterator[Measurement]:
    game = games.line(100 if quick else 1000)
    patient, usual = race(solving(game.replace(discount=0.999)), solving(game), rounds=9)
    yield compare(f"γ = 0.999, n = {game.n:,}", "γ = 0.9", patient, usual, 5)


def graph(quick: bool) -> Iterator[Measurement]:
    """Build and solve state graphs, each beside a plain grid with as many moves."""
    side, hours = (6, 24) if quick else (30, _WEEK)
    for work, longest, journeys in (
        (f"{hours} phases on a {side} x {side} grid", 2, False),
        ("the same with travel time and duties", 3, True),
    ):
        local = games.cells(side, longest)
        wider = partial(games.hourly, local, hours, journeys=journeys)
        plain_side = round(side * math.sqrt(wider().states.moves.rows.size / local.nnz))
        plain = partial(games.on, games.cells(plain_side, longest))
        ours, theirs = race(_from_scratch(wider), _from_scratch(plain), rounds=3)
        beside = f"a plain {plain_side} x {plain_side} grid"
        yield compare(f"{work}, per move", beside, _per_move(ours), _per_move(theirs), 3)
        own, other = allocation(wider) / _moves(ours), allocation(plain) / _moves(theirs)
        yield Measurement("its memory, per move", beside, own, other, "cost", 3, unit="B")


def _from_scratch(build: Callable[[], BorderGame]) -> Trial:
    return timed(lambda: solve(build()))


def long_run(quick: bool) -> Iterator[Measurement]:
    side, small, hours = (20, 6, 24) if quick else (316, 30, _WEEK)
    local = games.on(games.cells(side, 3))
    week = games.hourly(games.cells(small, 2), hours)
    for work, game in (
        (f"coverage, {side} x {side} grid", local),
        ("the same with equal rewards", local.replace(rewards=np.ones(local.n))),
        (f"coverage, {hours} phases on a {small} x {small} grid", week),
    ):
        covering = timed(partial(coverage, game, solve(game).patroller))
        ours, theirs = race(covering, solving(game), rounds=3)
        yield Measurement(work, "its solve", ours.seconds, theirs.seconds, "cost", 10)
