"""Shapley's operator: the equilibrium of every state's one-step game, given the next values."""

from collections.abc import Callable
from functools import singledispatch
from typing import Any, NamedTuple

import numpy as np

from border_env.model.envelopes import Envelope, Polyline, PowerCurve
from border_env.model.game import BorderGame
from border_env.policies.strategies import PatrolStrategy
from border_env.support.arrays import Floats
from border_env.support.rows import Rows
from solvers.evaluation.blocks import over_blocks
from solvers.evaluation.scans import least_rises
from solvers.evaluation.selection import Bids
from solvers.evaluation.shortlist import Shortlist
from solvers.exact.kernels.linear_demand import solve_linear_states
from solvers.exact.kernels.market import PLENTY, Block, Solved
from solvers.exact.kernels.polyline_demand import solve_polyline_states
from solvers.exact.kernels.power_demand import solve_power_states
from solvers.exact.shapley import StageSolution


class Market(NamedTuple):
    """How states are solved under one kind of envelope."""

    kernel: Callable[..., Solved]
    shape: tuple[Any, ...]
    """The kernel's last arguments."""
    steepest: float
    """The envelope's slope at a full load."""


@singledispatch
def _kernel_for(envelope: Envelope) -> Market:
    raise TypeError(f"no kernel is registered for a {type(envelope).__name__}")


@_kernel_for.register
def _(envelope: Polyline) -> Market:
    if len(envelope.slopes) == 1:
        return Market(solve_linear_states, (), envelope.slopes[0])
    shape = envelope.loads, envelope.heights, envelope.slopes
    return Market(solve_polyline_states, shape, envelope.slopes[-1])


@_kernel_for.register
def _(envelope: PowerCurve) -> Market:
    return Market(solve_power_states, (envelope.exponent,), envelope.exponent)


class ShapleyOperator:
    """For one patroller and no supply. To her, the road is a location with no reward."""

    def __init__(self, game: BorderGame, shortlist: Shortlist) -> None:
        self._game, self._shortlist = game, shortlist
        self._kernel, self._shape, steepest = _kernel_for(game.cost.envelope)
        states, (rewards, detection, scales) = game.states, game.sites
        self._unguarded = rewards.reshape(-1, game.n).sum(axis=1).take(states.phases)
        if not states.are_locations:
            sites = states.guarded_sites[:, 0]
            rewards, detection, scales = (
                rewards[sites] * (sites >= 0),
                detection[sites],
                scales[sites],
            )
            for part in (rewards, detection):
                part.setflags(write=False)  # as the game's own are: one compiled form serves
        # Nothing is sent where nothing is gained, so no penalty is ever collected there.
        scales = np.where(rewards > 0, scales, 0.0)
        self._full_catch = detection * (rewards + scales * game.cost.shape(1.0))
        deterring = np.maximum(detection * (rewards + scales * steepest), rewards / PLENTY)
        self._amounts = np.divide(rewards, deterring, out=np.zeros(states.n), where=deterring > 0)
        self._arrivals = self._full_catch, self._amounts, rewards, scales, detection
        self._last: tuple[Rows, Floats, Floats] | None = None

    def __call__(self, values: Floats, ties: float) -> StageSolution:
        """Solve every state. Locations whose bids differ by at most `ties` share evenly."""
        future, shortlist = self._game.discount * values, self._shortlist
        floors, ceiling = self._floors(future, ties), future + self._full_catch
        if not shortlist.is_whole:
            shortlist.widen(Bids(future, ceiling, self._amounts, 2 * ties), floors)
        moves = shortlist.moves
        shared = moves.rows.columns, moves.costs, future, ceiling, *self._arrivals, ties

        def solve_block(span: slice) -> Solved:
            block = Block(moves.rows.offsets[span], floors[span], *shared)
            return self._kernel(block, *self._shape)

        counts, payoffs, prices, targets, chances, loads = over_blocks(moves.rows, solve_block)
        patrol = PatrolStrategy.trusted(rows=Rows.from_counts(counts, targets), chances=chances)
        self._last = patrol.rows, future, prices
        return StageSolution(patrol, payoffs - self._unguarded, loads)

    def _floors(self, future: Floats, ties: float) -> Floats:
        """Bound each state's price from below, by the moves that were last in use there.

        They took all the probability at the last price, and their bids rise with their futures.
        """
        if self._last is None:
            return np.full(len(future), -np.inf)
        used, before, prices = self._last
        return least_rises(used.offsets, used.columns, before, future) + prices - ties

    def loads(self, solution: StageSolution) -> tuple[Rows, Floats]:
        """Return states x locations: the smugglers' mean loads, where a guard may stand."""
        return self._game.states.at_guards(solution.patrol.rows, solution.loads)
