"""Where the learners play."""

import numpy as np
from numpy.typing import NDArray

from border_env import BorderGame, SmugglerStrategy
from border_env.envs import BestResponseSmugglers, PatrolVectorEnv


def exploring_starts(game: BorderGame) -> BorderGame:
    """Start everywhere alike. One policy is best from every start, so this changes no optimum."""
    return game.replace(start=None)


def patrol_env(
    game: BorderGame, smugglers: SmugglerStrategy | None, copies: int
) -> PatrolVectorEnv:
    """Return a patroller's training ground: against fixed smugglers, or else best responses."""
    return PatrolVectorEnv(
        copies,
        exploring_starts(game),
        smugglers=smugglers or BestResponseSmugglers(),
        max_episode_steps=None,
    )


def allowed_moves(game: BorderGame) -> NDArray[np.bool_]:
    """Return the action mask of every location: n x n."""
    return np.isfinite(game.move_costs)
