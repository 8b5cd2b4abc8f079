"""What happens at every location in one step: who comes, who is found, and what that pays."""

from typing import NamedTuple

import numpy as np

from border_env.model.game import BorderGame
from border_env.model.rules import one_smuggler, settle, traffic_by_site
from border_env.support.arrays import Floats, Ints


class Encounter(NamedTuple):
    """Copies x n: how many smugglers are found, their loads' worth, and what the rest carry by."""

    found: Floats
    seized: Floats
    penalties: Floats
    got_through: Floats


class Encounters:
    """Pays copies x n loads. `phases` is one for all copies, or one for each."""

    def __init__(self, game: BorderGame) -> None:
        self._game, tables = game, (*one_smuggler(game), traffic_by_site(game))
        self._rewards, self._detection, self._scales, self._traffic = (
            table.reshape(game.phases, game.n) for table in tables
        )

    def guards(self, arrivals: Ints) -> Floats:
        """Return the strength of the best guard, given the states that the patrollers move to."""
        solo, copies = self._game.solo, np.arange(len(arrivals))[:, None]
        guards = np.zeros((len(arrivals), self._game.n + 1))  # the road, -1, is last
        cells = copies, solo.guarded[arrivals, 0]
        if solo.has_strengths:
            np.maximum.at(guards, cells, solo.strengths[arrivals, 0])
        else:
            guards[cells] = 1
        return guards[:, :-1]

    def draw(
        self, phases: Ints | int, guards: Floats, loads: Floats, rng: np.random.Generator
    ) -> Encounter:
        """Draw a step. Of a Poisson number, those found and those missed are Poisson too."""
        alert = guards * self._detection[phases]
        if self._game.traffic is None:
            found = (rng.random(loads.shape) < alert).astype(np.float64)
            return self._paid(phases, loads, found, 1.0)
        coming = self._traffic[phases] * (loads > 0)
        found, missed = rng.poisson([coming * alert, coming * (1 - alert)]).astype(np.float64)
        return self._paid(phases, loads, found, found + missed)

    def mean(self, phases: Ints | int, guard_chances: Floats, loads: Floats) -> Encounter:
        """Return what `draw` comes to on average."""
        traffic = self._traffic[phases]
        return self._paid(phases, loads, guard_chances * self._detection[phases] * traffic, traffic)

    def _paid(
        self, phases: Ints | int, loads: Floats, found: Floats, coming: Floats | float
    ) -> Encounter:
        worth, penalty = (
            self._rewards[phases] * loads,
            self._scales[phases] * self._game.cost.shape(loads),
        )
        _, paid, got_through = settle(coming * worth, worth, penalty, found, 0.0)
        return Encounter(found, found * worth, paid, got_through)
