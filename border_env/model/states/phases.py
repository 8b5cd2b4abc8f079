"""A copy of the graph for each phase of the clock, less what the duties rule out.

Every phase and place from which the duties can be kept is a state, whatever the start, so that a
plan can be drawn afresh from anywhere. `untimed` is the graph without a clock.
"""

from collections.abc import Sequence

import numpy as np

from border_env.model.clock import Clock
from border_env.model.moves import Moves
from border_env.model.states.graph import States, require_room
from border_env.support.arrays import Bools, Ints
from border_env.support.rows import Rows


def require_phases(period: int, states: int, moves: int) -> None:
    remedy = "use fewer phases, or set a longest move"
    require_room(f"{period:,} phases", period * states, period * moves, remedy)


def with_clock(untimed: States, clock: Clock | None, names: Sequence[str]) -> States:
    """Return the graph whose every move leads into the next phase. `names` are for a refusal."""
    if clock is None:
        return untimed
    rows, period = untimed.moves.rows, len(clock)
    require_phases(period, untimed.n, rows.size)
    permitted = clock.permits(untimed.locations)[:, untimed.actions]
    kept = np.ones_like(permitted)
    if clock.has_duties:
        kept = _with_a_future(untimed, permitted, clock, names) & _with_a_past(untimed, permitted)
    numbers = (kept.cumsum(dtype=np.int32) - 1).reshape(kept.shape)

    counts, size = [], 0
    targets, costs = np.empty(period * rows.size, np.int32), np.empty(period * rows.size)
    for phase in range(period):
        after, table, prices = (phase + 1) % period, rows, untimed.moves.costs
        if not (arrivals := permitted[phase] & kept[after]).all() or not kept[phase].all():
            allowed = arrivals[rows.columns] & kept[phase].repeat(rows.counts())
            table, prices = rows.keep(allowed), prices[allowed]
        counts.append(table.counts()[kept[phase]])
        filled = slice(size, size := size + table.size)
        targets[filled], costs[filled] = numbers[after].take(table.columns), prices
    phases, copied = np.nonzero(kept)
    moves = Moves.listed(Rows.from_counts(np.concatenate(counts), targets[:size]), costs[:size])
    return States(
        untimed.locations,
        moves,
        phases.astype(np.int32),
        untimed.posts[copied],
        untimed.unseen[copied],
    )


def _with_a_future(untimed: States, permitted: Bools, clock: Clock, names: Sequence[str]) -> Bools:
    """Mark, by phase and untimed state, the states from which the duties can be kept for ever."""
    rows, alive, period = untimed.moves.rows, np.ones_like(permitted), len(clock)
    phase, is_first_round = period - 1, True
    while True:
        arrivals = permitted[phase] & alive[(phase + 1) % period]
        able = np.logical_or.reduceat(arrivals[rows.columns], rows.offsets[:-1])
        if not able.any():
            breach = first_breach(untimed, clock, names, np.arange(untimed.n), phase)
            raise ValueError(
                f"the duties cannot be kept: wherever she stands before phase "
                f"{clock.phases[phase]!r}, {breach}"
            )
        if not is_first_round and (able == alive[phase]).all():
            return alive
        alive[phase], is_first_round = able, is_first_round and phase > 0
        phase = (phase - 1) % period


def _with_a_past(untimed: States, permitted: Bools) -> Bools:
    """Mark the states that play can lead to: no journey passes through a phase that forbids it."""
    period, unseen = len(permitted), untimed.unseen[:, 0]
    closed = ~permitted[:, -1]  # the last state is on the road, if any is
    if not unseen[-1] or not closed.any():
        return np.ones_like(permitted)
    times = np.arange(2 * period)
    last_closed = np.maximum.accumulate(np.where(np.tile(closed, 2), times, -1))
    open_for = (times - last_closed)[period - 1 : -1]
    return np.asarray(unseen <= open_for[:, None])


def first_breach(
    untimed: States, clock: Clock, names: Sequence[str], reached: Ints, phase: int = 0
) -> str:
    """Say where and when every way out of some dead ends, before a phase, has failed."""
    permits, rows = clock.permits(untimed.locations), untimed.moves.rows
    while True:
        onward = np.unique(rows.columns[rows.entries_of(reached)[0]])
        if not len(reached := onward[permits[phase, untimed.actions[onward]]]):
            break
        phase = (phase + 1) % len(clock)
    when, allowed = f"in phase {clock.phases[phase]!r}", permits[phase, :-1]
    if allowed.any():
        where = _some_of(names, allowed)
        return f"a patroller cannot be where they need her {when}, which is at {where}"
    if clock.required is None or not clock.required[phase].any():
        return f"they leave no location to guard {when}"
    where = _some_of(names, clock.required[phase])
    return f"they leave no location to guard {when}, since another duty keeps her from {where}"


def _some_of(names: Sequence[str], marks: Bools) -> str:
    listed = [repr(names[location]) for location in np.flatnonzero(marks)[:3]]
    return " or ".join(listed + [f"{marks.sum() - 3:,} more"] * int(marks.sum() > 3))
