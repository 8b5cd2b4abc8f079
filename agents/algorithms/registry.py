"""The learners by name. A new one needs a `Learner`, a `Tuning` and a line here."""

import pkgutil
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from agents.algorithms.tuning import (
    FEWEST_COPIES,
    MOST_COPIES,
    ActorCriticTuning,
    DQNTuning,
    MagneticTuning,
    MirrorTuning,
    NetworkTuning,
    PPOTuning,
    SmugglerTuning,
    StockTuning,
    Tuning,
)
from border_env import BorderGame
from border_env.support import checks

if TYPE_CHECKING:
    from border_env.io.scenarios.sources import Size

MAX_STATES = 5000
MAX_ENTRIES = 1_000_000
"""The limits of the graph that a learner plays on, whose every move must be tried many times."""

_MOST_LOADS = 1 << 21
"""The default copies stop growing where one step of them all would send more loads than this."""


@dataclass(frozen=True)
class Algorithm:
    """A learner, its settings, and the size of its default run.

    Attributes:
        path: where its class is. It is imported when needed, as most of them load torch.
        updates: the updates in a default run on up to six locations.
        most_updates: the same on a long border. In between, they grow with the locations.
        tabular: whether it has a table over the state graph. If not, it takes teams of any size,
            and `Learner.patrol` reads what it has learned.
        loads: whether that table has a load for each state and location.
        per_move, per_state: the default copies grow until there are so many for each.
        by_patroller: whether each patroller is a sample, so that a team needs fewer copies.
    """

    path: str
    tuning: type[Tuning]
    updates: int
    most_updates: int
    tabular: bool = True
    loads: bool = False
    per_move: float = 0
    per_state: float = 0
    by_patroller: bool = False

    @property
    def learner(self) -> Any:
        return pkgutil.resolve_name(self.path)

    def default_updates(self, n: int) -> int:
        return min(self.updates * max(n, 6) // 6, self.most_updates)

    def default_copies(self, game: BorderGame) -> int:
        copies = self.tuning().copies
        if self.by_patroller:
            copies = max(copies // game.patrollers, FEWEST_COPIES)
        if self.tabular:
            rows = game.states.moves.rows
            copies = max(copies, int(self.per_move * rows.size), int(self.per_state * rows.n))
        return min(copies, MOST_COPIES, _MOST_LOADS // game.n if self.loads else copies)

    def require_room(self, size: "Size") -> None:
        """Refuse a scenario whose locations alone are too many, before its game is built."""
        self._require(size.locations, size.locations, size.least_moves, "at least ")

    def require_fit(self, game: BorderGame) -> None:
        if self.tabular and not game.is_listable:
            takers = (name for name, other in _ALGORITHMS["patroller"].items() if not other.tabular)
            raise ValueError(
                f"a team of {game.patrollers:,} on this border has too many joint states for a "
                f"table: train its patrol with {' or '.join(takers)}"
            )
        graph = game.states if self.tabular else game.solo
        self._require(game.n, graph.n, graph.moves.rows.size)

    def _require(self, locations: int, states: int, moves: int, at_least: str = "") -> None:
        counts = [("states", states, MAX_STATES), ("moves", moves, MAX_ENTRIES)]
        if self.loads:
            counts.append(("loads to learn", states * locations, MAX_ENTRIES))
        for what, count, limit in counts:
            if count > limit:
                raise ValueError(
                    f"this game of {locations:,} locations has {at_least}{count:,} {what}, "
                    f"and a learner's limit is {limit:,}"
                )


_ALGORITHMS = {
    "patroller": {
        "ppo": Algorithm(
            "agents.sb3.actor_critics:PPOPatroller",
            PPOTuning,
            1000,
            1000,
            per_move=0.5,
            per_state=8,
        ),
        "a2c": Algorithm(
            "agents.sb3.actor_critics:A2CPatroller",
            ActorCriticTuning,
            1000,
            1000,
            per_move=0.5,
            per_state=8,
        ),
        "dqn": Algorithm("agents.sb3.dqn:DQNPatroller", DQNTuning, 500, 500),
        "mirror": Algorithm(
            "agents.algorithms.mirror:MirrorDescent", MirrorTuning, 2400, 2400, per_move=1.5
        ),
        "network": Algorithm(
            "agents.sb3.network.learner:NetworkPatroller",
            NetworkTuning,
            500,
            500,
            tabular=False,
            by_patroller=True,
        ),
        "stock-ppo": Algorithm("agents.sb3.stock:StockPPO", StockTuning, 50, 50, tabular=False),
    },
    "smugglers": {
        "ppo": Algorithm(
            "agents.sb3.smugglers:PPOSmugglers", SmugglerTuning, 2000, 5000, loads=True
        ),
    },
    "both": {
        "mirror": Algorithm(
            "agents.algorithms.magnetic:MagneticSelfPlay",
            MagneticTuning,
            3000,
            3000,
            loads=True,
            per_move=3,
        ),
    },
}

ALGORITHMS = tuple(_ALGORITHMS["patroller"])
"""The names that `train` takes."""

PROTOCOL_LEARNERS = {
    "dyna": "agents.algorithms.dyna:learn",
    "commit-ppo": "agents.sb3.stock:commit_ppo",
    "callback-ppo": "agents.sb3.stock:callback_ppo",
}
"""Our learners under the suite's protocol. Each is a function of a task, as anyone's is."""


def algorithm(side: str, algo: str) -> Algorithm:
    checks.require_one_of("side", side, _ALGORITHMS)
    if not isinstance(algo, str) or algo not in _ALGORITHMS[side]:
        known = ", ".join(_ALGORITHMS[side])
        whom = "both sides" if side == "both" else f"the {side}"
        raise ValueError(f"algo is {algo!r}, but for {whom} it must be one of {known}")
    return _ALGORITHMS[side][algo]
