"""Moves that take several steps.

While she is unseen she learns nothing, so she may as well choose late. From (s, k steps unseen)
she either turns up at a location exactly k + 1 steps from s, and pays for the move, or stays on
the road. By Kuhn's theorem, that equals a secret choice made on leaving.
"""

import numpy as np

from border_env.model.moves import Moves
from border_env.model.states.graph import States, require_room
from border_env.support.rows import Rows


def with_travel(moves: Moves) -> States:
    """Return the graph of the locations, and of each step on the road out of them."""
    if moves.steps is None:
        return States.of_locations(moves)
    rows, n = moves.rows, moves.rows.n
    roads = np.maximum.reduceat(moves.steps, rows.offsets[:-1]).astype(np.int64) - 1
    count = int(roads.sum())
    require_room("travel time", n + count, rows.size + count, "raise the speed, or limit the moves")

    # The road states are made post by post, and then numbered by their steps unseen.
    firsts = roads.cumsum() - roads
    posts = np.arange(n, dtype=np.int32).repeat(roads)
    unseen = (np.arange(count) - firsts[posts] + 1).astype(np.int32)
    order = np.argsort(unseen, kind="stable")
    numbers = np.empty(count, np.int32)
    numbers[order] = np.arange(n, n + count)

    origins, slow = rows.owners(), moves.steps > 1
    origins[slow] = numbers[firsts[origins[slow]] + moves.steps[slow] - 2]
    before = np.where(unseen == 1, posts, np.roll(numbers, 1))
    table, costs = Rows.from_pairs(
        np.append(origins, before),
        np.append(rows.columns, numbers),
        np.append(moves.costs, np.zeros(count)),
        (n + count, n + count),
    )
    return States(
        locations=n,
        moves=Moves.listed(table, costs),
        phases=np.zeros(n + count, np.int32),
        posts=np.append(np.arange(n, dtype=np.int32), posts[order])[:, None],
        unseen=np.append(np.zeros(n, np.int32), unseen[order])[:, None],
    )
