"""What every geography shares: the price of a distance, and the limits on size."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from border_env.moves import Moves
from border_env.numerics import checks
from border_env.numerics.arrays import Floats, Ints
from border_env.numerics.rows import require_dense_size

MoveCosts = Floats | sparse.csr_array

MAX_LOCATIONS = 10_000_000
MAX_MOVES = 200_000_000
"""The most moves that a longest move may allow; a game keeps 2.4 GB for them."""


@dataclass(frozen=True)
class Tariff:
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
        """The longest distance, with room for rounding: 0.1 + 0.2 is within 0.3."""
        return math.inf if self.longest is None else self.longest * (1 + 1e-12)

    def require_room(self, n: int) -> None:
        """Refuse a border that is too large, before anything is allocated for it."""
        require_locations(n)
        if self.longest is None:
            require_dense_size(n, "set a longest move (`longest` in the geography)")

    def require_moves(self, moves: int) -> None:
        if moves > MAX_MOVES:
            raise ValueError(
                f"longest is {self.longest:g}, which allows over {MAX_MOVES:,} moves, the limit: "
                "shorten it"
            )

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


def require_locations(n: int) -> None:
    if n > MAX_LOCATIONS:
        raise ValueError(f"{n:,} locations are past the limit of {MAX_LOCATIONS:,}")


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
