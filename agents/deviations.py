"""How much each side would gain by leaving a pair of policies for its best response."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from agents.goals import Patrol
from agents.matchups import exact_value, sample
from agents.policies import patrol_of, smugglers_of
from agents.policies.smugglers import Blend, Smugglers
from border_env import BorderGame, SmugglerStrategy
from border_env.envs.observations import Observation
from border_env.numerics import checks
from border_env.numerics.arrays import Floats, Seed
from border_env.rules import catch
from border_env.strategies import sure_patrol
from solvers import best_patroller, expected_values
from solvers.chain import discounted_sum

_BATCHES = 16
_DRAWS = 1 << 16
"""Smugglers who sample give about so many rows of loads, in batches that show the error."""


@dataclass(frozen=True)
class Exploitability:
    """All in the game's own units, under its start distribution.

    Attributes:
        nash_conv: the sum of the two gains. It is 0 at an equilibrium, and only there.
        patroller_gain: what her best response to these smugglers would add to `value`.
        smugglers_gain: what their best response to this patrol would take from it.
        value: the patroller's reward when the two meet.
        stderr: the standard error of `nash_conv`; 0 where that is exact.
    """

    nash_conv: float
    patroller_gain: float
    smugglers_gain: float
    value: float
    stderr: float


def exploitability(
    game: BorderGame,
    patroller: Any,
    smugglers: Any,
    *,
    episodes: int | None = None,
    seed: Seed = 0,
    observation: Observation | None = None,
) -> Exploitability:
    """Measure how far two policies are from an equilibrium. The team must be small enough to list.

    Args:
        patroller: anything that `score` takes. A `Population` is drawn from once an episode.
        smugglers: anything that `score_smugglers` takes.
        episodes, seed: for what must be sampled.
    """
    patrol = patrol_of(game, patroller, observation)
    senders = smugglers_of(game, smugglers, observation)
    best, doubt = _best_value(game, senders, checks.generator(seed))
    worst, noise = _value(game, patrol, None, episodes, seed)
    value, _ = _value(game, patrol, senders, episodes, seed)
    return Exploitability(
        best - worst, best - value, value - worst, value, math.hypot(doubt, noise)
    )


def _value(
    game: BorderGame, patrol: Patrol, smugglers: Smugglers | None, episodes: int | None, seed: Seed
) -> tuple[float, float]:
    if (value := exact_value(game, patrol, smugglers)) is not None:
        return value, 0.0
    played = sample(game, patrol, smugglers, episodes, seed)
    return played.mean, played.stderr


def _best_value(
    game: BorderGame, smugglers: Smugglers, rng: np.random.Generator
) -> tuple[float, float]:
    """Return the value of the patroller's best response, and its standard error.

    Against sampled loads she is fitted to their noise too, so the value errs on the high side.
    """
    start, rows = game.state_start, game.states.moves.rows
    if isinstance(smugglers, SmugglerStrategy):
        return float(start @ expected_values(game, best_patroller(game, smugglers), smugglers)), 0.0
    batches = _move_rewards(game, smugglers, rng)
    rewards, values, level = batches.mean(axis=0), np.zeros(rows.n), -math.inf
    while True:  # policy iteration
        moves = rows.least(-rewards - game.discount * values[rows.columns], np.arange(rows.n))
        patrol = sure_patrol(rows.columns[moves])
        values = discounted_sum(patrol, rewards[moves], game.discount)
        if values.sum() <= level:
            break
        level = values.sum()
    each = [start @ discounted_sum(patrol, batch[moves], game.discount) for batch in batches]
    return float(start @ values), float(np.std(each)) / math.sqrt(max(len(each) - 1, 1))


def _move_rewards(game: BorderGame, smugglers: Smugglers, rng: np.random.Generator) -> Floats:
    """Return the patroller's mean reward for each move: one exact row, or one for each batch."""
    states, n = game.states, game.n
    if isinstance(smugglers, Blend):
        parts = zip(smugglers.chances, smugglers.members, strict=True)
        return np.asarray(sum(chance * _move_rewards(game, each, rng) for chance, each in parts))
    if isinstance(smugglers, SmugglerStrategy):
        lottery = smugglers.lottery(*np.divmod(np.arange(states.n * n), n))
        low, high, chance = (part.reshape(states.n, n) for part in lottery)
        return _against(game, np.array([low, high]), np.array([1 - chance, chance]))[None]
    draws = max(_DRAWS // (_BATCHES * states.n), 4)
    members = np.tile(states.members, (draws, 1))
    batches = (smugglers(members, rng).reshape(draws, states.n, n) for _ in range(_BATCHES))
    return np.array([_against(game, loads, 1 / draws) for loads in batches])


def _against(game: BorderGame, loads: Floats, chances: Floats | float) -> Floats:
    """Return her mean reward for each move, given states x n tables of loads, and chances."""
    states, origins = game.states, game.states.moves.rows.owners()
    sites = states.phases[:, None] * game.n + np.arange(game.n)
    sent = (chances * loads * game.sites.rewards[sites]).sum(axis=(0, 2))
    catches = np.pad((chances * catch(game, sites, loads)).sum(axis=0), ((0, 0), (0, 1)))  # NOWHERE
    caught = catches[origins[:, None], states.guarded[states.moves.rows.columns]].sum(axis=1)
    return np.asarray(caught - sent[origins] - states.moves.costs)
