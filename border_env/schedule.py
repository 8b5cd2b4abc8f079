"""Turn a patrol's chances into one plan that can be carried out."""

from dataclasses import dataclass

import numpy as np

from border_env.dispatch import as_dispatcher
from border_env.envs import arguments
from border_env.game import BorderGame
from border_env.numerics import checks
from border_env.numerics.arrays import Floats, Ints, Seed
from border_env.strategies import PatrolLike, as_patrol
from border_env.text.directory import Directory
from border_env.text.suggestions import suggestion


@dataclass(frozen=True, eq=False)
class Schedule:
    """A patrol plan.

    Attributes:
        start: where the patroller stands before the first step.
        locations: the location to guard at each step.
        chances: the chance that the patrol gave each of those moves.
        travel: what each move costs.
    """

    start: int
    locations: Ints
    chances: Floats
    travel: Floats

    @property
    def origins(self) -> Ints:
        """Where each move begins."""
        return np.append(self.start, self.locations[:-1])


def draw_schedule(
    game: BorderGame,
    patroller: PatrolLike,
    steps: int = 30,
    *,
    start: int | str | None = None,
    seed: Seed = None,
) -> Schedule:
    """Draw a plan from a patrol.

    Args:
        start: a location's index or name; by default, a draw from `game.start`.
        seed: makes the plan repeatable, for anyone who knows or guesses it. Without one, the
            plan comes from the operating system's entropy.
    """
    steps, rng = checks.count("steps", steps), checks.generator(seed)
    patrol, travel = as_patrol(game, patroller)
    plan, route = as_dispatcher(game, patrol), np.empty(steps + 1, np.int64)
    route[0] = rng.choice(game.n, p=game.start) if start is None else _locate(game, start)
    for step in range(steps):
        route[step + 1] = game.solo.moves.rows.columns[plan.draw(route[step], rng)]
    moves = patrol.rows.find(route[:-1], route[1:])
    return Schedule(int(route[0]), route[1:], patrol.chances[moves], travel[moves])


def _locate(game: BorderGame, start: int | str) -> int:
    if not isinstance(start, str):
        return arguments.index("start", start, game.n)
    if (location := Directory(game.names).find(start)) is not None:
        return location
    ends = f"; the names run from {game.names[0]!r} to {game.names[-1]!r}"
    hint = suggestion(start, game.names) or ends
    raise ValueError(f"start is {start!r}, but no location has that name{hint}")
