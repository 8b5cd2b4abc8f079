"""Where the network learns: a few borders at once, with one SB3 environment for each patroller.

The smugglers best-respond to the network's chances at each step. A team's reward would bury one
member's part in the others' luck, so each is paid her own: what she alone seized, less her travel,
and a share of each deterred load by her part in its chance of a guard.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from gymnasium import spaces
from numpy.typing import NDArray
from stable_baselines3.common.vec_env.base_vec_env import VecEnvStepReturn

from agents.algorithms.tuning import NetworkTuning
from agents.sb3.network.patrol import options_of
from agents.sb3.network.policy import SharedNetwork
from agents.sb3.training_env import BareVecEnv
from border_env.envs import GameVectorEnv
from border_env.model.rules import best_reply, unopposed_loads
from border_env.policies.dispatchers import Options
from border_env.policies.observations import FEATURES, FeatureEncoder
from border_env.support.arrays import Floats, Ints

MAX_BATCH_MOVES = 5_000_000

_GROUPS = 4
"""The copies are split into so many groups, each with its own border and its own restarts."""


class Group:
    """Some copies of one game in play."""

    def __init__(self, encoder: FeatureEncoder, copies: int, seed: int) -> None:
        self._game, self._encoder = encoder.game, encoder
        self.env = GameVectorEnv(copies, self._game, max_episode_steps=None)
        self.env.reset(seed=seed)
        self._rewards = self._game.sites.rewards.reshape(-1, self._game.n)
        self._unopposed = unopposed_loads(self._game).reshape(self._rewards.shape)
        self._look()

    def _look(self) -> None:
        self._members, rows = self.env.members, self._game.solo.moves.rows
        self._rows = self._encoder.of_moves(self._members)
        self._lengths = np.ravel(rows.offsets[self._members + 1] - rows.offsets[self._members])

    def observations(self, slots: int) -> NDArray[np.float32]:
        """Return each patroller's features, with a slot for each allowed move and then zeros."""
        padded = np.zeros((self._members.size, slots, len(FEATURES)), np.float32)
        padded[np.arange(slots) < self._lengths[:, None]] = self._rows
        return padded

    def play(self, network: SharedNetwork, slots: Ints) -> Floats:
        """Make each patroller's move. Return her reward, in units of the largest reward."""
        game, members, solo = self._game, self._members, self._game.solo
        phases, options = solo.phases[members[:, 0]], options_of(network, game, members, self._rows)
        loads = best_reply(game, phases, options.guard_chances(game))
        moves = solo.moves.rows.offsets[members] + slots.reshape(members.shape)
        actions = self._encoder.actions.rows.columns[moves]
        joint = actions.reshape(len(actions), *self._encoder.actions.shape)
        self.env.step({"patroller": joint, "smugglers": loads})
        self._look()

        worths = self._rewards[phases]
        cells = self._cells(np.arange(len(actions))[:, None], actions)
        seized = _with_road(worths * loads - self.env.earnings())
        earned = seized[cells] * (np.bincount(cells.ravel())[cells] == 1) - solo.moves.costs[moves]
        earned += self._shares(options, worths * (self._unopposed[phases] - loads))
        return np.ravel(earned) / (self._rewards.max() or 1.0)

    def _shares(self, options: Options, deterred: Floats) -> Floats:
        """Share out each deterred load. One that turns up where none may guard falls on all."""
        team, owners = self._game.patrollers, np.arange(len(options.lengths))
        owners = owners.repeat(options.lengths)
        cells = self._cells(owners // team, self._encoder.actions.rows.columns[options.moves])
        solo = self._game.solo
        guarding = options.chances * solo.strengths[solo.moves.rows.columns[options.moves], 0]
        parts = guarding / np.maximum(np.bincount(cells, guarding)[cells], 1e-300)
        shares = np.bincount(owners, parts * _with_road(deterred)[cells]).reshape(-1, team)
        return np.asarray(shares + (deterred.sum(axis=1) - shares.sum(axis=1))[:, None] / team)

    def _cells(self, copies: Ints, actions: Ints) -> Ints:
        return copies * (self._game.n + 1) + actions


def _with_road(by_location: Floats) -> Floats:
    """Flatten copies x n, with a zero for the road after each copy."""
    return np.column_stack([by_location, np.zeros(len(by_location))]).ravel()


class NetworkVecEnv(BareVecEnv):
    """It never ends, and an action is the slot of a move. `network` must be set before a step.

    At a reset, a group plays on with the discount of one rollout as its chance. Otherwise it
    starts afresh, on any of the borders. So states are met about as often as they count.
    """

    network: SharedNetwork

    def __init__(self, borders: Sequence[FeatureEncoder], tuning: NetworkTuning, seed: int) -> None:
        game, self._borders, self._rng = borders[0].game, borders, np.random.default_rng(seed)
        self._slots = max(int(border.actions.rows.counts().max()) for border in borders)
        if (moves := tuning.batch * game.patrollers * self._slots) > MAX_BATCH_MOVES:
            raise ValueError(
                f"an update would weigh {moves:,} moves, and the network's limit is "
                f"{MAX_BATCH_MOVES:,}: set a longest move, or lower its copies or rollout"
            )
        self._copies = [len(part) for part in np.array_split(range(tuning.copies), _GROUPS)]
        self._playing_on = game.discount**tuning.rollout
        self._groups: dict[int, Group] = {}
        rows = spaces.Box(0.0, 1.0, (self._slots, len(FEATURES)), np.float32)
        super().__init__(tuning.copies * game.patrollers, rows, spaces.Discrete(self._slots))

    def reset(self) -> NDArray[Any]:
        for place, copies in enumerate(self._copies):
            if place not in self._groups or self._rng.random() >= self._playing_on:
                border = self._borders[int(self._rng.integers(len(self._borders)))]
                self._groups[place] = Group(border, copies, int(self._rng.integers(1 << 62)))
        return self._observe()

    def step_wait(self) -> VecEnvStepReturn:
        ends = np.cumsum(self._copies) * self._borders[0].game.patrollers
        parts = zip(self._groups.values(), np.split(self._actions, ends[:-1]), strict=True)
        rewards = np.concatenate([group.play(self.network, slots) for group, slots in parts])
        return self._observe(), rewards, np.zeros(self.num_envs, np.bool_), []

    def _observe(self) -> NDArray[Any]:
        return np.concatenate([group.observations(self._slots) for group in self._groups.values()])
