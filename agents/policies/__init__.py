"""Read the whole action distribution out of a policy, as a strategy that can be valued exactly."""

import sys
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri

from agents.ground import allowed_moves
from border_env import BorderGame, PatrolStrategy, SmugglerStrategy
from border_env.numerics import checks
from border_env.numerics.arrays import Floats
from border_env.strategies import as_patrol, as_smugglers

_NORMAL_QUANTILES = ndtri((np.arange(1024) + 0.5) / 1024)


def patrol_of(game: BorderGame, policy: Any) -> PatrolStrategy:
    """Return the patrol that a policy plays.

    Args:
        policy: a Stable-Baselines3 model or policy, a function from a location to the n chances
            of the next, a strategy, or an n x n table. When a model or a function picks a
            forbidden move she stays, as in the environments. In a table that is an error.
    """
    if _is_sb3(policy):
        from agents.policies.models import move_chances

        policy = forbidden_as_stays(game, move_chances(game, policy))
    elif callable(policy):
        policy = forbidden_as_stays(game, _tabulate(game, policy, checks.distribution))
    return as_patrol(game, policy)[0]


def smugglers_of(game: BorderGame, policy: Any) -> SmugglerStrategy:
    """Return the smugglers that a policy plays.

    Args:
        policy: a Stable-Baselines3 model or policy with Gaussian actions, a function from the
            patroller's location to n loads, a strategy, or a table of loads.
    """
    if _is_sb3(policy):
        from agents.policies.models import load_normals

        return clipped_normal_loads(*load_normals(game, policy))
    if callable(policy):
        policy = _tabulate(game, policy, _loads)
    return as_smugglers(game, policy)


def forbidden_as_stays(game: BorderGame, chances: Floats) -> Floats:
    allowed = allowed_moves(game)
    return np.asarray(chances * allowed + np.diag((chances * ~allowed).sum(axis=1)))


def clipped_normal_loads(means: Floats, spreads: Floats) -> SmugglerStrategy:
    """Return smugglers whose loads stand for normal draws that are clipped to [0, 1].

    Each load becomes the two-point lottery with the same first three moments (a Gauss rule).
    Under a linear or quadratic penalty it pays the same as the clipped normal.
    """
    low, high, chance = np.empty((3, *means.shape))
    for state, (mean, spread) in enumerate(zip(means, spreads, strict=True)):
        loads = np.clip(mean + spread * _NORMAL_QUANTILES[:, None], 0, 1)
        centre = loads.mean(axis=0)
        squares = (loads - centre) ** 2
        variance = np.maximum(squares.mean(axis=0), 1e-30)
        lean = (squares * (loads - centre)).mean(axis=0) / (2 * variance)
        reach = np.sqrt(variance + lean**2)
        low[state], high[state] = centre + lean - reach, centre + lean + reach
        chance[state] = (1 - lean / reach) / 2
    return SmugglerStrategy(high.clip(0, 1), chance=chance.clip(0, 1), otherwise=low.clip(0, 1))


def _is_sb3(policy: Any) -> bool:
    """Tell without loading torch: whoever holds a model has loaded it already."""
    if not sys.modules.get("stable_baselines3"):
        return False
    from stable_baselines3.common.base_class import BaseAlgorithm
    from stable_baselines3.common.policies import BasePolicy

    return isinstance(policy, BaseAlgorithm | BasePolicy)


def _tabulate(
    game: BorderGame,
    policy: Callable[[int], ArrayLike],
    checked: Callable[[str, ArrayLike, int], Floats],
) -> Floats:
    return np.array([checked(f"policy({here})", policy(here), game.n) for here in range(game.n)])


def _loads(name: str, value: ArrayLike, n: int) -> Floats:
    loads = checks.floats(name, value)
    checks.require_fractions(name, loads)
    return checks.per_location(name, loads, n)
