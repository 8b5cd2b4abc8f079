"""The compiled loop that gives a team one more patroller."""

import numpy as np

from border_env.support.arrays import Floats, Ints
from border_env.support.compiling import interpretable
from border_env.support.rows import Chain


@interpretable
def add_patroller(
    team: Chain, own: Chain, rests: Ints, lasts: Ints, joined: Ints, room: int
) -> tuple[Ints, Ints, Floats]:
    """Return the row lengths, targets and least costs of the larger team's moves.

    Its state s is the smaller team's `rests[s]` with a patroller at `lasts[s]`. Likewise, moves
    of the two to u and b lead to `joined[u, b]`.
    """
    counts, targets, costs = (
        np.empty(len(rests), np.int64),
        np.empty(room, np.int32),
        np.empty(room),
    )
    width = joined[-1, -1] + 1
    least, seen, used = np.full(width, np.inf), np.empty(width, np.int32), 0
    for state in range(len(rests)):
        count = 0
        for move in range(team.offsets[rests[state]], team.offsets[rests[state] + 1]):
            onward, cost = joined[team.targets[move]], team.weights[move]
            for step in range(own.offsets[lasts[state]], own.offsets[lasts[state] + 1]):
                target = onward[own.targets[step]]
                if least[target] == np.inf:
                    seen[count] = target
                    count += 1
                least[target] = min(least[target], cost + own.weights[step])
        if count * count > 4 * width:  # reading them off in order beats sorting them
            count = 0
            for target in range(width):
                seen[count] = target
                count += least[target] < np.inf
        for k in range(1, count):
            target, place = seen[k], k
            while place and seen[place - 1] > target:
                seen[place] = seen[place - 1]
                place -= 1
            seen[place] = target
        for k in range(count):
            targets[used + k], costs[used + k], least[seen[k]] = seen[k], least[seen[k]], np.inf
        counts[state] = count
        used += count
    return counts, targets[:used], costs[:used]
