"""How far, how often and how predictably a patrol moves, and where it cannot get to."""

from dataclasses import dataclass
from itertools import islice
from typing import Any, Literal, NamedTuple

import numpy as np
from scipy.sparse.csgraph import connected_components, dijkstra

from border_env.model.game import BorderGame
from border_env.model.states.graph import NOWHERE
from border_env.policies.dispatchers import as_dispatcher, assigned_moves, draw_starts, play
from border_env.simulation.schedule import measured
from border_env.support.arrays import Bools, Floats, Ints
from border_env.support.rows import Rows
from solvers import Plan, occupancy
from solvers.analysis.accounts import Evaluation
from solvers.large_teams.sampling import path_length

Manner = Literal["still", "settles", "sure", "random"]

_SAMPLED_MOVES = 50_000
_NEVER = 1e-14
"""A smaller chance is the solver's rounding."""


@dataclass(frozen=True)
class Movement:
    """Shares and means are over all patrollers' steps, which are weighted by the discount.

    Attributes:
        manner: "still" if no one ever moves, "settles" if all stop moving in the end, "sure" if
            they go on moving but nothing is left to chance, and otherwise "random".
        staying: the share of steps at which a patroller keeps her post.
        on_the_road: the share at which she guards nothing.
        mean: the mean length of a move to another post; None if the game has no distances.
        longest: the longest move that can be drawn or, for an approximation, that was drawn.
    """

    manner: Manner
    staying: float
    on_the_road: float
    mean: float | None
    longest: float | None


class MadeMoves(NamedTuple):
    """The moves that a patrol makes, as rows of a move in `game.solo` for each patroller."""

    moves: Ints
    weights: Floats
    is_drawn: Bools
    """Whether another move could have been made instead."""
    is_lasting: Bools
    """Whether it is still made in the long run."""

    def ends(self, game: BorderGame) -> tuple[Ints, Ints]:
        """Return each move's last post, and the location that it guards or `NOWHERE`."""
        solo, rows = game.solo, game.solo.moves.rows
        origins = solo.posts[rows.offsets.searchsorted(self.moves, "right") - 1, 0]
        return origins, solo.guarded[rows.columns[self.moves], 0]


def made_moves(plan: Plan, rng: np.random.Generator) -> MadeMoves:
    return _listed(plan.exact) if plan.exact else _sampled(plan, rng)


def movement(game: BorderGame, made: MadeMoves) -> Movement:
    origins, targets = made.ends(game)
    weights = np.broadcast_to(made.weights[:, None] / made.weights.sum(), origins.shape)
    stays, away = targets == origins, targets == NOWHERE
    mean = longest = None
    _, distances = measured(game, origins, np.where(away, origins, targets))
    if distances is not None:
        arrives = ~stays & ~away
        lengths = distances[arrives]
        mean = float(lengths @ weights[arrives] / (weights[arrives].sum() or 1))
        longest = float(lengths.max(initial=0))
    staying, on_the_road = (float(weights[part].sum()) / game.patrollers for part in (stays, away))
    return Movement(_manner(made, stays), staying, on_the_road, mean, longest)


def _manner(made: MadeMoves, stays: Bools) -> Manner:
    is_restless = made.is_drawn | ~stays.all(axis=1)
    if not is_restless[made.is_lasting].any():
        return "settles" if is_restless.any() else "still"
    return "random" if made.is_drawn.any() else "sure"


def _listed(plan: Evaluation) -> MadeMoves:
    game, patrol = plan.game, plan.patroller
    rows, chances = patrol.rows.keep(used := patrol.chances > _NEVER), patrol.chances[used]
    origins, targets = rows.owners(), rows.columns
    groups = _groups(rows)
    is_left = np.isin(groups, groups[origins[groups[origins] != groups[targets]]])
    reached = _reached(rows, game.state_start)[origins]
    origins, targets = origins[reached], targets[reached]
    weights = occupancy(game, patrol)[origins] * chances[reached]
    moves = assigned_moves(game, origins, targets)
    return MadeMoves(moves, weights, rows.counts()[origins] > 1, ~is_left[origins])


def _sampled(plan: Plan, rng: np.random.Generator) -> MadeMoves:
    game, steps = plan.game, max(path_length(plan.game), 2)
    paths = int(np.clip(_SAMPLED_MOVES // (steps * game.patrollers), 2, 128))
    patrol = as_dispatcher(game, plan.patroller)
    played = islice(play(patrol, draw_starts(game, paths, rng), rng), steps)
    moves, is_drawn = [], []
    for _, (made, chances) in played:
        moves.append(made)
        is_drawn.append((np.minimum(chances, 1 - chances) > _NEVER).any(axis=1))
    step = np.arange(steps, dtype=np.float64).repeat(paths)
    return MadeMoves(np.vstack(moves), game.discount**step, np.hstack(is_drawn), 2 * step >= steps)


def stretches(game: BorderGame) -> Ints:
    """Number each location by its stretch: the places to and from which the moves can lead."""
    return _groups(game.moves.rows) if game.moves.stretches > 1 else np.zeros(game.n, np.int32)


def out_of_reach(game: BorderGame) -> Bools:
    """Mark the locations that the moves and duties let no patroller guard, from any start."""
    is_bound = (game.clock and game.clock.has_duties) or "a fleet" in game.rules
    if game.moves.stretches == 1 and not is_bound:
        return np.zeros(game.n, bool)
    rows = game.solo.moves.rows
    entered = _reached(rows, game.solo_starts.sum(axis=0)) @ _links(rows)
    return np.asarray(game.solo.by_location(entered) == 0)


def _links(rows: Rows) -> Any:
    return rows.sparse(np.ones(rows.size))


def _groups(rows: Rows) -> Ints:
    return np.asarray(connected_components(_links(rows), connection="strong")[1])


def _reached(rows: Rows, start: Floats) -> Bools:
    if start.all():
        return np.ones(rows.n, bool)
    steps = dijkstra(_links(rows), indices=np.flatnonzero(start), min_only=True)
    return np.asarray(np.isfinite(steps))
