"""A training run: what was asked for, how far it has come, and what it has learned."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Generic, Literal

import numpy as np
from pydantic import BaseModel, ConfigDict, NonNegativeInt, PositiveInt

from agents.algorithms import Algorithm, algorithm
from agents.goals import Goal, SmugglingGoal, Strategy
from agents.learner import Learner, Weights
from agents.tuning import Tuning
from border_env import BorderGame, PatrolStrategy, SmugglerStrategy
from border_env.numerics.arrays import Floats, Ints
from solvers import solve


class Settings(BaseModel):
    """With the game and the opponent, these decide a run's result.

    Attributes:
        against: the opponent's name. A patrol that came as a table is called "given".
        steps: the steps to play, counted over all copies of the game.
        tuning: every setting of the learner, the defaults too.
    """

    model_config = ConfigDict(frozen=True)

    side: Literal["patroller", "smugglers"]
    algo: str
    against: str
    seed: NonNegativeInt
    steps: PositiveInt
    tuning: dict[str, int | float]


@dataclass(frozen=True, eq=False)
class Task(Generic[Strategy]):
    """What is to be learned, and how."""

    goal: Goal[Strategy]
    settings: Settings

    @property
    def algorithm(self) -> Algorithm:
        return algorithm(self.settings.side, self.settings.algo)

    @cached_property
    def tuning(self) -> Tuning:
        return self.algorithm.tuning.given(self.settings.tuning)

    @cached_property
    def opponent(self) -> PatrolStrategy | SmugglerStrategy | None:
        """The other side's fixed strategy, or None if it responds to the learner."""
        if isinstance(self.goal, SmugglingGoal):
            return self.goal.patrol
        return solve(self.goal.game).smugglers if self.settings.against == "equilibrium" else None

    def learner(self, played: int, weights: Weights | None) -> Learner:
        """Build the learner as it stands after some steps, with a seed for that point."""
        seed = int(np.random.SeedSequence([self.settings.seed, played]).generate_state(1)[0])
        learner: Learner = self.algorithm.learner(self.goal.game, self.opponent, self.tuning, seed)
        if weights is not None:
            for name, part in learner.weights().items():
                if name not in weights or weights[name].shape != part.shape:
                    raise ValueError(f"the checkpoint is not this run's: its {name} does not fit")
            learner.restore(weights)
        return learner


@dataclass(frozen=True, eq=False)
class Checkpoint:
    """All that a run needs to go on: its curve so far, its result so far, and its learner."""

    steps: Ints
    values: Floats
    table: Floats
    weights: Weights
    diagnostics: dict[str, float] = field(default_factory=dict)
    """Figures about the last update. They are not stored."""


@dataclass(frozen=True, eq=False)
class Curve:
    """The exact value and shortfall of what a run would have returned after so many steps."""

    steps: Ints
    values: Floats
    shortfalls: Floats
    skills: Floats


class Run(Generic[Strategy]):
    """The result of training. Values are the patroller's exact discounted reward, unscaled.

    Attributes:
        strategy: what was learned: the average of the late policies, never a chosen one.
        value: for a patrol, its WCER.
        optimum: the equilibrium's WCER; for smugglers, the value of the best response.
        shortfall: how far `value` is from `optimum`, as a share; 0.01 is one per cent.
        opponent: the fixed strategy that it trained against, if there was one.
        finished: whether all of `settings.steps` have been played.
    """

    def __init__(self, task: Task[Strategy], checkpoint: Checkpoint) -> None:
        self._task: Task[Strategy] = task
        self._checkpoint, goal = checkpoint, task.goal
        shortfalls = np.array([goal.shortfall(value) for value in checkpoint.values])
        skills = np.array([goal.skill(value) for value in checkpoint.values])
        self.game: BorderGame = goal.game
        self.settings, self.opponent = task.settings, task.opponent
        self.strategy: Strategy = goal.strategy(checkpoint.table)
        self.curve = Curve(checkpoint.steps, checkpoint.values, shortfalls, skills)
        self.value, self.optimum = float(checkpoint.values[-1]), goal.optimum
        self.skill, self.shortfall = float(skills[-1]), float(shortfalls[-1])
        self.finished = bool(checkpoint.steps[-1] >= task.settings.steps)

    def model(self) -> Any:
        """Return a Stable-Baselines3 model that plays `strategy`, ready to `predict` or `save`."""
        with self._task.algorithm.learner.isolated():
            learner = self._task.learner(int(self.curve.steps[-1]), self._checkpoint.weights)
            return learner.as_model(self._checkpoint.table)

    def __repr__(self) -> str:
        return (
            f"<Run: {self.settings.algo} for the {self.settings.side}, "
            f"{self.curve.steps[-1]:,} steps, skill {self.skill:.2%}>"
        )
