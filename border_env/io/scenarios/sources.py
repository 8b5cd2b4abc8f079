"""What every kind of scenario can say of itself, once it is read and before its game is built."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from datetime import timedelta

from border_env.io.scenarios.uncertainty import Uncertain
from border_env.io.storage.origins import LogSummary
from border_env.model.game import BorderGame
from border_env.support.arrays import Floats


@dataclass(frozen=True)
class Size:
    """How large a scenario's game will be.

    Attributes:
        least_moves: the allowed moves between locations are at least so many, and just so many
            where every move is allowed or the game is a saved one.
    """

    locations: int
    phases: int
    patrollers: int
    least_moves: int


class Source(ABC):
    size: Size
    degrees: Floats | None
    step_length: timedelta | None
    filters: tuple[str, ...]
    covers: str
    uncertain: Uncertain
    """As the source states it, before the overrides."""
    assumed: dict[str, float | str]
    log: LogSummary | None
    """This and `assumed` are complete once the game is built."""

    @abstractmethod
    def build(self) -> BorderGame: ...
