"""Solve one state of a game with a team, by the simplex method on the patrol's side.

With w_u the worth of joint move u, a state's value is

    min over allowed loads a of   max_u [ w_u + Σ_{i guarded by u} s_ui·k_i(a_i) ] − Σ_i r_i·a_i,

where s_ui is the strength of the guard, which is 1 unless the patrollers differ in detection.

Each step mends what is most wrong with the present loads: a move that beats those in use, loads
above the supply, or a tangent that understates a catch. Only the locations that this touches take
part, and tangents are made on need, so one method serves polylines and powers at any n.
"""

from typing import Any

import numpy as np

from border_env.support.arrays import Floats, Ints
from border_env.support.compiling import inlined, outlined
from solvers.exact.kernels.basis import (
    PRICE,
    SIZE,
    SLACK,
    TOUCHED,
    Basis,
    Phase,
    add_row,
    drift,
    drop_row,
    exchange,
    find_loads,
    find_patrol,
    invert,
    solve_column,
    touch,
    touch_guards,
)
from solvers.exact.kernels.tangents import EMPTY, FULL, LOOSE, UNTOUCHED, bracket, outside, slope_at

_GIVE = 1e-14
"""How far a step may overshoot a bound. Among bounds that tie, this favours a large pivot."""

_DRIFT = 1e-12
"""How far the patrol may miss its equations before the inverse is worked out afresh."""

_SHUFFLED = 30
"""The steps at the start of a further attempt whose pivots are shuffled."""


@inlined
def _jitter(step: int, choice: int) -> float:
    """Return a number in [0, 1) that looks random, to break out of a cycle of steps."""
    mixed = ((step * 40503 + choice * 30011) % 1000003) ** 2 * 7919 % 1000003
    return float(mixed / 1000003)


@inlined
def _best_move(basis: Basis, targets: Ints, worths: Floats, level: float, step: int) -> Any:
    """Return the move that beats `level` by most, and by how much. A `step` shuffles the choice."""
    chosen, most, score = 0, 0.0, 0.0
    for move in range(len(targets)):
        gain, target = worths[move] - level, np.uint32(targets[move])
        if basis.has_strengths:
            for guard in range(basis.guarded.shape[1]):
                gain += basis.strengths[target, guard] * basis.catches[basis.guarded[target, guard]]
        else:  # most of the solver's time goes here, so the two guards of every team need no loop
            gain += basis.catches[basis.guarded[target, 0]]
            gain += basis.catches[basis.guarded[target, 1]]
            for guard in range(2, basis.guarded.shape[1]):
                gain += basis.catches[basis.guarded[target, guard]]
        if gain > score:
            weighed = gain * _jitter(step, move) if step else gain
            if weighed > score:
                chosen, most, score = move, gain, weighed
    return chosen, most


@inlined
def _shift(basis: Basis, target: int, change: float) -> None:
    for guard in range(basis.guarded.shape[1]):
        basis.spots[basis.guarded[target, guard]].change += change * basis.strengths[target, guard]


@outlined
def _first_bound(
    basis: Basis, phase: Phase, entering: int, price: float, step: int
) -> tuple[int, int, float, float]:
    """Follow the column that is `solved` until a bound stops it (the ratio test).

    Return the place of the column that reaches zero, or else -1 with the location that turns
    tight and the tangent that it reaches; and last, the slack that there was.
    """
    spots, size = basis.spots, basis.counts[SIZE]
    for k in range(basis.counts[TOUCHED]):
        spots[basis.touched[k]].change = 0.0
    rise, largest = 1.0 * (entering == PRICE), 1.0 * (entering >= 0)
    if entering >= 0:
        _shift(basis, entering, 1.0)
    for place in range(size):
        if basis.columns[place].target == PRICE:
            rise = -basis.solved[place]
        else:
            largest = max(largest, abs(basis.solved[place]))
            _shift(basis, basis.columns[place].target, -basis.solved[place])
    if rise != 0:  # a new price may reach the nearest untouched reward
        rank, direction = (phase.margin, 1) if rise < 0 else (phase.margin - 1, -1)
        while 0 <= rank < len(phase.richest) and spots[phase.richest[rank]].row != UNTOUCHED:
            rank += direction
        if 0 <= rank < len(phase.richest):
            touch(basis, phase.richest[rank])

    found, nearest = (-1, -1, 0.0, 0.0), np.inf
    for place in range(size):
        column, fall = basis.columns[place], basis.solved[place]
        unit = 1.0
        if column.target == PRICE:
            unit = phase.rewards[phase.richest[0]] / phase.traffic[phase.richest[0]]
        if fall > 1e-11 * largest * unit:
            reach = (column.level + _GIVE * unit * (1 + _jitter(step, place))) / fall
            if reach < nearest:
                found, nearest = (place, -1, 0.0, column.level / unit), reach
    for k in range(basis.counts[TOUCHED]):
        location = basis.touched[k]
        spot = spots[location]
        if spot.row != LOOSE or spot.reward == 0:
            continue
        net, dearer = spot.reward - spot.traffic * price, spot.traffic * rise
        for side, point, slope in ((1, spot.low, spot.low_slope), (-1, spot.high, spot.high_slope)):
            fall = side * (dearer + slope * spot.change)
            if point not in (EMPTY, FULL) and fall > 1e-11 * (abs(dearer) + slope * largest):
                slack = max(side * (net - slope * spot.chance), 0.0)
                give = _GIVE * (spot.reward + slope * spot.chance) * (1 + _jitter(step, location))
                reach = (slack + give) / fall
                if reach < nearest:
                    found, nearest = (-1, location, point, slack / spot.reward), reach
    return found


@outlined
def optimise(
    basis: Basis,
    phase: Phase,
    supply: float,
    targets: Ints,
    costs: Floats,
    worths: Floats,
    future: Floats,
    best: float,
    tolerance: float,
    attempt: int,
) -> float:
    """Pivot until nothing is wrong by more than the tolerance. The inverse is fresh at both ends.

    Return how far the moves in use are worth more than `best`; or NaN if room runs out, or if
    rounding leads to a singular basis or a cycle. Each further `attempt` begins with other pivots.
    """
    spots, shape, stale, stalls, step = basis.spots, phase.shape, 0, 0, _SHUFFLED * attempt
    plain_from = step + _SHUFFLED * (attempt > 0)
    while basis.counts[SIZE] < len(basis.rows):
        price = find_patrol(basis)
        if stale > 50 + basis.counts[SIZE] or (stale and drift(basis, price) > _DRIFT):
            invert(basis)
            stale = 0
            continue
        step += 1
        level, over = find_loads(basis, phase, future, best)
        if not np.isfinite(level + over):
            break
        is_priced = _is_priced(basis)
        shuffle = step * (step < plain_from or stalls > basis.counts[TOUCHED] + 10)
        move, worst = _best_move(basis, targets, worths, level, shuffle)
        entering, cost, location, scale = targets[move], costs[move], -1, abs(level)
        for k in range(basis.counts[TOUCHED]):
            spot = spots[basis.touched[k]]
            scale = max(scale, abs(basis.catches[basis.touched[k]]), spot.reward)
        for k in range(basis.counts[TOUCHED]):
            spot = spots[basis.touched[k]]
            # A load below zero frees supply that is not there, perhaps for a far richer location.
            wrong = max(spot.excess, -spot.load * spot.traffic * scale * is_priced)
            if wrong > worst and not (shuffle and _jitter(step, k) < 0.5):
                entering, location, worst = SLACK, basis.touched[k], wrong
        if over > 1e-13 * supply and over * scale > worst and not is_priced:
            entering, worst = PRICE, over * scale
        if step % (100 * (basis.counts[TOUCHED] + 10)) == 0:  # rounding is chasing its tail
            if attempt < 2:
                break
            tolerance = 4 * max(tolerance, 1e-14 * scale)
        is_done = not worst > max(tolerance, 1e-14 * scale)
        if is_done and shuffle:  # only a plain look at everything can tell
            stalls, plain_from = basis.counts[TOUCHED] + 10, 0
            continue
        if is_done and not stale:
            return level
        if is_done:
            invert(basis)
            stale = 0
            continue

        leaving = -1
        if entering == SLACK:
            spot = spots[location]
            if spot.row == LOOSE:  # a third tangent replaces one of the two, and nothing else moves
                net = spot.reward - spot.traffic * price
                is_above = net >= spot.chance * slope_at(spot, shape, spot.load)
                low, high = (spot.load, spot.high) if is_above else (spot.low, spot.load)
                basis.catches[location] = bracket(spot, shape, low, high)
                continue
            leaving, spot.row, is_above = spot.row, LOOSE, spot.load > 1 or spot.load > spot.low
            for place in range(basis.counts[SIZE]):
                basis.solved[place] = basis.inverse[place, leaving] * (1 if is_above else -1)
            other = min(max(spot.load, 0.0), 1.0)
            # A load that only rounding has put past a wall needs its tangent, or it would return.
            if other != spot.load and spot.excess - outside(spot, spot.load) < worst / 2:
                other = FULL if is_above else EMPTY
            low, high = (spot.low, other) if is_above else (other, spot.low)
            basis.catches[location] = bracket(spot, shape, low, high)
        else:
            touch_guards(basis, entering)
            solve_column(basis, entering)
        place, location, point, slack = _first_bound(basis, phase, entering, price, step)
        if location >= 0:
            bracket(spots[location], shape, point, point)
            place = add_row(basis, location, entering)
        elif place < 0:  # only rounding can leave a step unbounded
            break
        exchange(basis, place, entering, cost)
        if leaving >= 0:
            drop_row(basis, place, leaving)
        stale, stalls = stale + 1, (stalls + 1) * (slack < 1e-12)
    return np.nan


@inlined
def _is_priced(basis: Basis) -> bool:
    for place in range(basis.counts[SIZE]):  # noqa: SIM110
        if basis.columns[place].target == PRICE:
            return True
    return False
