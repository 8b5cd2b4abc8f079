"""Solve a team's states one after another, each from the best basis that is at hand.

New values leave a basis feasible, so a round starts from the last one's. So do new costs: while
the values still change much, a state borrows its neighbour's basis if it can make the same moves.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from border_env.support.arrays import Floats, Ints
from border_env.support.compiling import inlined, interpretable_within, outlined
from border_env.support.row_search import search_row
from border_env.support.rows import Chain
from solvers.exact.kernels.basis import (
    COLUMN,
    PRICE,
    SIZE,
    TOUCHED,
    Basis,
    Phase,
    empty_basis,
    invert,
    touch,
    touch_guards,
    untouch,
)
from solvers.exact.kernels.records import record
from solvers.exact.kernels.simplex import optimise
from solvers.exact.kernels.tangents import Shape, bracket

KEPT = record("location", "low high load")
"""A location that is not as it would be unopposed. It is tight if `low` equals `high`."""

_ATTEMPTS = 20
_BROKEN_DOWN = (
    "the simplex method broke down in one state on every attempt. The game is valid, but its "
    "payoffs span more orders of magnitude than the solver can handle"
)


class Program(NamedTuple):
    """What all states share. The first six fields are phases x n."""

    rewards: Floats
    scales: Floats
    detection: Floats
    traffic: Floats
    usual: Floats
    richest: Ints
    margins: Ints
    supply: float
    shape: Shape
    guarded: Ints
    """By state, with one more row for an idle move that guards nothing."""
    strengths: Floats
    has_strengths: bool


class Bases(NamedTuple):
    """The bases of some states: where each one's entries begin, and those entries."""

    column_offsets: Ints
    columns: NDArray[Any]
    kept_offsets: Ints
    kept: NDArray[Any]
    are_far: bool = False
    """Whether the values have since moved so far that a neighbour's new basis is a better start."""

    def block(self, span: slice) -> "Bases":
        return self._replace(
            column_offsets=self.column_offsets[span], kept_offsets=self.kept_offsets[span]
        )


class Found(NamedTuple):
    """The solved states. The last two fields have room to spare."""

    levels: Floats
    """The worth of the moves in use."""
    payoffs: Floats
    """Above that of no patrol."""
    column_offsets: Ints
    kept_offsets: Ints
    columns: NDArray[Any]
    kept: NDArray[Any]


def solve_joint_states(
    program: Program, moves: Chain, phases: Ints, future: Floats, last: Bases, tolerance: float
) -> tuple[Floats, Floats, Ints, NDArray[Any], Ints, NDArray[Any]]:
    """Return the states' levels and payoffs, and the counts and entries of their `Bases`."""
    states, n, state, room = len(moves.offsets) - 1, program.rewards.shape[1], 0, 32
    levels, payoffs = np.empty((2, states))
    column_offsets, kept_offsets = offsets = np.zeros((2, states + 1), np.int64)
    usual = states * min(n + 2, room)
    columns, kept = np.empty(usual + room, COLUMN), np.empty(usual + n, KEPT)
    worths = np.empty(len(future))
    while True:
        basis = empty_basis(program.guarded, program.strengths, program.has_strengths, n, room)
        found = Found(levels, payoffs, column_offsets, kept_offsets, columns, kept)
        state = _solve_from(
            state, program, moves, phases, future, tolerance, last, basis, worths, found
        )
        if state < 0:
            raise ArithmeticError(_BROKEN_DOWN)
        if state == states:
            break
        room *= 2 if basis.counts[SIZE] >= room else 1
        columns = _with_room(columns, column_offsets[state] + room)
        kept = _with_room(kept, kept_offsets[state] + n)
    sizes, counts = offsets[:, 1:] - offsets[:, :-1]
    return levels, payoffs, sizes, columns[: column_offsets[-1]], counts, kept[: kept_offsets[-1]]


def _with_room(entries: NDArray[Any], needed: int) -> NDArray[Any]:
    return entries if needed <= len(entries) else np.resize(entries, 4 * needed)


@inlined
def _start(basis: Basis, phase: Phase, idle_cost: float) -> None:
    """Begin with a move that guards nothing and is worth less than the best: it never stays."""
    basis.columns[0].target, basis.columns[0].cost = len(basis.guarded) - 1, idle_cost
    basis.counts[SIZE] = 1
    last = phase.richest[min(phase.margin, len(phase.richest) - 1)]
    if phase.margin < len(phase.richest) and phase.rewards[last] > 0:
        touch(basis, last)
        bracket(basis.spots[last], phase.shape, phase.usual[last], phase.usual[last])
        basis.columns[1].target, basis.columns[1].cost = PRICE, 0.0
        basis.rows[1], basis.spots[last].row = last, 1
        basis.counts[SIZE] = 2


@inlined
def _resume(basis: Basis, shape: Shape, columns: NDArray[Any], entries: NDArray[Any]) -> None:
    size = 1
    for k in range(len(entries)):
        kept = entries[k]
        touch(basis, kept.location)
        spot = basis.spots[kept.location]
        basis.catches[kept.location] = bracket(spot, shape, kept.low, kept.high)
        if kept.low == kept.high:
            basis.rows[size], spot.row = kept.location, size
            size += 1
    for place in range(size):
        basis.columns[place] = columns[place]
        touch_guards(basis, basis.columns[place].target)
    basis.counts[SIZE] = size


@inlined
def _reprice(columns: NDArray[Any], targets: Ints, costs: Floats, result: NDArray[Any]) -> bool:
    """Copy the columns with their costs in this row. Return whether it has all of their moves."""
    for place in range(len(columns)):
        result[place] = columns[place]
        if columns[place].target != PRICE:
            move = search_row(targets, columns[place].target)
            if move < 0:
                return False
            result[place].cost = costs[move]
    return True


@interpretable_within(6_000)
@outlined
def _solve_from(
    state: int,
    program: Program,
    moves: Chain,
    phases: Ints,
    future: Floats,
    tolerance: float,
    last: Bases,
    basis: Basis,
    worths: Floats,
    found: Found,
) -> int:
    """Solve states until room runs out. Return the next state, or -1 if one cannot be solved."""
    n, room, supply = program.rewards.shape[1], len(basis.rows), program.supply
    first, ready, attempt, spare, most = state, -1, 0, 0.0, 0.0
    while state < len(found.levels):
        column_end, kept_end = found.column_offsets[state], found.kept_offsets[state]
        if column_end + room > len(found.columns) or kept_end + n > len(found.kept):
            break
        now = phases[state]
        tables = program.rewards[now], program.scales[now], program.detection[now]
        flows = program.traffic[now], program.usual[now], program.richest[now], program.margins[now]
        if now != ready:
            spare = supply
            for location in range(n):
                spare -= program.traffic[now, location] * program.usual[now, location]
        phase = Phase(*tables, *flows, spare, program.shape)
        if now != ready:
            for location in range(n):
                untouch(basis, phase, location)
                most = max(most, basis.catches[location], phase.rewards[location])
            ready, basis.counts[TOUCHED] = now, 0

        span = slice(moves.offsets[state], moves.offsets[state + 1])
        targets, costs, best = moves.targets[span], moves.weights[span], -np.inf
        for move in range(len(targets)):
            worths[move] = future[targets[move]] - costs[move]
            best = max(best, worths[move])
        for move in range(len(targets)):
            worths[move] -= best
        columns = last.columns[last.column_offsets[state] : last.column_offsets[state + 1]]
        kept = last.kept[last.kept_offsets[state] : last.kept_offsets[state + 1]]
        is_inverted = False
        if last.are_far and state and phases[state - 1] == now:
            neighbours = found.columns[found.column_offsets[state - 1] : column_end]
            borrowed = found.columns[column_end : column_end + len(neighbours)]
            if _reprice(neighbours, targets, costs, borrowed):
                columns, kept = borrowed, found.kept[found.kept_offsets[state - 1] : kept_end]
                is_inverted = state > first and not attempt  # the neighbour left its inverse
        if len(columns) >= room:
            basis.counts[SIZE] = room
            break
        if attempt or not len(columns):
            _start(basis, phase, (1e-6 * most + 1e3 * tolerance or 1.0) - best)
        else:
            _resume(basis, program.shape, columns, kept)
        if not is_inverted:
            invert(basis)
        arguments = supply, targets, costs, worths, future, best, tolerance, attempt
        found.levels[state] = best + optimise(basis, phase, *arguments)
        if not np.isnan(found.levels[state]):
            _store(basis, phase, state, found)
            state, attempt = state + 1, 0
        elif basis.counts[SIZE] >= room:
            break
        elif attempt + 1 == _ATTEMPTS:
            return -1
        else:
            ready, attempt = -1, attempt + 1
    return state


@inlined
def _store(basis: Basis, phase: Phase, state: int, found: Found) -> None:
    """Record a solved state, and clear the basis for the next."""
    first, payoff = found.column_offsets[state], 0.0
    for place in range(basis.counts[SIZE]):
        column = found.columns[first + place] = basis.columns[place]
        payoff -= 0.0 if column.target == PRICE else column.level * column.cost
    # The tight locations come first, in the order of their rows, so that the inverse still fits.
    tight = found.kept_offsets[state] - 1
    end = tight + basis.counts[SIZE]
    for k in range(basis.counts[TOUCHED]):
        location = basis.touched[k]
        spot, usual = basis.spots[location], phase.usual[location]
        payoff += spot.chance * basis.catches[location] + spot.reward * (usual - spot.load)
        entry = found.kept[tight + spot.row if spot.row > 0 else end]
        entry.location, entry.low, entry.high = location, spot.low, spot.high
        entry.load = min(max(spot.load, 0.0), 1.0)
        end += spot.row < 0 and (spot.chance > 0 or spot.load != usual or 0 < usual < 1)
        untouch(basis, phase, location)
    found.payoffs[state], basis.counts[TOUCHED] = payoff, 0
    found.column_offsets[state + 1], found.kept_offsets[state + 1] = first + basis.counts[SIZE], end
