"""Shapley's operator: the equilibrium of every state's one-step game, given the next values."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import singledispatch
from typing import Any

import numpy as np

from border_env.arrays import Floats
from border_env.envelopes import Envelope, Polyline, PowerCurve
from border_env.game import BorderGame
from border_env.rows import Rows
from border_env.strategies import PatrolStrategy
from solvers.kernels.polyline_demand import solve_polyline_states
from solvers.kernels.power_demand import solve_power_states
from solvers.shortlist import Shortlist, over_blocks

Kernel = Callable[..., tuple[Any, ...]]


@dataclass(frozen=True)
class StatePlay:
    """Both sides' play in every state.

    A kernel returns its parts for a block of states: the length of each row, then the guarded
    locations, their chances and their loads, then each row's payoff above −Σr.
    """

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
    return solve_polyline_states, (envelope.loads, envelope.heights, envelope.slopes)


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
        ceiling = future + self._full_catch
        moves = self._shortlist.given(future, ceiling)
        shared = moves.rows.columns, moves.costs, future, ceiling, *self._locations, ties
        counts, guarded, chances, loads, payoffs = over_blocks(
            moves.rows, lambda span: self._kernel(moves.rows.offsets[span], *shared, *self._shape)
        )
        patrol = PatrolStrategy.trusted(rows=Rows.from_counts(counts, guarded), chances=chances)
        return StatePlay(patrol, loads, payoffs - self._unguarded)
