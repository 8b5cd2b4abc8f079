"""States and the moves between them.

A state is the phase and, for each patroller, her last post and her steps unseen. A move is the
choice of the next state, and the next state says which locations are guarded in this step.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol, Self

import numpy as np
from numpy.typing import ArrayLike

from border_env.model.moves import Moves
from border_env.support import multisets
from border_env.support.arrays import Floats, Ints
from border_env.support.rows import Rows

MAX_STATES = 10_000_000
MAX_MOVES = 100_000_000
"""The limits for one patroller with a clock or travel time."""

NOWHERE = -1
"""In `States.guarded`: she is on the road, or a team-mate guards her location already."""


def require_room(cause: str, states: float, moves: float, remedy: str) -> None:
    for what, count, limit in (("states", states, MAX_STATES), ("moves", moves, MAX_MOVES)):
        if count > limit:
            raise ValueError(
                f"{cause} would make a state graph of {count:,.0f} {what}, "
                f"past the limit of {limit:,}: {remedy}"
            )


class Patrol(Protocol):
    """The chances of a patrol's moves, from state to state."""

    rows: Rows
    chances: Floats


@dataclass(frozen=True, eq=False, repr=False)
class States:
    """A graph with no dead end. In the paper's game, state s is location s.

    One patroller's states are sorted by phase, steps unseen and post. So the moves of a row come
    in the order of the locations that they guard, and the road is the last.

    Attributes:
        locations: how many the game has.
        moves: from state to state.
        phases: by state, the phase of the step that is about to be played.
        posts: states x patrollers: where each last stood.
        unseen: states x patrollers: for how many steps each has been on the road.
        lone: for a team, the graph of one of its patrollers.
    """

    locations: int
    moves: Moves
    phases: Ints
    posts: Ints
    unseen: Ints
    lone: "States | None" = None

    def __post_init__(self) -> None:
        for array in (self.phases, self.posts, self.unseen):
            array.setflags(write=False)

    @classmethod
    def of_locations(cls, moves: Moves) -> Self:
        n = moves.rows.n
        zeros = np.zeros(n, np.int32)
        return cls(n, moves, zeros, np.arange(n, dtype=np.int32)[:, None], zeros[:, None])

    @property
    def n(self) -> int:
        """The number of states."""
        return len(self.phases)

    @property
    def patrollers(self) -> int:
        return int(self.posts.shape[1])

    @property
    def solo(self) -> "States":
        return self.lone or self

    @cached_property
    def period(self) -> int:
        """The number of phases."""
        return int(self.phases[-1]) + 1

    @cached_property
    def are_locations(self) -> bool:
        """Whether state s is location s, and nothing more."""
        alone = self.lone is None and self.period == 1
        return alone and self.n == self.locations and not self.unseen[-1, 0]

    @cached_property
    def phase_offsets(self) -> Ints:
        """The first state of each phase, and then the number of states."""
        return self.phases.searchsorted(np.arange(self.period + 1))

    @cached_property
    def members(self) -> Ints:
        """States x patrollers: each one's state in `solo`, in increasing order."""
        if self.lone is None:
            return np.arange(self.n, dtype=np.int32)[:, None]
        return self.lone.at(self.phases[:, None], self.posts, self.unseen)

    @cached_property
    def guarded(self) -> Ints:
        """States x patrollers: the locations that a move into each state guards, or `NOWHERE`."""
        if self.are_locations:
            return self.posts
        guarded = np.where(self.unseen == 0, self.posts, np.int32(NOWHERE))
        guarded[:, 1:][guarded[:, 1:] == guarded[:, :-1]] = NOWHERE
        guarded.setflags(write=False)
        return guarded

    @cached_property
    def guarded_sites(self) -> Ints:
        """`guarded` as sites. The move was made in the phase before the state's own."""
        if self.period == 1:
            return self.guarded
        earlier = (self.phases[:, None] - 1) % self.period * self.locations
        sites = np.where(self.guarded == NOWHERE, self.guarded, earlier + self.guarded)
        sites.setflags(write=False)
        return sites

    @cached_property
    def actions(self) -> Ints:
        """For one patroller, the action that leads into each state: its post, or n for the road."""
        return np.where(self.unseen[:, 0] == 0, self.posts[:, 0], np.int32(self.locations))

    @cached_property
    def fallbacks(self) -> Ints:
        """One move from each state: each patroller stays if she may, or else goes for least."""
        rows, everywhere = self.moves.rows, np.arange(self.n)
        if self.are_locations:
            return rows.find(everywhere, everywhere)
        if self.lone is not None:
            alone = self.lone.moves.rows.columns[self.lone.fallbacks]
            return rows.find(everywhere, self.index(alone[self.members]))
        stays = self.moves_by(everywhere, self.posts[:, 0])
        others = np.flatnonzero(stays < 0)
        stays[others] = rows.least(self.moves.costs, others)
        return stays

    def moves_by(self, origins: Ints, actions: Ints) -> Ints:
        """Return one patroller's move for each state and action, or -1 where it is not allowed."""
        return self.action_rows.find(origins, actions)

    @cached_property
    def action_rows(self) -> Rows:
        """One patroller's `moves.rows`, with each move's action for its column."""
        rows = self.moves.rows
        if self.are_locations:
            return rows
        return rows.relabelled(self.actions, self.locations + 1)

    def at(self, phases: ArrayLike, posts: ArrayLike, unseen: ArrayLike = 0) -> Ints:
        """Return one patroller's states, or -1 where the graph has none. Arguments broadcast."""
        keys, wanted = self._keys, self._key(phases, posts, unseen)
        found = np.minimum(keys.searchsorted(wanted), self.n - 1)
        return np.where(keys[found] == wanted, found, -1)

    @cached_property
    def _keys(self) -> Ints:
        return self._key(self.phases, self.posts[:, 0], self.unseen[:, 0])

    def _key(self, phases: ArrayLike, posts: ArrayLike, unseen: ArrayLike) -> Ints:
        stage = np.asarray(phases, np.int64) * MAX_STATES + np.asarray(unseen)
        return np.asarray(stage * self.locations + np.asarray(posts))

    def index(self, members: Ints) -> Ints:
        """Return the state of each team. The last axis holds its `solo` states, in any order."""
        if self.lone is None:
            return members[..., 0]
        phases = self.lone.phases[members[..., 0]]
        within = members - self.lone.phase_offsets[phases][..., None]
        return self.phase_offsets[phases] + multisets.rank(within)

    def find(self, places: ArrayLike, phase: int = 0) -> int:
        """Return the state in which the team stands at these locations, or -1 if there is none."""
        members = self.solo.at(phase, np.broadcast_to(places, self.patrollers))
        return -1 if members.min() < 0 else int(self.index(members))

    def label(self, state: int, names: Sequence[str], phases: Sequence[str] = ()) -> str:
        """Describe a state by the names of its locations and, if they are given, of the phases."""
        whereabouts = " + ".join(
            f"{steps} step{'s' * (steps > 1)} out of {names[post]}" if steps else names[post]
            for post, steps in zip(self.posts[state], self.unseen[state].tolist(), strict=True)
        )
        return f"{phases[self.phases[state]]}: {whereabouts}" if phases else whereabouts

    def sites(self, rows: Rows) -> Ints:
        """Return the site of each entry of a states x locations table."""
        if self.period == 1:
            return rows.columns
        return rows.columns + (self.phases * self.locations).repeat(rows.counts())

    def guard_chances(self, patrol: Patrol) -> tuple[Rows, Floats]:
        """Return states x locations: the chance that a patrol guards each in the coming step."""
        return self.at_guards(patrol.rows, patrol.chances)

    def at_guards(self, moves: Rows, amounts: Floats) -> tuple[Rows, Floats]:
        """Return states x locations: the amounts on the moves that guard each, added up."""
        if self.are_locations:
            return moves, amounts
        guarded = self.guarded[moves.columns]
        if self.lone is None:  # no two of her moves guard the same location
            standing = guarded[:, 0] != NOWHERE
            return moves.keep(standing).relabelled(self.actions, self.locations), amounts[standing]
        entries, _ = there = np.nonzero(guarded != NOWHERE)
        shape = self.n, self.locations
        return Rows.from_pairs(moves.owners()[entries], guarded[there], amounts[entries], shape)

    def by_location(self, amounts: Floats) -> Floats:
        """Credit an amount for each state to every location that a move into it guards."""
        if self.are_locations:
            return amounts
        places = self.guarded.ravel() + 1
        totals = np.bincount(places, amounts.repeat(self.patrollers), self.locations + 1)
        return np.asarray(totals[1:], np.float64)

    def __repr__(self) -> str:
        return f"<States: {self.n:,} states, {self.moves.rows.size:,} moves>"
