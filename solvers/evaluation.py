"""Exact values of any strategies, and the best response of each side.

The patroller alone moves the state, so the smugglers' best response is myopic (the paper's
Corollary 1), and a patrol's worst case is one linear solve. Against fixed smugglers the
patroller faces an ordinary Markov decision process.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from border_env.envelopes import Lottery
from border_env.game import BorderGame
from border_env.numerics.arrays import Floats, Ints
from border_env.numerics.rows import Rows
from border_env.rules import best_loads
from border_env.strategies import (
    PatrolLike,
    PatrolStrategy,
    SmugglersLike,
    SmugglerStrategy,
    as_patrol,
    as_smugglers,
    sure_patrol,
)
from solvers.blocks import over_blocks, over_entries
from solvers.chain import discounted_sum
from solvers.kernels.scans import best_moves
from solvers.shortlist import Shortlist

ROUNDING = 2.0**-47
"""Numbers this close, relative to the values of a game, count as equal: 32 units in last place."""


def wcer(game: BorderGame, patroller: PatrolLike) -> float:
    """Return a patrol's worst-case expected reward, averaged over the start distribution."""
    return float(worst_case_values(game, patroller) @ game.start)


def worst_case_values(game: BorderGame, patroller: PatrolLike) -> Floats:
    """Return a patrol's expected reward from each start, against best-response smugglers."""
    patrol, travel = as_patrol(game, patroller)
    return discounted_sum(patrol, worst_case_payoffs(game, patrol, travel), game.discount)


def worst_case_payoffs(game: BorderGame, patrol: PatrolStrategy, travel: Floats) -> Floats:
    """Return a patrol's expected reward for one step from each state, in the worst case."""

    def gains(span: slice) -> tuple[Floats]:
        guarded, chances = patrol.rows.columns[span].astype(np.intp), patrol.chances[span]
        loads = best_loads(game, guarded, chances)
        deterred = game.rewards[guarded] * (1 - loads)
        return (deterred + chances * (_catch(game, guarded, loads) - travel[span]),)

    return patrol.rows.sum(*over_entries(patrol.rows.size, gains)) - float(game.rewards.sum())


def expected_values(game: BorderGame, patroller: PatrolLike, smugglers: SmugglersLike) -> Floats:
    """Return the patroller's expected discounted reward from each start, for any two strategies."""
    patrol, travel = as_patrol(game, patroller)
    smugglers, guarded = as_smugglers(game, smugglers), patrol.rows.columns
    catch = _mean_catch(game, guarded, smugglers.lottery(patrol.rows.owners(), guarded))
    payoffs = patrol.rows.sum(patrol.chances * (catch - travel)) - _sent(game, smugglers)
    return discounted_sum(patrol, payoffs, game.discount)


def best_smugglers(game: BorderGame, patroller: PatrolLike) -> SmugglerStrategy:
    """Return the smugglers' best response to a patrol: a sure load, the smallest among ties."""
    patrol, _ = as_patrol(game, patroller)
    loads = best_loads(game, patrol.rows.columns, patrol.chances)
    return smugglers_on(game, patrol.rows, Lottery(loads, loads, np.ones_like(loads)))


def smugglers_on(game: BorderGame, rows: Rows, loads: Lottery) -> SmugglerStrategy:
    """Return smugglers who send `loads` at the listed entries, and all that pays elsewhere."""
    usual = (game.rewards > 0).astype(np.float64)
    return SmugglerStrategy.trusted(usual=usual, rows=rows, **loads._asdict())


def best_patroller(game: BorderGame, smugglers: SmugglersLike) -> PatrolStrategy:
    """Return the patroller's best response to smugglers: one sure move from each location."""
    problem = PatrolProblem(game, as_smugglers(game, smugglers), Shortlist(game.moves))
    return problem.solve(np.zeros(game.n))[0]


@dataclass(frozen=True)
class Greedy:
    """The best move from each state under some values, its reward now, and in all."""

    targets: Ints
    payoffs: Floats
    values: Floats


class PatrolProblem:
    """The Markov decision process that fixed smugglers set the patroller."""

    def __init__(self, game: BorderGame, smugglers: SmugglerStrategy, shortlist: Shortlist) -> None:
        self._game, self._listed, self._shortlist = game, smugglers.rows, shortlist
        self._sent = _sent(game, smugglers)
        self._usual_catch = _catch(game, slice(None), smugglers.usual)

        def catches(span: slice) -> tuple[Floats]:
            loads = Lottery(smugglers.low[span], smugglers.high[span], smugglers.chance[span])
            return (_mean_catch(game, smugglers.rows.columns[span].astype(np.intp), loads),)

        [self._listed_catch] = over_entries(smugglers.rows.size, catches)
        self._most = max(self._usual_catch.max(), self._listed_catch.max(initial=0.0))

    def bellman_operator(self, values: Floats) -> Greedy:
        future, listed = self._game.discount * values, self._listed
        moves = self._shortlist.given(future, future + self._most)

        def scan(span: slice) -> tuple[Any, ...]:
            allowed = moves.rows.offsets[span], moves.rows.columns, moves.costs
            exceptions = listed.offsets[span], listed.columns, self._listed_catch
            return best_moves(*allowed, future, self._usual_catch, *exceptions)

        targets, payoffs, maxima = over_blocks(moves.rows, scan)
        return Greedy(targets, payoffs - self._sent, maxima - self._sent)

    def solve(self, values: Floats) -> tuple[PatrolStrategy, Floats]:
        """Run policy iteration from a guess. Return the best patrol and its values."""
        game, greedy = self._game, self.bellman_operator(values)
        targets, payoffs, level = greedy.targets, greedy.payoffs, np.full(game.n, -np.inf)
        while True:
            patrol = sure_patrol(targets)
            values = discounted_sum(patrol, payoffs, game.discount)
            greedy = self.bellman_operator(values)
            noise = ROUNDING * (np.abs(values).max() + self._sent.max())
            better = (greedy.values > values + noise) & (greedy.targets != targets)
            level, before = values, level
            if not better.any() or not (level > before).any():
                return patrol, values
            targets = np.where(better, greedy.targets, targets)
            payoffs = np.where(better, greedy.payoffs, payoffs)


def _catch(game: BorderGame, locations: Any, loads: Floats) -> Floats:
    """Return what guarding gains over not guarding, d·(r·a + C(a))."""
    stakes = game.rewards[locations] * loads + game.penalty(locations, loads)
    return np.asarray(game.detection[locations] * stakes)


def _mean_catch(game: BorderGame, locations: Ints, loads: Lottery) -> Floats:
    high = _catch(game, locations, loads.high)
    return loads.chance * high + (1 - loads.chance) * _catch(game, locations, loads.low)


def _sent(game: BorderGame, smugglers: SmugglerStrategy) -> Floats:
    """Return the expected worth of all loads together, in each state."""
    listed = smugglers.rows.columns.astype(np.intp)
    extra = game.rewards[listed] * (smugglers.listed_means() - smugglers.usual[listed])
    return smugglers.rows.sum(extra) + float((game.rewards * smugglers.usual).sum())
