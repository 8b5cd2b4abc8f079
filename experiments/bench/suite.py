"""The list of benchmarks."""

import importlib.util
from collections.abc import Callable, Iterator, Sequence
from functools import partial

from border_env.io.storage.files import PathLike
from border_env.simulation.result import Progress
from border_env.support import checks
from border_env.support.compiling import interpreting
from experiments.bench import (
    games,
    playing,
    reading,
    robust,
    scaling,
    solving,
    startup,
    sweeping,
    teaming,
)
from experiments.bench.measuring import Measurement

BENCHMARKS: dict[str, Callable[[bool], Iterator[Measurement]]] = {
    "linear": solving.linear,
    "quadratic": solving.quadratic,
    "paper": solving.paper,
    "dense": solving.dense,
    "cheap": solving.cheap,
    "ring": scaling.ring,
    "grid": scaling.grid,
    "patience": scaling.patience,
    "graph": scaling.graph,
    "coverage": scaling.long_run,
    "teams": teaming.teams,
    "fleet": teaming.fleet,
    "supply": teaming.supply,
    "robust": robust.penalties,
    "traffic": teaming.traffic,
    "rollouts": playing.rollouts,
    "environments": playing.environments,
    "exploring": playing.exploring,
    "workers": sweeping.workers,
    "reading": reading.logs,
    "startup": startup.startup,
}


def unavailable() -> dict[str, str]:
    """Return the benchmarks that cannot run here, each with the reason."""
    if importlib.util.find_spec("cvxpy"):
        return {}
    return {"quadratic": 'it needs the bench extra: pip install ".[bench]" in a clone'}


def run_benchmarks(
    names: Sequence[str] = (),
    *,
    quick: bool = False,
    ports: PathLike | None = None,
    progress: Progress | None = None,
) -> list[Measurement]:
    """Run the named benchmarks, or all that are available.

    `ports` is a table of locations for exact teams and robust plans, in place of invented ones.
    """
    missing, benchmarks = unavailable(), BENCHMARKS
    if ports is not None:
        table = games.ports_in(ports)
        benchmarks = BENCHMARKS | {
            "teams": partial(teaming.teams, ports=table),
            "robust": partial(robust.penalties, ports=table),
            "fleet": partial(teaming.fleet, ports=table),
        }
    for name in names:
        checks.require_one_of("benchmark", name, BENCHMARKS)
        if name in missing:
            raise ModuleNotFoundError(f"cannot run the {name} benchmark: {missing[name]}")
    chosen = names or [name for name in BENCHMARKS if name not in missing]
    measured: list[Measurement] = []
    for done, name in enumerate(chosen, start=1):
        with interpreting(seconds=0):
            measured.extend(benchmarks[name](quick))
        if progress:
            progress(done, len(chosen))
    return measured
