"""Simple patrols to compare with."""

from collections.abc import Callable

import numpy as np

from border_env.model.game import BorderGame, require_game
from border_env.policies.dispatchers import lone_games
from border_env.policies.strategies import PatrolStrategy, sure_patrol, uniform_patrol
from border_env.support import checks
from border_env.support.arrays import Ints
from solvers.exact.policy_iteration import solve_exactly


def myopic_game(game: BorderGame) -> BorderGame:
    """Return the normal-form game: one step, with its move costs."""
    return game.replace(discount=0.0)


def movement_blind_game(game: BorderGame) -> BorderGame:
    """Return the normal-form game in which every move is free."""
    free = myopic_game(game).replace(move_costs=game.moves.scaled(0.0))
    if "a fleet" not in game.rules:
        return free
    kinds = zip(game.fleet, lone_games(game), strict=True)
    return free.replace(
        fleet=[kind.replace(move_costs=own.moves.scaled(0.0)) for kind, own in kinds]
    )


def _stay(game: BorderGame) -> PatrolStrategy:
    """Never move, unless the duties leave no choice."""
    return sure_patrol(game.states.moves.rows.columns[game.states.fallbacks])


def _sweep(game: BorderGame) -> PatrolStrategy:
    """Go to the next listed location that is in reach; if there is none, to the first in reach."""
    targets = np.empty(game.solo.n, np.int64)
    for kind, lone in enumerate(lone_games(game)):
        hers = np.flatnonzero(game.solo.kinds == kind)
        targets[hers] = hers[_next_in_sweep(lone)]
    return sure_patrol(game.states.index(targets[game.states.members]))


def _next_in_sweep(game: BorderGame) -> Ints:
    rows, solo = game.moves.rows, game.solo
    firsts, ends, everywhere = rows.offsets[:-1], rows.offsets[1:], np.arange(game.n)
    after_stay = rows.find(everywhere, everywhere) + 1
    heading = np.where(after_stay < ends, after_stay, firsts)[solo.posts[:, 0]]
    actions = rows.columns[heading]
    if game.moves.steps is not None:
        actions[game.moves.steps[heading] > solo.unseen[:, 0] + 1] = game.n
    moves = solo.moves_by(np.arange(solo.n), actions)
    return solo.moves.rows.columns[np.where(moves < 0, solo.fallbacks, moves)]


def _myopic(game: BorderGame) -> PatrolStrategy:
    """Play each step's equilibrium, with no thought for where it leads."""
    return solve_exactly(myopic_game(game)).patroller


def _movement_blind(game: BorderGame) -> PatrolStrategy:
    """Play each step's equilibrium as if every allowed move were free."""
    return solve_exactly(movement_blind_game(game)).patroller


_BUILDERS: dict[str, Callable[[BorderGame], PatrolStrategy]] = {
    "uniform": uniform_patrol,
    "stay": _stay,
    "sweep": _sweep,
    "myopic": _myopic,
    "movement-blind": _movement_blind,
}

BASELINES = tuple(_BUILDERS)
"""The names that `baseline` takes."""


def baseline(game: BorderGame, name: str) -> PatrolStrategy:
    """Return a named patrol to compare with.

    - "uniform" takes every allowed move with the same chance.
    - "stay" never moves, unless the duties leave no choice.
    - "sweep" goes to the next listed location in reach, or else to the first in reach.
    - "myopic" plays the equilibrium of one step, travel included, and ignores where it leads.
    - "movement-blind" plays the equilibrium of one step as if every allowed move were free.
    """
    require_game(game)
    checks.require_one_of("baseline", name, BASELINES)
    return _BUILDERS[name](game)
