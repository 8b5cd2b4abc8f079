"""Compute every table and figure of the paper into one folder."""

import json
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from border_env.io.storage.files import PathLike, write_text
from experiments.paper import layout
from experiments.paper.figures import FIGURES
from experiments.paper.tables import (
    TOLERANCE,
    PaperTable,
    Reward,
    table_1,
    table_2,
    table_3,
    table_4,
    table_5,
)
from experiments.plots.style import save_figure


@dataclass(frozen=True)
class Reproduction:
    """Tables 1 to 5, in order, and the files of Figures 1 to 4."""

    tables: tuple[PaperTable, ...]
    figures: tuple[Path, ...]

    @property
    def rewards(self) -> dict[str, Reward]:
        """Every WCER entry, by its place in the paper."""
        return {place: cell for table in self.tables for place, cell in table.rewards().items()}

    @property
    def mismatches(self) -> list[str]:
        return [
            f"{place} is {cell.ours:.4f} here and {cell.printed:.3f} in the paper."
            for place, cell in self.rewards.items()
            if not cell.matches
        ]

    @property
    def passed(self) -> bool:
        return not self.mismatches

    def verdict(self) -> str:
        total, missed = len(self.rewards), self.mismatches
        tally = f"{total - len(missed)} of {total} WCER entries match the paper to {TOLERANCE:g}."
        return "\n".join([tally, *missed])

    def as_dict(self) -> dict[str, Any]:
        """Return our tables as lists of rows, then the same for what they are compared with."""
        named = {f"table{table.number}": table for table in self.tables}
        return {
            **{name: table.part("ours") for name, table in named.items()},
            "printed": {name: table.part("printed") for name, table in named.items()},
            "exact": {name: t.part("exact") for name, t in named.items() if t.rewards()},
            "gaps": {name: t.part("gap") for name, t in named.items() if not t.rewards()},
            "rows": {name: list(table.rows) for name, table in named.items()},
            "columns": {name: list(table.columns) for name, table in named.items()},
            "figures": [str(path) for path in self.figures],
            "mismatches": self.mismatches,
            "passed": self.passed,
        }

    def markdown(self) -> str:
        heading = '# Reproducing "A stochastic game framework for patrolling a border"\n'
        source = "Darlington, Glazebrook, Leslie, Shone and Szechtman, arXiv:2205.10017.\n"
        images = [f"![Figure {k}]({path.name})\n" for k, path in enumerate(self.figures, start=1)]
        opening = heading, source, f"{self.verdict()}\n", f"{layout.LEGEND}\n"
        return "\n".join([*opening, *map(layout.markdown, self.tables), "## Figures\n", *images])


def reproduce(
    folder: PathLike,
    *,
    full: bool = False,
    progress: Callable[[float, float], None] | None = None,
) -> Reproduction:
    """Compute the paper's Tables 1 to 5 and Figures 1 to 4.

    results.json holds our numbers as `table1` to `table5`, and the paper's as `printed`, with their
    `rows` and `columns`. It also has the `exact` WCERs, the `gaps` of the timed runs, `passed`,
    `mismatches` and the paths of the `figures`.

    Args:
        folder: gets figure1.png to figure4.png, results.md and results.json.
        full: also time the four slowest cells of Table 1, which takes minutes.
        progress: called with the number of tables done, and their total.
    """
    figures = tuple(Path(folder, f"figure{k + 1}.png") for k in range(len(FIGURES)))
    for draw, path in zip(FIGURES, figures, strict=True):  # first, so a bad folder fails early
        save_figure(draw(), path)
    steps = partial(table_1, full), table_2, table_3, table_4, table_5
    tables = []
    for step in steps:
        tables.append(step())
        if progress:
            progress(len(tables), len(steps))
    result = Reproduction(tuple(tables), figures)
    write_text(Path(folder, "results.md"), result.markdown())
    write_text(Path(folder, "results.json"), json.dumps(result.as_dict(), indent=2) + "\n")
    return result
