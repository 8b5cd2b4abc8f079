"""A patroller's actions: which are allowed in each state, and which move each one makes.

Action i guards location i in this step. Where there is travel, action n stays on the road.
"""

from functools import cached_property
from typing import Any

import numpy as np
from gymnasium import spaces
from numpy.typing import NDArray

from border_env.model.game import BorderGame
from border_env.support.arrays import Bools, Floats, Ints
from border_env.support.rows import Rows

Mask = NDArray[np.int8]

_MOST_TABULATED = 1 << 18


class TeamActions(spaces.MultiDiscrete):
    """A `MultiDiscrete` that also samples under a mask that is one array, as `info` holds it.

    Gymnasium's own takes only a tuple, which its batches and recorders cannot stack. Saved models
    name this class, so it keeps its name and its place.
    """

    def sample(self, mask: Any = None, *args: Any, **kwargs: Any) -> Any:
        return super().sample(None if mask is None else tuple(mask), *args, **kwargs)


class Actions:
    """The moves of `game.solo`, looked up by action. Arrays of states may have any shape."""

    def __init__(self, game: BorderGame) -> None:
        self._game, solo = game, game.solo
        self.count = game.actions
        self.shape = () if game.patrollers == 1 else (game.patrollers,)
        """The shape of one joint action."""
        offsets, columns = solo.action_rows.offsets, solo.action_rows.columns
        self.rows = Rows.trusted(offsets=offsets, columns=columns, width=self.count)
        """States x actions. Its entries are those of `game.solo.moves`."""

    def space(self) -> spaces.Space[Any]:
        if self.shape:
            return TeamActions(np.full(self.shape, self.count))
        return spaces.Discrete(self.count)

    def mask(self, state: int) -> Mask:
        if self._tabulated:
            return self._tabulated[state].copy()
        mask = np.zeros(self.count, np.int8)
        mask[self.rows.columns[self.rows.span(state)]] = 1
        return mask

    @cached_property
    def _tabulated(self) -> list[Mask]:
        """The mask of each state, if that takes little room."""
        states = self.rows.n
        if self.rows.is_full:
            return [np.ones(self.count, np.int8)] * states
        return list(self.masks(np.arange(states))) if states * self.count <= _MOST_TABULATED else []

    def masks(self, states: Ints) -> Mask:
        if self.rows.is_full:
            return np.ones((*states.shape, self.count), np.int8)
        entries, lengths = self.rows.entries_of(states.ravel())
        masks = np.zeros((states.size, self.count), np.int8)
        masks[np.arange(states.size).repeat(lengths), self.rows.columns[entries]] = 1
        return masks.reshape(*states.shape, self.count)

    def move(self, state: int, action: int) -> tuple[int, bool]:
        """Do `moves` for one patroller, without loading a kernel."""
        span = self.rows.span(state)
        entry = int(span.start + self.rows.columns[span].searchsorted(action))
        if entry < span.stop and self.rows.columns[entry] == action:
            return entry, False
        return self._fallbacks.item(state), True

    def moves(self, states: Ints, actions: Ints) -> tuple[Ints, Bools]:
        """Return the entry of each move made, and whether it replaces a masked action."""
        moves = self.rows.find(states.ravel(), actions.ravel()).reshape(states.shape)
        masked = moves < 0
        if masked.any():
            moves[masked] = self._fallbacks[states[masked]]
        return moves, masked

    def draw(self, states: Ints, weights: Floats, rng: np.random.Generator) -> Ints:
        """Draw allowed actions in proportion to their weights.

        Where only masked actions have weight, return one of those, so that it is reported. Where
        none has, return what a masked action would come to.
        """
        allowed = weights * self.masks(states)
        unweighted = self.rows.columns[self._fallbacks[states]]
        refused = np.where(weights.any(axis=-1), weights.argmax(axis=-1), unweighted)
        return np.where(allowed.any(axis=-1), draw_by_weight(allowed, rng), refused)

    @cached_property
    def _fallbacks(self) -> Ints:
        """Each state's cheapest move, and among equals the stay. In the paper's game, the stay."""
        stays, costs = self._game.solo.fallbacks, self._game.solo.moves.costs
        if not self._game.rules:
            return stays
        cheapest = self.rows.least(costs, np.arange(self.rows.n))
        return np.where(costs[cheapest] < costs[stays], cheapest, stays)


def draw_by_weight(weights: Floats, rng: np.random.Generator) -> Ints:
    """Draw an index of the last axis, for each index of the others."""
    running = weights.cumsum(axis=-1)
    totals = running[..., -1:]
    return np.asarray((running <= rng.random(totals.shape) * totals).sum(axis=-1))


def normalised(weights: Floats, allowed: Any) -> Floats:
    """Return the chances that weights stand for. Where no allowed action has any, all are alike."""
    weights = weights * allowed
    totals = np.vecdot(weights, allowed)
    if not totals.all():
        return normalised(np.where(totals[..., None] > 0, weights, 1.0), allowed)
    return np.asarray(weights / totals[..., None])
