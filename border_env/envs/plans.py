"""Strategies laid out for drawing: one state at a time in Python, or a batch of states at once."""

from typing import Any, Self

import numpy as np

from border_env.envelopes import Lottery
from border_env.game import BorderGame
from border_env.numerics.arrays import Floats, Ints
from border_env.numerics.rows import Rows
from border_env.rules import best_loads
from border_env.strategies import PatrolLike, PatrolStrategy, as_patrol, uniform_patrol

_HIGH = Lottery._fields.index("high")


class MovePlan:
    """Draws the moves of a patrol, which is uniform over the allowed moves by default."""

    def __init__(self, game: BorderGame, patroller: PatrolLike | None) -> None:
        patrol = uniform_patrol(game) if patroller is None else as_patrol(game, patroller)[0]
        self._rows = patrol.rows
        self._cumulative = np.append(0.0, patrol.chances.cumsum())

    def draw(self, states: int | Ints, rng: np.random.Generator) -> Any:
        """Return the next location from one state, or from each of an array of them."""
        first, end = self._rows.offsets[states], self._rows.offsets[states + 1]
        point = rng.uniform(self._cumulative[first], self._cumulative[end])
        entry = self._cumulative.searchsorted(point, "right") - 1
        return self._rows.columns[np.minimum(entry, end - 1)]


class LoadPlan:
    """Draws the smugglers' loads. It is a `SmugglerStrategy` whose entries can be revised.

    Both ways of drawing take the same numbers from the generator, so they give the same loads.
    """

    def __init__(self, game: BorderGame, usual: Floats, rows: Rows, listed: Lottery) -> None:
        self._rewards, self._usual, self._rows = game.rewards, usual, rows
        self._lotteries, self._lengths = np.column_stack(listed), rows.counts()
        self._is_mixed = bool((listed.chance < 1).any())
        self._unpacked: dict[int, list[tuple[int, list[float]]]] = {}
        worth = game.rewards * usual
        unlisted = np.maximum(worth.sum() - rows.sum(worth[rows.columns]), 0.0)
        self._unlisted_worth = np.where(self._lengths < game.n, unlisted, 0.0)

    @classmethod
    def against(cls, game: BorderGame, patrol: PatrolStrategy) -> Self:
        """Return the best response to a patrol."""
        unguarded = best_loads(game, np.arange(game.n), np.zeros(game.n))
        loads = best_loads(game, patrol.rows.columns, patrol.chances)
        return cls(game, unguarded, patrol.rows, Lottery(loads, loads, np.ones_like(loads)))

    def revise(self, entries: slice | Ints, loads: Floats) -> None:
        """Replace the loads at some entries of a plan that leaves nothing to chance."""
        self._lotteries[entries, _HIGH] = loads

    def draw(self, state: int, rng: np.random.Generator) -> Floats:
        """Return the load at every location."""
        loads = self._usual.copy()
        if self._is_mixed:
            listed = self._unpacked.get(state) or self._unpack(state)
            for k, draw in enumerate(rng.random(len(listed)).tolist()):
                location, (low, high, chance) = listed[k]
                loads[location] = high if draw < chance else low
        else:
            span = self._rows.span(state)
            loads.put(self._rows.columns[span], self._lotteries[span, _HIGH])
        return loads

    def _unpack(self, state: int) -> list[tuple[int, list[float]]]:
        """Keep a row as plain numbers: on so few of them, Python is quicker than numpy."""
        span = self._rows.span(state)
        row = zip(self._rows.columns[span].tolist(), self._lotteries[span].tolist(), strict=True)
        return self._unpacked.setdefault(state, list(row))

    def draw_batch(
        self, states: Ints, guarded: Ints, rng: np.random.Generator
    ) -> tuple[Floats, Floats]:
        """Return what decides each copy's pay: the worth of all its loads, and the guarded load."""
        from border_env.envs.load_kernel import draw_listed  # loads numba

        draws = rng.random(self._lengths[states].sum() if self._is_mixed else 0)
        sent, at_guard = self._unlisted_worth[states], self._usual[guarded]
        table = self._rows.offsets, self._rows.columns, self._lotteries, self._rewards
        draw_listed(*table, states, guarded, draws, sent, at_guard)
        return sent, at_guard
