"""Smugglers who learn the patrol by watching it."""

import warnings
from typing import Any, Self

import numpy as np

from border_env.model.game import BorderGame
from border_env.model.rules import best_loads, best_reply
from border_env.policies.loads import LoadPlan
from border_env.policies.opponents import Opponent
from border_env.policies.strategies import PatrolStrategy
from border_env.support import checks
from border_env.support.arrays import Floats, Ints

_LIGHTEST, _HEAVIEST = 1e-100, 1e20
"""The range of the weight of a visit, which keeps quotients of weights finite."""

_AT_ONCE = 12_000
"""About how many loads are revised together, so that the arrays on the way stay in the cache."""

_WIPES_THAT_WARN = 3


class AdaptiveSmugglers(Opponent):
    """Smugglers who best-respond to how often each move was made from each state.

    They start from one imagined visit to each state, spread evenly over its allowed moves. They
    pool the copies of a batch and the members of a team, and remember from one episode to the
    next. Only a reset with a seed makes them start afresh.

    A return against them is no WCER: a predictable patrol can fool them, by making each move just
    when its frequency has fallen. `agents.score` gives the worst case.

    Args:
        memory: about how many visits to each state they remember, at least 1. Each visit
            multiplies the weight of the earlier ones by 1 − 1/memory.
    """

    sides = ("smugglers",)

    def __init__(self, memory: float = 1000) -> None:
        visits = checks.number("memory", memory)
        checks.require("memory", visits, visits >= 1, "at least 1")
        self.memory = float(visits)
        self._keep = max(1 - 1 / self.memory, 1 / _HEAVIEST)
        self._steps = self._wipes = 0

    def frequencies(self) -> PatrolStrategy:
        """Return the patrol that they believe they face; in a team, that of any one member."""
        rows = self.game.solo.moves.rows
        weights = self._weights * (self._weights > _LIGHTEST)
        return PatrolStrategy(rows.sparse(weights / rows.sum(weights)[rows.owners()]))

    def prepare(self, game: BorderGame) -> None:
        self._rows = self.encoder.actions.rows
        self._is_separable = game.patrollers == 1 and game.supply is None
        """Whether each load depends only on the frequency of one move."""
        self._start_afresh()
        if self._is_separable:
            self._guarded, _ = game.solo.at_guards(game.solo.moves.rows, self._weights)
            self._sites = game.solo.sites(self._guarded)
            self._scratch = LoadPlan.sure(game, self._guarded, np.zeros(self._guarded.size))
            self._block = _AT_ONCE * self._rows.n // self._rows.size + 1
            self._terms: dict[int, tuple[slice, Floats, Floats]] = {}
            self._load_at, self._n = game.cost.envelope.load_at, game.n

    def _start_afresh(self) -> None:
        counts = self._rows.counts()
        self._weights: Floats = np.repeat(1 / counts, counts)
        self._totals, self._latest = np.ones((2, self._rows.n))
        """By state, the weight of all visits and of the last. Rather than fade, weights grow."""

    def forget(self) -> None:
        has_played = self._steps > 1  # Gymnasium's checker reseeds between lone steps
        self._wipes += has_played
        self._steps = 0
        self._start_afresh()
        if has_played and self._wipes == _WIPES_THAT_WARN:
            warnings.warn(
                "each reset(seed=...) wipes the adaptive smugglers' memory, so they never learn "
                "the patrol, and its returns flatter it: seed the first reset only",
                stacklevel=4,
            )

    def for_episode(self, copies: int, rng: np.random.Generator) -> Self:
        if self._steps:  # they have been allowed to remember
            self._wipes = 0
        return self

    def act(self, members: Ints, rng: np.random.Generator) -> Floats:
        phases = self.game.solo.phases[members[:, 0]]
        return best_reply(self.game, phases, self.guard_chances(members))

    def guard_chances(self, members: Ints) -> Floats:
        """Return copies x n: the chance of a guard that they expect at each location."""
        states, width = members.ravel(), self._rows.width
        moves, lengths = self._rows.entries_of(states)
        firsts = (np.arange(len(states)) // members.shape[1] * width).repeat(lengths)
        shares = self._weights[moves] / self._totals[states].repeat(lengths)
        if (solo := self.game.solo).has_strengths:
            shares *= solo.strengths[solo.moves.rows.columns[moves], 0]
        summed = np.bincount(firsts + self._rows.columns[moves], shares, len(members) * width)
        return np.minimum(summed.reshape(-1, width)[:, : self.game.n], 1.0)

    def observe(self, members: Ints, moves: Ints) -> None:
        self._steps += 1
        visits = np.bincount(members.ravel())
        visited = np.flatnonzero(visits)
        factors = self._keep ** visits[visited].astype(np.float64)
        if (heavy := self._latest[visited] >= factors * _HEAVIEST).any():
            self._fade(visited[heavy], factors[heavy])
            factors[heavy] = 1
        self._latest[visited] /= factors
        self._totals[visited] += visits[visited] * self._latest[visited]
        np.add.at(self._weights, moves, self._latest.take(members) * self._credits(moves))

    def _credits(self, moves: Ints) -> float | Floats:
        """Let team-mates at one location share the credit, so that their frequencies add up."""
        if moves.shape[1] == 1:
            return 1.0
        cells = self._rows.columns[moves] + self._rows.width * np.arange(len(moves))[:, None]
        if not (solo := self.game.solo).has_strengths:
            return np.asarray(1 / np.bincount(cells.ravel())[cells])
        strengths, best = (
            solo.strengths[solo.moves.rows.columns[moves], 0],
            np.zeros(cells.max() + 1),
        )
        np.maximum.at(best, cells, strengths)
        totals = np.bincount(cells.ravel(), strengths.ravel())[cells]
        return np.asarray(
            np.divide(best[cells], totals, out=np.ones(cells.shape), where=totals > 0)
        )

    def _fade(self, states: Ints, factors: float | Floats) -> None:
        """Scale the visits to some states, and weigh them in units of the last one again."""
        moves, lengths = self._rows.entries_of(states)
        factors = factors / self._latest[states]
        self._weights[moves] = np.maximum(self._weights[moves] * factors.repeat(lengths), _LIGHTEST)
        self._totals[states] *= factors
        self._latest[states] = 1

    def plan(self, states: Ints) -> LoadPlan:
        visited = np.flatnonzero(np.bincount(states))
        for first in range(0, len(visited), self._block):
            self._revise(visited[first : first + self._block])
        return self._scratch

    def _revise(self, visited: Ints) -> None:
        entries, lengths = self._guarded.entries_of(visited)
        moves = entries
        if self._rows.width > self._n:  # the moves onto the road are no entries of `_guarded`
            roads = self._rows.offsets[visited] - self._guarded.offsets[visited]
            moves = entries + roads.repeat(lengths)
        chances = self._weights[moves] / self._totals[visited].repeat(lengths)
        self._scratch.revise(entries, best_loads(self.game, self._sites[entries], chances))

    def act_once(self, members: list[int], rng: np.random.Generator) -> Any:
        state = members[0]
        # Even frequencies can tie, and must then round as they do in a batch.
        if not self._is_separable or self._totals.item(state) == 1:
            return super().act_once(members, rng)
        span, scales, shifts = self._terms.get(state) or self._unpack(state)
        ratios = self._totals[state, ...] / self._weights[span]
        ratios *= scales
        ratios -= shifts
        loads = self._load_at(ratios)
        return loads if len(loads) == self._n else self._scratch.spread(state, loads)

    def _unpack(self, state: int) -> tuple[slice, Floats, Floats]:
        """Write the gain over the risk in `rules.best_loads` as scale / frequency − shift."""
        sites, first = self._sites[self._guarded.span(state)], self._rows.offsets.item(state)
        rewards, detection, penalties = (part[sites] for part in self.game.sites)
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            shifts = np.where(rewards > 0, np.minimum(rewards / penalties, checks.LARGEST), 0.0)
            scales = np.where(rewards > 0, np.minimum(shifts / detection, checks.LARGEST), 0.0)
        return self._terms.setdefault(state, (slice(first, first + len(sites)), scales, shifts))

    def observe_once(self, members: list[int], moves: list[int]) -> None:
        if len(members) > 1:
            return self.observe(np.array([members]), np.array([moves]))
        self._steps += 1
        state, move = members[0], moves[0]
        self._latest[state] = weight = self._latest.item(state) / self._keep
        self._weights[move] = self._weights.item(move) + weight
        self._totals[state] = self._totals.item(state) + weight
        if weight >= _HEAVIEST:
            self._fade(np.array(members), 1.0)
        return None
