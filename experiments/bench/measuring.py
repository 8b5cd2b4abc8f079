"""How work is timed and weighed, and how the result is recorded."""

import multiprocessing
import statistics
import sys
import time
import tracemalloc
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from border_env import BorderGame
from solvers import solve

Trial = Callable[[], tuple[float, Any]]
"""Does some work once, and returns the seconds that count and the answer."""


@dataclass(frozen=True)
class Measurement:
    """One row of the benchmark.

    Attributes:
        ours: our cost, in `unit`; `theirs` is the peer's.
        sense: "faster" if `ratio` is theirs over ours, and should reach `target`; "cost" if it is
            ours over theirs, and should stay within it.
        agrees: whether the answers agree; None where there is nothing to compare.
    """

    work: str
    beside: str
    ours: float
    theirs: float
    sense: Literal["faster", "cost"]
    target: float | None
    agrees: bool | None = None
    unit: str = "s"

    @property
    def ratio(self) -> float:
        return self.theirs / self.ours if self.sense == "faster" else self.ours / self.theirs

    @property
    def met(self) -> bool | None:
        if self.target is None:
            return None
        return self.ratio >= self.target if self.sense == "faster" else self.ratio <= self.target


class Timing(NamedTuple):
    seconds: float
    answer: Any


def timed(work: Callable[[], Any]) -> Trial:
    def trial() -> tuple[float, Any]:
        begun = time.perf_counter()
        answer = work()
        return time.perf_counter() - begun, answer

    return trial


def race(*trials: Trial, rounds: int) -> list[Timing]:
    """Return each trial's median time. They take turns, so a slow spell of the machine is shared.

    One run of each is discarded first. In its turn, a quick trial repeats for 50 ms.
    """
    warm = [trial() for trial in trials]
    seconds: list[list[float]] = [[] for _ in trials]
    for _ in range(rounds):
        for trial, taken in zip(trials, seconds, strict=True):
            until = time.perf_counter() + 0.05
            taken.append(trial()[0])
            while time.perf_counter() < until:
                taken.append(trial()[0])
    return [
        Timing(statistics.median(taken), answer)
        for taken, (_, answer) in zip(seconds, warm, strict=True)
    ]


class Memory(NamedTuple):
    allocated: float
    """The peak, in GB, of what building and solving the game allocated."""
    resident: float
    """The peak of the whole process, Python and its libraries included; NaN on Windows."""


def memory_to_solve(build: Callable[[int], BorderGame], n: int) -> Memory:
    """Build and solve a game in a process of its own."""
    # A process started by exec inherits its parent's peak; the child of a fork server does not.
    context = multiprocessing.get_context("spawn" if sys.platform == "win32" else "forkserver")
    with ProcessPoolExecutor(1, context) as pool:
        return pool.submit(_weigh, build, n).result()


def _weigh(build: Callable[[int], BorderGame], n: int) -> Memory:
    solve(build(100))
    tracemalloc.start()
    solve(build(n))
    allocated = tracemalloc.get_traced_memory()[1] / 1e9
    if sys.platform == "win32":
        return Memory(allocated, float("nan"))
    import resource

    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return Memory(allocated, peak * (1 if sys.platform == "darwin" else 1024) / 1e9)
