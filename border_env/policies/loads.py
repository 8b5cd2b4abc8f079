"""The smugglers' strategy laid out for drawing: one state at a time in Python, or many at once."""

from typing import Self

import numpy as np

from border_env.model.envelopes import Lottery
from border_env.model.game import BorderGame
from border_env.model.rules import unopposed_loads
from border_env.policies.strategies import SmugglerStrategy
from border_env.support.arrays import Floats, Ints
from border_env.support.compiling import kernel
from border_env.support.rows import Rows

_LOW, _HIGH, _CHANCE = range(3)
_Row = tuple[Floats, Ints, list[tuple[int, float, float, float]], slice]


class LoadPlan:
    """A `SmugglerStrategy` whose entries can be revised.

    All ways of drawing take the same numbers from the generator, so they give the same loads.
    """

    def __init__(self, game: BorderGame, strategy: SmugglerStrategy) -> None:
        self._rows, self._phases, self._lengths = (
            strategy.rows,
            strategy.phases,
            strategy.rows.counts(),
        )
        self._usual, rewards = strategy.usual.reshape(-1, game.n), game.sites.rewards
        listed = strategy.low, strategy.high, strategy.chance, rewards[strategy.sites()]
        self._lotteries = np.column_stack(listed)
        self._is_mixed = bool((strategy.chance < 1).any())
        self._unpacked: dict[int, _Row] = {}
        unlisted = np.maximum(strategy.totals(np.zeros(self._rows.size), rewards), 0.0)
        self._unlisted_worth = np.where(self._lengths < game.n, unlisted, 0.0)

    @classmethod
    def sure(cls, game: BorderGame, rows: Rows, loads: Floats) -> Self:
        """Send these loads at the entries of states x locations, and elsewhere as if unopposed."""
        listed = Lottery(loads, loads, np.ones_like(loads))._asdict()
        usual, phases = unopposed_loads(game), game.states.phases
        return cls(game, SmugglerStrategy.trusted(usual=usual, phases=phases, rows=rows, **listed))

    def revise(self, entries: Ints, loads: Floats) -> None:
        """Replace the loads at some entries of a plan that is sure."""
        self._lotteries[entries, _HIGH] = loads

    def draw_once(self, state: int, rng: np.random.Generator) -> Floats:
        """Return the load at every location."""
        usual, columns, lotteries, span = self._unpacked.get(state) or self._unpack(state)
        loads = usual.copy()
        if not self._is_mixed:
            loads[columns] = self._lotteries[span, _HIGH]
            return loads
        draws = iter(rng.random(len(lotteries)).tolist())
        for location, low, high, chance in lotteries:
            loads[location] = high if next(draws) < chance else low
        return loads

    def spread(self, state: int, listed: Floats) -> Floats:
        """Return the load at every location, given those that the state's row lists."""
        usual, columns, _, _ = self._unpacked.get(state) or self._unpack(state)
        loads = usual.copy()
        loads[columns] = listed
        return loads

    def _unpack(self, state: int) -> _Row:
        """Keep a row at hand, and its lotteries as plain numbers, on which Python is quicker."""
        span = self._rows.span(state)
        columns, lotteries = self._rows.columns[span].astype(np.intp), []
        if self._is_mixed:
            parts = self._lotteries[span, : _CHANCE + 1].T.tolist()
            lotteries = list(zip(columns.tolist(), *parts, strict=True))
        row = self._usual[self._phases[state]], columns, lotteries, span
        return self._unpacked.setdefault(state, row)

    def draw(self, states: Ints, rng: np.random.Generator) -> Floats:
        """Return copies x n loads."""
        entries, lengths = self._rows.entries_of(states)
        picks = (
            rng.random(len(entries)) < self._lotteries[entries, _CHANCE] if self._is_mixed else 1
        )
        loads, copies = self._usual[self._phases[states]], np.arange(len(states)).repeat(lengths)
        listed = self._lotteries[entries, np.where(picks, _HIGH, _LOW)]
        loads[copies, self._rows.columns[entries]] = listed
        return loads

    def draw_stakes(
        self, states: Ints, guarded: Ints, rng: np.random.Generator
    ) -> tuple[Floats, Floats]:
        """Return what decides each copy's pay: the worth of all its loads, and the guarded load."""
        draws = rng.random(self._lengths.take(states).sum() if self._is_mixed else 0)
        phases = self._phases[states] if len(self._usual) > 1 else None
        at_guard = self._usual.take(guarded) if phases is None else self._usual[phases, guarded]
        sent, table = self._unlisted_worth.take(states), (self._rows.offsets, self._rows.columns)
        draw_listed(*table, self._lotteries, states, guarded, draws, sent, at_guard)
        return sent, at_guard


@kernel
def draw_listed(
    offsets: Ints,
    columns: Ints,
    lotteries: Floats,
    states: Ints,
    guarded: Ints,
    draws: Floats,
    sent: Floats,
    at_guard: Floats,
) -> None:
    """Add the worth of each copy's listed loads to `sent`, and put the guarded one in `at_guard`.

    A row of `lotteries` is the low load, the high one, its chance, and the reward for a full load.
    There is a uniform draw for each listed load, or none at all if every load is sure. A draw
    picks its load by index, since a branch on chance is mispredicted half the time. Unsigned
    indices spare the test for a negative one.
    """
    used, one = np.uint64(0), np.uint64(1)
    for copy in range(len(states)):
        state, worth, met = np.uint64(states[copy]), sent[copy], at_guard[copy]
        for entry in range(np.uint64(offsets[state]), np.uint64(offsets[state + one])):
            is_high = len(draws) == 0 or draws[used] < lotteries[entry, 2]
            load, location = lotteries[entry, np.uint64(is_high)], columns[entry]
            worth += lotteries[entry, 3] * load
            met = load if location == guarded[copy] else met
            used += one
        sent[copy], at_guard[copy] = worth, met
