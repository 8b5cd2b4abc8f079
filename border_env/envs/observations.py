"""The choice of an observation: by name, or by the space that a model was trained on."""

from typing import Any

from gymnasium import spaces

from border_env.envs.encoders import Encoder, OneHotEncoder, StateEncoder
from border_env.envs.features import FeatureEncoder
from border_env.game import BorderGame
from border_env.numerics import checks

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


def encoder_for(game: BorderGame, space: spaces.Space[Any]) -> Encoder:
    """Return the encoder whose observations have the kind and shape of `space`."""
    offered = []
    for name, kind in ENCODERS.items():
        if fits((found := kind(game)).space, space):
            return found
        offered.append(f"{name!r} is {found.space}")
    raise ValueError(
        f"the model observes {space}, which is no observation of this game: {'; '.join(offered)}"
    )


def fits(ours: spaces.Space[Any], theirs: spaces.Space[Any]) -> bool:
    """Compare spaces, but not a box's bounds or precision, which wrappers often change."""
    if isinstance(ours, spaces.Box) and isinstance(theirs, spaces.Box):
        return ours.shape == theirs.shape
    return bool(ours == theirs)
