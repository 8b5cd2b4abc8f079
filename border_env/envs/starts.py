"""Where an episode begins: as the game says, or as the options of `reset` do."""

from collections.abc import Mapping
from itertools import cycle
from typing import Any

import numpy as np

from border_env.model.game import BorderGame
from border_env.model.starts import find_phase, stated_start
from border_env.support import checks
from border_env.support.arrays import Ints
from border_env.support.suggestions import suggestion_or_list

OPTIONS = ("start", "phase", "state")


class Starts:
    def __init__(self, game: BorderGame) -> None:
        self._game = game
        self._cumulative = game.solo_starts[: len(np.atleast_2d(game.start))].cumsum(axis=1)

    def draw(
        self, copies: int, rng: np.random.Generator, options: Mapping[str, Any] | None
    ) -> Ints:
        """Return copies x patrollers states of `game.solo`."""
        shape = copies, self._game.patrollers
        if isinstance(options, Mapping):  # Minari's recorder passes its own option on
            options = {name: given for name, given in options.items() if name != "minari_autoseed"}
        if options:
            return np.broadcast_to(self._stated(copies, options), shape).astype(np.int64)
        points, states = rng.random(shape), np.empty(shape, np.int64)
        for patroller, row in zip(range(shape[1]), cycle(self._cumulative)):
            states[:, patroller] = row.searchsorted(points[:, patroller] * row[-1], "right")
        return states

    def _stated(self, copies: int, options: Mapping[str, Any]) -> Ints:
        game, solo = self._game, self._game.solo
        if not isinstance(options, Mapping):
            raise ValueError(f"options must be a dict, but is a {type(options).__name__}")
        for name in options:
            if name not in OPTIONS:
                hint = suggestion_or_list(str(name), OPTIONS)
                raise ValueError(f"options has {name!r}, which reset does not know{hint}")
        if "state" in options:
            if len(options) > 1:
                raise ValueError("options['state'] says all: leave out 'start' and 'phase'")
            states = self._states(options["state"], copies)
            if (solo.phases[states] != solo.phases[states[:, :1]]).any():
                raise ValueError("options['state'] puts the members of a team in different phases")
            if (solo.kinds[states] != game.kinds).any():
                raise ValueError("options['state'] gives a patroller a state of another kind")
            return states
        if "start" not in options:
            raise ValueError("options['phase'] needs options['start']: where she stands then")
        phase = find_phase(game, options.get("phase", 0), "options['phase']")
        return stated_start(game, options["start"], phase, "options['start']", copies)

    def _states(self, given: Any, copies: int) -> Ints:
        """Read one number for all, one for each patroller, or those of each copy in turn."""
        name, team, count = "options['state']", self._game.patrollers, self._game.solo.n
        if np.ndim(given) == 0:
            return np.array([[checks.index(name, given, count)]])
        is_by_copy = np.ndim(given) > 1 or (team == 1 and copies > 1)
        shape = (copies, team)[: np.ndim(given)] if is_by_copy else (team,)
        return checks.indices(name, given, shape, count).reshape(-1, team)
