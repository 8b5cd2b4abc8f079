"""Render a scene as text, or have it drawn."""

from functools import partial

import numpy as np
from numpy.typing import NDArray

from border_env.envs.drawing.scenes import MOST_SHOWN, Scene
from border_env.model.states.graph import NOWHERE

Frame = str | NDArray[np.uint8]

_BAR = 10
_BELIEF_HEADING = f"  {'true traffic':<{_BAR + 10}}believed"


def render(scene: Scene, mode: str | None) -> Frame | None:
    if mode == "rgb_array":
        from border_env.envs.drawing.picture import picture  # loads Pillow

        return picture(scene)
    return _text(scene) if mode == "ansi" else None


def _text(scene: Scene) -> str:
    shown, travellers = scene.shown(), scene.crew(NOWHERE) or ["P"] * len(scene.journeys)
    return "\n".join(
        [
            scene.headline(),
            *[_BELIEF_HEADING] * bool(scene.belief),
            *_left_out(shown.start),
            *(_line(scene, location) for location in shown),
            *_left_out(scene.game.n - shown.stop),
            *map(partial(_journey, scene), travellers, scene.journeys[:MOST_SHOWN]),
            *_left_out(max(0, len(scene.journeys) - MOST_SHOWN)),
            scene.account(),
            "",
        ]
    )


def _line(scene: Scene, location: int) -> str:
    """Describe one location. Its name comes last, so that no script can upset the columns."""
    load, guards = scene.load(location), scene.guarded.count(location)
    patroller = " P23456789+"[min(guards, 10)]
    crew = ", ".join(scene.crew(location) if guards else ())
    name = f"{scene.name(location)}: {crew}" if crew else scene.name(location)
    if belief := scene.belief:
        traffic = belief.truth[location], belief.mean[location]
        bars = (f"{_bar(each / belief.most)} {each:<6.2f}" for each in traffic)
        return f"{patroller} {' '.join(bars)} {'FOUND' * scene.is_seized(location):<5}  {name}"
    fate = "SEIZED" if scene.is_seized(location) else "through" if load else ""
    return f"{patroller} {_bar(load)} {load:.2f} {fate:<7}  {name}"


def _bar(share: float) -> str:
    return f"|{'#' * round(_BAR * share):<{_BAR}}|"


def _journey(scene: Scene, who: str, journey: tuple[int, int]) -> str:
    post, steps = journey
    return f"{who} on the road, {steps} step{'s' * (steps > 1)} out of {scene.name(post)}"


def _left_out(count: int) -> list[str]:
    return [f"  ... {count:,} more"] if count else []
