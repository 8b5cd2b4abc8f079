"""The rows of a report's tables, cut to a length that a page can bear."""

from typing import NamedTuple

import numpy as np

from border_env.numerics.arrays import Floats, Ints
from solvers import Equilibrium

MOST_ROWS = 500
_MOST_IN_FULL = 25
"""On a longer border, a cell lists only its first few locations."""


class Leaders(NamedTuple):
    """Names with their figures, and the number of others that there was no room for."""

    entries: list[tuple[str, float]]
    others: int


class Orders(NamedTuple):
    """What both sides do while the patrol stands at one location."""

    name: str
    moves: Leaders
    light_loads: Leaders


def ranked(figures: Floats, most: int) -> Ints:
    """Return the locations with the highest figures. Ties within rounding keep their order."""
    return np.argsort(-figures.astype(np.float32), kind="stable")[:most]


def leaders(names: tuple[str, ...], figures: Floats, most: int) -> Leaders:
    """List the locations with the highest figures above zero."""
    above = int((figures > 0).sum())
    entries = [(names[i], float(figures[i])) for i in ranked(figures, min(most, above))]
    return Leaders(entries, above - len(entries))


def orders(equilibrium: Equilibrium, states: Ints) -> list[Orders]:
    """List, for each state, the likeliest moves and the locations where smugglers hold back."""
    names, patrol, smugglers = equilibrium.game.names, equilibrium.patroller, equilibrium.smugglers
    held_back = 1 - smugglers.listed_means()
    held_back[held_back < 1e-9] = 0
    most = len(names) if len(names) <= _MOST_IN_FULL else 8

    def cell(columns: Ints, figures: Floats) -> Leaders:
        return leaders(tuple(names[column] for column in columns), figures, most)

    rows = []
    for state in states:
        moves, loads = patrol.rows.span(state), smugglers.rows.span(state)
        likeliest = cell(patrol.rows.columns[moves], patrol.chances[moves])
        lightest = cell(smugglers.rows.columns[loads], held_back[loads])
        rows.append(Orders(names[state], likeliest, lightest))
    return rows
