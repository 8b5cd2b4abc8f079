"""What a frame shows, whether as text or as a picture."""

from typing import Any, NamedTuple

from border_env.game import BorderGame
from border_env.numerics.arrays import Floats
from border_env.text.escapes import printable

MOST_SHOWN = 25
"""A longer border is shown in detail only around the patroller."""


class Scene(NamedTuple):
    """The last step of one game. At the start there are no `loads` and no `info` yet."""

    game: BorderGame
    steps: int
    origin: int
    guarded: int
    loads: Floats | None = None
    info: dict[str, Any] | None = None

    def shown(self) -> range:
        """Return the locations to show in detail."""
        first = max(0, min(self.guarded - MOST_SHOWN // 2, self.game.n - MOST_SHOWN))
        return range(first, min(first + MOST_SHOWN, self.game.n))

    def load(self, location: int) -> float:
        return 0.0 if self.loads is None else float(self.loads[location])

    def is_seized(self, location: int) -> bool:
        return location == self.guarded and self.info is not None and bool(self.info["caught"])

    def name(self, location: int) -> str:
        """Return a location's name, with any control character spelt out."""
        return printable(self.game.names[location])

    def headline(self, origin: str, guarded: str) -> str:
        """Say what the patroller did, calling the two ends of her move by the given names."""
        if self.info is None:
            return f"Start: the patroller stands at {guarded}"
        if self.info["forbidden_move"]:
            return f"Step {self.steps}: a forbidden move leaves the patroller at {guarded}"
        if self.origin == self.guarded:
            return f"Step {self.steps}: the patroller stays at {guarded}"
        return f"Step {self.steps}: the patroller moves from {origin} to {guarded}"

    def account(self) -> str:
        """Spell out the patroller's reward."""
        if self.info is None:
            return "Nothing has been sent yet"
        penalty, lost, travel = (self.info[key] for key in ("penalty", "got_through", "travel"))
        return (
            f"reward {penalty - lost - travel:,.5g} = "
            f"penalty {penalty:,.5g} - got through {lost:,.5g} - travel {travel:,.5g}"
        )
