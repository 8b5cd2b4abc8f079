"""Run cells in worker processes on this machine.

A `ProcessPoolExecutor` gives up all its work when one of its processes dies. So each worker is a
pool of one: a death costs the cell that was running, and the next cell gets a new worker.
"""

import multiprocessing
import os
import signal
import threading
from collections import deque
from collections.abc import Generator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from multiprocessing import connection

from experiments.studies.cells import Cell
from experiments.studies.records import Record

WORKER_DIED = "its worker died: it was killed, ran out of memory or crashed"


def in_processes(cells: Sequence[Cell], jobs: int) -> Generator[Record, None, None]:
    """Yield records as cells finish. The workers end when the generator or its process does."""
    spawn = multiprocessing.get_context("spawn")
    lifeline, our_end = spawn.Pipe(duplex=False)
    waiting = deque(cells)
    running: dict[Future[Record], tuple[Cell, ProcessPoolExecutor]] = {}
    idle: list[ProcessPoolExecutor] = []

    def new_worker() -> ProcessPoolExecutor:
        return ProcessPoolExecutor(1, spawn, _follow_driver, (lifeline,))

    try:
        while waiting or running:
            while waiting and len(running) < jobs:
                worker = idle.pop() if idle else new_worker()
                try:
                    future = worker.submit(waiting[0].attempt)
                except BrokenProcessPool:  # it died between two cells
                    continue
                running[future] = waiting.popleft(), worker
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                cell, worker = running.pop(future)
                if isinstance(future.exception(), BrokenProcessPool):
                    yield cell.record({}, error=WORKER_DIED)
                else:
                    idle.append(worker)
                    yield future.result()
    finally:
        our_end.close()
        for worker in (*idle, *(worker for _, worker in running.values())):
            worker.shutdown()
        lifeline.close()


def _follow_driver(lifeline: connection.Connection) -> None:
    """Leave Ctrl-C to the driver, and end as soon as its end of the pipe closes."""

    def watch() -> None:
        connection.wait([lifeline])
        os._exit(0)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()
