"""Solve a team's states one after another, each from the best basis that is at hand.

New values leave a basis feasible, so a round starts from the last one's. So do new costs: while
the values still change much, a state borrows its neighbour's basis if it can make the same moves.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from border_env.support.arrays import Floats, Ints
from border_env.support.compiling import inlined, interpretable_within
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
    touch,
    touch_guards,
    untouch,
)
from solvers.exact.kernels.market import widest_row
from solvers.exact.kernels.records import record, with_room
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
def _reprice(columns: NDArray[Any], targets: Ints, costs: Floats) -> bool:
    """Give the columns their costs in this row. Return whether it has all of their moves."""
    for place in range(len(columns)):
        column = columns[place]
        if column.target != PRICE:
            move = search_row(targets, column.target)
            if move < 0:
                return False
            column.cost = costs[move]
    return True


@interpretable_within(5_000)
def solve_joint_states(
    program: Program, moves: Chain, phases: Ints, future: Floats, last: Bases, tolerance: float
) -> tuple[Floats, Floats, Ints, NDArray[Any], Ints, NDArray[Any]]:
    """Solve some states.

    Return the worth of their moves in use, their payoffs above that of no patrol, and the counts
    and entries of `Bases`.
    """
    states, n, supply = len(moves.offsets) - 1, program.rewards.shape[1], program.supply
    payoffs, levels = np.empty(states), np.empty(states)
    sizes, counts = np.empty(states, np.int64), np.empty(states, np.int64)
    columns, kept, columns_used, kept_used = np.empty(0, COLUMN), np.empty(0, KEPT), 0, 0
    guards = program.guarded, program.strengths, program.has_strengths
    basis, worths = empty_basis(*guards, n, 32), np.empty(widest_row(moves.offsets))
    state, ready, attempt, spare, most = 0, -1, 0, 0.0, 0.0
    while state < states:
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
            ready = now

        span = slice(moves.offsets[state], moves.offsets[state + 1])
        targets, costs, best = moves.targets[span], moves.weights[span], -np.inf
        for move in range(len(targets)):
            worths[move] = future[targets[move]] - costs[move]
            best = max(best, worths[move])
        for move in range(len(targets)):
            worths[move] -= best
        first = last.columns[last.column_offsets[state] : last.column_offsets[state + 1]]
        entries = last.kept[last.kept_offsets[state] : last.kept_offsets[state + 1]]
        if last.are_far and state and phases[state - 1] == now:
            borrowed = columns[columns_used - sizes[state - 1] : columns_used].copy()
            if _reprice(borrowed, targets, costs):
                first, entries = borrowed, kept[kept_used - counts[state - 1] : kept_used]
        is_solved = len(first) < len(basis.rows)
        if attempt or not len(first):
            _start(basis, phase, (1e-6 * most + 1e3 * tolerance or 1.0) - best)
        elif is_solved:
            _resume(basis, program.shape, first, entries)
        arguments = supply, targets, costs, worths, future, best, tolerance, attempt
        levels[state] = best + optimise(basis, phase, *arguments) if is_solved else np.nan
        if np.isnan(levels[state]):
            room = len(basis.rows)
            is_full = max(len(first), basis.counts[SIZE]) >= room
            basis, ready = empty_basis(*guards, n, room * (1 + is_full)), -1
            attempt += not is_full
            if attempt == _ATTEMPTS:
                raise ArithmeticError(_BROKEN_DOWN)
            continue

        size, begun, payoff = basis.counts[SIZE], kept_used, 0.0
        columns = with_room(columns, columns_used + size)
        kept = with_room(kept, kept_used + basis.counts[TOUCHED])
        for place in range(size):
            column = basis.columns[place]
            columns[columns_used + place] = column
            payoff -= 0.0 if column.target == PRICE else column.level * column.cost
        for location in basis.touched[: basis.counts[TOUCHED]]:
            spot, usual, entry = basis.spots[location], phase.usual[location], kept[kept_used]
            payoff += spot.chance * basis.catches[location] + spot.reward * (usual - spot.load)
            entry.location, entry.low, entry.high = location, spot.low, spot.high
            entry.load = min(max(spot.load, 0.0), 1.0)
            kept_used += spot.row > 0 or spot.chance > 0 or spot.load != usual or 0 < usual < 1
            untouch(basis, phase, location)
        payoffs[state], sizes[state], counts[state] = payoff, size, kept_used - begun
        basis.counts[TOUCHED], columns_used, state, attempt = 0, columns_used + size, state + 1, 0
    return levels, payoffs, sizes, columns[:columns_used], counts, kept[:kept_used]
