"""Run compiled kernels on several cores.

Plain threads that live for one call are used in place of numba's pool, which does not survive
a fork and may not be entered from two threads at once.
"""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

from border_env.support import checks

Job = TypeVar("Job")
Result = TypeVar("Result")

_limit: ContextVar[int | None] = ContextVar("threads", default=None)


@contextmanager
def use_threads(threads: int) -> Iterator[None]:
    """Solve and simulate on this many threads inside the block. Results do not depend on it.

    The default is every available core, or `NUMBA_NUM_THREADS` where that is set.
    """
    token = _limit.set(checks.count("threads", threads))
    try:
        yield
    finally:
        _limit.reset(token)


def _cores() -> int:
    from numba import config  # slow to import

    return int(config.NUMBA_NUM_THREADS)


def map_threads(work: Callable[[Job], Result], jobs: Sequence[Job]) -> Iterator[Result]:
    """Yield `work(job)` in order, holding only a few results at a time."""
    if len(jobs) <= 1 or (threads := min(len(jobs), _limit.get() or _cores())) == 1:
        yield from map(work, jobs)
        return
    with ThreadPoolExecutor(threads) as pool:
        running: deque[Future[Result]] = deque()
        for job in jobs:
            running.append(pool.submit(work, job))
            if len(running) > 2 * threads:
                yield running.popleft().result()
        for future in running:
            yield future.result()
