"""A training run: what was asked for, how far it has come, and what it has learned."""

from dataclasses import dataclass, field
from functools import cached_property
from operator import attrgetter
from typing import Any, Generic, Literal, TypeVar

import numpy as np
from pydantic import BaseModel, ConfigDict, NonNegativeInt, PositiveInt

from agents.algorithms.learner import Learner, Weights
from agents.algorithms.registry import Algorithm, algorithm
from agents.algorithms.tuning import Tuning
from agents.evaluation.objectives import (
    EquilibriumObjective,
    Objective,
    SmugglingObjective,
    effect_share,
)
from border_env import BorderGame, SmugglerStrategy
from border_env.policies.adapter import patrol_of
from border_env.support.arrays import Floats, Ints
from solvers import solve

Strategy = TypeVar("Strategy")


class Settings(BaseModel):
    """With the game and the opponent, these decide a run's result.

    Attributes:
        against: the opponent's name. A patrol that came as a table is called "given".
        steps: the steps to play, counted over all copies of the game.
        tuning: every setting of the learner, the defaults too.
    """

    model_config = ConfigDict(frozen=True)

    side: Literal["patroller", "smugglers", "both"]
    algo: str
    against: str
    seed: NonNegativeInt
    steps: PositiveInt
    tuning: dict[str, int | float]


@dataclass(frozen=True, eq=False)
class Task:
    """What is to be learned, and how."""

    objective: Objective
    settings: Settings

    @property
    def algorithm(self) -> Algorithm:
        return algorithm(self.settings.side, self.settings.algo)

    @cached_property
    def tuning(self) -> Tuning:
        return self.algorithm.tuning.given(self.settings.tuning)

    @cached_property
    def opponent(self) -> Any:
        """The other side's fixed strategy, or None if it responds to the learner or learns."""
        if isinstance(self.objective, SmugglingObjective):
            return self.objective.patrol
        return (
            solve(self.objective.game).smugglers if self.settings.against == "equilibrium" else None
        )

    def learner(self, played: int, weights: Weights | None) -> Learner:
        """Build the learner as it stands after some steps, with a seed for that point."""
        seed = int(np.random.SeedSequence([self.settings.seed, played]).generate_state(1)[0])
        learner: Learner = self.algorithm.learner(
            self.objective.game, self.opponent, self.tuning, seed
        )
        if weights is not None:
            for name, part in learner.weights().items():
                if name not in weights or weights[name].shape != part.shape:
                    raise ValueError(f"the checkpoint is not this run's: its {name} does not fit")
            learner.restore(weights)
        return learner

    def strategy(self, table: Floats, game: BorderGame | None = None) -> Any:
        """Return what a learner's table plays. A network may play another game than its own."""
        game = game or self.objective.game
        if self.algorithm.tabular:
            _require_same_states(self.objective.game, game)
            return self.objective.strategy(table)
        learner = self.algorithm.learner
        with learner.isolated():
            return patrol_of(game, learner.patrol(game, table))


def _require_same_states(own: BorderGame, other: BorderGame) -> None:
    parts = attrgetter("phases", "posts", "unseen", "kinds")
    is_alike = all(map(np.array_equal, parts(own.solo), parts(other.solo)))
    if not is_alike or not np.array_equal(own.kinds, other.kinds):
        raise ValueError(
            "this run learned a table over the states of its own game, which another team, clock "
            "or speed does not have: train on the changed game"
        )


@dataclass(frozen=True, eq=False)
class Checkpoint:
    """All that a run needs to go on: its curve so far, its result so far, and its learner."""

    steps: Ints
    figures: Floats
    """For each of `steps`: the value, its standard error, and NashConv or NaN."""
    table: Floats
    weights: Weights
    diagnostics: dict[str, float] = field(default_factory=dict)
    """Figures about the last update. They are not stored."""


@dataclass(frozen=True, eq=False)
class Curve:
    """The figures of what a run would have returned after so many steps. See `Run`."""

    steps: Ints
    values: Floats
    shortfalls: Floats
    skills: Floats
    stderrs: Floats
    nash_convs: Floats | None
    exploitabilities: Floats | None


class Run(Generic[Strategy]):
    """The result of training. Values are the patroller's discounted reward, unscaled.

    Attributes:
        skill: the share of the optimum's effect that `strategy` achieves.
        value: for a patrol, its WCER.
        stderr: the standard error of `value`. It is 0 except for a team's network, which is
            sampled.
        optimum: the equilibrium's WCER; for smugglers, the value of the best response.
        optimum_is_ceiling: whether a ceiling stands in for it, as the team is too large to solve.
        shortfall: how far `value` is from `optimum`, as a share; 0.01 is one per cent.
        opponent: the fixed strategy that it trained against, if there was one.
        finished: whether all of `settings.steps` have been played.
        smugglers: in self-play, what they learned. `strategy` is then the patrol.
        nash_conv: in self-play, what the two sides together would gain by best responses.
        exploitability: that as a share of the optimal patrol's effect.
    """

    smugglers: SmugglerStrategy | None = None
    nash_conv: float | None = None
    exploitability: float | None = None

    def __init__(self, task: Task, checkpoint: Checkpoint) -> None:
        self._task, self._checkpoint = task, checkpoint
        objective, (values, stderrs, nash_convs) = task.objective, checkpoint.figures.T
        self.game, self.settings, self.opponent = objective.game, task.settings, task.opponent
        self.optimum, self.optimum_is_ceiling = objective.optimum, objective.optimum_is_ceiling
        shortfalls, skills = (
            np.array([*map(of, values)]) for of in (objective.shortfall, objective.skill)
        )
        self.value, self.stderr = float(values[-1]), float(stderrs[-1])
        self.skill, self.shortfall = float(skills[-1]), float(shortfalls[-1])
        self.finished = bool(checkpoint.steps[-1] >= task.settings.steps)
        gains = shares = None
        if isinstance(objective, EquilibriumObjective):
            gains = nash_convs
            shares = np.array(
                [effect_share(objective.game, gain, objective.optimum) for gain in gains]
            )
            self.smugglers = objective.smugglers(checkpoint.table)
            self.nash_conv, self.exploitability = float(gains[-1]), float(shares[-1])
        self.curve = Curve(checkpoint.steps, values, shortfalls, skills, stderrs, gains, shares)

    @cached_property
    def strategy(self) -> Strategy:
        """What was learned: the average of the late policies, never one picked by its score."""
        return self.strategy_in(self.game)

    def strategy_in(self, game: BorderGame) -> Strategy:
        """Return `strategy` for another game, which for a table must have the same states."""
        strategy: Strategy = self._task.strategy(self._checkpoint.table, game)
        return strategy

    def model(self) -> Any:
        """Return a Stable-Baselines3 model that plays `strategy`, ready to `predict` or `save`.

        A tabular learner's model has no hidden layer. That of "ppo" is a `MaskablePPO` if the game
        needs action masks.
        """
        with self._task.algorithm.learner.isolated():
            learner = self._task.learner(int(self.curve.steps[-1]), self._checkpoint.weights)
            return learner.as_model(self._checkpoint.table)

    def __repr__(self) -> str:
        side = "both sides" if self.settings.side == "both" else f"the {self.settings.side}"
        return (
            f"<Run: {self.settings.algo} for {side}, {self.curve.steps[-1]:,} steps, "
            f"skill {self.skill:.2%}{' of the ceiling' * self.optimum_is_ceiling}>"
        )
