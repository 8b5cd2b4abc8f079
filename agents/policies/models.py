"""The action distribution of a Stable-Baselines3 model at every location."""

from typing import Any

import numpy as np
import torch
from gymnasium import spaces
from sb3_contrib.common.maskable.policies import MaskableActorCriticPolicy
from stable_baselines3.common.base_class import BaseAlgorithm
from stable_baselines3.common.distributions import DiagGaussianDistribution
from stable_baselines3.common.policies import ActorCriticPolicy, BasePolicy

from agents.ground import allowed_moves
from border_env import BorderGame
from border_env.numerics.arrays import Floats

Model = BaseAlgorithm | BasePolicy


@torch.no_grad()
def move_chances(game: BorderGame, model: Model) -> Floats:
    """Return the n x n chances of the moves that `model.predict` draws.

    A DQN model explores at its `exploration_rate`, and its bare policy is greedy.
    """
    policy, locations = _policy_at_every_location(game, model)
    if policy.action_space != spaces.Discrete(game.n):
        raise ValueError(
            f"the model acts in {policy.action_space}, but a patroller in Discrete({game.n})"
        )
    distribution: Any
    if isinstance(policy, MaskableActorCriticPolicy):
        distribution = policy.get_distribution(locations, allowed_moves(game))
    elif isinstance(policy, ActorCriticPolicy):
        distribution = policy.get_distribution(locations)
    elif hasattr(policy, "q_net") or hasattr(policy, "quantile_net"):
        exploring: float = getattr(model, "exploration_rate", 0.0)
        greedy = np.eye(game.n)[policy.predict(np.arange(game.n))[0]]
        return np.asarray((1 - exploring) * greedy + exploring / game.n)
    else:
        raise _unreadable(policy, "chances")
    return _array(distribution.distribution.logits.double().softmax(dim=1))


@torch.no_grad()
def load_normals(game: BorderGame, model: Model) -> tuple[Floats, Floats]:
    """Return the mean and the standard deviation of each load before it is clipped: n x n each."""
    policy, locations = _policy_at_every_location(game, model)
    if policy.action_space != spaces.Box(0, 1, (game.n,)):
        raise ValueError(
            f"the model acts in {policy.action_space}, but smugglers in Box(0, 1, ({game.n},))"
        )
    if not isinstance(getattr(policy, "action_dist", None), DiagGaussianDistribution):
        raise _unreadable(policy, "loads")
    assert isinstance(policy, ActorCriticPolicy)
    normal: Any = policy.get_distribution(locations).distribution
    return _array(normal.mean), _array(normal.stddev)


def _policy_at_every_location(game: BorderGame, model: Model) -> tuple[BasePolicy, Any]:
    policy = model.policy if isinstance(model, BaseAlgorithm) else model
    if policy.observation_space != spaces.Discrete(game.n):
        raise ValueError(
            f"the model observes {policy.observation_space}, but this game shows it "
            f"Discrete({game.n}). For a wrapped environment, pass a function of the location"
        )
    if hasattr(policy, "lstm_actor"):
        raise ValueError("a recurrent policy depends on the past, so it has no table to score")
    policy.set_training_mode(False)
    return policy, policy.obs_to_tensor(np.arange(game.n))[0]


def _unreadable(policy: BasePolicy, what: str) -> ValueError:
    return ValueError(
        f"the distribution of this {type(policy).__name__} cannot be read: "
        f"pass a function from the location to the {what}"
    )


def _array(tensor: torch.Tensor) -> Floats:
    return np.array(tensor.cpu().numpy(), dtype=np.float64)
