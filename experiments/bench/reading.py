"""The benchmark of tables: a long log of incidents, beside a tenth of it and a bare count."""

import tempfile
from collections.abc import Iterator
from datetime import datetime, timedelta
from functools import partial
from pathlib import Path

import numpy as np

from border_env import load_scenario
from border_env.io.tables.writing import write_csv
from border_env.support.arrays import Floats
from experiments.bench.measuring import Measurement, race, timed


def logs(quick: bool) -> Iterator[Measurement]:
    rows = 5_000 if quick else 350_000
    rng = np.random.default_rng(0)
    posts = rng.uniform((31, -117), (33, -106), (100, 2)).round(4)
    at = rng.integers(len(posts), size=rows)
    scattered = (posts[at] + rng.normal(0, 0.1, (rows, 2))).round(5)
    readers = {
        "cells": (scattered, partial(load_scenario, cell_size=50)),
        "places": (posts[at], partial(load_scenario, combine="count")),
    }
    for into, (points, read) in readers.items():
        log = [(i, f"Post {at[i]}", i % 24, *point) for i, point in enumerate(points.tolist())]
        with tempfile.TemporaryDirectory() as folder:
            files = {count: Path(folder, f"{count}.csv") for count in (rows, rows // 10)}
            for count, path in files.items():
                write_csv(path, ["id", "name", "hour", "latitude", "longitude"], log[:count])
            trials = (
                partial(read, path, penalty=n / 50, move_cost=n / 1e5) for n, path in files.items()
            )
            whole, tenth = race(*map(timed, trials), rounds=1 if quick else 3)
        counted = [lap.answer.rewards.sum() for lap in (whole, tenth)] == [*files]
        work, times = f"{rows:,} rows of a log into {into}", (whole.seconds, tenth.seconds)
        yield Measurement(work, "a tenth of them", *times, "cost", 12, certified=counted)
    yield from _dated_log(5_000 if quick else 1_000_000, posts, rng, rounds=1 if quick else 2)


def _dated_log(
    rows: int, posts: Floats, rng: np.random.Generator, rounds: int
) -> Iterator[Measurement]:
    """Nearly every row has a time of its own, in a form whose order of day and month is open."""
    seconds = rng.integers(365 * 86_400, size=rows).tolist()
    times = (f"{datetime(2025, 1, 1) + timedelta(seconds=s):%m/%d/%Y %I:%M:%S %p}" for s in seconds)
    at = rng.integers(len(posts), size=rows).tolist()
    log = [(time, f"Post {i}", *posts[i].tolist()) for time, i in zip(times, at, strict=True)]
    with tempfile.TemporaryDirectory() as folder:
        whole, tenth = (Path(folder, f"{name}.csv") for name in ("whole", "tenth"))
        for path, part in ((whole, log), (tenth, log[: rows // 10])):
            write_csv(path, ["time", "name", "latitude", "longitude"], part)
        read = partial(load_scenario, columns="time=time", step_length="6 h", move_cost=0.001)
        count = partial(load_scenario, whole, combine="count", penalty=rows / 50)
        trials = partial(read, tenth), partial(read, whole), count
        short, long, counted = race(*map(timed, trials), rounds=rounds)
    agrees = bool(np.isclose(365 * long.answer.traffic.sum(), counted.answer.rewards.sum(), 0.02))
    work = f"{rows:,} rows of a log into traffic"
    yield Measurement(work, "a tenth of them", long.seconds, short.seconds, "cost", 12, agrees)
    yield Measurement(work, "counting them", long.seconds, counted.seconds, "cost", 2, agrees)
