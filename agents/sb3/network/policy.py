"""The network. It reads a row of features for each move, and no weight belongs to a location."""

from typing import Any, Self

import torch
from gymnasium import spaces
from stable_baselines3.common.policies import ActorCriticPolicy
from stable_baselines3.common.type_aliases import Schedule
from torch import Tensor, nn

from border_env.policies.observations import FEATURES

_WIDTH = 32
_ALLOWED = FEATURES.index("allowed")
_NEVER = -1e4
"""The logit of a forbidden move. Its chance rounds to zero, and no gradient meets an infinity."""


class Candidates:
    """The features of the moves of some patrollers, one after another, and how many each has."""

    def __init__(self, rows: Tensor, lengths: Tensor) -> None:
        self.owners, self.counts = torch.repeat_interleave(lengths), lengths[:, None]
        # Chances go by ratios, and choices by small differences between rivals.
        apart = rows - self.mean(rows).index_select(0, self.owners)
        views = [2 * rows - 1, (rows + 0.01).log() / 2 + 1, (20 * apart).asinh()]
        self.inputs = torch.cat(views, dim=1)

    @classmethod
    def observed(cls, observations: Tensor) -> Self:
        """Keep the allowed rows. The last two axes are actions x features."""
        allowed = observations[..., _ALLOWED] > 0
        return cls(observations[allowed], allowed.sum(dim=-1).flatten())

    def mean(self, values: Tensor) -> Tensor:
        """Average over each patroller's moves."""
        totals = values.new_zeros(len(self.counts), values.shape[1])
        return totals.index_add(0, self.owners, values) / self.counts


class _Rater(nn.Module):
    """Gives a number for each move, from its own row and from the mean of its rivals."""

    def __init__(self, gain: float) -> None:
        super().__init__()
        self.first, self.own = nn.Linear(3 * len(FEATURES), _WIDTH), nn.Linear(_WIDTH, _WIDTH)
        self.rivals, self.last = nn.Linear(_WIDTH + 1, _WIDTH, bias=False), nn.Linear(_WIDTH, 1)
        self._gain = gain

    def forward(self, moves: Candidates) -> Tensor:
        hidden = self.first(moves.inputs).relu()
        context = self.rivals(torch.cat([moves.mean(hidden), moves.counts.log()], dim=1))
        hidden = (self.own(hidden) + context.index_select(0, moves.owners)).relu()
        numbers: Tensor = self._gain * self.last(hidden)
        return numbers


class SharedNetwork(nn.Module):
    """An actor, who starts as the uniform patrol, and a critic, who adds up a team's members."""

    latent_dim_pi = latent_dim_vf = 1

    def __init__(self) -> None:
        super().__init__()
        self.actor, self.critic = _Rater(gain=3.0), _Rater(gain=10.0)
        nn.init.zeros_(self.actor.last.weight)

    def forward(self, observations: Tensor) -> tuple[Tensor, Tensor]:
        moves = Candidates.observed(observations)
        return self._logits(moves, observations), self._values(moves, observations)

    def forward_actor(self, observations: Tensor) -> Tensor:
        return self._logits(Candidates.observed(observations), observations)

    def forward_critic(self, observations: Tensor) -> Tensor:
        return self._values(Candidates.observed(observations), observations)

    def _logits(self, moves: Candidates, observations: Tensor) -> Tensor:
        allowed = observations[..., _ALLOWED].flatten(1) > 0
        return observations.new_full(allowed.shape, _NEVER).masked_scatter(
            allowed, self.actor(moves)
        )

    def _values(self, moves: Candidates, observations: Tensor) -> Tensor:
        members = moves.mean(self.critic(moves)).reshape(len(observations), -1)
        return members.sum(dim=1, keepdim=True)


class SharedPolicy(ActorCriticPolicy):
    """A policy for PPO or A2C that rates each move by `observation="features"`, on any border."""

    def _build(self, lr_schedule: Schedule) -> None:
        shown = self.observation_space
        if not isinstance(shown, spaces.Box) or shown.shape[1:][-1:] != (len(FEATURES),):
            raise ValueError(
                f'SharedPolicy needs observation="features", unflattened, but is shown {shown}'
            )
        self.features_extractor = self.pi_features_extractor = nn.Identity()  # type: ignore[assignment]
        self.vf_features_extractor = self.action_net = self.value_net = nn.Identity()  # type: ignore[assignment]
        self.mlp_extractor: Any = SharedNetwork()
        rate: dict[str, Any] = {"lr": lr_schedule(1)}
        self.optimizer = self.optimizer_class(self.parameters(), **rate, **self.optimizer_kwargs)
