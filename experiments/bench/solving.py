"""Benchmarks of the exact solver. Its times include the certificate, but not building the game.

Unless stated, a game is Example 1's line with rewards uniform in [0.5, 3] and γ = 0.9. With
`quick`, the games are small: the answers are still compared, but the ratios mean little.
"""

import math
from collections.abc import Iterator
from copy import copy
from typing import Any

import numpy as np

from border_env import BorderGame, PowerCost, geography, load_scenario
from experiments.bench import peers
from experiments.bench.measuring import Measurement, Trial, memory_to_solve, race, timed
from solvers import Equilibrium, solve
from solvers.equilibrium import TOLERANCE


def _game(move_costs: Any, exponent: float = 1) -> BorderGame:
    rewards = np.random.default_rng(0).uniform(0.5, 3, move_costs.shape[0])
    return BorderGame(rewards, PowerCost(4, exponent), move_costs)


def line_game(n: int, exponent: float = 1) -> BorderGame:
    return _game(geography.line(n, exponent=2), exponent)


def ring_game(n: int) -> BorderGame:
    return _game(geography.ring(n, exponent=2, longest=10))


def _solving(game: BorderGame, method: str = "exact", delta: float | None = None) -> Trial:
    def trial() -> tuple[float, Any]:
        fresh = game.replace(move_costs=copy(game.moves), cost=copy(game.cost))  # nothing cached
        return timed(lambda: solve(fresh, method, delta=delta))()

    return trial


def _certified(*found: Equilibrium) -> bool:
    return all(each.gap <= TOLERANCE * np.abs(each.values).max() for each in found)


def _within_certificate(exact: Equilibrium, other: Equilibrium) -> bool:
    slack = TOLERANCE * abs(exact.wcer)
    return other.wcer - slack <= exact.wcer <= other.wcer + other.gap + slack


def linear(quick: bool) -> Iterator[Measurement]:
    game = line_game(15 if quick else 100)
    ours, *theirs = race(
        _solving(game),
        lambda: peers.highs(game, "highs-ds"),
        lambda: peers.highs(game, "highs-ipm"),
        rounds=3,
    )
    agrees = all(math.isclose(peer.answer, ours.answer.wcer, rel_tol=1e-7) for peer in theirs)
    best = min(peer.seconds for peer in theirs)
    work = f"linear cost, n = {game.n}"
    yield Measurement(work, "HiGHS", ours.seconds, best, "faster", 500, agrees)


def quadratic(quick: bool) -> Iterator[Measurement]:
    game = line_game(15 if quick else 100, exponent=2)
    ours, theirs = race(_solving(game), lambda: peers.clarabel(game), rounds=5)
    agrees = math.isclose(theirs.answer, ours.answer.wcer, rel_tol=1e-5)
    work = f"quadratic cost, n = {game.n}"
    yield Measurement(work, "Clarabel", ours.seconds, theirs.seconds, "faster", 300, agrees)


def paper(quick: bool) -> Iterator[Measurement]:
    n = 3 if quick else 15
    first, second = load_scenario("example-1", n=n), load_scenario("example-2", n=n)
    grids = [_solving(second, method, delta=0.04) for method in ("shapley-fox", "shapley-kaplan")]
    for work, game, beside, rivals, target in (
        ("Example 1", first, "Algorithm 3", [_solving(first, "shapley-concave")], 30),
        ("Example 2", second, "the faster grid, δ = 0.04", grids, 100),
    ):
        ours, *theirs = race(_solving(game), *rivals, rounds=1 if quick else 3)
        agrees = all(_within_certificate(ours.answer, peer.answer) for peer in theirs)
        best = min(peer.seconds for peer in theirs)
        yield Measurement(f"{work}, n = {n}", beside, ours.seconds, best, "faster", target, agrees)


def dense(quick: bool) -> Iterator[Measurement]:
    moves = np.asarray(geography.line(200 if quick else 5000, exponent=2))
    game = _game(moves)
    one_pass, building, *solving = race(
        timed(moves.sum),
        timed(lambda: _game(moves).n),
        _solving(game),
        _solving(game.replace(cost=PowerCost(4, 2))),
        rounds=5,
    )
    for kind, ours, target in zip(("linear", "quadratic"), solving, (50, 100), strict=True):
        work, agrees = f"dense {kind}, n = {game.n:,}", _certified(ours.answer)
        yield Measurement(work, "m.sum()", ours.seconds, one_pass.seconds, "cost", target, agrees)
    work = "building that game"
    yield Measurement(work, "m.sum()", building.seconds, one_pass.seconds, "cost", None)


def ring(quick: bool) -> Iterator[Measurement]:
    n = 1000 if quick else 100_000
    work, beside = f"ring, n = {10 * n:,}", f"n = {n:,}"
    small, large = race(_solving(ring_game(n)), _solving(ring_game(10 * n)), rounds=5)
    agrees = _certified(small.answer, large.answer)
    yield Measurement(work, beside, large.seconds, small.seconds, "cost", 15, agrees)
    few, many = memory_to_solve(ring_game, n), memory_to_solve(ring_game, 10 * n)
    yield Measurement("its memory", beside, many.allocated, few.allocated, "cost", 11, unit="GB")
    if not math.isnan(many.resident):
        yield Measurement("its whole process", "3 GB", many.resident, 3, "cost", 1, unit="GB")


def grid(quick: bool) -> Iterator[Measurement]:
    side = 30 if quick else 300
    games = (
        _game(geography.grid(side, side, exponent=2, longest=3)),
        ring_game(1000 if quick else 100_000),
    )
    timings = race(*map(_solving, games), rounds=5)
    ours, theirs = (t.seconds / g.moves.rows.size for t, g in zip(timings, games, strict=True))
    work, agrees = f"{side} x {side} grid, per move", _certified(timings[0].answer)
    yield Measurement(work, "the ring", ours, theirs, "cost", 5, agrees)


def patience(quick: bool) -> Iterator[Measurement]:
    game = line_game(100 if quick else 1000)
    patient, usual = race(_solving(game.replace(discount=0.999)), _solving(game), rounds=9)
    work, agrees = f"γ = 0.999, n = {game.n:,}", _certified(patient.answer, usual.answer)
    yield Measurement(work, "γ = 0.9", patient.seconds, usual.seconds, "cost", 5, agrees)
