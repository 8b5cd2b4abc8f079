"""Score any policy: by play and exactly, beside the optimum and the baselines."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from agents.goals import Goal, PatrolGoal, SmugglingGoal, Strategy
from agents.policies import patrol_of, smugglers_of
from border_env import BorderGame, PatrolStrategy, Simulation, SmugglerStrategy, simulate
from border_env.numerics.arrays import Seed
from solvers import BASELINES, baseline, best_smugglers


@dataclass(frozen=True)
class Standing:
    """A strategy's exact value, and its shortfall as a share; 0.01 is one per cent."""

    value: float
    shortfall: float
    skill: float


@dataclass(frozen=True)
class Score(Standing):
    """How good a policy is. All values are the patroller's discounted reward, unscaled.

    Attributes:
        value: exact. For a patrol, its WCER.
        optimum: the equilibrium's WCER; for smugglers, the value of the best response.
        played: sampled episodes, with `mean` and `interval`. A patrol meets its best response.
        baselines: the standing of simple strategies, by name.
    """

    optimum: float
    played: Simulation
    baselines: dict[str, Standing]


def score(game: BorderGame, policy: Any, *, episodes: int = 20_000, seed: Seed = 0) -> Score:
    """Score a patrol against best-response smugglers, from its whole action distribution.

    Among the baselines is "greedy": the same policy, always taking its likeliest move.

    Args:
        policy: a Stable-Baselines3 model or policy, a function from a location to the n chances
            of the next, a strategy, or an n x n table.
    """
    patrol = patrol_of(game, policy)
    played = simulate(game, patrol, best_smugglers(game, patrol), episodes, seed)
    baselines = {name: baseline(game, name) for name in BASELINES} | {"greedy": _greedy(patrol)}
    return _score(PatrolGoal(game), patrol, played, baselines)


def score_smugglers(
    game: BorderGame, policy: Any, patroller: Any, *, episodes: int = 20_000, seed: Seed = 0
) -> Score:
    """Score smugglers against a fixed patrol, beside the exact best response to it.

    Args:
        policy: a Stable-Baselines3 model or policy with Gaussian actions, a function from the
            patroller's location to n loads, a strategy, or a table of loads.
        patroller: anything that `score` takes.
    """
    patrol, smugglers = patrol_of(game, patroller), smugglers_of(game, policy)
    played = simulate(game, patrol, smugglers, episodes, seed)
    loads = {"no loads": 0.0, "half loads": 0.5, "full loads": 1.0}
    baselines = {name: SmugglerStrategy(np.full(game.n, load)) for name, load in loads.items()}
    return _score(SmugglingGoal(game, patrol), smugglers, played, baselines)


def _score(
    goal: Goal[Strategy], strategy: Strategy, played: Simulation, baselines: dict[str, Strategy]
) -> Score:
    values = {name: goal.value(other) for name, other in baselines.items()}
    standings = {name: Standing(v, goal.shortfall(v), goal.skill(v)) for name, v in values.items()}
    value = goal.value(strategy)
    return Score(value, goal.shortfall(value), goal.skill(value), goal.optimum, played, standings)


def _greedy(patrol: PatrolStrategy) -> PatrolStrategy:
    moves = np.arange(patrol.n), np.asarray(patrol.sparse().argmax(axis=1))
    return PatrolStrategy(sparse.coo_array((np.ones(patrol.n), moves), (patrol.n, patrol.n)))
