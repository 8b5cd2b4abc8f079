"""What every form of the environment has: its game, its observations and its spaces."""

from typing import NoReturn

import numpy as np
from gymnasium import spaces

from border_env.model.game import BorderGame
from border_env.policies.observations import Encoder


class Form:
    _encoder: Encoder

    @property
    def encoder(self) -> Encoder:
        """What builds the observations, for any states."""
        return self._encoder

    @property
    def game(self) -> BorderGame:
        return self._encoder.game

    @game.setter
    def game(self, game: BorderGame) -> NoReturn:
        raise AttributeError(
            "an environment's game cannot be changed, as its spaces and its opponent follow from "
            "it: make a new environment"
        )


def load_space(locations: int) -> spaces.Box:
    return spaces.Box(0.0, 1.0, (locations,), np.float32)


def two_sided_space(encoder: Encoder) -> spaces.Dict:
    return spaces.Dict(patroller=encoder.actions.space(), smugglers=load_space(encoder.game.n))
