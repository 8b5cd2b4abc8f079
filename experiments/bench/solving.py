"""Benchmarks of the exact solver on games that allow every move.

With `quick`, the games are small: the answers are still checked, but the ratios mean little.
"""

from collections.abc import Iterator, Mapping
from functools import partial

import numpy as np

from border_env import BorderGame, PowerCost, geography, load_scenario
from border_env.support.arrays import Floats
from experiments.bench import games
from experiments.bench.measuring import Measurement, compare, race, solving, timed
from experiments.bench.peers import CLARABEL, HIGHS, Peer
from solvers import Equilibrium
from solvers.evaluation.equilibrium import TOLERANCE

_PASS = "m.sum()"


def _beside(peer: Peer, work: str, game: BorderGame, target: float | None) -> Measurement:
    ours, theirs = race(solving(game), partial(peer.solve, game), rounds=3)
    return peer.compare(f"{work}, n = {game.n}", ours, theirs, target)


def linear(quick: bool) -> Iterator[Measurement]:
    n = 15 if quick else 100
    cheap = games.cheap_moves(n)
    yield _beside(HIGHS, "linear cost", games.line(n), 500)
    yield _beside(HIGHS, "linear cost, cheap moves", games.on(cheap), 1000)
    yield _beside(HIGHS, "the same with penalty 400", games.on(cheap, penalty=400), None)


def quadratic(quick: bool) -> Iterator[Measurement]:
    n = 15 if quick else 100
    cheap = games.cheap_moves(n)
    yield _beside(CLARABEL, "quadratic cost", games.line(n, 2), 300)
    yield _beside(CLARABEL, "quadratic cost, cheap moves", games.on(cheap, 2), None)


def _within_certificate(exact: Equilibrium, other: Equilibrium) -> bool:
    slack = TOLERANCE * abs(exact.wcer)
    return other.wcer - slack <= exact.wcer <= other.wcer + other.gap + slack


def paper(quick: bool) -> Iterator[Measurement]:
    n = 3 if quick else 15
    first, second = load_scenario("example-1", n=n), load_scenario("example-2", n=n)
    grids = [solving(second, method, delta=0.04) for method in ("shapley-fox", "shapley-kaplan")]
    for work, game, beside, rivals, target in (
        ("Example 1", first, "Algorithm 3", [solving(first, "shapley-concave")], 30),
        ("Example 2", second, "the faster grid, δ = 0.04", grids, 100),
    ):
        ours, *theirs = race(solving(game), *rivals, rounds=1 if quick else 3)
        agrees = all(_within_certificate(ours.answer, peer.answer) for peer in theirs)
        best = min(peer.seconds for peer in theirs)
        yield Measurement(f"{work}, n = {n}", beside, ours.seconds, best, "faster", target, agrees)


def _in_passes(
    name: str, moves: Floats, cases: Mapping[str, tuple[PowerCost, float | None]]
) -> Iterator[Measurement]:
    """Solve one border under each cost, beside one pass over its move costs."""
    game = games.on(moves)
    trials = (solving(game.replace(cost=cost)) for cost, _ in cases.values())
    one_pass, *laps = race(timed(moves.sum), *trials, rounds=5)
    for (kind, (_, target)), ours in zip(cases.items(), laps, strict=True):
        yield compare(f"{name}, n = {game.n:,}, {kind}", _PASS, ours, one_pass, target)


def dense(quick: bool) -> Iterator[Measurement]:
    moves = np.asarray(geography.line(250 if quick else 5000, exponent=2))
    cases = {"linear": (PowerCost(4), 50), "quadratic": (PowerCost(4, 2), 100)}
    yield from _in_passes("dense line", moves, cases)
    holes = np.where(games.cheap_moves(len(moves)) > 0.6, np.inf, moves)
    builders = (timed(partial(games.on, table)) for table in (moves, holes))
    one_pass, whole, holed = race(timed(moves.sum), *builders, rounds=5)
    yield compare("building that game", _PASS, whole, one_pass, 10)
    yield compare("the same, with scattered forbidden moves", _PASS, holed, one_pass, None)


def cheap(quick: bool) -> Iterator[Measurement]:
    cases = {
        "linear": (PowerCost(4), 25),
        "quadratic": (PowerCost(4, 2), 25),
        "linear, penalty 400": (PowerCost(400), 60),
        "quadratic, penalty 400": (PowerCost(400, 2), 60),
    }
    yield from _in_passes("cheap moves", games.cheap_moves(250 if quick else 5000), cases)
