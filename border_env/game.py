"""The border patrol game.

At each step the patroller, standing at s, moves to a location b and pays m[s, b]. At the same
moment the smugglers send a load a_i in [0, 1] through every location i. The load at b is found
with probability d_b, and then costs them C_b(a_b). Every other load gets through and earns them
r_i·a_i. The patroller's reward is the penalty, less what got through, less her travel, and she
discounts it by γ. The next state is b.

The model is that of Darlington, Glazebrook, Leslie, Shone and Szechtman, "A stochastic game
framework for patrolling a border" (arXiv:2205.10017), where d = 1 and C is the same everywhere.
"""

from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from border_env.costs import Cost
from border_env.moves import Moves
from border_env.numerics import checks
from border_env.numerics.arrays import Floats, Immutable, Ints


class BorderGame(Immutable):
    """An immutable game, checked when it is built.

    Args:
        rewards: what a full load earns the smugglers at each location, at least 0.
        cost: the penalty for a load that is caught, a `PowerCost` or a `TableCost`.
        move_costs: n x n, from row to column: an array with `inf` for a forbidden move, or a
            scipy sparse array whose stored entries are the allowed moves. Staying is always
            allowed, and free where a sparse array stores no diagonal.
        discount: the patroller's discount factor, in [0, 1).
        detection: the chance that a guarded load is found; one number or one per location.
        names: what people call the locations; "1" to "n" by default.
        start: the distribution of the patroller's first location; uniform by default.
        positions: n x 2 points in a plane. They are for drawing, and change no payoff.
    """

    rewards: Floats
    cost: Cost
    moves: Moves
    discount: float
    detection: Floats
    start: Floats
    positions: Floats | None
    penalty_scales: Floats
    """The cost's scale at each location."""
    _names: tuple[str, ...] | None

    def __init__(
        self,
        rewards: ArrayLike,
        cost: Cost,
        move_costs: Any,
        discount: float = 0.9,
        detection: ArrayLike = 1.0,
        names: Iterable[str] | None = None,
        start: ArrayLike | None = None,
        positions: ArrayLike | None = None,
    ) -> None:
        rewards = checks.floats("rewards", rewards)
        if rewards.ndim != 1 or not rewards.size:
            raise ValueError(
                f"rewards must list one number per location, but has shape {rewards.shape}"
            )
        checks.require_amounts("rewards", rewards)
        n = len(rewards)
        if not isinstance(cost, Cost):
            raise ValueError(
                f"cost must be a PowerCost or a TableCost, but is a {type(cost).__name__}; "
                "TableCost.from_function tabulates a function"
            )
        checks.require_discounts("discount", checks.number("discount", discount))
        detection = checks.floats("detection", detection)
        checks.require_fractions("detection", detection)
        moves = move_costs if isinstance(move_costs, Moves) else Moves(move_costs, n)
        checks.require_square("move_costs", (moves.rows.n, moves.rows.n), n)
        self._set(
            rewards=rewards,
            cost=cost,
            moves=moves,
            discount=float(discount),
            detection=checks.per_location("detection", detection, n),
            start=np.full(n, 1 / n) if start is None else checks.distribution("start", start, n),
            positions=None if positions is None else _checked_positions(positions, n),
            penalty_scales=checks.per_location("cost scale", cost.scale, n),
            _names=None if names is None else _checked_names(names, n),
        )

    @property
    def n(self) -> int:
        """The number of locations."""
        return len(self.rewards)

    @cached_property
    def names(self) -> tuple[str, ...]:
        return self._names or _numbered(self.n)

    @property
    def move_costs(self) -> Floats:
        """An n x n copy of the move costs, `inf` where forbidden. See also `moves.sparse()`."""
        return self.moves.rows.dense(self.moves.costs, np.inf)

    def penalty(self, locations: int | Ints, loads: Any) -> Any:
        """Return C_i(a) for loads caught at the given locations: numbers or arrays alike."""
        return self.penalty_scales[locations] * self.cost.shape(loads)

    def replace(self, **changes: Any) -> "BorderGame":
        """Return a game that differs in the given arguments."""
        kept = ("rewards", "cost", "discount", "detection", "start", "positions")
        arguments = {name: getattr(self, name) for name in kept}
        arguments.update(move_costs=self.moves, names=self._names)
        return BorderGame(**arguments | changes)

    def __repr__(self) -> str:
        return (
            f"<BorderGame: {self.n} locations, {self.moves.rows.size} allowed moves, "
            f"{self.cost!r}, discount {self.discount}>"
        )


def require_game(
    game: object, remedy: str = "load_scenario makes one from a name or a path"
) -> None:
    if not isinstance(game, BorderGame):
        raise ValueError(f"game must be a BorderGame, but is a {type(game).__name__}; {remedy}")


def _numbered(n: int) -> tuple[str, ...]:
    return tuple(map(str, range(1, n + 1)))


def _checked_names(given: Iterable[str], n: int) -> tuple[str, ...] | None:
    """Return the names, or None if they are the default ones, which need no storing."""
    names = (given,) if isinstance(given, str) else tuple(map(str, given))
    if len(names) != n:
        raise ValueError(f"names must have one entry for each of {n} locations, not {len(names)}")
    seen: dict[str, int] = {}
    for location, name in enumerate(names):
        if not name.strip():
            raise ValueError(f"names[{location}] is blank")
        if seen.setdefault(name, location) != location:
            raise ValueError(f"names[{location}] is {name!r}, which repeats names[{seen[name]}]")
    return None if names[0] == "1" and names == _numbered(n) else names


def _checked_positions(given: ArrayLike, n: int) -> Floats:
    positions = checks.floats("positions", given)
    if positions.shape != (n, 2):
        raise ValueError(f"positions must be {n} x 2, but has shape {positions.shape}")
    checks.require("positions", positions, np.isfinite(positions), "finite")
    return positions
