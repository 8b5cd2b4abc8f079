"""One entry point for every method."""

from border_env.game import BorderGame
from solvers.equilibrium import Equilibrium
from solvers.exact import solve_exactly


def solve(game: BorderGame, method: str = "exact") -> Equilibrium:
    """Return both sides' equilibrium strategies, with their certificate."""
    if method != "exact":
        raise ValueError(f"method is {method!r}, but must be 'exact'")
    return solve_exactly(game)
