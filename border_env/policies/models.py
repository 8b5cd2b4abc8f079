"""A trained model, seen through the wrappers that it was trained under.

Models are known by their attributes alone, so this needs no learning library.
"""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, Protocol, runtime_checkable

import numpy as np
from gymnasium import spaces
from numpy.typing import NDArray

from border_env.model.game import BorderGame
from border_env.policies.observations import ENCODERS, Encoder, Observation, encoder
from border_env.support.arrays import Floats


@runtime_checkable
class Model(Protocol):
    """What Stable-Baselines3's models and policies have in common."""

    observation_space: spaces.Space[Any]
    action_space: spaces.Space[Any]

    def predict(self, observation: Any, *args: Any, **kwargs: Any) -> tuple[Any, Any]: ...


class ModelView:
    """Shows a model what it saw in training, and reads its actions as they were meant.

    Flattened observations and rescaled loads are told by the model's spaces, and `VecNormalize`
    by its environment.

    Args:
        observation: by default, the one that it trained with, or else the one that fits.
        is_member: whether it is one patroller of a team, who sees her own view.
    """

    def __init__(
        self,
        model: Model,
        game: BorderGame,
        observation: Observation | None = None,
        is_member: bool = False,
    ) -> None:
        self._model, self.encoder = model, _fitting_encoder(model, game, observation, is_member)
        self._normaliser = _normaliser(model)

    def shown(self, observations: NDArray[Any]) -> NDArray[Any]:
        """Return a batch of the encoder's observations as the model takes them."""
        shown = observations.reshape(len(observations), *self._model.observation_space.shape or ())
        return self._normaliser.normalize_obs(shown) if self._normaliser else shown

    def require_actions(self, actions: spaces.Space[Any]) -> None:
        if (theirs := self._model.action_space) != actions:
            raise ValueError(f"the model acts in {theirs}, but a patroller in {actions}")

    def load_range(self) -> tuple[Floats, Floats]:
        """Return the action that stands for no load, and how far above it a full one is."""
        box, n = self._model.action_space, self.encoder.game.n
        if not (isinstance(box, spaces.Box) and box.shape == (n,) and box.is_bounded()):
            raise ValueError(
                f"the model acts in {box}, but smugglers in Box(0, 1, ({n},)), or that rescaled"
            )
        return box.low.astype(np.float64), box.high.astype(np.float64) - box.low


@contextmanager
def drawing_from(rng: np.random.Generator) -> Iterator[None]:
    """Seed a PyTorch model's draws from `rng`, and leave PyTorch's own generator as it was."""
    if (torch := sys.modules.get("torch")) is None:
        yield
        return
    with torch.random.fork_rng(devices=[]):
        torch.default_generator.manual_seed(int(rng.integers(1 << 62)))
        yield


def _fitting_encoder(
    model: Model, game: BorderGame, observation: Observation | None, is_member: bool
) -> Encoder:
    kinds: list[Observation] = [*ENCODERS] if observation is None else [observation]
    env: Any = getattr(model, "env", None)
    theirs = model.observation_space
    if observation is None and hasattr(env, "has_attr") and env.has_attr("encoder"):
        kinds.insert(0, type(env.get_attr("encoder", indices=0)[0]))
    offered = []
    for kind in kinds:
        found = encoder(game, kind)
        offered.append(ours := found.view_space if is_member else found.space)
        if theirs == ours or _is_flattened(ours, theirs):
            return found
    raise ValueError(
        f"the model observes {theirs}, but this game shows it {offered[0]}. Under other wrappers "
        "than flattening and VecNormalize, pass a function of the observation; under frame "
        "stacking, one with a reset() method"
    )


def _is_flattened(ours: spaces.Space[Any], theirs: spaces.Space[Any]) -> bool:
    """Other bounds would tell of a wrapper that changes the numbers."""
    if not (isinstance(ours, spaces.Box) and isinstance(theirs, spaces.Box)):
        return False
    bounds = zip((ours.low, ours.high), (theirs.low, theirs.high), strict=True)
    return theirs.shape in (ours.shape, (ours.low.size,)) and all(
        np.array_equal(one.ravel(), other.ravel()) for one, other in bounds
    )


def _normaliser(model: Any) -> Any:
    space = model.observation_space
    if not hasattr(model, "get_vec_normalize_env") or not isinstance(space, spaces.Box):
        return None
    # A saved model keeps its last observations, and so shows whether they had been normalised.
    normaliser, last = model.get_vec_normalize_env(), model._last_obs
    if normaliser is None and last is not None and (last < space.low).any():
        raise ValueError(
            "the model was trained under VecNormalize, whose statistics it has lost: load it "
            "with env=VecNormalize.load(...)"
        )
    return normaliser
