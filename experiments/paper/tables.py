"""Tables 1 to 5: three of running times, and two of worst-case expected rewards (WCER)."""

import time
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from border_env import load_scenario
from experiments.paper import published
from experiments.paper.examples import EPSILON, EXAMPLES, MODELS, published_patrol
from solvers import solve, wcer
from solvers.methods import OPTIONS

TOLERANCE = 1e-3
"""How far a WCER may be from the published one: a unit of its last digit."""

_SLOW_FROM = {"single-controller-lp": 15, "shapley-lp": 9}
"""The n from which a cell of Table 1 is left to a full run."""

_SIZES = tuple(f"n = {n}" for n in published.SIZES)
_DELTAS = tuple(f"delta = {delta:g}" for delta in published.DELTAS)


class Timing(NamedTuple):
    """Seconds to solve a game, and the certificate's gap. Ours are None in a skipped cell."""

    printed: float
    ours: float | None = None
    gap: float | None = None


class Reward(NamedTuple):
    """A WCER: as printed, by the paper's method, and by the exact solver."""

    printed: float
    ours: float
    exact: float

    @property
    def matches(self) -> bool:
        return abs(self.ours - self.printed) <= TOLERANCE


@dataclass(frozen=True)
class PaperTable:
    """One table, with its rows and columns in the published order."""

    number: int
    caption: str
    rows: Sequence[str]
    columns: Sequence[str]
    cells: Sequence[Sequence[Timing | Reward]]

    @property
    def title(self) -> str:
        return f"Table {self.number}. {self.caption}"

    def part(self, name: str) -> list[list[float | None]]:
        """Return one field of every cell, such as "printed" or "ours"."""
        return [[getattr(cell, name) for cell in row] for row in self.cells]

    def rewards(self) -> dict[str, Reward]:
        """Return the cells that hold a WCER, by their place."""
        return {
            f"Table {self.number} ({row}; {column})": cell
            for row, cells in zip(self.rows, self.cells, strict=True)
            for column, cell in zip(self.columns, cells, strict=True)
            if isinstance(cell, Reward)
        }


def table_1(full: bool = False) -> PaperTable:
    """Time every method on Example 1. The slow cells are skipped unless `full`."""

    def cell(method: str, n: int, printed: float) -> Timing:
        if not full and method in _SLOW_FROM and n >= _SLOW_FROM[method]:
            return Timing(printed)
        return _timing(printed, "example-1", n, method, delta=0.2)

    cells = [
        [cell(method, n, printed) for n, printed in zip(published.SIZES, row, strict=True)]
        for method, row in published.TABLE_1.items()
    ]
    return PaperTable(1, "Seconds to solve Example 1", tuple(published.TABLE_1), _SIZES, cells)


def table_2() -> PaperTable:
    """Evaluate exactly the patrols that Algorithms 1 and 2 find for Example 2."""
    cells = []
    for n, row in zip(published.SIZES, published.TABLE_2, strict=True):
        game = load_scenario("example-2", n=n)
        exact = solve(game).wcer
        cells.append(
            [
                Reward(printed, solve(game, "shapley-fox", epsilon=EPSILON, delta=d).wcer, exact)
                for d, printed in zip(published.DELTAS, row, strict=True)
            ]
        )
    return PaperTable(2, "WCER in Example 2", _SIZES, _DELTAS, cells)


def table_3() -> PaperTable:
    return _grid_timings(3, "shapley-fox", published.TABLE_3)


def table_4() -> PaperTable:
    return _grid_timings(4, "shapley-kaplan", published.TABLE_4)


def table_5() -> PaperTable:
    """Plan in each model, then evaluate the patrol in the real game."""
    games = [load_scenario(name) for name in EXAMPLES]
    cells = [
        [
            Reward(
                printed,
                ours=wcer(game, published_patrol(model(game))),
                exact=wcer(game, solve(model(game)).patroller),
            )
            for game, printed in zip(games, row, strict=True)
        ]
        for model, row in zip(MODELS.values(), published.TABLE_5, strict=True)
    ]
    return PaperTable(5, "WCER of the patrol that each model gives", tuple(MODELS), EXAMPLES, cells)


def _grid_timings(number: int, method: str, seconds: Sequence[Sequence[float]]) -> PaperTable:
    cells = [
        [
            _timing(printed, "example-2", n, method, delta)
            for delta, printed in zip(published.DELTAS, row, strict=True)
        ]
        for n, row in zip(published.SIZES, seconds, strict=True)
    ]
    return PaperTable(number, f"Seconds to solve Example 2 by {method}", _SIZES, _DELTAS, cells)


def _timing(printed: float, example: str, n: int, method: str, delta: float) -> Timing:
    """Time one call of `solve`, which finds both strategies and their certificate."""
    settings = {"epsilon": EPSILON, "delta": delta}
    options = {name: settings[name] for name in OPTIONS[method]}
    solve(load_scenario(example, n=2, discount=0.1), method, **options)  # load the kernels
    game, start = load_scenario(example, n=n), time.perf_counter()
    found = solve(game, method, **options)
    return Timing(printed, time.perf_counter() - start, found.gap)
