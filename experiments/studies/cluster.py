"""Run cells on a Dask cluster.

A cell goes out as bytes and its record comes back as text. So the scheduler needs no border-env,
and a worker that cannot import it fails inside the task, where the cause can be told.
"""

import asyncio
import logging
import pickle
import platform
from collections import deque
from collections.abc import Generator, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from queue import Empty, SimpleQueue
from time import monotonic
from typing import Any

from border_env.io.storage.folders import installed_versions
from experiments.studies.cells import Cell
from experiments.studies.processes import WORKER_DIED
from experiments.studies.records import Record

CONNECT_SECONDS = 5

_INSPECTION_SECONDS = 1.0
_MOST_CELLS_OUT = 2000
_MOST_MOVES_OUT = 50_000_000
"""Each cell carries its game, so fewer are handed out at a time where games are large."""

logger = logging.getLogger("border_env")


def on_cluster(cells: Sequence[Cell], address: str) -> Generator[Record, None, None]:
    """Yield records as cells finish. Dask itself reruns the cell of a worker that dies."""
    largest = max(cell.game.moves.rows.size for cell in cells)
    waiting, window = deque(cells), min(_MOST_CELLS_OUT, _MOST_MOVES_OUT // largest + 2)
    running: dict[Any, Cell] = {}
    finished: SimpleQueue[Any] = SimpleQueue()
    with _without_dasks_log(), _connect(address) as client:
        workers = _Workers(client, address)
        while waiting or running:
            workers.inspect()
            while workers.present and waiting and len(running) < window:
                with _blaming_the_cluster(address):
                    future = client.submit(
                        # A lambda is sent by value, where a function of ours would be imported.
                        lambda parcel: pickle.loads(parcel).attempt().model_dump_json(),
                        pickle.dumps(waiting[0]),
                        pure=False,
                    )
                running[future] = waiting.popleft()
                future.add_done_callback(finished.put)
            with suppress(Empty):
                future = finished.get(timeout=_INSPECTION_SECONDS)
                yield _collect(future, running.pop(future), address)


class _Workers:
    """A cluster's workers, which may come and go at any time."""

    def __init__(self, client: Any, address: str) -> None:
        self._client, self._address, self._due = client, address, 0.0
        self.present: set[str] | None = None

    def inspect(self) -> None:
        """Refuse newcomers that cannot run our code, and say so when there is nobody."""
        if monotonic() < self._due:
            return
        self._due = monotonic() + _INSPECTION_SECONDS
        with _blaming_the_cluster(self._address):
            present = set(self._client.nthreads())
            versions = self._client.get_versions() if present - (self.present or set()) else None
        if versions:
            _require_our_python(f"the scheduler at {self._address}", versions["scheduler"])
            for worker, own in versions["workers"].items():
                _require_our_python(f"the worker at {worker}", own)
        if not present and self.present != present:
            opening = "No worker is left. " if self.present else ""
            logger.warning(
                f"{opening}Waiting for a worker to join the scheduler at {self._address}. "
                "Stopping loses no finished cell"
            )
        self.present = present


def _require_our_python(who: str, versions: dict[str, Any]) -> None:
    """A function that is sent by value is bytecode, which crashes any other minor version."""
    theirs, ours = versions["host"]["python"].split(".")[:2], platform.python_version_tuple()[:2]
    if tuple(theirs) != ours:
        raise ValueError(
            f"{who} runs Python {'.'.join(theirs)}, but this is {'.'.join(ours)}: "
            "a cluster needs the same throughout"
        )


@contextmanager
def _blaming_the_cluster(address: str) -> Iterator[None]:
    try:
        yield
    except Exception as error:
        raise ConnectionError(
            f"the cluster at {address} broke off ({getattr(error, 'reason', error)}). "
            "The finished cells are stored"
        ) from None


def _distributed() -> Any:
    try:
        import distributed
    except ModuleNotFoundError:
        raise ModuleNotFoundError(
            "a scheduler needs Dask, which is not installed. In a clone of border-env, "
            'run pip install ".[cluster]". Local jobs work without it.'
        ) from None
    return distributed


@contextmanager
def _without_dasks_log() -> Iterator[None]:
    """Dask's client logs tracebacks when its scheduler is lost, which we report in one line."""
    log = logging.getLogger("distributed.client")
    was_disabled, log.disabled = log.disabled, True
    try:
        yield
    finally:
        log.disabled = was_disabled


def _connect(address: str) -> Any:
    distributed = _distributed()

    async def greet() -> None:
        """A client's own timeout leaves out the handshake, so a mute port would hang it."""
        arguments = distributed.Security().get_connection_args("client")
        greeting = distributed.comm.connect(address, CONNECT_SECONDS, **arguments)
        await (await asyncio.wait_for(greeting, CONNECT_SECONDS)).close()

    try:
        with ThreadPoolExecutor(1) as thread:  # in a notebook, this one has a running loop
            thread.submit(asyncio.run, greet()).result()
        return distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (ValueError, TypeError, OverflowError) as error:
        raise ValueError(
            f"scheduler is {address!r}, but must be like tcp://127.0.0.1:8786 ({error})"
        ) from None
    except OSError:
        raise ConnectionError(
            f"no Dask scheduler answered at {address} within {CONNECT_SECONDS} s"
        ) from None


def _collect(future: Any, cell: Cell, address: str) -> Record:
    """Return a cell's record. A fault of the cluster, which no cell is to blame for, is raised."""
    with _blaming_the_cluster(address):
        try:
            reply = future.result()
        except _distributed().KilledWorker:
            return cell.record({}, error=WORKER_DIED)
        except (ImportError, AttributeError) as error:
            reply = error
    if isinstance(reply, Exception):
        raise ValueError(
            f"a worker of {address} cannot import border-env ({reply}). Install it there. If the "
            "worker starts beside an `agents` or `experiments` of yours, set PYTHONSAFEPATH=1"
        )
    record = Record.model_validate_json(reply)
    ours, theirs = installed_versions()["border-env"], record.versions.get("border-env")
    if theirs != ours:
        raise ValueError(f"a worker of {address} has border-env {theirs}, but this is {ours}")
    return record
