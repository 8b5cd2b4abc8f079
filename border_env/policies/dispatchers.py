"""Patrols of any size in play: from where a team stands to its next moves, with no joint state.

A team is an array `members` of copies x patrollers, which holds states of `game.solo`: in any
order within a kind, and the kinds in the order of the fleet. Its moves, of the same shape, are
entries of `game.solo.moves`.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from itertools import cycle
from typing import Any, NamedTuple

import numpy as np

from border_env.model.game import BorderGame, require_game
from border_env.policies.strategies import PatrolLike, PatrolStrategy, as_patrol, uniform_patrol
from border_env.support.arrays import Floats, Ints
from border_env.support.rows import Rows


class Orders(NamedTuple):
    """One step of each copy of a team.

    Attributes:
        moves: copies x patrollers, the entry of `game.solo.moves` that each has drawn.
        guard_chances: copies x n, the chance before the draw that each location would be guarded.
            In a fleet, the best guard there counts by her detection over the best kind's.
    """

    moves: Ints
    guard_chances: Floats


class Dispatcher(ABC):
    """A patrol that draws a team's moves and can state its chances.

    A subclass defines `orders`. One with a memory also defines `reset`, and sets `at_once = 1` if
    it can follow only one copy of the game.
    """

    at_once: int | None = None
    """The most copies that it can play side by side, if there is a limit."""

    def __init__(self, game: BorderGame) -> None:
        require_game(game)
        self.game = game

    @abstractmethod
    def orders(self, members: Ints, rng: np.random.Generator) -> Orders:
        """Draw the next step of each copy. All copies are in the same phase.

        `members` is copies x patrollers, and holds each one's state in `game.solo`.
        """

    def draw(self, members: Any, rng: np.random.Generator) -> Any:
        """Return the moves alone, as `orders` would draw them."""
        teams = np.reshape(members, (-1, self.game.patrollers))
        return self.orders(teams, rng).moves.reshape(np.shape(members))[()]

    def reset(self) -> None:  # noqa: B027
        """Forget the past: fresh paths begin."""

    def _chance_of(self, members: Ints, moves: Ints, guard_chances: Floats) -> Floats:
        """Return each copy's chance of these moves under its last orders, with their chances."""
        if self.game.patrollers > 1:
            raise ValueError(
                f"a {type(self).__name__} states its chances of a guard but not those of the "
                "team's moves, which smugglers need to tell it from the rest of a Population"
            )
        by_action = np.column_stack([guard_chances, (1 - guard_chances.sum(axis=1)).clip(0)])
        actions = self.game.solo.action_rows.columns[moves[:, 0]]
        return np.asarray(by_action[np.arange(len(moves)), actions])


def lone_games(game: BorderGame) -> list[BorderGame]:
    """Return the game of one patroller of each kind."""
    return [game.alone(kind) for kind in range(len(game.fleet))]


class _Draws:
    """Draws one entry from each of some rows of chances."""

    def __init__(self, rows: Rows, chances: Floats) -> None:
        self._offsets, self._cumulative = rows.offsets, np.append(0.0, chances.cumsum())

    def __call__(self, rows: Any, rng: np.random.Generator) -> Any:
        first, end = self._offsets[rows], self._offsets[rows + 1]
        point = rng.uniform(self._cumulative[first], self._cumulative[end])
        return np.minimum(self._cumulative.searchsorted(point, "right") - 1, end - 1)


class Options(NamedTuple):
    """The moves that each patroller of each copy draws from, one patroller after another."""

    lengths: Ints
    moves: Ints
    chances: Floats

    @classmethod
    def allowed(cls, game: BorderGame, members: Ints, chances: Floats) -> "Options":
        """Keep the chances of the allowed actions, rescaled to sum to one."""
        solo = game.solo
        moves, lengths = solo.moves.rows.entries_of(members.ravel())
        owners = np.arange(members.size).repeat(lengths)
        kept = chances.reshape(members.size, -1)[
            owners, solo.actions[solo.moves.rows.columns[moves]]
        ]
        totals = np.bincount(owners, kept)
        for stuck in members.ravel()[~(totals > 0)][:1]:
            raise ValueError(f"no allowed move from {solo.label(stuck, game.names)} has a chance")
        return cls(lengths, moves, kept / totals[owners])

    def rows(self, game: BorderGame) -> Rows:
        return Rows.from_counts(self.lengths, self.moves, game.solo.moves.rows.size)

    def guard_chances(self, game: BorderGame) -> Floats:
        by_copy = self.lengths.reshape(-1, game.patrollers).sum(axis=1)
        solo, arrivals = game.solo, game.solo.moves.rows.columns[self.moves]
        copies, locations = np.arange(len(by_copy)).repeat(by_copy), solo.guarded[arrivals, 0]
        if not solo.has_strengths:
            absent = np.ones((len(by_copy), game.n + 1))  # the road, -1, is last
            np.multiply.at(absent, (copies, locations), 1 - self.chances)
            return 1 - absent[:, :-1]
        cells = solo.kinds[arrivals], copies, locations
        absent, strengths = np.ones((2, len(game.fleet), len(by_copy), game.n + 1))
        np.multiply.at(absent, cells, 1 - self.chances)
        strengths[cells] = solo.strengths[arrivals, 0]
        # A kind counts where it is present and all the stronger ones are absent.
        order = (-strengths).argsort(axis=0)
        absent, strengths = (np.take_along_axis(x, order, 0) for x in (absent, strengths))
        is_best = -np.diff(absent.cumprod(axis=0), axis=0, prepend=1)
        return np.asarray((is_best * strengths).sum(axis=0)[:, :-1])

    def orders(self, game: BorderGame, rng: np.random.Generator) -> Orders:
        everyone = np.arange(len(self.lengths)).reshape(-1, game.patrollers)
        drawn = _Draws(self.rows(game), self.chances)(everyone, rng)
        return Orders(self.moves[drawn], self.guard_chances(game))


class Independent(Dispatcher):
    """A team whose patrollers draw their moves independently, by single-patroller strategies.

    Give one strategy for all, one for each kind of a fleet, or one for each patroller. A kind's
    strategy is over the states of `game.alone(kind)`.
    """

    def __init__(self, game: BorderGame, *strategies: PatrolLike) -> None:
        super().__init__(game)
        lones, solo, parts = lone_games(game), game.solo, []
        if len(strategies) not in (1, len(lones), game.patrollers):
            by_kind = f" or of {len(lones)} kinds" * (1 < len(lones) < game.patrollers)
            raise ValueError(
                f"give one strategy for all, or one for each of {game.patrollers} patrollers"
                f"{by_kind}, not {len(strategies)}"
            )
        is_by_kind = len(strategies) < game.patrollers
        for kind, strategy in zip(
            range(len(lones)) if is_by_kind else game.kinds, cycle(strategies)
        ):
            own, hers = as_patrol(lones[kind], strategy)[0], np.flatnonzero(solo.kinds == kind)
            origins = hers[own.rows.owners()]
            counts = np.bincount(origins, minlength=solo.n)
            parts.append((counts, hers[own.rows.columns], origins, own.chances))
        counts, targets, origins, self._chances = map(np.concatenate, zip(*parts, strict=True))
        self._rows = Rows.from_counts(counts, targets, game.solo.n)
        blocks = game.kinds if is_by_kind else np.arange(game.patrollers)
        self._first_rows = blocks * solo.n if len(parts) > 1 else 0
        self._moves = game.solo.moves.rows.find(origins, targets)
        self._draws = _Draws(self._rows, self._chances)

    def draw(self, members: Any, rng: np.random.Generator) -> Any:
        return self._moves[self._draws(members + self._first_rows, rng)]

    def orders(self, members: Ints, rng: np.random.Generator) -> Orders:
        entries, lengths = self._rows.entries_of((members + self._first_rows).ravel())
        options = Options(lengths, self._moves[entries], self._chances[entries])
        return Orders(self.draw(members, rng), options.guard_chances(self.game))

    def _chance_of(self, members: Ints, moves: Ints, guard_chances: Floats) -> Floats:
        ends = members + self._first_rows, self.game.solo.moves.rows.columns[moves]
        entries = self._rows.find(*map(np.ravel, ends)).reshape(moves.shape)
        return np.asarray(np.where(entries < 0, 0.0, self._chances[entries]).prod(axis=1))


class _Joint(Dispatcher):
    """A strategy over the team's states. Each drawn state is reached by the cheapest assignment."""

    def __init__(self, game: BorderGame, patrol: PatrolStrategy) -> None:
        super().__init__(game)
        self._rows, self._draws = patrol.rows, _Draws(patrol.rows, patrol.chances)
        rows, chances = game.states.guard_chances(patrol)
        self._guarded, self._chances = rows.sparse(chances), patrol.chances
        self._moves = np.full((patrol.rows.size, game.patrollers), -1)

    def draw(self, members: Any, rng: np.random.Generator) -> Any:
        entries = np.asarray(self._draws(self.game.states.index(np.asarray(members)), rng))
        return self._assigned(members, entries)

    def _chance_of(self, members: Ints, moves: Ints, guard_chances: Floats) -> Floats:
        ends = members, self.game.solo.moves.rows.columns[moves]
        entries = self._rows.find(*map(self.game.states.index, ends))
        is_ours = (entries >= 0) & (self._assigned(members, entries.clip(0)) == moves).all(axis=1)
        return np.where(is_ours, self._chances[entries], 0.0)

    def _assigned(self, members: Any, entries: Ints) -> Any:
        if (new := np.unique(entries[self._moves[entries, 0] < 0])).size:
            origins = self._rows.offsets.searchsorted(new, "right") - 1
            self._moves[new] = assigned_moves(self.game, origins, self._rows.columns[new])
        return np.take_along_axis(self._moves[entries], np.argsort(np.argsort(members)), -1)

    def orders(self, members: Ints, rng: np.random.Generator) -> Orders:
        states = self.game.states.index(members)
        return Orders(self.draw(members, rng), self._guarded[states].toarray())


def assigned_moves(game: BorderGame, origins: Ints, targets: Ints) -> Ints:
    """Return joint moves x patrollers: each one's move in `game.solo`, by the cheapest way."""
    members, moves, team = game.states.members, game.solo.moves, game.patrollers
    pairs = members[origins].repeat(team), np.tile(members[targets], team).ravel()
    options = moves.rows.find(*pairs).reshape(-1, team, team)
    if team == 1:
        return options[:, 0]
    from scipy.optimize import linear_sum_assignment  # slow to import

    costs = np.where(options < 0, np.inf, moves.costs[options])
    picks = np.array([linear_sum_assignment(table)[1] for table in costs])
    return np.take_along_axis(options, picks[..., None], axis=2)[..., 0]


def as_dispatcher(game: BorderGame, patroller: Dispatcher | PatrolLike | None) -> Dispatcher:
    """Bring a patrol into play. By default each patroller takes all her allowed moves alike."""
    require_game(game)
    if isinstance(patroller, Dispatcher):
        theirs = patroller.game
        if (
            not np.array_equal(theirs.kinds, game.kinds)
            or theirs.solo.moves.rows != game.solo.moves.rows
        ):
            raise ValueError(
                f"this {type(patroller).__name__} was made for another team or other moves: "
                f"{theirs!r}, not {game!r}"
            )
        return patroller
    if patroller is None:
        return Independent(game, *map(uniform_patrol, lone_games(game)))
    if game.patrollers == 1:
        return Independent(game, patroller)
    return _Joint(game, as_patrol(game, patroller)[0])


def draw_starts(game: BorderGame, copies: int, rng: np.random.Generator) -> Ints:
    """Draw where each patroller of each copy stands before the first step."""
    return np.column_stack([rng.choice(len(start), copies, p=start) for start in game.solo_starts])


def play(
    dispatcher: Dispatcher, members: Ints, rng: np.random.Generator
) -> Iterator[tuple[Ints, Orders]]:
    """Yield where the copies stand and what they are told, step after step without end."""
    dispatcher.reset()
    while True:
        orders = dispatcher.orders(members, rng)
        yield members, orders
        members = dispatcher.game.solo.moves.rows.columns[orders.moves]


def independent_orders(
    game: BorderGame, members: Ints, chances: Floats, rng: np.random.Generator
) -> Orders:
    """Let each patroller draw alone, by the chances of those of her actions that are allowed.

    `chances` is copies x patrollers x actions: one for each location, then the road if any.
    """
    return Options.allowed(game, members, chances).orders(game, rng)


def joint_patrol(game: BorderGame, chances: Floats) -> tuple[PatrolStrategy, Floats]:
    """Return the strategy of a listable team whose members draw alone, and what its moves cost.

    The first axis of `chances` runs over the team's states, and the patrollers are in the order of
    `game.states.members`. Their paths may cross, so a joint move can cost more than its cheapest
    assignment.
    """
    origins, targets, chance, spent = joint_moves(game, game.states.members, chances)
    kept = np.flatnonzero(chance)
    kept = kept[np.lexsort((targets[kept], origins[kept]))]
    rows = Rows.from_counts(np.bincount(origins[kept]), targets[kept])
    return PatrolStrategy.trusted(rows=rows, chances=chance[kept]), spent[kept] / chance[kept]


def joint_moves(
    game: BorderGame, members: Ints, chances: Floats
) -> tuple[Ints, Ints, Floats, Floats]:
    """List where copies of a team may go when each patroller draws alone.

    Returns:
        For each outcome: its copy, the team's next state, its chance, and that times its cost.
    """
    moves, copies = game.solo.moves, len(members)
    origins, arrived = np.arange(copies), np.empty((copies, 0), np.int32)
    chance, spent = np.ones(copies), np.zeros(copies)
    for patroller in range(game.patrollers):
        options = Options.allowed(game, members[:, patroller], chances[:, patroller])
        used = options.chances > 0
        rows = options.rows(game).keep(used)
        entries, lengths = rows.entries_of(origins)
        earlier, hers = np.arange(len(origins)).repeat(lengths), rows.columns[entries]
        arrived = np.sort(np.column_stack([arrived[earlier], moves.rows.columns[hers]]))
        # Outcomes that differ only in who went where are merged, which keeps their number down.
        keys = origins[earlier]
        for column in arrived.T:
            _, firsts, keys = np.unique(keys * moves.rows.n + column, True, True)
        own = options.chances[used][entries]
        paid = own * (spent[earlier] + chance[earlier] * moves.costs[hers])
        spent, chance = (np.bincount(keys, x).astype(float) for x in (paid, own * chance[earlier]))
        origins, arrived = origins[earlier[firsts]], arrived[firsts]
    return origins, game.states.index(arrived), chance, spent
