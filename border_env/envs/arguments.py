"""Checks of what the environments are given: their keywords, and each step's actions."""

import reprlib
from collections.abc import Collection, Mapping
from typing import Any

from border_env.io.scenarios.loading import load_scenario
from border_env.io.scenarios.overrides import OVERRIDES, Overrides, given_overrides
from border_env.io.storage.files import PathLike
from border_env.model.game import BorderGame, require_game
from border_env.policies.observations import Observation
from border_env.support import checks
from border_env.support.suggestions import suggestion

TIME_LIMIT = 200
"""The default number of steps in an episode."""

EXPLORING_LIMIT = 1000
"""The same for `BorderExplore-v0`."""

RENDER_MODES = ["ansi", "rgb_array"]


class Keywords(Overrides, total=False):
    """What every Gymnasium environment takes."""

    scenario: PathLike | None
    observation: Observation
    max_episode_steps: int | None
    render_mode: str | None
    zero_sum: bool


def chosen_game(
    game: BorderGame | None, scenario: PathLike | None, overrides: Overrides
) -> BorderGame:
    """Return the game, or else load the scenario, which is Example 1 by default."""
    # TorchRL tries keywords out, and knows by Python's own words which to leave out.
    for name in overrides.keys() - OVERRIDES.keys():
        hint = suggestion(name, Keywords.__annotations__)
        raise TypeError(f"unexpected keyword argument {name!r}{hint}")
    if game is None:
        return load_scenario("example-1" if scenario is None else scenario, **overrides)
    if scenario is not None:
        raise ValueError("give either game or scenario, not both")
    require_game(game, "pass a name or a path as scenario")
    for name in given_overrides(overrides):
        raise ValueError(f"{name} overrides a scenario, but a game is given: use game.replace")
    return game


def time_limit(name: str, steps: int | None) -> int | None:
    """Return the limit, or None for both ways of saying that there is none."""
    try:
        return None if steps in (None, -1) else checks.count(name, steps)
    except ValueError as error:
        raise ValueError(f"{error}, or -1 for no limit") from None


def render_mode(mode: str | None) -> str | None:
    if mode is not None and mode not in RENDER_MODES:
        raise ValueError(f"render_mode is {mode!r}, but must be 'ansi', 'rgb_array' or None")
    return mode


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
