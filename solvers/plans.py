"""What every planner's result can be asked, whichever way it was found."""

from typing import Protocol, runtime_checkable

from border_env.model.game import BorderGame
from border_env.policies.dispatchers import Dispatcher
from border_env.policies.strategies import PatrolStrategy
from border_env.support.arrays import Floats
from solvers.analysis.accounts import Breakdown, Evaluation


@runtime_checkable
class Plan(Protocol):
    """A patrol for a game, with how it fares there and how much better any patrol could.

    `Equilibrium` and `Approximation` are plans. What a plan does not have is None.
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
    def breakdown(self) -> Breakdown:
        """The parts of the reward, by location."""

    @property
    def coverage(self) -> Floats:
        """Phases x n: the chance that a location is guarded. Steps count by the discount."""

    @property
    def loads(self) -> Floats:
        """Phases x n: the smugglers' mean load, weighted likewise."""
