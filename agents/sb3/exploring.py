"""A network that learns to explore: PPO across the borders of `BorderExplore-v0`.

It is told nothing of posteriors. It reads the observation and the map, and no weight of it belongs
to a location.
"""

from typing import Any

import numpy as np
import torch
from gymnasium.vector import VectorWrapper
from stable_baselines3 import PPO
from stable_baselines3.common.policies import MultiInputActorCriticPolicy
from stable_baselines3.common.torch_layers import BaseFeaturesExtractor
from stable_baselines3.common.type_aliases import Schedule
from stable_baselines3.common.vec_env import VecNormalize
from torch import Tensor, nn

from agents.sb3.vec_env import BatchVecEnv
from border_env.model.game import BorderGame, require_game
from border_env.policies.observations import FEATURES
from border_env.support import checks
from solvers.exploration.envs import ExploreVectorEnv
from solvers.exploration.rules import SHAPE

_WIDTH, _COPIES, _ROLLOUT, _BATCH = 32, 64, 50, 400
_EPISODE = 250
"""Shorter than those that are scored, since most of what there is to learn is in the beginning."""

_HOPS = (1, 4)
"""A location's surroundings are where a random walk stands after so many moves."""

_RECORD = 4
_ALLOWED = FEATURES.index("allowed")


def train_explorer(
    game: BorderGame, steps: int = 1_000_000, *, shape: float = SHAPE, seed: int = 0
) -> PPO:
    """Train a network to minimise its regret, with new traffic in every episode.

    `score_exploration` takes the model that it returns.

    Args:
        steps: over all copies of the environment, rounded up to a multiple of 3,200.
        shape: of the Gamma that draws the traffic.
    """
    require_game(game)
    batch = ExploreVectorEnv(
        _COPIES, game, shape=shape, observation="features", max_episode_steps=_EPISODE
    )
    reach = np.isfinite(game.move_costs)
    model = PPO(
        ExploringPolicy,
        VecNormalize(BatchVecEnv(_LessRegret(batch)), norm_obs=False, gamma=0.97),
        learning_rate=lambda left: 3e-3 * left,
        n_steps=_ROLLOUT,
        batch_size=_BATCH,
        n_epochs=3,
        gamma=0.97,
        gae_lambda=0.8,
        policy_kwargs={"walk": reach / reach.sum(axis=1, keepdims=True), "log_std_init": -0.7},
        seed=checks.count("seed", seed, least=0),
        device="cpu",
    )
    return model.learn(checks.count("steps", steps))


class _LessRegret(VectorWrapper):
    """Pays minus the regret. The reward itself is mostly traffic that no patrol could stop."""

    def step(self, actions: Any) -> Any:
        observations, _, terminated, truncated, info = self.env.step(actions)
        return observations, -info["regret"], terminated, truncated, info


class _Unchanged(BaseFeaturesExtractor):
    def forward(self, observations: dict[str, Tensor]) -> dict[str, Tensor]:
        return observations


class ExploringNetwork(nn.Module):
    """Weighs each allowed action by the record of its location and of the surroundings."""

    latent_dim_pi = latent_dim_vf = 1
    walks: Tensor

    def __init__(self, walk: Any) -> None:
        super().__init__()
        powers = np.array([np.linalg.matrix_power(walk, hops) for hops in _HOPS])
        self.register_buffer("walks", torch.tensor(powers, dtype=torch.float32))
        self.place = nn.Sequential(
            nn.Linear(_RECORD, _WIDTH), nn.ReLU(), nn.Linear(_WIDTH, _WIDTH // 4)
        )
        self.first = nn.Linear(len(FEATURES) + _RECORD + (2 + len(_HOPS)) * _WIDTH // 4, _WIDTH)
        self.own, self.rivals = nn.Linear(_WIDTH, _WIDTH), nn.Linear(_WIDTH, _WIDTH, bias=False)
        self.actor = nn.Linear(_WIDTH, 1)
        self.critic = nn.Sequential(nn.Linear(_WIDTH, _WIDTH), nn.ReLU(), nn.Linear(_WIDTH, 1))

    def forward(self, observations: dict[str, Tensor]) -> tuple[Tensor, Tensor]:
        places = self._places(observations["found"], observations["exposure"])
        features = observations["state"].reshape(len(places), -1, *observations["state"].shape[-2:])
        allowed = features[..., _ALLOWED] > 0
        copies, _, actions = allowed.nonzero(as_tuple=True)
        counts = allowed.sum(dim=-1).flatten()
        owners = torch.repeat_interleave(counts)

        def mean(rows: Tensor) -> Tensor:
            """Average over each patroller's allowed actions."""
            return rows.new_zeros(len(counts), _WIDTH).index_add(0, owners, rows) / counts[:, None]

        hidden = self.first(torch.cat([features[allowed], places[copies, actions]], dim=1)).relu()
        hidden = (self.own(hidden) + self.rivals(mean(hidden))[owners]).relu()
        weights = hidden.new_zeros(allowed.shape).masked_scatter(allowed, 0.5 + self.actor(hidden))
        values = self.critic(mean(hidden)).reshape(len(places), -1).sum(dim=1, keepdim=True)
        return weights.flatten(1), values

    def forward_actor(self, observations: dict[str, Tensor]) -> Tensor:
        return self.forward(observations)[0]

    def forward_critic(self, observations: dict[str, Tensor]) -> Tensor:
        return self.forward(observations)[1]

    def _places(self, *record: Tensor) -> Tensor:
        """Return a row for each location, with all its phases together, and zeros for the road."""
        n = self.walks.shape[-1]
        found, exposure = (part.reshape(len(part), -1, n).sum(dim=1) for part in record)
        rate = found / (1 + exposure)
        own = torch.stack([rate / 2, rate.sqrt(), exposure.log1p() / 2, 1 / (1 + exposure)], dim=-1)
        rows = self.place(own)
        everywhere = rows.mean(dim=1, keepdim=True).expand_as(rows)
        rows = torch.cat([own, rows, everywhere, *(walk @ rows for walk in self.walks)], dim=-1)
        return nn.functional.pad(rows, (0, 0, 0, 1))


class ExploringPolicy(MultiInputActorCriticPolicy):
    """`ExploringNetwork` as a policy. `walk` is n x n: the chances of a random move."""

    def __init__(self, *arguments: Any, walk: Any, **keywords: Any) -> None:
        self._walk = walk
        keywords |= {"features_extractor_class": _Unchanged}
        keywords |= {"features_extractor_kwargs": {"features_dim": 1}}
        super().__init__(*arguments, **keywords)

    def _build(self, lr_schedule: Schedule) -> None:
        self.mlp_extractor: Any = ExploringNetwork(self._walk)
        self.action_net = self.value_net = nn.Identity()  # type: ignore[assignment]
        size = int(np.prod(self.action_space.shape or 0))
        self.log_std = nn.Parameter(torch.full((size,), float(self.log_std_init)))
        rate: dict[str, Any] = {"lr": lr_schedule(1)}
        self.optimizer = self.optimizer_class(self.parameters(), **rate, **self.optimizer_kwargs)
