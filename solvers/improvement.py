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
from solvers.kernels.market import Solved, States
from solvers.kernels.polyline_demand import solve_polyline_states
from solvers.kernels.power_demand import solve_power_states
from solvers.shortlist import Shortlist

Kernel = Callable[..., Solved]


@dataclass(frozen=True)
class StatePlay:
    """Both sides' play in every state."""

    patrol: PatrolStrategy
    loads: Floats
    """The smugglers' mean load at each entry of the patrol."""
    payoffs: Floats
    """The patrol's worst-case reward for one step from each state."""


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
    def __init__(self, game: BorderGame, shortlist: Shortlist) -> None:
        self._game, self._shortlist = game, shortlist
        self._kernel, self._shape = _kernel_for(game.cost.envelope)
        # Nothing is sent where nothing is gained, so no penalty is ever collected there.
        scales = np.where(game.rewards > 0, game.penalty_scales, 0.0)
        self._locations = game.rewards, scales, game.detection
        self._full_catch = game.detection * (game.rewards + scales * game.cost.shape(1.0))
        self._unguarded = float(game.rewards.sum())

    def __call__(self, values: Floats, ties: float) -> StatePlay:
        """Solve every state. Locations whose bids differ by at most `ties` share evenly."""
        future = self._game.discount * values
        moves = self._shortlist.given(future, future + self._full_catch)
        floors = future - self._game.moves.dearest_stay
        shared = moves.rows.columns, moves.costs, future, self._full_catch, *self._locations, ties

        def solve_block(span: slice) -> Solved:
            return self._kernel(
                States(moves.rows.offsets[span], floors[span], *shared), *self._shape
            )

        counts, payoffs, guarded, chances, loads = over_blocks(moves.rows, solve_block)
        patrol = PatrolStrategy.trusted(rows=Rows.from_counts(counts, guarded), chances=chances)
        return StatePlay(patrol, loads, payoffs - self._unguarded)
