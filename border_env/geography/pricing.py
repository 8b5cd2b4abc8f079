"""The price of a distance, which every geography shares, and of distances given outright."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from border_env.model.moves import Moves
from border_env.support import checks
from border_env.support.arrays import Floats, Ints

MoveCosts = Floats | sparse.csr_array


def reach(longest: float | None) -> float:
    """Return the longest distance, with room for rounding: 0.1 + 0.2 is within 0.3."""
    return math.inf if longest is None else longest * (1 + 1e-12)


@dataclass(frozen=True)
class Pricing:
    """A move costs scale · distance**exponent, and is allowed up to the `longest` distance."""

    scale: float
    exponent: float
    longest: float | None

    def __post_init__(self) -> None:
        checks.require_amounts("scale", checks.number("scale", self.scale))
        checks.positive("exponent", self.exponent)
        if self.longest is not None:
            checks.require_amounts("longest", checks.number("longest", self.longest))

    @property
    def reach(self) -> float:
        return reach(self.longest)

    def price(self, distances: Floats) -> Floats:
        """Turn distances into costs, in place. What is out of reach stays so at any scale."""
        finite = np.isfinite(distances)
        try:
            with np.errstate(over="raise"):
                if self.exponent != 1:
                    distances **= self.exponent
                return np.multiply(distances, self.scale, out=distances, where=finite)
        except FloatingPointError:
            raise ValueError(f"exponent is {self.exponent:g}: move costs overflow") from None

    def sparse(self, n: int, origins: Ints, targets: Ints, distances: Floats) -> sparse.csr_array:
        """Price those of the given moves that are within reach."""
        near = distances <= self.reach
        moves = origins[near].astype(np.int32), targets[near].astype(np.int32)
        return sparse.csr_array((self.price(distances[near]), moves), (n, n))


def matrix(
    distances: Any, *, scale: float = 1.0, exponent: float = 1.0, longest: float | None = None
) -> MoveCosts:
    """Distances given outright, from row to column, in either form that `move_costs` takes.

    The diagonal is the distance covered by staying, which `longest` never forbids.
    """
    pricing = Pricing(scale, exponent, longest)
    try:
        moves = Moves(distances)
    except ValueError as error:
        raise ValueError(str(error).replace("move_costs", "distances")) from None
    rows, lengths = moves.rows, moves.costs
    if longest is None and not sparse.issparse(distances):
        return pricing.price(rows.dense(lengths, np.inf))
    allowed = (lengths <= pricing.reach) | (rows.columns == rows.owners())
    return rows.keep(allowed).sparse(pricing.price(lengths[allowed]))
