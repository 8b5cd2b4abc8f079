"""Plan a role for each patroller, so that the team spreads out.

If all patrollers value places alike, then those who start together go the same way. So they take
turns to plan, by best response: each in a game whose loads are capped, step by step, at what her
team-mates leave over. A supply is replaced by a price on each load.
"""

from typing import NamedTuple

import numpy as np

from border_env.model.game import BorderGame
from border_env.policies.dispatchers import draw_starts
from border_env.support.arrays import Floats
from solvers.large_teams.relaxation import Relaxation

_FEWEST_ROUNDS, _MOST_ROUNDS = 3, 6
_SOLVES = 60
"""A small team can afford more rounds, for so many solves in all."""

_MOST_WORK = 20_000_000
"""In moves of one patroller's game, and pairs of a patroller and a role, times the patrollers."""

_FIRST_PASSES = 8
"""The first plan has no earlier one to start from."""

_LEAST_LEFT = 1e-3


class RolePlan(NamedTuple):
    values: Floats
    """Turns x patrollers x states: what it is worth to arrive in each."""
    visits: Floats
    """Turns x states, of the whole team."""


def plan_roles(game: BorderGame, prices: Floats, rng: np.random.Generator) -> RolePlan | None:
    """Plan from one draw of the starts, given the price of a load in each step.

    A large team plans for the last turn of the clock alone, and a still larger one gets no roles.
    """
    team, moves, turns = game.patrollers, game.solo.moves.rows.size, len(prices) // game.phases
    if team == 1 or team * (moves + team**2) > _MOST_WORK:
        return None
    relaxed = Relaxation(game, turns if team * moves * turns <= _MOST_WORK else 1)
    edges = np.column_stack([prices[-relaxed.steps :]] * 2)
    tables = relaxed.border.rewards, relaxed.border.traffic
    rewards, traffic = (np.tile(table, (relaxed.turns, 1)) for table in tables)
    at_stake = traffic * np.maximum(rewards - edges[:, :1], 0.0)
    values, visits = np.zeros((2, relaxed.turns, team, game.solo.n))
    shares, taken = np.zeros((team, *at_stake.shape)), np.zeros(at_stake.shape)
    starts = draw_starts(game, 1, rng)[0]
    guesses = np.zeros((team, game.solo.n))
    passes = 2 if team * _FEWEST_ROUNDS <= _SOLVES else 1  # of policy iteration, for each plan
    for done in range(min(max(_SOLVES // team, _FEWEST_ROUNDS), _MOST_ROUNDS)):
        for patroller, state in enumerate(starts):
            taken -= shares[patroller]
            left = (np.clip(1 - taken, _LEAST_LEFT, 1.0) * (at_stake > 0))[:, None]
            if done:
                relaxed.values[-1] = guesses[patroller]
            for _ in range(passes if done or patroller else _FIRST_PASSES):
                relaxed.improve(edges, left)
            play = relaxed.play(left, 1.0 * (np.arange(game.solo.n) == state))
            whole = relaxed.by_step(play.visits)[:, None] * at_stake
            np.divide(play.prevented[:, 0], whole, out=shares[patroller], where=whole > 0)
            taken += shares[patroller]
            values[:, patroller], visits[:, patroller] = relaxed.arrival_values(), play.visits
            guesses[patroller] = relaxed.values[-1]
    return RolePlan(values, visits.sum(axis=1))
