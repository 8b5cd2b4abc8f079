"""A strategy over states, as a patroller at her post sees it."""

import numpy as np
from scipy import sparse

from border_env.model.envelopes import Lottery
from border_env.model.game import BorderGame
from border_env.model.states.graph import NOWHERE
from border_env.policies.strategies import PatrolStrategy, SmugglerStrategy
from border_env.support.arrays import Bools, Ints
from border_env.support.rows import Rows

Strategy = PatrolStrategy | SmugglerStrategy


def next_posts(game: BorderGame, patrol: PatrolStrategy) -> sparse.csr_array:
    """Return states x locations: the chance that each is a lone patroller's next post.

    A strategy chooses a journey's end late, step by step. This is the same choice made on leaving.
    """
    guarded, chances = game.states.guard_chances(patrol)
    on_the_road = game.states.guarded[patrol.rows.columns, 0] == NOWHERE
    onward = patrol.rows.keep(on_the_road).sparse(patrol.chances[on_the_road])
    total = later = guarded.sparse(chances)
    while (later := onward @ later).nnz:
        total = total + later
    return sparse.csr_array(total)


def view_from_posts(game: BorderGame, strategy: Strategy, phase: int) -> tuple[Strategy, Bools]:
    """Return one phase of a strategy as n x n, and the locations at which she can stand then."""
    states = game.states.at(phase, np.arange(game.n))
    possible = states >= 0
    if game.states.are_locations:
        return strategy, possible
    if isinstance(strategy, PatrolStrategy):
        rows, chances = Rows.from_sparse("patroller", next_posts(game, strategy))
        view, entries = _rows_at(rows, states)
        return PatrolStrategy.trusted(rows=view, chances=chances[entries]), possible
    view, entries = _rows_at(strategy.rows, states)
    listed = Lottery(strategy.low[entries], strategy.high[entries], strategy.chance[entries])
    usual = strategy.usual.reshape(-1, game.n)[phase]
    return SmugglerStrategy.from_rows(usual, view, listed), possible


def _rows_at(rows: Rows, states: Ints) -> tuple[Rows, Ints]:
    """Return the rows of some states, of which -1 has an empty one, and their entries."""
    counts = np.zeros(len(states), np.int64)
    entries, counts[states >= 0] = rows.entries_of(states[states >= 0])
    return Rows.from_counts(counts, rows.columns[entries]), entries
