"""Locations whose distances are given outright."""

from typing import Any

import numpy as np
from scipy import sparse

from border_env.geography.tariff import MoveCosts, Tariff
from border_env.model.moves import Moves


def matrix(
    distances: Any, *, scale: float = 1.0, exponent: float = 1.0, longest: float | None = None
) -> MoveCosts:
    """Distances given outright, from row to column, in either form that `move_costs` takes.

    The diagonal is the distance covered by staying, which `longest` never forbids.
    """
    tariff = Tariff(scale, exponent, longest)
    try:
        moves = Moves(distances)
    except ValueError as error:
        raise ValueError(str(error).replace("move_costs", "distances")) from None
    rows, lengths = moves.rows, moves.costs
    if longest is None and not sparse.issparse(distances):
        return tariff.price(rows.dense(lengths, np.inf))
    allowed = (lengths <= tariff.reach) | (rows.columns == rows.owners())
    return rows.keep(allowed).sparse(tariff.price(lengths[allowed]))
