"""The basis of one state's linear program, and what it says both sides should do.

Its columns are the joint moves in use, and the price μ of a load while the supply binds. Its
first row says that the chances sum to one. Each other row is a tight location, whose smuggler is
indifferent along his tangent: slope·q + traffic·μ = r, where q counts each guard by her strength.
The dual solution is the worth of the moves in use, and the tight locations' loads.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from border_env.support.arrays import Count, Floats, Ints
from border_env.support.compiling import inlined, outlined
from solvers.exact.kernels.inverse import grow, replace_column, row_times, shrink, times
from solvers.exact.kernels.records import record
from solvers.exact.kernels.tangents import EMPTY, FULL, LOOSE, SPOT, UNTOUCHED, Shape, bracket, send

PRICE, SLACK = -1, -2
"""In place of a column's target: the price of a load, and the slack of a row that is leaving."""

COLUMN = record("target", "cost level")
"""A move, with its chance for a level; or the price."""

SIZE, TOUCHED = range(2)


class Phase(NamedTuple):
    """What holds for all states of one phase. The arrays run over locations."""

    rewards: Floats
    scales: Floats
    detection: Floats
    traffic: Floats
    usual: Floats
    """The unopposed loads."""
    richest: Ints
    """The locations in falling order of reward, where there is a supply."""
    margin: int
    """The first of those to which the unopposed smugglers send less than a full load."""
    spare: float
    """The supply that the unopposed loads leave unused."""
    shape: Shape


class Basis(NamedTuple):
    guarded: Ints
    """By target, the locations that a move guards. -1 leads to a last spot that is worthless."""
    strengths: Floats
    """The share of the location's catch that each of those guards makes."""
    has_strengths: bool
    """Whether any of those is not 1."""
    counts: Ints
    """The basis's `SIZE`, and how many locations are `TOUCHED`."""
    spots: NDArray[Any]
    catches: Floats
    touched: Ints
    columns: NDArray[Any]
    rows: Ints
    """The location of each row but the first."""
    inverse: Floats
    given: Floats
    solved: Floats
    """Two vectors to work in."""


def empty_basis(guarded: Ints, strengths: Floats, has_strengths: bool, n: int, room: int) -> Basis:
    """Return a basis whose locations are still to be set by `untouch`."""
    counts, spots, catches = np.zeros(2, np.int64), np.zeros(n + 1, SPOT), np.zeros(n + 1)
    by_location = spots, catches, np.empty(n, np.int64)
    by_row = np.empty(room, COLUMN), np.empty(room, np.int64), np.empty((room, room))
    vectors = np.empty(room), np.empty(room)
    guards = guarded, strengths, has_strengths
    return Basis(*guards, counts, *by_location, *by_row, *vectors)


@inlined
def untouch(basis: Basis, phase: Phase, location: int) -> None:
    """Give a location its unopposed load."""
    spot, usual = basis.spots[location], phase.usual[location]
    spot.row, spot.reward = UNTOUCHED, phase.rewards[location]
    spot.scale, spot.detection = phase.scales[location], phase.detection[location]
    spot.traffic = phase.traffic[location]
    low, high = (1.0, FULL) if usual == 1 else (EMPTY, 0.0)
    basis.catches[location] = bracket(spot, phase.shape, low, high)


@inlined
def touch(basis: Basis, location: Count) -> None:
    spot = basis.spots[location]
    if spot.row == UNTOUCHED:
        spot.row, spot.chance, spot.change = LOOSE, 0.0, 0.0
        basis.touched[basis.counts[TOUCHED]] = location
        basis.counts[TOUCHED] += 1


@inlined
def touch_guards(basis: Basis, target: int) -> None:
    if target >= 0:
        for guard in range(basis.guarded.shape[1]):
            touch(basis, np.int64(basis.guarded[target, guard]))


@inlined
def _entry(basis: Basis, target: int, location: Count) -> float:
    """Return the matrix's entry for a move, or the price, in a tight location's row."""
    spot = basis.spots[location]
    weight = spot.traffic * (target == PRICE)
    if target >= 0:
        for guard in range(basis.guarded.shape[1]):
            if basis.guarded[target, guard] == location:
                weight += spot.low_slope * basis.strengths[target, guard]
    return float(weight / max(spot.low_slope, spot.reward)) if weight else 0.0


@outlined
def solve_column(basis: Basis, target: int) -> None:
    """Write into `solved` the inverse times the column of a move, or of the price."""
    size = basis.counts[SIZE]
    basis.given[0] = 1.0 * (target != PRICE)
    for row in range(1, size):
        basis.given[row] = _entry(basis, target, basis.rows[row]) if target == PRICE else 0.0
    for guard in range(basis.guarded.shape[1] if target >= 0 else 0):
        location = np.int64(basis.guarded[target, guard])
        if basis.spots[location].row > 0:
            basis.given[basis.spots[location].row] = _entry(basis, target, location)
    times(basis.inverse, size, basis.given, basis.solved)


@inlined
def add_row(basis: Basis, location: int, entering: int) -> int:
    """Add a tight location's row with its slack, and extend `solved`. Return the slack's place."""
    size: int = basis.counts[SIZE]
    last = _entry(basis, entering, location)
    for place in range(size):
        basis.given[place] = _entry(basis, basis.columns[place].target, location)
        last -= basis.given[place] * basis.solved[place]
    grow(basis.inverse, size, basis.given)
    basis.rows[size], basis.spots[location].row, basis.solved[size] = location, size, last
    basis.counts[SIZE] += 1
    return size


@inlined
def exchange(basis: Basis, place: int, target: int, cost: float) -> None:
    """Bring in the column that is `solved`."""
    replace_column(basis.inverse, basis.counts[SIZE], place, basis.solved)
    basis.columns[place].target, basis.columns[place].cost = target, cost


@inlined
def drop_row(basis: Basis, place: int, row: int) -> None:
    """Drop a row whose slack has come in at `place`."""
    last = basis.counts[SIZE] - 1
    shrink(basis.inverse, last + 1, place, row)
    basis.columns[place] = basis.columns[last]
    if row < last:
        basis.rows[row] = basis.rows[last]
        basis.spots[basis.rows[row]].row = row
    basis.counts[SIZE] = last


@outlined
def invert(basis: Basis) -> None:
    """Work out the inverse afresh: bring each column into the identity, on its largest pivot."""
    size, inverse, solved = basis.counts[SIZE], basis.inverse, basis.solved
    for k in range(size):
        for i in range(size):
            inverse[k, i] = 1.0 * (k == i)
    for place in range(size):
        solve_column(basis, basis.columns[place].target)
        pivot = place
        for k in range(place + 1, size):
            pivot = k if abs(solved[k]) > abs(solved[pivot]) else pivot
        for i in range(size):
            inverse[place, i], inverse[pivot, i] = inverse[pivot, i], inverse[place, i]
        solved[place], solved[pivot] = solved[pivot], solved[place]
        replace_column(inverse, size, place, solved)


@inlined
def find_patrol(basis: Basis) -> float:
    """Set the columns' levels, and each location's chance of a guard. Return the price."""
    size, spots, price = basis.counts[SIZE], basis.spots, 0.0
    basis.given[0] = 1.0
    for row in range(1, size):
        spot = spots[basis.rows[row]]
        basis.given[row] = spot.reward / max(spot.low_slope, spot.reward)
    times(basis.inverse, size, basis.given, basis.solved)
    for k in range(basis.counts[TOUCHED]):
        spots[basis.touched[k]].chance = 0.0
    for place in range(size):
        column = basis.columns[place]
        column.level = max(basis.solved[place], 0.0)
        if column.target == PRICE:
            price = column.level
        else:
            for guard in range(basis.guarded.shape[1]):
                chance = column.level * basis.strengths[column.target, guard]
                spots[basis.guarded[column.target, guard]].chance += chance
    return price


@inlined
def drift(basis: Basis, price: float) -> float:
    """Return the most by which the patrol that was last found misses an equation.

    The inverse keeps the errors of every basis that it has passed through, however ill-scaled.
    """
    total, most = 0.0, 0.0
    for place in range(basis.counts[SIZE]):
        total += basis.columns[place].level * (basis.columns[place].target != PRICE)
    for row in range(1, basis.counts[SIZE]):
        spot = basis.spots[basis.rows[row]]
        miss = spot.low_slope * spot.chance + spot.traffic * price - spot.reward
        most = max(most, abs(miss) / max(spot.low_slope, spot.reward))
    return max(most, abs(total - 1))


@outlined
def find_loads(basis: Basis, phase: Phase, future: Floats, best: float) -> tuple[float, float]:
    """Set the tight loads. Return the worth of a move in use, and the load over the supply."""
    size, spots, over = basis.counts[SIZE], basis.spots, -phase.spare
    for k in range(basis.counts[TOUCHED]):
        location = basis.touched[k]
        if spots[location].row > 0:
            spots[location].load, basis.catches[location] = 0.0, spots[location].intercept
        over += spots[location].traffic * (spots[location].load - phase.usual[location])
    for place in range(size):
        target, worth = basis.columns[place].target, over
        if target != PRICE:
            worth = future[target] - basis.columns[place].cost - best
            for guard in range(basis.guarded.shape[1]):
                worth += (
                    basis.strengths[target, guard] * basis.catches[basis.guarded[target, guard]]
                )
        basis.given[place] = worth
    row_times(basis.given, basis.inverse, size, basis.solved)
    for row in range(1, size):
        spot = spots[basis.rows[row]]
        load = -basis.solved[row] / max(spot.low_slope, spot.reward)
        basis.catches[basis.rows[row]] = send(spot, phase.shape, load)
        over += spot.traffic * load
    return basis.solved[0], over
