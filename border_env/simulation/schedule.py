"""Turn a patrol's chances into one plan that can be carried out."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from border_env.model.game import BorderGame, require_game
from border_env.model.starts import Start, duties_from, find_phase, stated_start
from border_env.model.states.graph import NOWHERE
from border_env.policies.dispatchers import Dispatcher, as_dispatcher
from border_env.policies.strategies import PatrolLike, as_patrol
from border_env.support import checks
from border_env.support.arrays import Floats, Ints, Seed


@dataclass(frozen=True, eq=False)
class Schedule:
    """A patrol plan. Arrays run over the steps, and for a team have a column for each patroller.

    Attributes:
        phases: the phase of each step, which a team shares.
        origins: the last post before each step.
        locations: the location to guard, or -1 on the road.
        headings: the next post. It is `locations`, but on the road too.
        chances: the chance that the patrol gave each move. A journey is chosen on leaving, so its
            later steps have 1. A team's moves have no chances of their own: it is that of a guard
            at the location, and NaN on the road.
        travel: what each move costs, which is paid on arriving.
        distances: how far each step goes at an even pace, if the game knows.
    """

    phases: Ints
    origins: Ints
    locations: Ints
    headings: Ints
    chances: Floats
    travel: Floats
    distances: Floats | None

    @property
    def start(self) -> Any:
        """Where the patroller stands before the first step, or a list of that for a team."""
        return self.origins[0].tolist()


def draw_schedule(
    game: BorderGame,
    patroller: Dispatcher | PatrolLike,
    steps: int = 30,
    *,
    start: Start | None = None,
    phase: int | str = 0,
    seed: Seed = None,
) -> Schedule:
    """Draw a plan from a patrol.

    Args:
        start: a location's index or name, or one for each patroller; by default, a draw from
            `game.start`.
        phase: the index or name of the first step's phase.
        seed: makes the plan repeatable, for anyone who knows or guesses it. Without one, the
            plan comes from the operating system's entropy.
    """
    require_game(game)
    steps, rng = checks.count("steps", steps), checks.generator(seed)
    phase = find_phase(game, phase)
    members = (
        _drawn_start(game, phase, rng) if start is None else stated_start(game, start, phase)[0]
    )
    (path, chances), solo = _walk(game, patroller, members, steps, rng), game.solo
    moves = solo.moves.rows.find(path[:-1].ravel(), path[1:].ravel()).reshape(chances.shape)
    origins, guarded = solo.posts[path[:-1], 0], solo.guarded[path[1:], 0]
    headings = np.take_along_axis(guarded, arrivals(guarded), axis=0)
    if game.patrollers == 1:
        leaving = np.flatnonzero(solo.unseen[path[:-1, 0], 0] == 0)
        journeys, chances = np.multiply.reduceat(chances, leaving), np.ones_like(chances)
        chances[leaving] = journeys
    else:
        chances[guarded == NOWHERE] = np.nan

    def shown(part: Any) -> Any:
        return part[:steps, 0] if game.patrollers == 1 else part[:steps]

    origins, headings = shown(origins), shown(headings)
    return Schedule(
        solo.phases[path[:steps, 0]],
        origins,
        shown(guarded),
        headings,
        shown(chances),
        shown(solo.moves.costs[moves]),
        _paces(game, origins, headings),
    )


def arrivals(guarded: Ints) -> Ints:
    """Return, for steps x patrollers, the step at which each is next at a post, or the last."""
    steps = np.where(guarded == NOWHERE, len(guarded) - 1, np.arange(len(guarded))[:, None])
    return np.minimum.accumulate(steps[::-1])[::-1]


def _drawn_start(game: BorderGame, phase: int, rng: np.random.Generator) -> Ints:
    members = game.solo.at(phase, np.arange(game.n))
    starts = np.broadcast_to(game.start * (members >= 0), (game.patrollers, game.n))
    if not starts.any(axis=1).all():
        raise ValueError(
            f"{duties_from(game, phase)} cannot be kept from the usual start: give one"
        )
    return members[[rng.choice(game.n, p=start / start.sum()) for start in starts]]


def _walk(
    game: BorderGame,
    patroller: Dispatcher | PatrolLike,
    members: Ints,
    steps: int,
    rng: np.random.Generator,
) -> tuple[Ints, Floats]:
    """Return the states passed, for `steps` and on to the end of the journeys under way.

    Beside them is the chance that each step had of a guard at its location, or of none at all.
    """
    dispatcher, solo = as_dispatcher(game, patroller), game.solo
    path, chances, under_way = [members], [], np.ones(len(members), dtype=bool)
    dispatcher.reset()
    while under_way.any():
        if isinstance(patroller, Dispatcher):
            [moves], [guard_chances] = dispatcher.orders(path[-1][None], rng)
            guarded = solo.guarded[solo.moves.rows.columns[moves], 0]
            chances.append(np.append(guard_chances, 1 - guard_chances.sum())[guarded])
        else:  # a table's chances are looked up afterwards, which spares n numbers a step
            moves = dispatcher.draw(path[-1], rng)
        path.append(solo.moves.rows.columns[moves])
        if len(path) > steps:
            under_way &= solo.unseen[path[-1], 0] > 0
    states = np.array(path)
    stated = chances if isinstance(patroller, Dispatcher) else _looked_up(game, patroller, states)
    return states, np.clip(stated, 0, 1)


def _looked_up(game: BorderGame, patroller: PatrolLike, path: Ints) -> Floats:
    rows, chances = game.states.guard_chances(as_patrol(game, patroller)[0])
    origins = game.states.index(path[:-1]).repeat(game.patrollers)
    guarded = game.solo.guarded[path[1:].ravel(), 0]
    found, at_post = 1 - rows.sum(chances)[origins], guarded != NOWHERE
    found[at_post] = chances[rows.find(origins[at_post], guarded[at_post])]
    return np.asarray(found.reshape(-1, game.patrollers))


def _paces(game: BorderGame, origins: Ints, headings: Ints) -> Floats | None:
    moves = game.moves
    if moves.distances is None:
        return None
    made = moves.rows.find(origins.ravel(), headings.ravel()).reshape(origins.shape)
    return np.asarray(moves.distances[made] / (1 if moves.steps is None else moves.steps[made]))
