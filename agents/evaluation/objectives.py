"""What each side is after, and how much of it a strategy achieves.

Every value is the patroller's expected discounted reward, in the game's own units.
"""

import math
from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from border_env import BorderGame, PatrolStrategy, Simulation, SmugglerStrategy
from border_env.model.rules import within_supply
from border_env.policies.adapter import Patrol
from border_env.policies.models import clipped_normal_loads
from border_env.support.arrays import Floats
from solvers import (
    BASELINES,
    baseline,
    best_patroller,
    ceiling,
    estimate,
    expected_values,
    skill,
    solve,
    wcer,
)
from solvers.large_teams.baselines import baseline_dispatcher
from solvers.large_teams.sampling import PRECISION

_ROUGH = 0.01
"""The precision of a sampled value that is only shown beside others."""


def effect_share(game: BorderGame, amount: float, optimum: float) -> float:
    """Return an amount as a share of what the optimal patrol gains over none."""
    return 1 - skill(game, optimum - amount, optimum)


class Objective(ABC):
    game: BorderGame
    optimum: float
    """The value of the best strategy, or a proven ceiling on it."""
    optimum_is_ceiling = False
    _stake: float
    """The amount that a shortfall is a share of."""

    @abstractmethod
    def measure(self, strategy: Any, *, rough: bool = False) -> tuple[float, float]:
        """Return the value of this side's strategy, and its standard error: 0 where it is exact."""

    @abstractmethod
    def strategy(self, table: Floats) -> Any:
        """Return the strategy that a learner's table stands for."""

    @abstractmethod
    def skill(self, value: float) -> float:
        """Return the share of the optimum's effect that a value achieves; NaN if it has none."""

    def shortfall(self, value: float) -> float:
        """Return how far a value is from the optimum, as a share; 0.01 is one per cent."""
        if math.isclose(value, self.optimum, rel_tol=1e-12):
            return 0.0
        return abs(value - self.optimum) / self._stake if self._stake else math.inf

    def nash_conv(self, table: Floats, value: float) -> float:
        """Return what both sides together could gain, if the table holds both."""
        return math.nan


class PatrolObjective(Objective):
    """A patrol is worth its WCER."""

    def __init__(self, game: BorderGame) -> None:
        self.game, self.optimum_is_ceiling = game, not game.is_listable
        self.optimum = solve(game).wcer if game.is_listable else ceiling(game)
        self._stake = abs(self.optimum)

    @property
    def baselines(self) -> tuple[str, ...]:
        """Those that a score shows. A large team's are sampled, so it has fewer."""
        return BASELINES if self.game.is_listable else ("uniform", "myopic")

    def baseline(self, name: str) -> Patrol:
        build = baseline if self.game.is_listable else baseline_dispatcher
        return build(self.game, name)

    def measure(self, strategy: Patrol, *, rough: bool = False) -> tuple[float, float]:
        if isinstance(strategy, PatrolStrategy):
            return wcer(self.game, strategy), 0.0
        found = estimate(self.game, strategy, precision=_ROUGH if rough else PRECISION)
        return found.wcer, found.stderr

    def strategy(self, table: Floats) -> PatrolStrategy:
        rows = self.game.states.moves.rows
        return PatrolStrategy(rows.sparse(table[: rows.size]))

    def skill(self, value: float) -> float:
        return skill(self.game, value, self.optimum)


class EquilibriumObjective(PatrolObjective):
    """Both sides learn. A table holds the chance of each move, and then the loads of each state."""

    def smugglers(self, table: Floats) -> SmugglerStrategy:
        states = self.game.states
        return SmugglerStrategy(table[states.moves.rows.size :].reshape(states.n, -1).clip(0, 1))

    def nash_conv(self, table: Floats, value: float) -> float:
        game, smugglers = self.game, self.smugglers(table)
        best = expected_values(game, best_patroller(game, smugglers), smugglers)
        return max(float(game.state_start @ best) - value, 0.0)


class SmugglingObjective(Objective):
    """Smugglers are measured by the best response's effect on a fixed patrol.

    That effect is what the patroller loses to it, compared with a border where nothing is sent.
    Her travel, which the smugglers cannot change, is no part of it.
    """

    def __init__(self, game: BorderGame, patrol: Patrol, worst: Simulation | None = None) -> None:
        """A patrol that is no strategy comes with `worst`: its play against best replies."""
        self.game, self.patrol = game, patrol
        if worst is None:
            assert isinstance(patrol, PatrolStrategy)
            self.optimum, idle = wcer(game, patrol), self.measure(np.zeros(game.n))[0]
        else:
            self.optimum, idle = worst.mean, -worst.travel
        self._stake = abs(idle - self.optimum)

    def measure(self, strategy: Any, *, rough: bool = False) -> tuple[float, float]:
        assert isinstance(self.patrol, PatrolStrategy)
        return float(self.game.state_start @ expected_values(self.game, self.patrol, strategy)), 0.0

    def strategy(self, table: Floats) -> SmugglerStrategy:
        """Loads that share a supply cannot be drawn apart, so there each is its mean."""
        if self.game.supply is None:
            return clipped_normal_loads(*table)
        phases = self.game.states.phases
        return SmugglerStrategy(within_supply(self.game, phases, table[0].clip(0, 1))[0])

    def skill(self, value: float) -> float:
        return 1 - (value - self.optimum) / self._stake if self._stake else math.nan
