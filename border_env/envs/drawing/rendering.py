"""Render a scene as text, or have it drawn."""

import numpy as np
from numpy.typing import NDArray

from border_env.envs.drawing.scenes import MOST_SHOWN, Scene

Frame = str | NDArray[np.uint8]

_BAR = 10


def render(scene: Scene, mode: str | None) -> Frame | None:
    if mode == "rgb_array":
        from border_env.envs.drawing.picture import picture  # loads Pillow

        return picture(scene)
    return _text(scene) if mode == "ansi" else None


def _text(scene: Scene) -> str:
    shown = scene.shown()
    return "\n".join(
        [
            scene.headline(),
            *_left_out(shown.start),
            *(_line(scene, location) for location in shown),
            *_left_out(scene.game.n - shown.stop),
            *(_journey(scene, *journey) for journey in scene.journeys[:MOST_SHOWN]),
            *_left_out(max(0, len(scene.journeys) - MOST_SHOWN)),
            scene.account(),
            "",
        ]
    )


def _line(scene: Scene, location: int) -> str:
    """Describe one location. Its name comes last, so that no script can upset the columns."""
    load, guards = scene.load(location), scene.guarded.count(location)
    patroller = " P23456789+"[min(guards, 10)]
    bar = "#" * round(_BAR * load)
    fate = "SEIZED" if scene.is_seized(location) else "through" if load else ""
    return f"{patroller} |{bar:<{_BAR}}| {load:.2f} {fate:<7}  {scene.name(location)}"


def _journey(scene: Scene, post: int, steps: int) -> str:
    return f"P on the road, {steps} step{'s' * (steps > 1)} out of {scene.name(post)}"


def _left_out(count: int) -> list[str]:
    return [f"  ... {count:,} more"] if count else []
