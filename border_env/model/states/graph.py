"""States and the moves between them.

A state is the phase and, for each patroller, her last post and her steps unseen. A move is the
choice of the next state, and the next state says which locations are guarded in this step.
In a fleet, each kind of patroller has states of her own.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, pairwise
from typing import NamedTuple, Protocol, Self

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
"""In `States.guarded`: she is on the road or, in a team, adds nothing where she stands."""


def require_room(cause: str, states: float, moves: float, remedy: str) -> None:
    for what, count, limit in (("states", states, MAX_STATES), ("moves", moves, MAX_MOVES)):
        if count > limit:
            raise ValueError(
                f"{cause} would make a state graph of {count:,.0f} {what}, "
                f"past the limit of {limit:,}: {remedy}"
            )


def best_guards(guarded: Ints, strengths: Floats | None = None) -> Ints:
    """Keep only the strongest guard at each location in each row, and of equals the first."""
    order = np.lexsort((guarded,) if strengths is None else (-strengths, guarded))
    ranked, kept = np.take_along_axis(guarded, order, 1), np.empty_like(guarded)
    ranked[:, 1:][ranked[:, 1:] == ranked[:, :-1]] = NOWHERE
    np.put_along_axis(kept, order, ranked, 1)
    return kept if strengths is None else np.where(strengths > 0, kept, NOWHERE)


class Patrol(Protocol):
    """The chances of a patrol's moves, from state to state."""

    rows: Rows
    chances: Floats


class Kinds(NamedTuple):
    """What tells the kinds of a fleet apart in the graph of one patroller."""

    names: tuple[str, ...]
    of_states: Ints
    strengths: Floats | None
    """By state, or None if all kinds have the same detection."""


@dataclass(frozen=True, eq=False, repr=False)
class States:
    """A graph with no dead end. In the paper's game, state s is location s.

    One patroller's states are sorted by phase, kind, steps unseen and post. So the moves of a row
    come in the order of the locations that they guard, and the road is the last.

    Attributes:
        locations: how many the game has.
        moves: from state to state.
        phases: by state, the phase of the step that is about to be played.
        posts: states x patrollers: where each last stood.
        unseen: states x patrollers: for how many steps each has been on the road.
        lone: for a team, the graph of one of its patrollers. That of a fleet holds every kind's
            graph side by side, with no move from one to another.
        counts: how many patrollers of each kind a team has. They come in this order.
    """

    locations: int
    moves: Moves
    phases: Ints
    posts: Ints
    unseen: Ints
    lone: "States | None" = None
    counts: tuple[int, ...] = (1,)
    _fleet: "Kinds | None" = None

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

    @property
    def kind_names(self) -> tuple[str, ...]:
        """The names of the kinds of patroller, if there are several."""
        fleet = self.solo._fleet
        return fleet.names if fleet else ()

    @cached_property
    def kinds(self) -> Ints:
        """The kind of patroller that each state of `solo` is for."""
        fleet = self.solo._fleet
        return fleet.of_states if fleet else np.broadcast_to(np.int32(0), self.solo.n)

    @property
    def has_strengths(self) -> bool:
        """Whether the kinds differ in their detection."""
        fleet = self.solo._fleet
        return fleet is not None and fleet.strengths is not None

    @cached_property
    def strengths(self) -> Floats:
        """States x patrollers: each one's detection where she guards, over the best kind's."""
        fleet = self.solo._fleet
        if fleet is None or fleet.strengths is None:
            return np.broadcast_to(1.0, self.posts.shape)
        strengths = fleet.strengths[self.members]
        strengths.setflags(write=False)
        return strengths

    @cached_property
    def period(self) -> int:
        """The number of phases."""
        return int(self.phases[-1]) + 1

    @cached_property
    def are_locations(self) -> bool:
        """Whether state s is location s, and nothing more."""
        alone = self.lone is None and self._fleet is None and self.period == 1
        return alone and self.n == self.locations and not self.unseen[-1, 0]

    @cached_property
    def phase_offsets(self) -> Ints:
        """The first state of each phase, and then the number of states."""
        return self.phases.searchsorted(np.arange(self.period + 1))

    @cached_property
    def kind_offsets(self) -> Ints:
        """Phases x (kinds + 1): the first `solo` state of each kind, and then the phase's end."""
        solo, count = self.solo, len(self.kind_names) or 1
        wanted = np.arange(self.period)[:, None] * count + np.arange(count + 1)
        return (solo.phases.astype(np.int64) * count + self.kinds).searchsorted(wanted)

    @cached_property
    def members(self) -> Ints:
        """States x patrollers: each one's state in `solo`, in increasing order."""
        if self.lone is None:
            return np.arange(self.n, dtype=np.int32)[:, None]
        return self.lone.at(self.phases[:, None], self.posts, self.unseen, self._team)

    @property
    def _team(self) -> Ints:
        return np.arange(len(self.counts)).repeat(self.counts)

    @cached_property
    def guarded(self) -> Ints:
        """States x patrollers: the locations that a move into each state guards, or `NOWHERE`."""
        if self.are_locations:
            return self.posts
        guarded = np.where(self.unseen == 0, self.posts, np.int32(NOWHERE))
        if len(self.counts) > 1:
            guarded = best_guards(guarded, self.strengths)
        else:  # those who share a location are side by side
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

    def at(
        self, phases: ArrayLike, posts: ArrayLike, unseen: ArrayLike = 0, kinds: ArrayLike = 0
    ) -> Ints:
        """Return one patroller's states, or -1 where the graph has none. Arguments broadcast."""
        keys, wanted = self._keys, self._key(phases, posts, unseen, kinds)
        found = np.minimum(keys.searchsorted(wanted), self.n - 1)
        return np.where(keys[found] == wanted, found, -1)

    @cached_property
    def _keys(self) -> Ints:
        return self._key(self.phases, self.posts[:, 0], self.unseen[:, 0], self.kinds)

    def _key(
        self, phases: ArrayLike, posts: ArrayLike, unseen: ArrayLike, kinds: ArrayLike
    ) -> Ints:
        key = np.asarray(phases, np.int64) * (len(self.kind_names) or 1) + np.asarray(kinds)
        return np.asarray((key * MAX_STATES + np.asarray(unseen)) * self.locations + posts)

    def index(self, members: Ints) -> Ints:
        """Return the state of each team. The last axis holds its `solo` states, in any order."""
        if self.lone is None:
            return members[..., 0]
        phases, number = self.lone.phases[members[..., 0]], np.int64(0)
        if len(self.counts) > 1:
            members = np.sort(members)
        for kind, (first, end) in enumerate(pairwise(accumulate(self.counts, initial=0))):
            within = members[..., first:end] - self.kind_offsets[phases, kind][..., None]
            number = number * self._multisets[phases, kind] + multisets.rank(within)
        return np.asarray(self.phase_offsets[phases] + number)

    @cached_property
    def _multisets(self) -> Ints:
        """Phases x kinds: in how many ways the patrollers of one kind can stand."""
        options = np.diff(self.kind_offsets).tolist()
        return np.array([list(map(multisets.count, row, self.counts)) for row in options])

    def find(self, places: ArrayLike, phase: int = 0) -> int:
        """Return the state in which the team stands at these locations, or -1 if there is none."""
        members = self.solo.at(phase, np.broadcast_to(places, self.patrollers), kinds=self._team)
        return -1 if members.min() < 0 else int(self.index(members))

    def label(self, state: int, names: Sequence[str], phases: Sequence[str] = ()) -> str:
        """Describe a state by the names of its locations and, if they are given, of the phases."""
        places = []
        for patroller, steps in enumerate(self.unseen[state].tolist()):
            place = names[self.posts[state, patroller]]
            place = f"{steps} step{'s' * (steps > 1)} out of {place}" if steps else place
            if self.kind_names:
                kind = self.kind_names[self.kinds[self.members[state, patroller]]]
                place = f"{kind} {place}" if steps else f"{kind} at {place}"
            places.append(place)
        whereabouts = " + ".join(places)
        return f"{phases[self.phases[state]]}: {whereabouts}" if phases else whereabouts

    def sites(self, rows: Rows) -> Ints:
        """Return the site of each entry of a states x locations table."""
        if self.period == 1:
            return rows.columns
        return rows.columns + (self.phases * self.locations).repeat(rows.counts())

    def guard_chances(self, patrol: Patrol) -> tuple[Rows, Floats]:
        """Return states x locations: the chance that a patrol guards each in the coming step.

        A guard counts by her strength, so a load is found with this chance times the site's
        detection.
        """
        return self.at_guards(patrol.rows, patrol.chances, self.has_strengths)

    def at_guards(
        self, moves: Rows, amounts: Floats, by_strength: bool = False
    ) -> tuple[Rows, Floats]:
        """Return states x locations: the amounts on the moves that guard each, added up."""
        if self.are_locations:
            return moves, amounts
        guarded = self.guarded[moves.columns]
        if self.lone is None:  # no two of her moves guard the same location
            standing = guarded[:, 0] != NOWHERE
            amounts = amounts * self.strengths[moves.columns, 0] if by_strength else amounts
            return moves.keep(standing).relabelled(self.actions, self.locations), amounts[standing]
        entries, _ = there = np.nonzero(guarded != NOWHERE)
        shape, amounts = (self.n, self.locations), amounts[entries]
        amounts = amounts * self.strengths[moves.columns][there] if by_strength else amounts
        return Rows.from_pairs(moves.owners()[entries], guarded[there], amounts, shape)

    def over_guards(self, by_site: Floats) -> Floats:
        """Add up an amount over the sites that a move into each state guards, by strength."""
        amounts = np.append(by_site, 0.0)[self.guarded_sites]
        return np.asarray((amounts * self.strengths if self.has_strengths else amounts).sum(axis=1))

    def by_location(self, amounts: Floats) -> Floats:
        """Credit an amount for each state to every location that a move into it guards."""
        if self.are_locations:
            return amounts
        places = self.guarded.ravel() + 1
        totals = np.bincount(places, amounts.repeat(self.patrollers), self.locations + 1)
        return np.asarray(totals[1:], np.float64)

    def __repr__(self) -> str:
        return f"<States: {self.n:,} states, {self.moves.rows.size:,} moves>"
