"""Shapley's operator for a team, with or without a supply."""

import math
from typing import Any

import numpy as np

from border_env.model.game import BorderGame
from border_env.model.moves import Moves
from border_env.model.rules import richest_first, traffic_by_site, unopposed_loads, worth_by_phase
from border_env.model.states.graph import NOWHERE
from border_env.support.arrays import Floats, Ints
from border_env.support.rows import Rows
from solvers.evaluation.blocks import over_blocks
from solvers.evaluation.shortlist import Shortlist
from solvers.exact.kernels.basis import COLUMN, PRICE
from solvers.exact.kernels.team_states import KEPT, Bases, Program, solve_joint_states
from solvers.exact.shapley import StageSolution, full_catches, patrol_from, shape_of

_EFFORT = 20
"""About how often the simplex method reads a move."""


class JointOperator:
    """Solves one linear program for each state, starting from its basis in the round before."""

    def __init__(self, game: BorderGame, shortlist: Shortlist) -> None:
        self._game, self._shortlist, states = game, shortlist, game.states
        rewards, detection, scales = game.sites
        usual, ranking, traffic = unopposed_loads(game), richest_first(game), traffic_by_site(game)
        busiest = float(traffic.max()) or 1.0  # the unit in which the supply is counted
        tables = rewards, np.where(rewards > 0, scales, 0.0), detection, traffic / busiest, usual
        rewards, scales, detection, traffic, usual = (
            np.array(table.reshape(-1, game.n)) for table in tables
        )
        self._program = Program(
            rewards,
            scales,
            detection,
            traffic,
            usual,
            ranking.sites % game.n,
            ranking.margins,
            min((game.supply or math.inf) / busiest, float(game.n)),
            shape_of(game),
            np.vstack((states.guarded, np.full((1, game.patrollers), NOWHERE, np.int32))),
            np.vstack((states.strengths, np.zeros(game.patrollers))),
            states.has_strengths,
        )
        self._most = full_catches(game)
        self._unguarded = worth_by_phase(game, usual.ravel()).take(states.phases)
        none = np.zeros(states.n + 1, np.int64)
        self._bases = Bases(none, np.empty(0, COLUMN), none, np.empty(0, KEPT))
        self._values = np.zeros(states.n)

    def __call__(self, values: Floats, ties: float) -> StageSolution:
        """Solve every state, until no move or load is off by more than `ties`."""
        game, future = self._game, self._game.discount * values
        if self._program.shape.exponent > 1:  # tangents only approach a curve
            ties *= max(1.0, 1e3 * (1 - game.discount))
        are_far = bool(np.ptp(values - self._values) >= np.ptp(values) / 10)
        self._values, with_idle = values, np.append(future, 0.0)

        def solve_listed(moves: Moves) -> tuple[Floats, Floats]:
            last, allowed = self._bases._replace(are_far=are_far), moves.rows.chain(moves.costs)

            def solve_block(span: slice) -> tuple[Any, ...]:
                block = allowed.block(span), game.states.phases[span]
                return solve_joint_states(self._program, *block, with_idle, last.block(span), ties)

            solved = over_blocks(moves.rows, solve_block, _EFFORT)
            prices, payoffs, sizes, columns, counts, kept = solved
            self._bases = Bases(_offsets(sizes), columns, _offsets(counts), kept)
            return payoffs, prices

        payoffs = self._shortlist.settle(future, self._most, ties, solve_listed)
        offsets, columns, _, kept, _ = self._bases
        is_move = (columns["target"] != PRICE) & (columns["target"] != len(values))  # nor idle
        chances = np.where(is_move, columns["level"], 0.0)
        patrol = patrol_from(np.diff(offsets), columns["target"], chances)
        return StageSolution(patrol, payoffs - self._unguarded, kept["load"])

    def loads(self, solution: StageSolution) -> tuple[Rows, Floats]:
        """Return states x locations: the last mean loads, where a guard has changed them."""
        counts = np.diff(self._bases.kept_offsets)
        origins, shape = np.arange(len(counts)).repeat(counts), (len(counts), self._game.n)
        return Rows.from_pairs(origins, self._bases.kept["location"], solution.loads, shape)


def _offsets(counts: Ints) -> Ints:
    return np.append(0, counts.cumsum())
