"""Shapley's operator where the locations are coupled: by a team, or by a supply."""

import math
from typing import Any

import numpy as np

from border_env.envelopes import Polyline, PowerCurve
from border_env.game import BorderGame
from border_env.numerics.arrays import Floats, Ints
from border_env.numerics.rows import Rows
from border_env.rules import catch, richest_first, unopposed_loads
from border_env.states.graph import NOWHERE
from border_env.strategies import PatrolStrategy
from solvers.blocks import over_blocks
from solvers.improvement import StatePlay
from solvers.kernels.basis import COLUMN
from solvers.kernels.sieve import Bids
from solvers.kernels.simplex import KEPT, Bases, Program, solve_joint_states
from solvers.kernels.tangents import Shape
from solvers.shortlist import Shortlist

_DUST = 1e-16
"""A chance that rounding alone leaves on a move."""


class JointOperator:
    """Solves one linear program for each state, starting from its basis in the round before."""

    def __init__(self, game: BorderGame, shortlist: Shortlist) -> None:
        self._game, self._shortlist, states = game, shortlist, game.states
        rewards, detection, scales = game.sites
        usual, supply = unopposed_loads(game), min(game.supply or math.inf, float(game.n))
        tables = rewards, np.where(rewards > 0, scales, 0.0), detection, usual
        self._program = Program(
            *(np.array(table.reshape(-1, game.n)) for table in tables),  # type: ignore[call-arg]
            richest_first(game) % game.n,
            supply,
            _shape(game),
            np.vstack((states.guarded, np.full((1, game.patrollers), NOWHERE, np.int32))),
        )
        full = np.append(catch(game, slice(None), (rewards > 0) * 1.0), 0.0)
        self._full_catch = full[states.guarded_sites].sum(axis=1)
        self._unguarded = (rewards * usual).reshape(-1, game.n).sum(axis=1)[states.phases]
        none = np.zeros(states.n + 1, np.int64)
        self._bases = Bases(none, np.empty(0, COLUMN), none, np.empty(0, KEPT))

    def __call__(self, values: Floats, ties: float) -> StatePlay:
        """Solve every state, until no move or load is off by more than `ties`."""
        game, future = self._game, self._game.discount * values
        if self._program.shape.exponent > 1:  # tangents only approach a curve
            ties *= max(1.0, 1e3 * (1 - game.discount))
        bids = Bids(future, future + self._full_catch, np.zeros(len(future)), ties)
        self._shortlist.widen(bids, np.full(len(future), np.inf))  # any list, for a first look
        payoffs, levels = self._solve_listed(future, ties)
        while self._shortlist.widen(bids, levels):
            payoffs, levels = self._solve_listed(future, ties)
        return StatePlay(self._patrol(), payoffs - self._unguarded, self._bases.kept["load"])

    def _solve_listed(self, future: Floats, ties: float) -> tuple[Floats, Floats]:
        """Renew the bases. Return each state's payoff, and the worth of its moves in use."""
        last, allowed, future = self._bases, self._shortlist.moves, np.append(future, 0.0)
        moves = allowed.rows.chain(allowed.costs)

        def solve_block(span: slice) -> tuple[Any, ...]:
            own = Bases(last.column_offsets[span], last.columns, last.kept_offsets[span], last.kept)
            phases = self._game.states.phases[span]
            return solve_joint_states(self._program, moves.block(span), phases, future, own, ties)

        payoffs, levels, sizes, columns, counts, kept = over_blocks(allowed.rows, solve_block)
        self._bases = Bases(_offsets(sizes), columns, _offsets(counts), kept)
        return payoffs, levels

    def _patrol(self) -> PatrolStrategy:
        columns, states = self._bases.columns, self._game.states.n
        origins = np.arange(states).repeat(np.diff(self._bases.column_offsets))
        used = (columns["target"] >= 0) & (columns["level"] > _DUST)
        rows, chances = Rows.from_pairs(
            origins[used], columns["target"][used], columns["level"][used], (states, states)
        )
        chances /= rows.sum(chances).repeat(rows.counts())
        return PatrolStrategy.trusted(rows=rows, chances=chances)

    def loads(self, play: StatePlay) -> tuple[Rows, Floats]:
        """Return states x locations: the last play's mean loads, where a guard has changed them."""
        counts = np.diff(self._bases.kept_offsets)
        origins, shape = np.arange(len(counts)).repeat(counts), (len(counts), self._game.n)
        return Rows.from_pairs(origins, self._bases.kept["location"], play.loads, shape)


def _offsets(counts: Ints) -> Ints:
    return np.append(0, counts.cumsum())


def _shape(game: BorderGame) -> Shape:
    match game.cost.envelope:
        case Polyline(loads=corners, heights=heights, slopes=slopes):
            return Shape(corners.copy(), heights.copy(), slopes.copy(), 1.0)
        case PowerCurve(exponent=exponent):
            return Shape(np.empty(0), np.empty(0), np.empty(0), exponent)
    raise TypeError(f"no tangents are known for a {type(game.cost.envelope).__name__}")
