"""The benchmark of tables: a long log of incidents, beside a tenth of it."""

import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

from border_env import load_scenario
from border_env.io.tables.writing import write_csv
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
