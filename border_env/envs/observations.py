"""The choice of an observation."""

from border_env.envs.encoders import Encoder, OneHotEncoder, StateEncoder
from border_env.envs.features import FeatureEncoder
from border_env.model.game import BorderGame
from border_env.support import checks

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
