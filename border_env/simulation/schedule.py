"""Turn a patrol's chances into one plan that can be carried out."""

from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import numpy as np

from border_env.model.game import BorderGame, require_game
from border_env.model.starts import Start, duties_from, find_phase, stated_start
from border_env.model.states.graph import NOWHERE
from border_env.policies.dispatchers import Dispatcher, as_dispatcher
from border_env.policies.strategies import PatrolLike, as_patrol
from border_env.support import checks
from border_env.support.arrays import Floats, Ints, Seed
from border_env.support.spelling import arguments

_TRIES = 300
"""How often a team's next steps are drawn, in search of a draw that keeps its journeys."""


@dataclass(frozen=True, eq=False)
class Handover:
    """How things stand when a schedule ends. Arrays have an entry for each patroller.

    Attributes:
        phase: of the next step.
        posts: where each last stood.
        unseen: for how many steps she has been on the road since.
        headings: where she is going, or her post if she is not on the road.
        last_step: when the last step began and ended, if it had a date.
    """

    phase: int
    posts: Ints
    unseen: Ints
    headings: Ints
    last_step: tuple[datetime, datetime] | None = None


@dataclass(frozen=True, eq=False)
class Schedule:
    """A patrol plan. Arrays run over the steps, and for a team have a column for each patroller.

    Attributes:
        phases: the phase of each step, which a team shares.
        origins: where each patroller last stood before the step.
        locations: the location to guard, or -1 on the road.
        headings: the location that she guards or, on the road, is heading for.
        chances: the chance that the patrol gave each move. A journey is chosen on leaving, so its
            later steps have 1. For a team, it is the chance that anyone guards the location, and
            NaN on the road. In a fleet, a guard counts by her detection over the best kind's.
        travel: what each move costs, which is paid on arriving.
        distances: how far each step goes at an even pace, if the game knows.
        arrives: the step, from 0, at which she reaches her heading. It may be past the last.
        handover: what the next schedule continues from.
    """

    phases: Ints
    origins: Ints
    locations: Ints
    headings: Ints
    chances: Floats
    travel: Floats
    distances: Floats | None
    arrives: Ints
    handover: Handover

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
    after: Schedule | Handover | None = None,
    seed: Seed = None,
) -> Schedule:
    """Draw one random schedule of moves from a patrol.

    Args:
        start: a location's index or name, or one for each patroller; by default, a draw from
            `game.start`.
        phase: the index or name of the first step's phase.
        after: an earlier schedule to continue, or its handover, in place of `start` and `phase`.
            A patroller who is on the road arrives where and when that schedule said.
        seed: makes the plan repeatable, for anyone who knows or guesses it. Without one, the
            plan comes from the operating system's entropy.
    """
    require_game(game)
    steps, rng = checks.count("steps", steps), checks.generator(seed)
    dispatcher, solo, journeys = as_dispatcher(game, patroller), game.solo, dict[int, list[int]]()
    if after is not None:
        if start is not None or phase != 0:
            raise ValueError(f"{arguments('after')} says the start and the phase: leave them out")
        members, journeys = resumed(game, after.handover if isinstance(after, Schedule) else after)
    elif start is None:
        members = _drawn_start(game, find_phase(game, phase), rng)
    else:
        [members] = stated_start(game, start, find_phase(game, phase))
    walk = _Walk(dispatcher, members, journeys, states_chances=isinstance(patroller, Dispatcher))
    path, stated = walk.drawn(steps, rng)
    chances = np.clip(
        stated if isinstance(patroller, Dispatcher) else _looked_up(game, patroller, path), 0, 1
    )
    moves = solo.moves.rows.find(path[:-1].ravel(), path[1:].ravel()).reshape(chances.shape)
    origins, guarded = solo.posts[path[:-1], 0], solo.guarded[path[1:], 0]
    arrives = arrivals(guarded)
    headings, last = np.take_along_axis(guarded, arrives, axis=0), path[steps]
    handover = Handover(
        int(solo.phases[last[0]]), solo.posts[last, 0], solo.unseen[last, 0], headings[steps - 1]
    )
    if game.patrollers == 1:
        leaving = np.flatnonzero(solo.unseen[path[:-1, 0], 0] == 0)
        whole, chances = np.multiply.reduceat(chances, leaving), np.ones_like(chances)
        chances[leaving] = whole
    else:
        chances[guarded == NOWHERE] = np.nan

    def shown(part: Any) -> Any:
        return part[:steps, 0] if game.patrollers == 1 else part[:steps]

    lengths, distances = measured(game, origins[:steps], headings[:steps])
    return Schedule(
        solo.phases[path[:steps, 0]],
        shown(origins),
        shown(guarded),
        shown(headings),
        shown(chances),
        shown(solo.moves.costs[moves]),
        None if distances is None else shown(distances / lengths),
        shown(arrives),
        handover,
    )


def arrivals(guarded: Ints) -> Ints:
    """Return, for steps x patrollers, the step at which each is next at a post, or the last."""
    steps = np.where(guarded == NOWHERE, len(guarded) - 1, np.arange(len(guarded))[:, None])
    return np.minimum.accumulate(steps[::-1])[::-1]


def _drawn_start(game: BorderGame, phase: int, rng: np.random.Generator) -> Ints:
    members = game.solo.at(phase, np.arange(game.n), kinds=game.kinds[:, None])
    starts = game.start * (members >= 0)
    if not starts.any(axis=1).all():
        raise ValueError(
            f"{duties_from(game, phase)} cannot be kept from the usual start: give one"
        )
    places = [rng.choice(game.n, p=start / start.sum()) for start in starts]
    return members[np.arange(game.patrollers), places]


def resumed(game: BorderGame, handover: Handover) -> tuple[Ints, dict[int, list[int]]]:
    """Return each patroller's state, and the moves that are left of each journey under way."""
    solo, places = game.solo, np.append(handover.posts, handover.headings)
    if len(handover.posts) != game.patrollers or places.max() >= game.n:
        raise ValueError(f"{arguments('after')} is for another team or border than {game!r}")
    members, journeys = solo.at(handover.phase, handover.posts, handover.unseen, game.kinds), {}
    for who, (state, heading) in enumerate(zip(members, handover.headings, strict=True)):
        moves: list[int] = []
        while state >= 0 and solo.unseen[state, 0]:
            arrival, onward = solo.moves_by(np.full(2, state), np.array([heading, game.n]))
            moves.append(move := int(onward if arrival < 0 else arrival))
            state = solo.moves.rows.columns[move] if move >= 0 else -1
        if state < 0:
            where = f"at {game.names[handover.posts[who]]!r}"
            if handover.unseen[who]:
                where = f"on the way to {game.names[heading]!r}"
            raise ValueError(
                f"the earlier schedule leaves {game.patroller_names[who]!r} {where}, from where "
                f"her moves and duties do not let her go on: give {arguments('start')} instead"
            )
        journeys[who] = moves
    return members, {who: moves for who, moves in journeys.items() if moves}


@dataclass(frozen=True)
class _Walk:
    """A patrol from given states, with the moves that some patrollers are bound to begin with."""

    dispatcher: Dispatcher
    members: Ints
    journeys: dict[int, list[int]]
    states_chances: bool
    """A table's chances are looked up afterwards instead, which spares n numbers a step."""

    def drawn(self, steps: int, rng: np.random.Generator) -> tuple[Ints, Floats]:
        """Return the states passed, for `steps` and on to the end of the journeys under way.

        Beside them is the chance that each step had of a guard at its location, or of none at all.

        A team's moves are drawn together, so the others' must fit the journeys: the first draw in
        which those come about by themselves is taken. Only if there is none are they imposed.
        """
        for _ in range(_TRIES if self.journeys and len(self.members) > 1 else 0):
            with suppress(_Strayed):
                return self._tried(steps, rng, imposing=False)
        return self._tried(steps, rng, imposing=True)

    def _tried(
        self, steps: int, rng: np.random.Generator, *, imposing: bool
    ) -> tuple[Ints, Floats]:
        dispatcher, solo = self.dispatcher, self.dispatcher.game.solo
        path, chances, under_way = [self.members], [], np.ones(len(self.members), dtype=bool)
        dispatcher.reset()
        while under_way.any():
            if self.states_chances:
                [moves], [guard_chances] = dispatcher.orders(path[-1][None], rng)
            else:
                moves = dispatcher.draw(path[-1], rng)
            for who, journey in self.journeys.items():
                if len(path) <= len(journey) and moves[who] != journey[len(path) - 1]:
                    if not imposing:
                        raise _Strayed
                    moves[who] = journey[len(path) - 1]
            path.append(solo.moves.rows.columns[moves])
            if self.states_chances:
                guarded = solo.guarded[path[-1], 0]
                chances.append(np.append(guard_chances, 1 - guard_chances.sum())[guarded])
            if len(path) > steps:
                under_way &= solo.unseen[path[-1], 0] > 0
        return np.array(path), np.array(chances)


class _Strayed(Exception):
    """A draw has taken a patroller off her journey."""


def _looked_up(game: BorderGame, patroller: PatrolLike, path: Ints) -> Floats:
    rows, chances = game.states.guard_chances(as_patrol(game, patroller)[0])
    origins = game.states.index(path[:-1]).repeat(game.patrollers)
    guarded = game.solo.guarded[path[1:].ravel(), 0]
    found, at_post = 1 - rows.sum(chances)[origins], guarded != NOWHERE
    found[at_post] = np.append(chances, 0.0)[rows.find(origins[at_post], guarded[at_post])]
    return np.asarray(found.reshape(-1, game.patrollers))


def measured(game: BorderGame, origins: Ints, headings: Ints) -> tuple[Ints, Floats | None]:
    """Return the steps of each move, and its distance if that is known for every kind.

    The last axis runs over the patrollers.
    """
    steps, distances = np.ones(origins.shape, np.int64), np.zeros(origins.shape)
    kinds = [game.alone(kind).moves for kind in range(len(game.fleet))]
    for kind, moves in enumerate(kinds):
        hers = np.broadcast_to(game.kinds == kind, origins.shape)
        made = moves.rows.find(origins[hers], headings[hers])
        for table, own in ((steps, moves.steps), (distances, moves.distances)):
            if own is not None:
                table[hers] = own[made]
    return steps, distances if all(moves.distances is not None for moves in kinds) else None
