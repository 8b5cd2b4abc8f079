"""Smugglers who keep to a strategy: one of their own, or the best against a known patrol."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from border_env.model.game import BorderGame
from border_env.model.rules import best_reply, listed_reply
from border_env.policies.dispatchers import Dispatcher, as_dispatcher
from border_env.policies.loads import LoadPlan
from border_env.policies.opponents import Opponent
from border_env.policies.strategies import (
    PatrolLike,
    SmugglersLike,
    SmugglerStrategy,
    as_patrol,
    as_smugglers,
    uniform_patrol,
)
from border_env.support import checks
from border_env.support.arrays import Floats, Ints


class _PlannedSmugglers(Opponent):
    """Smugglers who learn nothing, and whose loads may be listed by state."""

    sides = ("smugglers",)
    _plan: LoadPlan | None = None

    def act_once(self, members: list[int], rng: np.random.Generator) -> Any:
        if self._plan is not None and len(members) == 1:
            return self._plan.draw_once(members[0], rng)
        return np.ravel(self.act(np.array([members]), rng))

    def observe_once(self, members: list[int], moves: list[int]) -> None:
        """There is nothing to learn."""

    def plan(self, states: Ints) -> LoadPlan | None:
        return self._plan


class FixedSmugglers(_PlannedSmugglers):
    """Smugglers who keep to one strategy. The same n loads in every state suit any team."""

    _plan: LoadPlan

    def __init__(self, smugglers: SmugglersLike) -> None:
        self._given = smugglers

    def prepare(self, game: BorderGame) -> None:
        given = self._given
        if not isinstance(given, SmugglerStrategy | str):
            given = SmugglerStrategy(given)
        is_constant = isinstance(given, SmugglerStrategy) and (
            not given.rows.size and given.rows.n == len(given.usual)
        )
        if is_constant and game.patrollers > 1:
            game = game.alone()
        # An excess over the supply is scaled down and reported by the environment.
        self._fitted = game if game.supply is None else game.replace(supply=None)
        self._plan = LoadPlan(game, as_smugglers(self._fitted, given))

    def act(self, members: Ints, rng: np.random.Generator) -> Floats:
        if self._fitted.patrollers < members.shape[1]:  # any state will do
            return self._plan.draw(np.zeros(len(members), np.int64), rng)
        return self._plan.draw(self._fitted.states.index(members), rng)


class BestResponseSmugglers(_PlannedSmugglers):
    """Smugglers who best-respond to the patrol last announced, and at first to the uniform one."""

    _told: Dispatcher | PatrolLike | None = None
    _expected: Floats | None = None

    def respond_to(self, probabilities: Dispatcher | PatrolLike) -> None:
        """Play against this patrol from now on: a table, a `PatrolStrategy` or a `Dispatcher`."""
        if self._encoder is None:
            self._told = probabilities
        else:
            self._answer(probabilities)

    def expect(self, guard_chances: ArrayLike) -> None:
        """Best-respond from now on to these chances of a guard: n, or copies x n."""
        chances, n = checks.floats("guard_chances", guard_chances), self.game.n
        chances[np.abs(chances - 1) < checks.SUM_TOLERANCE] = 1  # sums of chances may overshoot
        shape = (*chances.shape[:-1][:1], n)
        self._expected = checks.fractions("guard_chances", chances, shape, "chances")
        self._plan = None

    def prepare(self, game: BorderGame) -> None:
        is_untold = self._told is None and game.patrollers == 1
        self._answer(uniform_patrol(game) if is_untold else self._told)

    def act(self, members: Ints, rng: np.random.Generator) -> Floats:
        if self._plan is not None:
            return self._plan.draw(self.game.states.index(members), rng)
        phases = self.game.solo.phases[members[:, 0]]
        return best_reply(self.game, phases, self._guard_chances(members, rng))

    def _guard_chances(self, members: Ints, rng: np.random.Generator) -> Floats:
        if self._expected is None:
            return self._dispatcher.orders(members, rng).guard_chances
        if self._expected.shape[:-1] not in ((), (len(members),)):
            raise ValueError(
                f"guard_chances has {len(self._expected)} rows, for {len(members)} copies"
            )
        return np.broadcast_to(self._expected, (len(members), self.game.n))

    def _answer(self, patrol: Dispatcher | PatrolLike | None) -> None:
        game = self.game
        if patrol is None or isinstance(patrol, Dispatcher):
            self._dispatcher, self._plan = as_dispatcher(game, patrol), None
        else:
            guarded, chances = game.states.guard_chances(as_patrol(game, patrol)[0])
            listed, _, loads = listed_reply(game, guarded, chances)
            self._plan = LoadPlan.sure(game, listed, loads)
        self._told = self._expected = None
