"""The learners by name. A new one needs a `Learner`, a `Tuning` and a line here."""

import pkgutil
from dataclasses import dataclass
from typing import Any

from agents.tuning import (
    ActorCriticTuning,
    DQNTuning,
    MirrorTuning,
    PPOTuning,
    SmugglerTuning,
    Tuning,
)


@dataclass(frozen=True)
class Algorithm:
    """A learner, its settings, and the length of its default run.

    Attributes:
        path: where its class is. It is imported when needed, as most of them load torch.
        updates: the updates in a default run on up to six locations.
        most_updates: the same on a long border. In between, they grow with the locations.
        tabular: whether its table has an entry for each move of the state graph. If not, it takes
            games of any size, and `Learner.patrol` reads its table.
    """

    path: str
    tuning: type[Tuning]
    updates: int
    most_updates: int
    tabular: bool = True

    @property
    def learner(self) -> Any:
        return pkgutil.resolve_name(self.path)

    def default_updates(self, n: int) -> int:
        return min(self.updates * max(n, 6) // 6, self.most_updates)


_ALGORITHMS = {
    "patroller": {
        "ppo": Algorithm("agents.sb3.patrollers:PPOPatroller", PPOTuning, 1000, 2000),
        "a2c": Algorithm("agents.sb3.patrollers:A2CPatroller", ActorCriticTuning, 1000, 1000),
        "dqn": Algorithm("agents.sb3.patrollers:DQNPatroller", DQNTuning, 500, 500),
        "mirror": Algorithm("agents.mirror:MirrorDescent", MirrorTuning, 2400, 10_000),
    },
    "smugglers": {
        "ppo": Algorithm("agents.sb3.smugglers:PPOSmugglers", SmugglerTuning, 2000, 5000),
    },
}

ALGORITHMS = tuple(_ALGORITHMS["patroller"])
"""The names that `train` takes."""


def algorithm(side: str, algo: str) -> Algorithm:
    if algo not in _ALGORITHMS[side]:
        known = ", ".join(_ALGORITHMS[side])
        raise ValueError(f"algo is {algo!r}, but for the {side} it must be one of {known}")
    return _ALGORITHMS[side][algo]
