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

from agents.policies.loads import clipped_normal_loads
from agents.policies.reader import Reader
from border_env import BorderGame, SmugglerStrategy
from border_env.policies.actions import Mask
from border_env.policies.models import ModelView, drawing_from
from border_env.policies.observations import Observation
from border_env.support.arrays import Floats


class ModelReader(Reader):
    """Reads the distribution that a model's `predict` draws from.

    A DQN model explores at its `exploration_rate`; its bare policy is greedy.

    Args:
        is_member: whether it is one patroller of a team, who sees her own view.
    """

    samples = True
    memory: tuple[Any, Any] | None = None
    """For a recurrent policy: the actor's hidden states, and which copies start an episode."""

    def __init__(
        self, model: Any, game: BorderGame, observation: Observation | None, is_member: bool
    ) -> None:
        self._policy: Any = model.policy if isinstance(model, BaseAlgorithm) else model
        self._exploring: float = getattr(model, "exploration_rate", 0.0)
        self.remembers = isinstance(self._policy, RecurrentActorCriticPolicy)
        self._view = ModelView(model, game, observation, is_member)
        self.encoder = self._view.encoder

    def reset(self) -> None:
        self.memory = None

    @torch.no_grad()
    def chances(self, observations: NDArray[Any], masks: Mask) -> Floats:
        policy, (*team, count) = self._policy, masks.shape[1:]
        actions = spaces.MultiDiscrete([count] * team[0]) if team else spaces.Discrete(count)
        self._view.require_actions(actions)
        shown = self._view.shown(observations)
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
        low, width = self._view.load_range()
        with drawing_from(rng):
            if getattr(actor := getattr(self._policy, "actor", self._policy), "use_sde", False):
                actor.reset_noise(len(observations))
            actions = self._policy.predict(self._view.shown(observations))[0]
        return np.asarray(((actions - low) / width).clip(0, 1))

    @torch.no_grad()
    def lottery(self, observations: NDArray[Any]) -> SmugglerStrategy | None:
        low, width = self._view.load_range()
        if not isinstance(getattr(self._policy, "action_dist", None), DiagGaussianDistribution):
            return None
        normal = self._distribution(self._view.shown(observations)).distribution
        return clipped_normal_loads(
            (_array(normal.mean) - low) / width, _array(normal.stddev) / width
        )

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


def _array(tensor: torch.Tensor) -> Floats:
    return np.array(tensor.cpu().numpy(), dtype=np.float64)
