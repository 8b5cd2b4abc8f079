"""How large a border may be. Each check comes before anything is allocated for it."""

from border_env.support.rows import require_dense_size
from border_env.support.spelling import arguments

MAX_LOCATIONS = 10_000_000
MAX_MOVES = 200_000_000
"""The most moves that a longest move may allow; a game keeps 2.4 GB for them."""


def require_locations(n: int) -> None:
    if n > MAX_LOCATIONS:
        raise ValueError(f"{n:,} locations are past the limit of {MAX_LOCATIONS:,}")


def require_rows(place: str, rows: int, n: int) -> None:
    """Refuse a table with a row of n for each phase, or for each patroller, that is too large."""
    if rows * n > MAX_LOCATIONS:
        raise ValueError(
            f"{place}: {rows:,} values for each of {n:,} locations are past the limit of "
            f"{MAX_LOCATIONS:,}"
        )


def require_room(n: int, longest: float | None) -> None:
    require_locations(n)
    if longest is None:
        require_dense_size(n, f"set a longest move with {arguments('longest')}")


def require_moves(moves: int, longest: float | None) -> None:
    if moves > MAX_MOVES:
        raise ValueError(
            f"longest is {longest:g}, which allows over {MAX_MOVES:,} moves, the limit: shorten it"
        )
