"""What the forms of Shapley's operator share: their result, and what they read off a game."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from border_env.model.envelopes import Polyline, PowerCurve
from border_env.model.game import BorderGame
from border_env.model.rules import catch
from border_env.policies.strategies import PatrolStrategy
from border_env.support.arrays import Floats, Ints
from border_env.support.rows import Rows
from solvers.exact.kernels.tangents import Shape

_DUST = 1e-16
"""A chance that rounding alone leaves on a move."""


@dataclass(frozen=True)
class StageSolution:
    """The solution of every state's stage game."""

    patrol: PatrolStrategy
    payoffs: Floats
    """The patrol's worst-case reward for one step from each state."""
    loads: Floats
    """The smugglers' mean loads. The operator's `loads` says where each is sent."""


class Operator(Protocol):
    def __call__(self, values: Floats, ties: float) -> StageSolution:
        """Solve every state's one-step game, given the next values. Closer than `ties` is equal."""

    def loads(self, solution: StageSolution) -> tuple[Rows, Floats]:
        """Return states x locations: the last mean loads, where a guard may change them."""


def full_catches(game: BorderGame) -> Floats:
    """Return the most that a move into each state can catch."""
    by_site = catch(game, slice(None), np.sign(game.sites.rewards))
    return game.states.over_guards(by_site)


def patrol_from(counts: Ints, targets: Ints, chances: Floats) -> PatrolStrategy:
    """Tidy rows of moves that are in no order, may repeat, and sum to one but for rounding."""
    states, used = len(counts), chances > _DUST
    origins = np.arange(states).repeat(counts)
    rows, chances = Rows.from_pairs(origins[used], targets[used], chances[used], (states, states))
    chances /= rows.sum(chances).repeat(rows.counts())
    return PatrolStrategy.trusted(rows=rows, chances=chances)


def shape_of(game: BorderGame) -> Shape:
    match game.cost.envelope:
        case Polyline(loads=corners, heights=heights, slopes=slopes):
            return Shape(corners.copy(), heights.copy(), slopes.copy(), 1.0)
        case PowerCurve(exponent=exponent):
            return Shape(np.empty(0), np.empty(0), np.empty(0), exponent)
    raise TypeError(f"no tangents are known for a {type(game.cost.envelope).__name__}")
