"""Strategies as tables: a matrix headed by names or, for a large border, a list of entries."""

import logging
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain, product

import numpy as np
from scipy import sparse

from border_env.io.storage import games
from border_env.io.storage.files import PathLike
from border_env.io.tables.edges import ENDS
from border_env.io.tables.formats.sheets import TableFile
from border_env.io.tables.headings import by_headings
from border_env.io.tables.matrices import NAMED_COLUMNS, NumberGrid, as_matrix, by_names, matrix_at
from border_env.io.tables.numerals import readings
from border_env.io.tables.reading import read_table
from border_env.io.tables.table import Table
from border_env.io.tables.writing import write_csv
from border_env.model.game import BorderGame
from border_env.policies.strategies import (
    PatrolLike,
    PatrolStrategy,
    SmugglersLike,
    as_patrol,
    as_smugglers,
)
from border_env.support import checks
from border_env.support.arrays import Floats, Ints
from border_env.support.names import CELL, Directory, bare_name, by_name_or_number
from border_env.support.rows import Rows

MAX_MATRIX_LOCATIONS = 1_000
"""Above this a strategy is written as a list, whose size follows the entries in use."""

_LIST = {**ENDS, "probability": ("probability", "chance")}
_MOST_ROUNDING = 0.05

logger = logging.getLogger("border_env")


class _States(Directory):
    """Finds states by their labels, in which a cell of a grid may be called by its centre."""

    def __init__(self, labels: Sequence[str], locations: Sequence[str]) -> None:
        super().__init__(labels)
        self._named = {bare_name(name): name for name in locations}

    def find(self, name: str) -> int | None:
        if (state := super().find(name)) is not None:
            return state
        return super().find(CELL.sub(lambda cell: self._named.get(cell[0], cell[0]), name))

    def locate(self, place: str, name: str) -> int:
        if (state := self.find(name)) is None:
            raise ValueError(
                f"{place}: {name!r} is not a state of this game, such as {self.names[-1]!r}"
            )
        return state


def write_patrol(path: PathLike, game: BorderGame, patrol: PatrolLike) -> None:
    """Write the chance of moving from each row's location to each column's, as CSV.

    Past 1,000 locations, and wherever a state is more than a location, the file lists `from, to,
    probability` for the moves in use instead.
    """
    patrol, _ = as_patrol(game, patrol)
    labels = _labels(game)
    if game.states.are_locations and game.n <= MAX_MATRIX_LOCATIONS:
        _write_matrix(path, "from", labels, labels, patrol.probabilities())
    else:
        write_csv(path, list(_LIST), _entries(labels, labels, patrol.rows, patrol.chances))


def write_smugglers(path: PathLike, game: BorderGame, smugglers: SmugglersLike) -> None:
    """Write the mean load at each column's location in each row's state, as CSV.

    Past a million cells the file lists `patroller_at, location, mean_load` instead: first the
    usual loads, where `patroller_at` is empty or only a phase, and then the exceptions.
    """
    smugglers, labels = as_smugglers(game, smugglers), _labels(game)
    if len(labels) * game.n <= MAX_MATRIX_LOCATIONS**2:
        _write_matrix(path, "patroller_at", labels, game.names, smugglers.mean_quantity())
        return
    pairs = product(game.clock.phases if game.clock else [None], game.names)
    usual = ((*pair, load) for pair, load in zip(pairs, smugglers.usual.tolist(), strict=True))
    exceptions = _entries(labels, game.names, smugglers.rows, smugglers.listed_means())
    write_csv(path, ["patroller_at", "location", "mean_load"], chain(usual, exceptions))


def _labels(game: BorderGame) -> Sequence[str]:
    """Name the states. Where names such as "A + B" make two alike, each gets its number too."""
    if game.states.are_locations:
        return game.names
    labels = [game.label(state) for state in range(game.states.n)]
    if len(set(labels)) == len(labels):
        return labels
    return [f"{label} #{state}" for state, label in enumerate(labels)]


def _write_matrix(
    path: PathLike, corner: str, down: Sequence[str], across: Sequence[str], values: Floats
) -> None:
    rows = ([label, *row.tolist()] for label, row in zip(down, values, strict=True))
    write_csv(path, [corner, *across], rows)


def _entries(
    down: Sequence[str], across: Sequence[str], rows: Rows, values: Floats
) -> Iterator[Iterable[object]]:
    for row, column, value in zip(rows.owners(), rows.columns, values.tolist(), strict=True):
        yield down[row], across[column], value


def read_patrol(path: PathLike, game: BorderGame) -> PatrolStrategy:
    """Read a patrol for `game` from a table or a saved solution, matching states by name.

    The table is a matrix or a list of any size, as `write_patrol` writes them. An empty cell of a
    matrix is 0. Locations are given by their names, or all by their numbers. A matrix without
    headings is accepted only if the locations are named 1 to n.

    A row may miss a sum of 1 through rounding, and is then scaled to 1 with a notice. The allowance
    is half a unit of the last decimal place (the second, at the coarsest) for each positive figure
    and for one more, and is at most 0.05. So three times 0.333 passes, and 0.5 with 0.4 is refused.
    """
    if games.is_saved(path):
        with games.opened(path, strategies=True) as saved:
            solved = saved.game()
            read = partial(_reordered, path, saved.patroller(solved), _labels(solved))
    else:
        numbered = game.states.are_locations and game.names == checks.numbered(game.n)
        read = partial(_tabulated_patrol, TableFile(path), numbered)
    if game.states.are_locations:
        patrol = by_name_or_number(str(path), game.names, lambda names: read(Directory(names)))
    else:
        patrol = read(_States(_labels(game), game.names))
    try:
        return as_patrol(game, patrol)[0]
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None


def _reordered(
    path: PathLike, patrol: PatrolStrategy, labels: Sequence[str], directory: Directory
) -> PatrolStrategy:
    if labels == directory.names:
        return patrol
    order = np.array([directory.locate(str(path), label) for label in labels])
    for missing in np.setdiff1d(np.arange(len(directory.names)), order)[:1]:
        raise ValueError(f"{path} has no location {directory.names[missing]!r}")
    moves = order[patrol.rows.owners()], order[patrol.rows.columns]
    return PatrolStrategy(sparse.coo_array((patrol.chances, moves), (len(order), len(order))))


def _tabulated_patrol(file: TableFile, numbered: bool, directory: Directory) -> PatrolStrategy:
    n, as_list, named = len(directory.names), by_headings(_LIST), by_names(directory)

    def is_list(row: Sequence[str]) -> bool:
        return as_list(row) == len(_LIST) and named(row) < n

    def is_bare(row: Sequence[str]) -> bool:
        """Where locations are called 1 to n, the order of a bare matrix is as good as names."""
        return (
            numbered
            and len(row) == n
            and all(min(readings(c).values(), default=2) <= 1 for c in row)
        )

    def recognise(row: Sequence[str]) -> float:
        return n if is_list(row) or is_bare(row) else named(row)

    table = read_table(file, recognise, f"{NAMED_COLUMNS}, or from, to and probability")
    if is_list(table.header):
        return _listed_patrol(table, directory)
    matrix = _bare(table) if is_bare(table.header) else as_matrix(table, directory, small=True)
    chances = np.nan_to_num(matrix.values, posinf=np.inf)
    checks.require_fractions(matrix.place, chances)
    origins, targets = np.nonzero(chances)
    return _unrounded(table, n, origins, targets, chances[origins, targets], matrix.row_place)


def _bare(table: Table) -> NumberGrid:
    n = len(table.header)
    if len(table.rows) != n - 1:
        raise ValueError(f"{table.title} has {len(table.rows) + 1} rows for {n} locations")
    rows, numbers = [tuple(table.header), *table.rows], [table.header_row, *table.row_numbers]
    whole = replace(table, header=[""] * n, rows=rows, row_numbers=numbers)
    return matrix_at(whole, range(n), range(n), small=True)


def _listed_patrol(table: Table, directory: Directory) -> PatrolStrategy:
    n, found = len(directory.names), table.find_columns(_LIST, required=list(_LIST))
    origins, targets = (table.locations(found[end], directory) for end in ENDS)
    chances = table.numbers(found["probability"], small=True)
    checks.require_fractions(table.label(found["probability"]), chances)
    _, firsts = np.unique(origins * n + targets, return_index=True)
    for repeat in np.setdiff1d(np.arange(len(chances)), firsts)[:1]:
        raise ValueError(f"{table.place(found['to'], int(repeat))}: this move is repeated")

    def place(origin: int) -> str:
        return f"{table.title}, the rows from {directory.names[origin]!r}"

    return _unrounded(table, n, origins, targets, chances, place)


def _unrounded(
    table: Table, n: int, origins: Ints, targets: Ints, chances: Floats, place: checks.Label
) -> PatrolStrategy:
    """Scale to one the rows whose sums are off by rounding alone."""
    totals = np.bincount(origins, chances, n).astype(np.float64)
    counts = np.bincount(origins, minlength=n)
    slack = np.full(n, checks.SUM_TOLERANCE)
    for decimals in range(8, 1, -1):
        finer = np.abs(chances - chances.round(decimals)) > 1e-12
        rounded = np.bincount(origins, finer, n) == 0
        # Half a unit for each figure, and one more half for what was rounded away to zero.
        slack[rounded] = checks.SUM_TOLERANCE + (counts[rounded] + 1) / 2 / 10**decimals
    miss = np.abs(totals - 1)
    near = miss <= slack.clip(max=_MOST_ROUNDING)
    checks.require(lambda row: f"{place(row)}: the sum of the chances", totals, near, "1")
    if (off := miss > checks.SUM_TOLERANCE).any():
        logger.info(
            f"{table.title}: scaled rounded rows to sum to 1 ({off.sum():,} of {n:,}); "
            f"the furthest summed to {totals[miss.argmax()]:.6g}"
        )
    chances = chances / np.where(off, totals, 1)[origins]
    return PatrolStrategy(sparse.coo_array((chances, (origins, targets)), (n, n)))
