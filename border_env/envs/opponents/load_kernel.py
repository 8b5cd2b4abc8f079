"""The compiled loop behind `LoadPlan.draw_stakes`."""

import numpy as np

from border_env.support.arrays import Floats, Ints
from border_env.support.compiling import kernel


@kernel
def draw_listed(
    offsets: Ints,
    columns: Ints,
    lotteries: Floats,
    states: Ints,
    guarded: Ints,
    draws: Floats,
    sent: Floats,
    at_guard: Floats,
) -> None:
    """Add the worth of each copy's listed loads to `sent`, and put the guarded one in `at_guard`.

    A row of `lotteries` is the low load, the high one, its chance, and the reward for a full load.
    There is a uniform draw for each listed load, or none at all if every load is sure. A draw
    picks its load by index, since a branch on chance is mispredicted half the time. Unsigned
    indices spare the test for a negative one.
    """
    used, one = np.uint64(0), np.uint64(1)
    for copy in range(len(states)):
        state, worth, met = np.uint64(states[copy]), sent[copy], at_guard[copy]
        for entry in range(np.uint64(offsets[state]), np.uint64(offsets[state + one])):
            is_high = len(draws) == 0 or draws[used] < lotteries[entry, 2]
            load, location = lotteries[entry, np.uint64(is_high)], columns[entry]
            worth += lotteries[entry, 3] * load
            met = load if location == guarded[copy] else met
            used += one
        sent[copy], at_guard[copy] = worth, met
