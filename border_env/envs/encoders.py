"""What an agent is shown of the state."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np
from gymnasium import spaces
from numpy.typing import NDArray

from border_env.envs.actions import Actions, Mask
from border_env.model.game import BorderGame, require_game
from border_env.support.arrays import Ints


class Encoder(ABC):
    """Turns `members`, copies x patrollers states of `game.solo`, into observations.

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
