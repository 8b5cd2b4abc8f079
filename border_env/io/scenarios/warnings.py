"""What makes a sound game unlikely to be the one that was meant."""

from collections.abc import Iterator

import numpy as np

from border_env.model.game import BorderGame
from border_env.support.spelling import arguments

_SMALL_PENALTY = 1e-2
_SMALL_MOVE = 1e-3
"""Shares of the largest reward."""
_LARGE_PENALTY = 1e3
"""A multiple of all the rewards of a step."""

_REMEDY = "give it in the unit of the rewards"


def game_warnings(game: BorderGame) -> Iterator[str]:
    if game.moves.stretches > 1:
        yield (
            f"the locations form {game.moves.stretches:,} groups with no round trip between them, "
            "so where the patrol starts limits where it can go"
        )
    if (game.clock and game.clock.has_duties) or "a fleet" in game.rules:
        yield from _about_the_reach(game)
    if (expected := game.sites.rewards.reshape(-1, game.n)).any():
        yield from _about_the_penalty(game, game.rewards.max(), game.rewards.sum(axis=-1).max())
        yield from _about_the_move_cost(game, expected.max(), expected.sum(axis=1).max())


def _about_the_reach(game: BorderGame) -> Iterator[str]:
    from scipy.sparse.csgraph import dijkstra  # slow to import

    solo, starts = game.solo, np.flatnonzero(game.solo_starts.any(axis=0))
    links = solo.moves.rows.sparse(np.ones(solo.moves.rows.size))
    reached = np.isfinite(dijkstra(links, indices=starts, min_only=True))
    worthwhile = game.sites.rewards.reshape(-1, game.n).any(axis=0)
    missed = np.flatnonzero(worthwhile & (solo.by_location(reached * 1.0) == 0))
    if len(missed):
        yield (
            f"the duties leave no time to guard {len(missed):,} of the {worthwhile.sum():,} "
            f"locations with a reward, such as {game.names[missed[0]]!r}: check the base, the "
            "speed and the length of a shift"
        )


def _about_the_penalty(game: BorderGame, largest: float, total: float) -> Iterator[str]:
    penalties = game.penalty_scales * game.cost.shape(1.0)
    if 0 < penalties.max() < _SMALL_PENALTY * largest:
        yield (
            f"a penalty of {_figure(penalties.max())} is too small to matter beside rewards of up "
            f"to {_figure(largest)}; {_REMEDY} ({arguments('penalty')})"
        )
    if penalties.min() > _LARGE_PENALTY * total:
        yield (
            f"a penalty of {_figure(penalties.min())} is so far above rewards of up to "
            f"{_figure(largest)} that the least chance of a guard stops a full load; {_REMEDY} "
            f"({arguments('penalty')})"
        )


def _about_the_move_cost(game: BorderGame, largest: float, total: float) -> Iterator[str]:
    costs, dearest = game.moves.costs, game.moves.dearest
    if 0 < dearest < _SMALL_MOVE * largest:
        yield (
            f"the move cost is too small to matter: the dearest move costs {_figure(dearest)}, "
            f"beside rewards of up to {_figure(largest)}; {_REMEDY} ({arguments('move_cost')})"
        )
    at_stake = total / (1 - game.discount)
    if dearest > at_stake and (cheapest := costs.min(where=costs > 0, initial=dearest)) > at_stake:
        yield (
            f"the move cost is so high that no move pays: the cheapest costs {_figure(cheapest)}, "
            f"and all future rewards come to {_figure(at_stake)}; {_REMEDY}, per unit of distance "
            f"({arguments('move_cost')})"
        )


def _figure(amount: float | np.floating) -> str:
    return f"{amount:,.0f}" if 1000 <= amount < 1e15 else f"{amount:.3g}"
