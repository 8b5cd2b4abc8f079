"""What one step pays, and what a smuggler does best against a known chance of being guarded."""

from typing import Any

from border_env.game import BorderGame
from border_env.numerics.arrays import Floats, Ints


def settle(sent: Any, at_stake: Any, penalty: Any, found: Any, travel: Any) -> tuple[Any, Any, Any]:
    """Pay one step. This is plain arithmetic, so it serves numbers, arrays and compiled code.

    Args:
        sent: the worth of all loads together, Σ r_i·a_i.
        at_stake: the worth of the load at the guarded location, r_b·a_b.
        penalty: what that load costs if it is found, C_b(a_b).
        found: whether it is found. A missed load gets through like any other.
        travel: the cost of the patroller's move.

    Returns:
        The patroller's reward, the penalty paid, and the worth that got through. The
        smugglers' reward is the last less the second.
    """
    paid = found * penalty
    got_through = sent - found * at_stake
    return paid - got_through - travel, paid, got_through


def best_loads(game: BorderGame, locations: Ints, guard_chances: Floats) -> Floats:
    """Return the smallest best load at locations that are guarded with the given chances.

    This is the paper's Corollary 1: with q = d·π the chance of being caught, the load maximises
    (1 − q)·r·a − q·C(a), whatever the future holds. The two arguments broadcast.
    """
    caught = game.detection[locations] * guard_chances
    gain = (1 - caught) * game.rewards[locations]
    return game.cost.envelope.best_load(gain, caught * game.penalty_scales[locations])
