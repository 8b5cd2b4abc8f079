"""How work is timed and weighed, and how the result is recorded."""

import multiprocessing
import statistics
import sys
import time
import tracemalloc
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from copy import copy
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np

from border_env import BorderGame
from solvers import Plan, no_patrol_value, solve
from solvers.evaluation.equilibrium import TOLERANCE
from solvers.large_teams.sampling import PRECISION

Trial = Callable[[], tuple[float, Any]]
"""Does some work once, and returns the seconds that count and the answer."""

_TURN = 0.05
"""The seconds for which a quick trial repeats, each time that its turn comes."""


@dataclass(frozen=True)
class Measurement:
    """One row of the benchmark.

    Attributes:
        ours: our cost, in `unit`; `theirs` is the peer's. The unit is seconds or bytes.
        sense: "faster" if `ratio` is theirs over ours, and should reach `target`; "cost" if it is
            ours over theirs, and should stay within it.
        agrees: whether our answer is the peer's; None if the peer gives none to compare.
        certified: failing that, whether our answer holds to its own proof; None if it has none.
    """

    work: str
    beside: str
    ours: float
    theirs: float
    sense: Literal["faster", "cost"]
    target: float | None
    agrees: bool | None = None
    unit: Literal["s", "B"] = "s"
    certified: bool | None = None

    @property
    def ratio(self) -> float:
        return self.theirs / self.ours if self.sense == "faster" else self.ours / self.theirs

    @property
    def met(self) -> bool | None:
        if self.target is None:
            return None
        return self.ratio >= self.target if self.sense == "faster" else self.ratio <= self.target


class Lap(NamedTuple):
    """A trial's median time in a race, and its answer."""

    seconds: float
    answer: Any


def timed(work: Callable[[], Any]) -> Trial:
    def trial() -> tuple[float, Any]:
        begun = time.perf_counter()
        answer = work()
        return time.perf_counter() - begun, answer

    return trial


def solving(game: BorderGame, method: str = "exact", delta: float | None = None) -> Trial:
    """Time a solve and its certificate. A team's joint states count too, but not the game."""

    def trial() -> tuple[float, Any]:
        fresh = game.replace(move_costs=copy(game.moves), cost=copy(game.cost))  # nothing cached
        return timed(lambda: solve(fresh, method, delta=delta))()

    return trial


def race(*trials: Trial, rounds: int, warm_up: bool = True) -> list[Lap]:
    """Return each trial's median time. They take turns, so a slow spell of the machine is shared.

    To warm up, one run of each is discarded first.
    """
    for trial in trials if warm_up else ():
        trial()
    seconds: list[list[float]] = [[] for _ in trials]
    answers: list[Any] = [None] * len(trials)
    for _ in range(rounds):
        for k, trial in enumerate(trials):
            until, is_turn = time.perf_counter() + _TURN, True
            while is_turn:
                taken, answers[k] = trial()
                seconds[k].append(taken)
                is_turn = time.perf_counter() < until
    return list(map(Lap, map(statistics.median, seconds), answers))


def compare(work: str, beside: str, ours: Lap, theirs: Lap, target: float | None) -> Measurement:
    """Set our time against that of other work, which gives no answer to compare."""
    times, certified = (ours.seconds, theirs.seconds), _is_certified(ours.answer)
    return Measurement(work, beside, *times, "cost", target, certified=certified)


def _is_certified(found: object) -> bool | None:
    if not isinstance(found, Plan):
        return None
    if found.exact and found.gap is not None:
        return bool(found.gap <= TOLERANCE * np.abs(found.exact.values).max())
    effect = abs(found.wcer - no_patrol_value(found.game))
    return found.stderr <= PRECISION * effect and found.wcer <= found.ceiling + 4 * found.stderr


def allocation(build: Callable[[], BorderGame]) -> int:
    """Return the peak, in bytes, of what building and solving a game allocates.

    Solve a game of its kind first: loading the kernels is no part of a game's memory.
    """
    tracemalloc.start()
    try:
        solve(build())
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def whole_process(build: Callable[[], BorderGame], limit: int) -> Iterator[Measurement]:
    """Build and solve a game in a process of its own, and set its peak beside a limit in GB."""
    if sys.platform != "win32":
        # A process started by exec inherits its parent's peak; a fork server's child does not.
        with ProcessPoolExecutor(1, multiprocessing.get_context("forkserver")) as pool:
            peak = pool.submit(_resident_peak, build).result()
        yield Measurement(
            "its whole process", f"{limit} GB", peak, 1e9 * limit, "cost", 1, unit="B"
        )


def _resident_peak(build: Callable[[], BorderGame]) -> int:
    import resource  # Windows has none

    solve(build())
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak if sys.platform == "darwin" else 1024 * peak
