"""Score a policy of `BorderExplore-v0` on a fixed set of seeded borders."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
from gymnasium import spaces

from border_env.envs.arguments import EXPLORING_LIMIT
from border_env.model.game import BorderGame, require_game
from border_env.policies.models import Model, normaliser_of
from border_env.policies.observations import ENCODERS, Observation
from border_env.policies.wrappers import as_fractions, is_bounded
from border_env.simulation.result import Progress
from border_env.support import checks
from border_env.support.arrays import Floats
from solvers.exploration.envs import ExploreEnv
from solvers.exploration.rules import SHAPE

BORDERS = 40

_SPLITS = ("train", "test")
_SIDE_BY_SIDE = 64


@dataclass(frozen=True, eq=False)
class ExplorationScore:
    """How well a policy explores. A skill of 1 is that of a patrol that knew the traffic.

    Attributes:
        skills: the skill on each border. It is NaN, and left out of the means, where no patrol
            gains anything.
        regrets: borders x steps: the cumulative regret after each step.
    """

    skills: Floats
    regrets: Floats = field(repr=False)

    @property
    def skill(self) -> float:
        """The mean skill."""
        return float(self._known.mean()) if len(self._known) else math.nan

    @property
    def worst(self) -> float:
        """The least skill on any border."""
        return float(self._known.min()) if len(self._known) else math.nan

    @property
    def stderr(self) -> float:
        """The standard error of `skill`."""
        count = len(self._known)
        return float(self._known.std(ddof=1) / math.sqrt(count)) if count > 1 else math.nan

    @property
    def interval(self) -> tuple[float, float]:
        """Student's 95% interval for the mean skill over all borders of this kind."""
        from scipy.special import stdtrit  # slow to import

        reach = float(stdtrit(len(self._known) - 1, 0.975)) * self.stderr
        return self.skill - reach, self.skill + reach

    @property
    def curve(self) -> Floats:
        """The mean cumulative regret after each step."""
        return np.asarray(self.regrets.mean(axis=0))

    @property
    def _known(self) -> Floats:
        return self.skills[~np.isnan(self.skills)]


def score_exploration(
    game: BorderGame,
    policy: Any,
    *,
    borders: int = BORDERS,
    split: str = "test",
    steps: int = EXPLORING_LIMIT,
    shape: float = SHAPE,
    observation: Observation | None = None,
    seed: int = 0,
    progress: Progress | None = None,
) -> ExplorationScore:
    """Play one episode of `BorderExplore-v0` on each of a fixed set of borders.

    The policy is shown the observations, and nothing else. Border k is the same for every policy,
    however many borders are asked for.

    Args:
        policy: a function from an observation to weights, such as an `Explorer`, whose `reset` is
            called before each border if it has one; or a model with a `predict`, as those of
            Stable-Baselines3 have, which is taken at its deterministic action.
        borders: how many to play.
        split: "test", or "train" to tune on. They share no border, and no seed of `reset` draws one
            of either.
        steps: in each episode.
        shape: of the Gamma that draws the traffic.
        observation: the form of the observation's `state`: "state", unless a model's spaces tell.
        seed: picks another set of borders.
    """
    require_game(game)
    checks.require_one_of("split", split, _SPLITS)
    regrets = np.empty((checks.count("borders", borders), checks.count("steps", steps)))
    seed, skills = checks.count("seed", seed, least=0), np.empty(borders)
    is_model = isinstance(policy, Model)
    if not (is_model or callable(policy)):
        raise ValueError(
            "policy must be a function from an observation to weights, or a model, but is a "
            f"{type(policy).__name__}"
        )
    make = partial(ExploreEnv, game, shape=shape, blind=True)
    if observation is None:
        fitting = (form for form in ENCODERS if is_model and _fits(policy, make(observation=form)))
        observation = next(fitting, "state")
    at_once = _SIDE_BY_SIDE if is_model else 1  # a function's memory may be where no copy reaches
    for first in range(0, borders, at_once):
        group = range(first, min(first + at_once, borders))
        envs = [make(observation=observation) for _ in group]
        for border, env in zip(group, envs, strict=True):
            key = _SPLITS.index(split), border
            env.np_random = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=key))
        act = _playing(policy, envs[0]) if is_model else partial(map, policy)
        if hasattr(policy, "reset"):
            policy.reset()
        seen = [env.reset()[0] for env in envs]
        for step in range(steps):
            seen = [env.step(weights)[0] for env, weights in zip(envs, act(seen), strict=True)]
            regrets[first : group.stop, step] = [env.regret for env in envs]
        skills[first : group.stop] = [env.skill for env in envs]
        if progress:
            progress(group.stop, borders)
    return ExplorationScore(skills, regrets)


def _fits(model: Model, env: ExploreEnv) -> bool:
    ours = env.observation_space
    return model.observation_space in (ours, spaces.flatten_space(ours))


def _playing(model: Model, env: ExploreEnv) -> Callable[[list[Any]], Floats]:
    """Return the function from the observations of several episodes to the model's weights."""
    if not _fits(model, env):
        raise ValueError(
            f"the model observes {model.observation_space}, which BorderExplore-v0 does not "
            "show for this game. If it was trained in wrappers, score a function that calls its "
            "`predict`"
        )
    shape, acts = env.action_space.shape or (), model.action_space
    if not (is_bounded(acts) and math.prod(acts.shape or ()) == math.prod(shape)):
        raise ValueError(f"the model acts in {acts}, but an explorer in {env.action_space}")
    normaliser, memory = normaliser_of(model), None

    def weights(observations: list[Any]) -> Floats:
        nonlocal memory
        seen: Any
        if isinstance(model.observation_space, spaces.Dict):
            seen = {key: np.array([each[key] for each in observations]) for key in observations[0]}
        else:
            seen = np.array([spaces.flatten(env.observation_space, each) for each in observations])
        seen = normaliser.normalize_obs(seen) if normaliser else seen
        actions, memory = model.predict(seen, memory, deterministic=True)
        return as_fractions(acts, actions).reshape(-1, *shape)

    return weights
