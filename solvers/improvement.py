"""Shapley's operator: the equilibrium of every state's one-step game, given the next values."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import singledispatch
from typing import Any

import numpy as np

from border_env.envelopes import Envelope, Polyline, PowerCurve
from border_env.game import BorderGame
from border_env.numerics.arrays import Floats
from border_env.numerics.rows import Rows
from border_env.strategies import PatrolStrategy
from solvers.blocks import over_blocks
from solvers.kernels.market import Block, Solved
from solvers.kernels.polyline_demand import solve_polyline_states
from solvers.kernels.power_demand import solve_power_states
from solvers.shortlist import Shortlist

Kernel = Callable[..., Solved]


@dataclass(frozen=True)
class StatePlay:
    """Both sides' play in every state."""

    patrol: PatrolStrategy
    payoffs: Floats
    """The patrol's worst-case reward for one step from each state."""
    loads: Floats
    """The smugglers' mean loads. The operator's `loads` says where each is sent."""


@singledispatch
def _kernel_for(envelope: Envelope) -> tuple[Kernel, tuple[Any, ...]]:
    """Return the kernel that solves states under this kind of envelope, and its last arguments."""
    raise TypeError(f"no kernel is registered for a {type(envelope).__name__}")


@_kernel_for.register
def _(envelope: Polyline) -> tuple[Kernel, tuple[Any, ...]]:
    shape = envelope.loads, envelope.heights, envelope.slopes
    if len(envelope.slopes) == 1:  # a tuple's length is compiled in, which unrolls the loops on it
        return solve_polyline_states, tuple(tuple(part.tolist()) for part in shape)
    return solve_polyline_states, shape


@_kernel_for.register
def _(envelope: PowerCurve) -> tuple[Kernel, tuple[Any, ...]]:
    return solve_power_states, (envelope.exponent,)


class ShapleyOperator:
    """For one patroller and no supply. To her, the road is a location with no reward."""

    def __init__(self, game: BorderGame, shortlist: Shortlist) -> None:
        self._game, self._shortlist = game, shortlist
        self._kernel, self._shape = _kernel_for(game.cost.envelope)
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
                part.setflags(
                    write=False
                )  # as the game's own are, so that one compiled form serves
        # Nothing is sent where nothing is gained, so no penalty is ever collected there.
        scales = np.where(rewards > 0, scales, 0.0)
        self._arrivals = rewards, scales, detection
        self._full_catch = detection * (rewards + scales * game.cost.shape(1.0))

    def __call__(self, values: Floats, ties: float) -> StatePlay:
        """Solve every state. Locations whose bids differ by at most `ties` share evenly."""
        future = self._game.discount * values
        moves = self._shortlist.given(future, future + self._full_catch)
        floors = self._shortlist.floors(future)
        shared = moves.rows.columns, moves.costs, future, self._full_catch, *self._arrivals, ties

        def solve_block(span: slice) -> Solved:
            return self._kernel(
                Block(moves.rows.offsets[span], floors[span], *shared), *self._shape
            )

        counts, payoffs, targets, chances, loads = over_blocks(moves.rows, solve_block)
        patrol = PatrolStrategy.trusted(rows=Rows.from_counts(counts, targets), chances=chances)
        return StatePlay(patrol, payoffs - self._unguarded, loads)

    def loads(self, play: StatePlay) -> tuple[Rows, Floats]:
        """Return states x locations: the smugglers' mean loads, where a guard may stand."""
        return self._game.states.at_guards(play.patrol.rows, play.loads)
