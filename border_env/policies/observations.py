"""What an agent is shown of the state: its number, that one-hot, or features of each action."""

from abc import ABC, abstractmethod
from functools import cached_property
from typing import Any

import numpy as np
from gymnasium import spaces
from numpy.typing import NDArray

from border_env.model.game import BorderGame, Sites, require_game
from border_env.policies.actions import Actions, Mask
from border_env.policies.dispatchers import lone_games
from border_env.support import checks
from border_env.support.arrays import Floats, Ints

FEATURES = (
    "reward",
    "next_reward",
    "detection",
    "deterring",
    "allowed",
    "here",
    "road",
    "move_cost",
    "distance",
    "wait",
    "reach",
    "prospect",
    "phase_sin",
    "phase_cos",
    "mates_here",
    "mates_near",
    "rank",
)
"""The columns of `observation="features"`, which has a row for each action of each patroller.

All lie in [0, 1]. Money is measured in units of the largest reward, and an unbounded number x is
*squashed* to x / (1 + x).

- `reward`, `next_reward`: the location's reward times its traffic, in this phase and the next.
- `detection`: her chance of finding a load there.
- `deterring`: the chance of a guard at which a full load breaks even, capped at 1.
- `allowed`, `here`, `road`: 1 if the action is not masked, if it is where she last stood, and if it
  stays on the road, respectively.
- `move_cost`, `distance`: the squashed cost of the move from where she last stood, and its length
  as a share of the longest move's. Both are 1 if there is no such move.
- `wait`: 1 − 1/k if she can arrive there in k steps, and otherwise 1.
- `reach`, `prospect`: rough, squashed values of the step after this action, and of the best route
  onward from it.
- `phase_sin`, `phase_cos`: the phase, as a point on a circle.
- `mates_here`, `mates_near`: the squashed number of team-mates who last stood there, and of those
  who may also take this action.
- `rank`: her index in the team, divided by its size. It lets patrollers at one base split up.
"""

_MOST_TABULATED = 1 << 22
"""Up to this many numbers, the features of every state are worked out beforehand."""

_FARTHEST = 0.95
_SWEEPS = 60
"""The prospects are discounted by at most the first, and look as many steps ahead as the second."""


class Encoder(ABC):
    """Turns the patrollers' states into observations.

    `members` is a copies x patrollers array, with each patroller's state in `game.solo`.
    For an observation of your own, define `space` and `encode`, and pass the class to an
    environment as `observation`.
    """

    def __init__(self, game: BorderGame) -> None:
        require_game(game)
        self.game, self.actions = game, Actions(game)

    @property
    @abstractmethod
    def space(self) -> spaces.Space[Any]:
        """The space of one observation."""

    @abstractmethod
    def encode(self, members: Ints) -> NDArray[Any]:
        """Return a new array with an observation for each row of `members`."""

    def encode_once(self, members: list[int]) -> Any:
        return self.encode(np.array([members]))[0]

    def masks(self, members: Ints) -> Mask:
        """Return which actions are allowed: copies x patrollers x actions."""
        return self.actions.masks(members)

    @property
    def view_space(self) -> spaces.Space[Any]:
        """The space of each of the `views`."""
        return self.space

    def views(self, members: list[int]) -> NDArray[Any]:
        """Return what each patroller sees, with herself first, and last what the smugglers see."""
        turns = [members[j:] + members[:j] for j in range(len(members))]
        return self.encode(np.array([*turns, members]))


class StateEncoder(Encoder):
    """The number of each patroller's state."""

    @property
    def space(self) -> spaces.Space[Any]:
        if self.actions.shape:
            return spaces.MultiDiscrete(np.full(self.actions.shape, self.game.solo.n))
        return spaces.Discrete(self.game.solo.n)

    def encode(self, members: Ints) -> Ints:
        return members.astype(np.int64).reshape(len(members), *self.actions.shape)

    def encode_once(self, members: list[int]) -> Any:
        return np.array(members) if self.actions.shape else members[0]


class OneHotEncoder(Encoder):
    """The same as Gymnasium flattens it: a block of zeros with a single 1 for each patroller."""

    @property
    def space(self) -> spaces.Space[Any]:
        return spaces.Box(0.0, 1.0, (self.game.patrollers * self.game.solo.n,), np.float32)

    def encode(self, members: Ints) -> NDArray[np.float32]:
        blocks = np.zeros((members.size, self.game.solo.n), np.float32)
        blocks[np.arange(members.size), members.ravel()] = 1
        return blocks.reshape(len(members), -1)


class FeatureEncoder(Encoder):
    """For each patroller, a row of `FEATURES` for each action.

    All lie in [0, 1], and none depends on the unit of money or of distance. So a network can be
    shared across locations, and across borders.
    """

    def __init__(self, game: BorderGame) -> None:
        super().__init__(game)
        solo, lones = game.solo, lone_games(game)
        sites = Sites(*map(np.array, zip(*(lone.sites for lone in lones), strict=True)))
        self._unit = float(sites.rewards.max()) or 1.0
        rewards = self._by_action(sites.rewards / self._unit)
        stake = sites.detection * (sites.rewards + sites.scales * game.cost.shape(1.0))
        deterring = np.divide(sites.rewards, stake, out=np.sign(sites.rewards), where=stake > 0)
        turns = 2 * np.pi * np.indices(rewards.shape)[1] / game.phases
        self._by_phase = {
            "reward": rewards,
            "next_reward": np.roll(rewards, -1, axis=1),
            "detection": self._by_action(sites.detection),
            "deterring": self._by_action(np.minimum(deterring, 1)),
            "phase_sin": (1 + np.sin(turns)) / 2,
            "phase_cos": (1 + np.cos(turns)) / 2,
        }
        self._on_arriving = self._look_ahead(self._by_action(stake) / self._unit)
        self._moves = [lone.moves for lone in lones]
        are_measured = all(moves.distances is not None for moves in self._moves)
        self._distances: list[Any] = [m.distances if are_measured else m.costs for m in self._moves]
        self._longest = float(max(map(np.max, self._distances))) or 1.0
        is_small = solo.n * self.actions.count * len(FEATURES) <= _MOST_TABULATED
        self._table = self._of_states(np.arange(solo.n)) if is_small else None

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Unpickle an encoder from its game, as an earlier release's tables differ."""
        FeatureEncoder.__init__(self, state["game"])

    @property
    def space(self) -> spaces.Space[Any]:
        return self._box(*self.actions.shape)

    @property
    def view_space(self) -> spaces.Space[Any]:
        return self._box()

    def encode(self, members: Ints) -> NDArray[np.float32]:
        rows = self._of_states(members.ravel()) if self._table is None else self._table[members]
        rows = rows.reshape(len(members), *self.actions.shape, self.actions.count, len(FEATURES))
        if (team := self.game.patrollers) > 1:
            for name, source in (("mates_here", "here"), ("mates_near", "allowed")):
                own = rows[..., FEATURES.index(source)]
                mates = own.sum(axis=1, keepdims=True) - own
                rows[..., FEATURES.index(name)] = mates / (1 + mates)
            rows[..., FEATURES.index("rank")] = np.arange(team)[:, None] / team
        return rows

    def of_moves(self, members: Ints) -> NDArray[np.float32]:
        """Return the allowed rows of `encode(members)`, without building the others."""
        moves, lengths = self.actions.rows.entries_of(members.ravel())
        rows = self._by_move[moves]
        if (team := self.game.patrollers) > 1:
            copies, ranks = np.divmod(np.arange(members.size), team)
            cells = copies.repeat(lengths) * self.actions.count + self.actions.rows.columns[moves]
            posts = copies * self.actions.count + self.game.solo.posts[members.ravel(), 0]
            for name, source, held in (
                ("mates_here", "here", posts),
                ("mates_near", "allowed", cells),
            ):
                everyone = np.bincount(held, minlength=len(members) * self.actions.count)
                mates = everyone[cells] - rows[:, FEATURES.index(source)]
                rows[:, FEATURES.index(name)] = mates / (1 + mates)
            rows[:, FEATURES.index("rank")] = ranks.repeat(lengths) / team
        return rows

    @cached_property
    def _by_move(self) -> NDArray[np.float32]:
        return self._alone(self.actions.rows.owners(), self.actions.rows.columns)

    def views(self, members: list[int]) -> NDArray[np.float32]:
        """Return each patroller's own rows, and for the smugglers the mean of them."""
        own = self.encode_once(members).reshape(len(members), self.actions.count, len(FEATURES))
        return np.concatenate([own, own.mean(axis=0, keepdims=True)])

    def _box(self, *team: int) -> spaces.Box:
        return spaces.Box(0.0, 1.0, (*team, self.actions.count, len(FEATURES)), np.float32)

    def _by_action(self, by_site: Floats) -> Floats:
        """Turn kinds x sites into kinds x phases x actions, with 0 for the road."""
        game, road = self.game, self.actions.count - self.game.n
        return np.pad(by_site.reshape(-1, game.phases, game.n), [(0, 0), (0, 0), (0, road)])

    def _look_ahead(self, stakes: Floats) -> dict[str, Floats]:
        """Return, by state, a rough worth of the next step and of the best route from there.

        The first gives each move that pays its deterring chance, as far as one patroller goes.
        """
        solo, rows = self.game.solo, self.game.solo.moves.rows
        sites = solo.kinds[rows.owners()], solo.phases[rows.owners()], self.actions.rows.columns
        costs = solo.moves.costs / self._unit
        chances = self._by_phase["deterring"][sites] * (stakes[sites] > costs)
        reach = rows.sum(chances * (stakes[sites] - costs)) / np.maximum(rows.sum(chances), 1)
        discount, route = min(self.game.discount, _FARTHEST), np.zeros(solo.n)
        for _ in range(_SWEEPS):
            onward = discount * route[rows.columns] - costs
            route = reach + np.maximum.reduceat(onward, rows.offsets[:-1])
        prospect = (1 - discount) * np.maximum(route, 0)
        return {"reach": reach / (1 + reach), "prospect": prospect / (1 + prospect)}

    def _of_states(self, states: Ints) -> NDArray[np.float32]:
        count = self.actions.count
        rows = self._alone(states.repeat(count), np.tile(np.arange(count), len(states)))
        return rows.reshape(len(states), count, -1)

    def _alone(self, states: Ints, actions: Ints) -> NDArray[np.float32]:
        """Return a row for each state and action, as a patroller without team-mates has it."""
        game, solo = self.game, self.game.solo
        rows = np.zeros((len(states), len(FEATURES)), np.float32)
        column = dict(zip(FEATURES, rows.T, strict=True))
        phases, posts, is_place = solo.phases[states], solo.posts[states, 0], actions < game.n
        kinds = solo.kinds[states]
        for name, table in self._by_phase.items():
            column[name][:] = table[kinds, phases, actions]
        column["here"][:], column["road"][:] = actions == posts, ~is_place

        moves = self.actions.rows.find(states, actions)
        column["allowed"][:] = allowed = moves >= 0
        for name, by_state in self._on_arriving.items():
            column[name][allowed] = by_state[solo.moves.rows.columns[moves[allowed]]]

        for name in ("move_cost", "distance", "wait"):
            column[name][:] = is_place
        for kind, (own, distances) in enumerate(zip(self._moves, self._distances, strict=True)):
            legs = own.rows.find(posts, actions * is_place)
            ends = np.flatnonzero(is_place & (legs >= 0) & (kinds == kind))
            legs, costs = legs[ends], own.costs[legs[ends]]
            steps = 1 if own.steps is None else own.steps[legs].astype(np.int64)
            to_go = steps - solo.unseen[states[ends], 0]
            column["move_cost"][ends] = costs / (costs + self._unit)
            column["distance"][ends] = distances[legs] / self._longest
            column["wait"][ends] = np.where(to_go > 0, 1 - 1 / np.maximum(to_go, 1), 1)
        return rows


ENCODERS: dict[str, type[Encoder]] = {
    "state": StateEncoder,
    "one-hot": OneHotEncoder,
    "features": FeatureEncoder,
}

Observation = str | Encoder | type[Encoder]


def encoder(game: BorderGame, observation: Observation = "state") -> Encoder:
    """Return the encoder that an environment made with this `observation` uses."""
    if isinstance(observation, Encoder):
        if observation.game != game:
            raise ValueError("observation is an encoder of another game: pass its class instead")
        return observation
    if isinstance(observation, type) and issubclass(observation, Encoder):
        return observation(game)
    checks.require_one_of("observation", observation, ENCODERS)
    return ENCODERS[observation](game)
