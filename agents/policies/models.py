"""Policies that come as Stable-Baselines3 models."""

from typing import Any

import numpy as np
import torch
from gymnasium import spaces
from numpy.typing import NDArray
from sb3_contrib.common.maskable.policies import MaskableActorCriticPolicy
from sb3_contrib.common.recurrent.policies import RecurrentActorCriticPolicy
from scipy.special import softmax
from stable_baselines3.common.base_class import BaseAlgorithm
from stable_baselines3.common.distributions import DiagGaussianDistribution
from stable_baselines3.common.policies import BasePolicy

from agents.policies.loads import clipped_normal_loads
from agents.policies.reader import Reader
from border_env import BorderGame, SmugglerStrategy
from border_env.envs import Encoder, encoder
from border_env.envs.actions import Mask
from border_env.envs.observations import ENCODERS, Observation
from border_env.numerics.arrays import Floats

Model = BaseAlgorithm | BasePolicy


class ModelReader(Reader):
    """Shows a model what it saw in training, and reads the distribution that `predict` draws from.

    Flattened observations and rescaled loads are told by the model's spaces, and `VecNormalize`
    by its environment. A DQN model explores at its `exploration_rate`; its bare policy is greedy.

    Args:
        is_member: whether it is one patroller of a team, who sees her own view.
    """

    samples = True
    memory: tuple[Any, Any] | None = None
    """For a recurrent policy: the actor's hidden states, and which copies start an episode."""

    def __init__(
        self, model: Model, game: BorderGame, observation: Observation | None, is_member: bool
    ) -> None:
        self._policy: Any = model.policy if isinstance(model, BaseAlgorithm) else model
        self._exploring: float = getattr(model, "exploration_rate", 0.0)
        self.remembers = isinstance(self._policy, RecurrentActorCriticPolicy)
        self.encoder = _encoder(model, game, observation, is_member)
        self._normaliser = _normaliser(model)

    def reset(self) -> None:
        self.memory = None

    @torch.no_grad()
    def chances(self, observations: NDArray[Any], masks: Mask) -> Floats:
        policy, (*team, count) = self._policy, masks.shape[1:]
        actions = spaces.MultiDiscrete([count] * team[0]) if team else spaces.Discrete(count)
        self._require_actions(policy.action_space == actions, f"a patroller in {actions}")
        shown = self._shown(observations)
        if hasattr(policy, "q_net") or hasattr(policy, "quantile_net"):
            greedy = policy.predict(shown)[0][:, None] == np.arange(count)
            return np.asarray((1 - self._exploring) * greedy + self._exploring / count)
        if not hasattr(policy, "get_distribution"):
            raise ValueError(
                f"the distribution of this {type(policy).__name__} cannot be read: "
                "pass a function from the observation to the chances"
            )
        distribution = self._distribution(shown)
        parts = getattr(distribution, "distributions", None) or distribution.distribution
        logits = _array(torch.stack([part.logits for part in parts], 1) if team else parts.logits)
        if isinstance(policy, MaskableActorCriticPolicy):
            logits[masks == 0] = -np.inf
        return np.asarray(softmax(logits, axis=-1))

    def loads(self, observations: NDArray[Any], rng: np.random.Generator) -> Floats:
        low, width = self._load_range()
        with torch.random.fork_rng(devices=[]):
            torch.default_generator.manual_seed(int(rng.integers(1 << 62)))
            if getattr(actor := getattr(self._policy, "actor", self._policy), "use_sde", False):
                actor.reset_noise(len(observations))
            actions = self._policy.predict(self._shown(observations))[0]
        return np.asarray(((actions - low) / width).clip(0, 1))

    @torch.no_grad()
    def lottery(self, observations: NDArray[Any]) -> SmugglerStrategy | None:
        low, width = self._load_range()
        if not isinstance(getattr(self._policy, "action_dist", None), DiagGaussianDistribution):
            return None
        normal = self._distribution(self._shown(observations)).distribution
        return clipped_normal_loads(
            (_array(normal.mean) - low) / width, _array(normal.stddev) / width
        )

    def _load_range(self) -> tuple[Floats, Floats]:
        """Return the action that stands for no load, and how far above it a full one is."""
        box, n = self._policy.action_space, self.encoder.game.n
        fits = isinstance(box, spaces.Box) and box.shape == (n,) and box.is_bounded()
        self._require_actions(fits, f"smugglers in Box(0, 1, ({n},)), or that rescaled")
        return box.low.astype(np.float64), box.high.astype(np.float64) - box.low

    def _require_actions(self, fits: bool, wanted: str) -> None:
        if not fits:
            raise ValueError(f"the model acts in {self._policy.action_space}, but {wanted}")

    def _shown(self, observations: NDArray[Any]) -> NDArray[Any]:
        shown = observations.reshape(len(observations), *self._policy.observation_space.shape)
        return self._normaliser.normalize_obs(shown) if self._normaliser else shown

    def _distribution(self, shown: NDArray[Any]) -> Any:
        policy = self._policy
        policy.set_training_mode(False)
        tensor = policy.obs_to_tensor(shown)[0]
        if not self.remembers:
            return policy.get_distribution(tensor)
        layers, _, size = policy.lstm_hidden_state_shape
        blank = torch.zeros(layers, len(shown), size, device=policy.device)
        hidden, starts = self.memory or ((blank, blank), np.zeros(len(shown)))
        starts = torch.tensor(starts, dtype=torch.float32, device=policy.device)
        distribution, hidden = policy.get_distribution(tensor, hidden, starts)
        self.memory = hidden, np.zeros(len(shown))
        return distribution


def _encoder(
    model: Model, game: BorderGame, observation: Observation | None, is_member: bool
) -> Encoder:
    """Return the encoder that is named, or that the model trained with, or else that fits."""
    kinds: list[Observation] = [*ENCODERS] if observation is None else [observation]
    env, theirs = getattr(model, "env", None), model.observation_space
    if observation is None and env is not None and env.has_attr("encoder"):
        kinds.insert(0, type(env.get_attr("encoder", indices=0)[0]))
    for kind in kinds:
        found = encoder(game, kind)
        ours = found.view_space if is_member else found.space
        if theirs == ours or (isinstance(ours, spaces.Box) and _is_flattened(ours, theirs)):
            return found
    first = encoder(game, kinds[0])
    raise ValueError(
        f"the model observes {theirs}, but this game shows it "
        f"{first.view_space if is_member else first.space}. Under other wrappers than flattening "
        "and VecNormalize, pass a function of the observation; under frame stacking, one with "
        "a reset() method"
    )


def _is_flattened(ours: spaces.Box, theirs: spaces.Space[Any]) -> bool:
    """Other bounds would tell of a wrapper that changes the numbers."""
    if not isinstance(theirs, spaces.Box) or theirs.shape not in (ours.shape, (ours.low.size,)):
        return False
    bounds = zip((ours.low, ours.high), (theirs.low, theirs.high), strict=True)
    return all(np.array_equal(one.ravel(), other.ravel()) for one, other in bounds)


def _normaliser(model: Any) -> Any:
    if not isinstance(model, BaseAlgorithm) or not isinstance(model.observation_space, spaces.Box):
        return None
    # A saved model keeps its last observations, and so shows whether they had been normalised.
    normaliser, last = model.get_vec_normalize_env(), model._last_obs
    if normaliser is None and last is not None and (last < model.observation_space.low).any():
        raise ValueError(
            "the model was trained under VecNormalize, whose statistics it has lost: load it "
            "with env=VecNormalize.load(...)"
        )
    return normaliser


def _array(tensor: torch.Tensor) -> Floats:
    return np.array(tensor.cpu().numpy(), dtype=np.float64)
