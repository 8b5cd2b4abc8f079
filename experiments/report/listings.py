"""The rows of a report's tables, cut to a length that a page can bear."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from border_env.io.storage.origins import LogSummary
from border_env.model.game import BorderGame
from border_env.model.rules import unopposed_loads
from border_env.support.arrays import Floats, Ints
from experiments.plots.views import next_posts
from experiments.report.wording import called
from solvers.analysis.accounts import Evaluation, phase_occupancy

MOST_ROWS = 500
_MOST_TEAM_ROWS = 100
_MOST_IN_FULL = 25
"""On a longer border, a cell lists only its first few locations."""

_FEW = 8


class Leaders(NamedTuple):
    """Names with their figures, and the number of others that there was no room for."""

    entries: list[tuple[str, float]]
    others: int


class Situation(NamedTuple):
    """What both sides do in one state."""

    phase: str | None
    name: str
    moves: Leaders
    loads: Leaders
    """Those that differ from the loads on an unguarded border."""


class Traffic(NamedTuple):
    """By location: totals over the phases, and the mean and 90% range of a phase's traffic."""

    finds: Floats
    exposure: Floats
    mean: Floats
    low: Floats
    high: Floats
    busiest: Ints
    hardly_watched: Leaders


def ranked(figures: Floats, most: int) -> Ints:
    """Return the places of the highest figures. Ties within rounding keep their order."""
    return np.argsort(-figures.astype(np.float32), kind="stable")[:most]


def leaders(
    name: Callable[[int], str], figures: Floats, most: int = _FEW, by: Floats | None = None
) -> Leaders:
    """List the highest figures above zero, or the figures for which `by` is highest."""
    by = figures if by is None else by
    above = int((by > 0).sum())
    entries = [(name(i), float(figures[i])) for i in ranked(by, min(most, above))]
    return Leaders(entries, above - len(entries))


def top_locations(game: BorderGame, figures: Floats) -> Leaders:
    return leaders(game.names.__getitem__, figures)


def traffic(game: BorderGame, log: LogSummary) -> Traffic:
    estimate = log.estimate
    finds, exposure = (
        np.atleast_2d(own).sum(axis=0) for own in (estimate.finds, estimate.exposure)
    )
    tables = estimate.mean, estimate.quantile(0.05), estimate.quantile(0.95)
    mean, low, high = (np.atleast_2d(table).mean(axis=0) for table in tables)
    neglect = (log.hardly_watched & np.atleast_2d(game.rewards).any(axis=0)) / (1 + exposure)
    neglected = leaders(game.names.__getitem__, exposure, _MOST_IN_FULL, by=neglect)
    return Traffic(finds, exposure, mean, low, high, ranked(mean, MOST_ROWS), neglected)


def by_stretch(game: BorderGame, stretches: Ints) -> Leaders:
    """List the largest stretches by their richest location, with the number of locations."""
    richest_first = np.argsort(-np.atleast_2d(game.rewards).max(axis=0), kind="stable")
    _, firsts = np.unique(stretches[richest_first], return_index=True)
    richest = richest_first[np.sort(firsts)]
    sizes = np.bincount(stretches)[stretches[richest]].astype(np.float64)
    return leaders(lambda i: game.names[richest[i]], sizes)


def situations(tables: Evaluation) -> list[Situation]:
    """List the states that play is most often in, phase by phase, and then the others.

    One patroller chooses her next post on leaving, so her states on the road have no row.
    """
    game, states, smugglers = tables.game, tables.game.states, tables.smugglers
    patrol, is_alone = tables.patroller, game.patrollers == 1
    choices = next_posts(game, patrol) if is_alone else patrol.sparse()
    most = game.n if is_alone and game.n <= _MOST_IN_FULL else _FEW
    names, means = list(map(called, game.names)), smugglers.listed_means()
    changes = np.abs(means - unopposed_loads(game)[smugglers.sites()])
    changes[changes < 1e-9] = 0

    def situation(state: int) -> Situation:
        moves, loads = slice(*choices.indptr[state : state + 2]), smugglers.rows.span(state)
        targets, places = choices.indices[moves], smugglers.rows.columns[loads]
        return Situation(
            game.clock.phases[states.phases[state]] if game.clock else None,
            states.label(state, names),
            leaders(
                lambda i: names[targets[i]] if is_alone else states.label(targets[i], names),
                choices.data[moves],
                most,
            ),
            leaders(lambda i: names[places[i]], means[loads], most, by=changes[loads]),
        )

    listed = np.flatnonzero(states.unseen[:, 0] == 0) if is_alone else np.arange(states.n)
    visits = phase_occupancy(game, patrol)
    listed = listed[ranked(visits[listed], MOST_ROWS if is_alone else _MOST_TEAM_ROWS)]
    return list(map(situation, listed[np.lexsort((states.phases[listed], visits[listed] == 0))]))
