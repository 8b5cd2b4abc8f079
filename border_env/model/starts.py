"""Read where and when play starts, wherever that is stated: by name or by number."""

from collections.abc import Sequence
from typing import Any, Protocol

import numpy as np

from border_env.model.clock import Clock
from border_env.model.states import States
from border_env.support.arrays import Ints
from border_env.support.names import Directory
from border_env.support.suggestions import suggestion

Start = int | str | Sequence[int | str] | Ints
"""A location's name or its index from 0, for all patrollers or for each."""


class GameLike(Protocol):
    """What is needed of a `BorderGame`, which reads its own starts here too."""

    patrollers: int
    clock: Clock | None

    @property
    def kinds(self) -> Ints: ...
    @property
    def names(self) -> tuple[str, ...]: ...
    @property
    def solo(self) -> States: ...


def find_phase(game: GameLike, phase: int | str, name: str = "phase") -> int:
    """Return the index of a phase that is given by index or by name."""
    if game.clock is None and phase != 0:
        raise ValueError(f"{name} is {phase!r}, but the game has no clock")
    return 0 if game.clock is None else int(_find(name, phase, game.clock.phases, "phase"))


def stated_start(
    game: GameLike, start: Start, phase: int = 0, name: str = "start", copies: int = 1
) -> Ints:
    """Return copies x patrollers: the states in `game.solo` of those who start at these places.

    Each of several copies may have a row of its own, which for one patroller is just her place.
    """
    places, team = _find(name, start, game.names, "location"), game.patrollers
    if places.ndim == 1 and team == 1:
        places = places[:, None]
    if places.shape not in ((), (1,), (team,), (1, team), (copies, team)):
        each = f", or one for each of {team} patrollers" * (team > 1)
        rows = f", for all {copies} copies or for each" * (copies > 1)
        count = " x ".join(map(str, np.shape(start)))
        raise ValueError(f"{name} has {count} places: give one{each}{rows}")
    places = np.broadcast_to(places, (copies, team))
    members = game.solo.at(phase, places, kinds=game.kinds)
    for copy, patroller in np.argwhere(members < 0)[:1]:
        place, duties = game.names[places[copy, patroller]], duties_from(game, phase)
        whose = [f" by {kind!r}" for kind in game.solo.kind_names] or [""]
        raise ValueError(
            f"{name} is {place!r}, from where {duties} cannot be kept{whose[game.kinds[patroller]]}"
        )
    return members


def start_chances(start: Any, names: Sequence[str]) -> Any:
    """Turn one place, or a list of names, into sure distributions. Other numbers are left alone."""
    is_named = isinstance(start, list | tuple) and any(isinstance(each, str) for each in start)
    if not (is_named or isinstance(start, str | int)):
        return start
    return 1.0 * (_find("start", start, names, "location")[..., None] == np.arange(len(names)))


def duties_from(game: GameLike, phase: int) -> str:
    return f"the duties from phase {game.clock.phases[phase]!r} on" if game.clock else "the duties"


def _find(argument: str, given: Any, names: Sequence[str], noun: str) -> Ints:
    """Return the index of each name or number, in the shape that they come in."""
    directory, entries = None, np.array(given, dtype=object)
    for at, entry in enumerate(entries.ravel().tolist()):
        if isinstance(entry, str):
            directory = directory or Directory(names)
            entries.flat[at] = directory.find(entry)
            if entries.flat[at] is None:
                span = f"; the names run from {names[0]!r} to {names[-1]!r}"
                hint = suggestion(entry, names) or span
                raise ValueError(f"{argument} is {entry!r}, but no {noun} has that name{hint}")
        elif not (np.issubdtype(type(entry), np.integer) and 0 <= entry < len(names)):
            raise ValueError(
                f"{argument} is {entry!r}, but must be a name, "
                f"or a whole number from 0 to {len(names) - 1}"
            )
    return entries.astype(np.int64)
