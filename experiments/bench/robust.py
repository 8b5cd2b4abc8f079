"""Benchmarks of robust plans."""

from collections.abc import Iterator
from functools import partial

from border_env import BorderGame
from border_env.io.scenarios.uncertainty import possible_games
from experiments.bench import games
from experiments.bench.measuring import Measurement, race, solving, timed
from solvers import solve_robust
from solvers.robust.planning import TOLERANCE


def penalties(quick: bool, ports: BorderGame | None = None) -> Iterator[Measurement]:
    """Plan for nine penalties, from a quarter of the stated one to four times it."""
    ports, n = ports or games.ports(6 if quick else 21), 20 if quick else 1000
    for name, game, target in (
        (f"{ports.n} ports", ports, 100),
        (f"n = {n:,}, linear", games.line(n), 40),
        (f"n = {n:,}, cheap moves", games.on(games.cheap_moves(n)), 40),
    ):
        planning = timed(partial(solve_robust, possible_games(game, {"penalty": 4})))
        one, nine = race(solving(game), planning, rounds=1 if quick else 3)
        is_proven = nine.answer.bound - nine.answer.least_skill <= TOLERANCE
        work, seconds = f"nine penalties, {name}", (nine.seconds, one.seconds)
        yield Measurement(work, "one solve", *seconds, "cost", target, certified=is_proven)
