"""What the patroller maximises in one state (Proposition 3).

Moving from s to b is worth w_b = γV(b) − m[s, b]. If she guards b with chance π_b, its load is
caught with chance q = d_b·π_b, and against the best loads she earns G(π) = Σ_b g_b(π_b), where

    g_b(π_b) = π_b·w_b − max_a {(1 − q)·r_b·a − q·C_b(a)}.
"""

from collections.abc import Callable

import numpy as np

from border_env.model.game import BorderGame
from border_env.model.rules import best_loads
from border_env.support.arrays import Floats, Ints

Maximiser = Callable[[Ints, Floats], Floats]
"""Given the locations in reach and their worths w, returns the chances π that maximise G."""


def move_worths(game: BorderGame, values: Floats) -> Floats:
    """Return w for every allowed move."""
    return game.discount * values[game.moves.rows.columns] - game.moves.costs


def smuggler_profit(game: BorderGame, locations: Ints, chances: Floats) -> Floats:
    """Return the most that each smuggler earns in a step if he is guarded with this chance."""
    loads, caught = best_loads(game, locations, chances), game.detection[locations] * chances
    gain = (1 - caught) * game.rewards[locations] * loads
    return np.asarray(gain - caught * game.penalty(locations, loads))


def location_payoffs(game: BorderGame, locations: Ints, chances: Floats, worths: Floats) -> Floats:
    """Return g_b(π_b). The arguments broadcast."""
    return chances * worths - smuggler_profit(game, locations, chances)


def state_payoffs(game: BorderGame, chances: Floats, worths: Floats) -> Floats:
    """Return G in every state, given π and w for every allowed move."""
    rows = game.moves.rows
    # A location out of reach has no entry, and adds g_b(0) = −r_b.
    saved = location_payoffs(game, rows.columns, chances, worths) + game.rewards[rows.columns]
    return rows.sum(saved) - float(game.rewards.sum())


def full_catch(game: BorderGame) -> Floats:
    """Return d·(r + C(1)): what guarding each location gains when its load is full."""
    return game.detection * (game.rewards + game.cost(1.0))


def payoff_unit(game: BorderGame) -> float:
    """Return a power of two near the largest reward, so that tolerances can be relative."""
    return float(2.0 ** np.frexp(game.rewards.max())[1])
