"""What each side is after, and how far a strategy falls short of it.

Every value is the patroller's exact expected discounted reward, in the game's own units.
"""

import math
from abc import ABC, abstractmethod
from typing import Generic, TypeVar

import numpy as np

from agents.policies import clipped_normal_loads
from border_env import BorderGame, PatrolStrategy, SmugglerStrategy
from border_env.numerics.arrays import Floats
from solvers import expected_values, solve, wcer

Strategy = TypeVar("Strategy", PatrolStrategy, SmugglerStrategy)


class Goal(ABC, Generic[Strategy]):
    game: BorderGame
    optimum: float
    """The value of the best strategy."""
    _stake: float
    """The amount that a shortfall is a share of."""

    _idle: float
    """The value if this side did nothing: a skill of 0."""

    @abstractmethod
    def value(self, strategy: Strategy) -> float:
        """Return the patroller's exact reward when this side plays the strategy."""

    @abstractmethod
    def strategy(self, table: Floats) -> Strategy:
        """Return the strategy that a learner's table stands for."""

    def skill(self, value: float) -> float:
        """Return the share of the optimum's effect that a value achieves."""
        if math.isclose(value, self.optimum, rel_tol=1e-12):
            return 1.0
        effect = self.optimum - self._idle
        return (value - self._idle) / effect if effect else -math.inf

    def shortfall(self, value: float) -> float:
        """Return how far a value is from the optimum, as a share; 0.01 is one per cent."""
        if math.isclose(value, self.optimum, rel_tol=1e-12):
            return 0.0
        return abs(value - self.optimum) / self._stake if self._stake else math.inf


class PatrolGoal(Goal[PatrolStrategy]):
    """A patrol is worth its WCER, and falls short by a share of the equilibrium's."""

    def __init__(self, game: BorderGame) -> None:
        self.game, self.optimum = game, solve(game).wcer
        self._stake = abs(self.optimum)
        self._idle = -float(game.rewards.sum()) / (1 - game.discount)

    def value(self, strategy: PatrolStrategy) -> float:
        return wcer(self.game, strategy)

    def strategy(self, table: Floats) -> PatrolStrategy:
        return PatrolStrategy(table)


class SmugglingGoal(Goal[SmugglerStrategy]):
    """Smugglers fall short by a share of the best response's effect on a fixed patrol.

    That effect is what the patroller loses to it, compared with a border where nothing is sent.
    Her travel, which the smugglers cannot change, is no part of it.
    """

    def __init__(self, game: BorderGame, patrol: PatrolStrategy) -> None:
        self.game, self.patrol, self.optimum = game, patrol, wcer(game, patrol)
        self._idle = self.value(SmugglerStrategy(np.zeros(game.n)))
        self._stake = abs(self._idle - self.optimum)

    def value(self, strategy: SmugglerStrategy) -> float:
        return float(self.game.start @ expected_values(self.game, self.patrol, strategy))

    def strategy(self, table: Floats) -> SmugglerStrategy:
        return clipped_normal_loads(*table)
