"""Score any policy beside the optimum and the baselines: exactly if it can be, and by play."""

import logging
import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from agents.evaluation.objectives import Objective, PatrolObjective, SmugglingObjective
from border_env import (
    BorderGame,
    PatrolStrategy,
    Simulation,
    SmugglerStrategy,
    load_scenario,
    suite_scenarios,
)
from border_env.envs import Population
from border_env.policies.adapter import Patrol, Smugglers, is_best_response, patrol_of, smugglers_of
from border_env.policies.choosers import Chooser
from border_env.policies.observations import Observation
from border_env.policies.strategies import sure_patrol
from border_env.simulation.listed import Match
from border_env.simulation.match import (
    DRAWS_A_SECOND,
    TooMuchWorkError,
    UpTo,
    horizon_for,
    plan_episodes,
)
from border_env.simulation.sampled import DispatchedMatch
from border_env.support import checks
from border_env.support.arrays import Seed
from solvers import best_smugglers, expected_values, wcer
from solvers.large_teams.sampling import Paths

_EVEN_LOADS = {"no loads": 0.0, "half loads": 0.5, "full loads": 1.0}
"""The smugglers' baselines."""

logger = logging.getLogger("border_env")


@dataclass(frozen=True)
class Standing:
    """A strategy's value, with its shortfall and its skill as shares; 0.01 is one per cent."""

    value: float
    shortfall: float
    skill: float = field(default=math.nan, kw_only=True)


@dataclass(frozen=True)
class Score(Standing):
    """How good a policy is. All values are the patroller's discounted reward, unscaled.

    Attributes:
        value: for a patrol, its WCER.
        optimum: the equilibrium's WCER; for smugglers, the value of the best response.
        played: sampled episodes, with `mean` and `interval`. A patrol meets its best response.
            None if the value is exact, and the episodes would have been too long to play.
        baselines: the standing of simple strategies, by name.
        is_exact: if not, `value` is the mean of `played`.
        optimum_is_ceiling: whether a ceiling stands in for it, as the team is too large to solve.
    """

    optimum: float
    played: Simulation | None
    baselines: dict[str, Standing]
    is_exact: bool = True
    optimum_is_ceiling: bool = False

    @property
    def stderr(self) -> float:
        return self.played.stderr if self.played and not self.is_exact else 0.0

    @property
    def interval(self) -> tuple[float, float]:
        """A 95% interval for `value`, with no width if that is exact."""
        return self.played.interval if self.played and not self.is_exact else (self.value,) * 2


def score(
    game: BorderGame,
    policy: Any,
    *,
    episodes: int | None = None,
    seed: Seed = 0,
    observation: Observation | None = None,
) -> Score:
    """Score a patrol against smugglers who best-respond to its chances at each step.

    The score is exact for a strategy, a table, one patroller's function without memory, and a
    Stable-Baselines3 model unless its team is too large to list. All else is sampled. Among the
    baselines of an exact score is "greedy": the same policy, always taking its likeliest move.

    A model's wrappers are followed or refused, though those in worker processes may only draw a
    warning. A saved model forgets them, so load it with `env=`. A lost `VecNormalize` is refused,
    but goes unnoticed in a bare policy, or in an off-policy model given another environment.

    Args:
        policy: anything that an environment takes as the patrol. That is a strategy or a table; a
            model; a function from an observation to an action, to the chance of each action or
            to a team's joint chances, which has a memory if it has a `reset` method; for a team,
            a list of those with one for each patroller; a `Dispatcher`; an `Opponent`; or a
            `Population`, whose playing member the smugglers infer. A model is read as `predict`
            draws, but one of `BorderCommit-v0` at its deterministic action. A policy that hides a
            draw is refused, unless the draw is too rare to notice. A masked action counts as what
            an environment makes of it. In a table it is an error.
        episodes: how many to play; by default 20,000, or fewer where they are slow.
        observation: what a function is shown, "state" by default. A model's spaces tell its own.
    """
    patrol, objective = patrol_of(game, policy, observation), PatrolObjective(game)
    value, played = _match(game, patrol, None, episodes, seed)
    others = {name: objective.baseline(name) for name in objective.baselines}
    if isinstance(patrol, PatrolStrategy):
        others["greedy"] = sure_patrol(np.asarray(patrol.sparse().argmax(axis=1)))
    values = {name: objective.measure(other, rough=True)[0] for name, other in others.items()}
    return _score(objective, value, played, values)


def score_smugglers(
    game: BorderGame,
    policy: Any,
    patroller: Any,
    *,
    episodes: int | None = None,
    seed: Seed = 0,
    observation: Observation | None = None,
) -> Score:
    """Score smugglers against a fixed patrol, beside the best response to it.

    The score is exact for a strategy, loads, a function of the state that ignores a team's order,
    and a `Population` of those. Against one patroller and with no supply, each clipped normal load
    of a model is replaced by the two loads with the same first three moments, which is exact under
    a linear or quadratic penalty and otherwise nearly so. All else is sampled, as is a `Sampler`.

    Args:
        policy: anything that an environment takes as the smugglers. That is a strategy or a table
            of loads; a model; a function from an observation to n loads; an `Opponent`; or a
            `Population`. An opponent that learns starts each episode as it stands now.
        patroller: anything that `score` takes.
    """
    patrol = patrol_of(game, patroller, observation)
    smugglers = None if is_best_response(policy) else smugglers_of(game, policy, observation)
    value, played = _match(game, patrol, smugglers, episodes, seed)
    if isinstance(patrol, PatrolStrategy):
        objective = SmugglingObjective(game, patrol)
        values = {
            name: objective.measure(smugglers_of(game, np.full(game.n, load)))[0]
            for name, load in _EVEN_LOADS.items()
        }
        return _score(objective, value, played, values)
    worst = sample(game, patrol, None, episodes, seed)
    return _score(
        SmugglingObjective(game, patrol, worst), value, played, {"no loads": -worst.travel}
    )


def score_suite(
    policy_for: Callable[[BorderGame], Any],
    *,
    episodes: int | None = None,
    seed: Seed = 0,
    observation: Observation | None = None,
) -> dict[str, Score]:
    """Score a patrol on each scenario of the suite.

    Args:
        policy_for: given a game, returns anything that `score` takes, or None to pass it over.
    """
    if not callable(policy_for):
        raise ValueError("policy_for must be a function from a task's game to a policy for it")
    scores = {}
    for name in suite_scenarios():
        if (policy := policy_for(game := load_scenario(name))) is not None:
            scores[name] = score(
                game, policy, episodes=episodes, seed=seed, observation=observation
            )
    return scores


def exact_value(game: BorderGame, patrol: Patrol, smugglers: object) -> float | None:
    """Return the patroller's reward, or None if it must be sampled. No smugglers: the best."""
    if isinstance(patrol, Chooser) and patrol.policy.is_trusted and smugglers is None:
        return patrol.exact_wcer()
    if not isinstance(patrol, PatrolStrategy):
        return None
    if smugglers is None:
        return wcer(game, patrol)
    if isinstance(smugglers, SmugglerStrategy):
        return float(game.state_start @ expected_values(game, patrol, smugglers))
    if isinstance(smugglers, Population):
        values = [exact_value(game, patrol, member) for member in smugglers.given]
        return None if None in values else float(smugglers.chances @ np.array(values))
    return None


def sample(
    game: BorderGame, patrol: Patrol, smugglers: Smugglers | None, episodes: int | None, seed: Seed
) -> Simulation:
    """Play any patrol against any smugglers, or else the best reply to each step's chances."""
    paths = Paths(match := DispatchedMatch(game, patrol, smugglers=smugglers), seed)
    usual, seconds = (300, 2e-4) if match.batch == 1 else (2000, 1e-5)  # for a patroller's step
    wanted = UpTo(usual) if episodes is None else checks.count("episodes", episodes, least=2)
    paths.extend_to(plan_episodes(wanted, paths.steps * game.patrollers * seconds * DRAWS_A_SECOND))
    return paths.simulation()


def _match(
    game: BorderGame, patrol: Patrol, smugglers: Smugglers | None, episodes: int | None, seed: Seed
) -> tuple[float | None, Simulation | None]:
    """Return the exact value if there is one, and what happened in play."""
    value = exact_value(game, patrol, smugglers)
    try:
        if isinstance(patrol, PatrolStrategy) and isinstance(smugglers, SmugglerStrategy | None):
            pair = Match(game, patrol, smugglers or best_smugglers(game, patrol))
            wanted = UpTo(20_000) if episodes is None else episodes
            draws = pair.work * horizon_for(game.discount)
            return value, pair.play(plan_episodes(wanted, draws, setup=pair.setup), seed)
        return value, sample(game, patrol, smugglers, episodes, seed)
    except TooMuchWorkError as refusal:
        if value is None or episodes is not None:
            raise
        logger.warning(f"The score is exact, but was not played as well: {refusal}")
        return value, None


def _score(
    objective: Objective,
    exact: float | None,
    played: Simulation | None,
    baselines: dict[str, float],
) -> Score:
    value = played.mean if played and exact is None else exact
    assert value is not None
    standings = {
        name: Standing(other, objective.shortfall(other), skill=objective.skill(other))
        for name, other in baselines.items()
    }
    return Score(
        value,
        objective.shortfall(value),
        objective.optimum,
        played,
        standings,
        skill=objective.skill(value),
        is_exact=exact is not None,
        optimum_is_ceiling=objective.optimum_is_ceiling,
    )
