"""What every planner's result can be asked, whichever way it was found."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Protocol, runtime_checkable

import numpy as np

from border_env.model.game import BorderGame
from border_env.policies.dispatchers import Dispatcher
from border_env.policies.strategies import PatrolStrategy
from border_env.support.arrays import Floats
from solvers.analysis.accounts import Breakdown, Evaluation
from solvers.evaluation.values import skill


@dataclass(frozen=True, eq=False)
class Robustness:
    """How one patrol fares in each of several games.

    Attributes:
        games: the games.
        wcers: the patrol's WCER in each.
        stderrs: the standard errors of those, which are 0 unless the team is too large to list.
        optima: the highest WCER in each game or, for such a team, a proven ceiling on it.
        bound: a proven ceiling on every patrol's least skill.
    """

    games: tuple[BorderGame, ...] = field(repr=False)
    wcers: Floats = field(repr=False)
    stderrs: Floats = field(repr=False)
    optima: Floats = field(repr=False)
    bound: float

    @property
    def skills(self) -> Floats:
        """The patrol's skill in each game, against `optima`. It is NaN where no patrol gains."""
        return self._skills.copy()

    @cached_property
    def _skills(self) -> Floats:
        return np.array(list(map(skill, self.games, self.wcers, self.optima)))

    @property
    def least_skill(self) -> float:
        """The lowest of `skills`, of those that are not NaN."""
        return float(np.fmin.reduce(self.skills))

    @property
    def extremes(self) -> list[int]:
        """The numbers of the first game, of the last, and of one with the least skill, in order."""
        ends, worst = [0, len(self.games) - 1], worst_game(self)
        is_at_an_end = (self._skills[ends] <= self._skills[worst] + 1e-6).any()
        return sorted({*ends} if is_at_an_end else {*ends, worst})


def worst_game(over_all: Robustness) -> int:
    """Return the number of the game with the least skill, of those in which a patrol gains."""
    return int(np.nan_to_num(over_all.skills, nan=np.inf).argmin())


@runtime_checkable
class Plan(Protocol):
    """A patrol for a game, with its score and a bound on the score of any other patrol.

    `Equilibrium`, `Approximation` and `RobustPlan` are plans. An attribute that does not apply is
    None.
    """

    @property
    def game(self) -> BorderGame:
        """The game to which all the figures refer."""

    @property
    def patroller(self) -> PatrolStrategy | Dispatcher:
        """The patrol."""

    @property
    def method(self) -> str:
        """The name of the method that found it."""

    @property
    def iterations(self) -> int | None:
        """The rounds that the method took."""

    @property
    def wcer(self) -> float:
        """The patrol's worst-case expected reward."""

    @property
    def stderr(self) -> float:
        """The standard error of `wcer`, or 0 if that is exact."""

    @property
    def paths(self) -> int:
        """The number of paths that were sampled for `wcer`, or 0 if that is exact."""

    @property
    def ceiling(self) -> float:
        """A proven upper bound on the WCER of every patrol."""

    @property
    def gap(self) -> float | None:
        """The most that either side gains by deviating, if the plan is an equilibrium."""

    @property
    def exact(self) -> Evaluation | None:
        """Both sides' tables and the value of each state, unless the plan was scored by samples."""

    @property
    def robustness(self) -> Robustness | None:
        """How the patrol fares in each game, if it was planned for several."""

    @property
    def breakdown(self) -> Breakdown:
        """The parts of the reward, by location."""

    @property
    def coverage(self) -> Floats:
        """Phases x n: the chance that a location is guarded. Steps count by the discount."""

    @property
    def loads(self) -> Floats:
        """Phases x n: the smugglers' mean load, weighted likewise."""
