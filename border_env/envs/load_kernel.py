"""The compiled loop behind `LoadPlan.draw_batch`."""

import numpy as np

from border_env.arrays import Floats, Ints
from border_env.compiling import kernel


@kernel
def draw_listed(
    offsets: Ints,
    columns: Ints,
    lotteries: Floats,
    rewards: Floats,
    states: Ints,
    guarded: Ints,
    rng: np.random.Generator,
    sent: Floats,
    at_guard: Floats,
) -> None:
    """Draw each copy's listed loads: add their worth to `sent`, and note the guarded one."""
    for copy in range(len(states)):
        worth, met = sent[copy], at_guard[copy]
        for entry in range(offsets[states[copy]], offsets[states[copy] + 1]):
            low, load, chance = lotteries[entry, 0], lotteries[entry, 1], lotteries[entry, 2]
            if chance != 1:
                load = load if rng.random() < chance else low
            worth += rewards[columns[entry]] * load
            met = load if columns[entry] == guarded[copy] else met
        sent[copy], at_guard[copy] = worth, met
