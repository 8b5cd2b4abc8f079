"""Checks of what the environments are given: their settings, and each step's actions."""

import operator
import reprlib
from collections.abc import Collection, Mapping
from typing import Any, TypedDict

import numpy as np
from numpy.typing import ArrayLike

from border_env.disk.files import PathLike
from border_env.game import BorderGame, require_game
from border_env.numerics import checks
from border_env.numerics.arrays import Floats, Ints
from border_env.scenarios.loading import load_scenario

TIME_LIMIT = 200
"""The default number of steps in an episode."""

RENDER_MODES = ["ansi", "rgb_array"]


class Settings(TypedDict, total=False):
    """The keywords that every Gymnasium environment takes."""

    scenario: PathLike | None
    max_episode_steps: int | None
    render_mode: str | None
    zero_sum: bool


def chosen_game(game: BorderGame | None, scenario: PathLike | None) -> BorderGame:
    """Return the game, or else load the scenario, which is Example 1 by default."""
    if game is None:
        return load_scenario("example-1" if scenario is None else scenario)
    if scenario is not None:
        raise ValueError("give either game or scenario, not both")
    require_game(game, "pass a name or a path as scenario")
    return game


def time_limit(name: str, steps: int | None) -> int | None:
    return None if steps is None else checks.count(name, steps)


def render_mode(mode: str | None) -> str | None:
    if mode is not None and mode not in RENDER_MODES:
        raise ValueError(f"render_mode is {mode!r}, but must be 'ansi', 'rgb_array' or None")
    return mode


def location(name: str, value: Any, n: int) -> int:
    try:
        if 0 <= (index := operator.index(value)) < n and type(value) is not bool:
            return index
    except TypeError:
        pass
    raise ValueError(
        f"{name} is {reprlib.repr(value)}, but must be a whole number from 0 to {n - 1}"
    )


def locations(name: str, value: ArrayLike, count: int, n: int) -> Ints:
    """Return a copy of `count` locations."""
    given: Any = np.asarray(value)
    if given.shape != (count,) or given.dtype.kind not in "iu":
        raise ValueError(
            f"{name} must be {count} whole numbers, "
            f"but has shape {given.shape} and type {given.dtype}"
        )
    checks.require(name, given, (given >= 0) & (given < n), f"a location from 0 to {n - 1}")
    return np.array(given, dtype=np.int64)


def loads(name: str, value: ArrayLike, shape: tuple[int, ...]) -> Floats:
    """Return a copy of loads of the given shape."""
    given = checks.floats(name, value)
    if given.shape != shape:
        raise ValueError(f"{name} must be loads of shape {shape}, but has shape {given.shape}")
    checks.require_fractions(name, given)
    return given


def require_actions(actions: Any, players: Collection[str]) -> None:
    """Check for a dict with one action from each player."""
    if not isinstance(actions, Mapping):
        raise ValueError(
            f"the action must be a dict with the keys {reprlib.repr(list(players))}, "
            f"but is a {type(actions).__name__}"
        )
    for player in players:
        if player not in actions:
            raise ValueError(f"the action of {player!r} is missing: all players act at each step")
    if len(actions) > len(players):
        stranger = min(map(repr, actions.keys() - set(players)))
        raise ValueError(f"there is an action for {stranger}, who is not a player")
