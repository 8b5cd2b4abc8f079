"""A scene as text, and the choice between that and a picture."""

import numpy as np
from numpy.typing import NDArray

from border_env.envs.referees import Scene
from border_env.game import BorderGame

Frame = str | NDArray[np.uint8]


def render(game: BorderGame, scene: Scene, mode: str | None) -> Frame | None:
    if mode is None:
        return None
    return f"Step {scene.steps}: the patroller guards {game.names[scene.guarded]}"
