"""Shapley's operator for one patroller against smugglers who share a supply."""

from typing import Any

import numpy as np

from border_env.model.game import BorderGame
from border_env.model.moves import Moves
from border_env.model.rules import richest_first, unopposed_loads, worth_by_phase
from border_env.support.arrays import Floats, Ints
from border_env.support.rows import Chain, Rows
from solvers.evaluation.blocks import over_blocks
from solvers.evaluation.shortlist import Shortlist
from solvers.exact.kernels.knapsack import ARRIVAL, ENDS, RANK, Knapsack, solve_rationed_states
from solvers.exact.shapley import StageSolution, full_catches, patrol_from, shape_of


class SupplyOperator:
    """Searches for each state's price, with the locations ranked by their rewards."""

    def __init__(self, game: BorderGame, shortlist: Shortlist) -> None:
        self._game, self._shortlist = game, shortlist
        ranking, sites = richest_first(game), game.states.guarded_sites[:, 0]
        table, ends = np.zeros(ranking.taken.shape, RANK), np.empty(game.phases, ENDS)
        table["reward"][:, :-1], table["traffic"][:, :-1] = ranking.rewards, ranking.traffic
        table["richer"][:, 1:] = (ranking.rewards * ranking.traffic).cumsum(axis=1)
        table["taken"], ends["usual"] = ranking.taken, ranking.margins
        ends["worthwhile"] = np.count_nonzero(ranking.rewards, axis=1)

        self._richest, ranks = ranking.sites, np.empty(ranking.sites.size, np.int64)
        ranks[self._richest] = np.arange(game.n)
        arrivals, own = np.empty(len(sites), ARRIVAL), (sites // game.n, ranks[sites])
        arrivals["rank"], arrivals["most"] = ranks[sites], full_catches(game)
        arrivals["traffic"], arrivals["taken"] = ranking.traffic[own], ranking.taken[own]
        arrivals["reward"], detection, scales = (part[sites] for part in game.sites)
        arrivals["stake"], arrivals["fine"] = detection * arrivals["reward"], detection * scales
        self._sack = Knapsack(table, ends, game.supply or np.inf, shape_of(game), arrivals)
        self._unguarded = worth_by_phase(game, unopposed_loads(game)).take(game.states.phases)
        self._ranked: tuple[Moves, Chain] | None = None

    def __call__(self, values: Floats, ties: float) -> StageSolution:
        """Solve every state, to within `ties` of its value."""
        future, phases = self._game.discount * values, self._game.states.phases

        def solve_listed(moves: Moves) -> tuple[Any, Floats]:
            ranked = self._in_order(moves)
            prices, *solved = over_blocks(
                moves.rows,
                lambda span: solve_rationed_states(
                    self._sack, ranked.block(span), phases[span], future, ties / 4
                ),
            )
            return solved, prices

        most = self._sack.arrivals["most"]
        solved = self._shortlist.settle(future, most, ties, solve_listed)
        payoffs, counts, moves, self._load_counts, self._loads = solved
        patrol = patrol_from(counts, moves["column"], moves["amount"])
        return StageSolution(patrol, payoffs - self._unguarded, self._loads["amount"])

    def _in_order(self, moves: Moves) -> Chain:
        """Return the moves with each row sorted by rank, in linear time."""
        if self._ranked is None or self._ranked[0] is not moves:
            order: Ints = self._sack.arrivals["rank"].argsort().astype(np.int32)
            table = moves.rows.sparse(moves.costs).tocsc()[:, order].tocsr()
            self._ranked = moves, Chain(moves.rows.offsets, order[table.indices], table.data)
        return self._ranked[1]

    def loads(self, solution: StageSolution) -> tuple[Rows, Floats]:
        """Return states x locations: the last play's loads, where a guard has changed them."""
        states, n = self._game.states, self._game.n
        origins = np.arange(states.n).repeat(self._load_counts)
        locations = self._richest[states.phases[origins], self._loads["column"]] % n
        return Rows.from_pairs(origins, locations, solution.loads, (states.n, n))
