"""The benchmark of studies: training cells on two worker processes, their start included."""

import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from experiments.bench.measuring import Measurement, Trial, race
from experiments.studies.sweep import run_study

_STUDY = """
version = 1
scenarios = [{{ source = "example-1", n = 15 }}]
methods = [{{ name = "mirror", steps = {steps} }}]
seeds = {seeds}
"""


def workers(quick: bool) -> Iterator[Measurement]:
    cells, steps = (2, 1) if quick else (8, 12_000_000)

    def sweeping(jobs: int) -> Trial:
        def trial() -> tuple[float, Any]:
            with tempfile.TemporaryDirectory() as folder:
                study = Path(folder, "study.toml")
                study.write_text(_STUDY.format(steps=steps, seeds=list(range(cells))))
                results = run_study(study, Path(folder, "out"), jobs=jobs, plots=False)
            return results.seconds, [row["value"] for row in results.rows]

        return trial

    two, one = race(sweeping(2), sweeping(1), rounds=1 if quick else 3, warm_up=False)
    work, same = f"{cells} training cells, two workers", two.answer == one.answer
    agrees = same and None not in two.answer
    yield Measurement(work, "one worker", two.seconds, one.seconds, "faster", 1.7, agrees)
