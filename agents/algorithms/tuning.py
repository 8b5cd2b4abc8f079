"""The numbers that steer each learner, with their defaults. None has the units of a reward.

The manual's table of settings is made from the `Attributes` below.
"""

import math
from collections.abc import Mapping
from typing import Annotated, Any, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, ValidationError

from border_env.support.arrays import Floats

FEWEST_COPIES, MOST_COPIES = 8, 1 << 20

Count = Annotated[int, Field(ge=1)]
Copies = Annotated[int, Field(ge=FEWEST_COPIES, le=MOST_COPIES)]
Rate = Annotated[float, Field(gt=0, le=100)]
Share = Annotated[float, Field(ge=0, le=1)]
Chance = Annotated[float, Field(gt=0, le=1)]


def anneal(first: float, last: float, progress: float) -> float:
    """Pass geometrically from `first` to `last` as progress goes from 0 to 1."""
    return float(first * (last / first) ** progress)


class Tuning(BaseModel):
    """What all learners have in common.

    Attributes:
        copies: how many copies of the game are played side by side.
        rollout: the steps that each copy plays between two updates.
        first_rate, last_rate: the step size at the start and at the end of the run.
        averaged: the final fraction of the run over which policies are averaged into the result.
    """

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    copies: Copies = 2048
    rollout: Count = 1
    first_rate: Rate = 0.1
    last_rate: Rate = 0.001
    averaged: Share = 0.1

    @classmethod
    def given(cls, changes: Mapping[str, object]) -> Self:
        """Return the defaults with some of them changed."""
        try:
            return cls.model_validate(dict(changes))
        except ValidationError as errors:
            error = errors.errors()[0]
        name = error["loc"][0]
        if name not in cls.model_fields:
            known = ", ".join(cls.model_fields)
            raise ValueError(f"this learner has no setting {name!r}; it has {known}")
        raise ValueError(f"the setting {name} is {error['input']!r}: {error['msg'].lower()}")

    @property
    def batch(self) -> int:
        """The steps played for one update."""
        return self.copies * self.rollout

    def rate(self, progress: float) -> float:
        return anneal(self.first_rate, self.last_rate, progress)


class SoftmaxTuning(Tuning):
    """A patrol held as a table of logits.

    Attributes:
        first_floor, last_floor: the least probability of a move, relative to the likeliest move
            from the same state. It lets a move that looked bad early recover.
        exploration: the fraction of moves that are drawn uniformly from the allowed ones. For DQN
            it is the final ε, which falls from 1.
    """

    first_floor: Chance = 1e-3
    last_floor: Chance = 1e-6
    exploration: Share = 0.5

    def least_logits(self, progress: float, advantages: Floats) -> Floats:
        """The worse a move, the lower its floor: or many dear ones would outweigh the good."""
        floor = anneal(self.first_floor, self.last_floor, progress)
        return np.asarray(np.log(floor) - 2 * np.log1p(np.maximum(-advantages, 0)))


class MirrorTuning(SoftmaxTuning):
    first_rate: Rate = 0.3
    last_rate: Rate = 1e-4
    first_floor: Chance = 1e-3
    last_floor: Chance = 1e-9


class MagneticTuning(MirrorTuning):
    """Self-play.

    Attributes:
        load_rate: in self-play, the smugglers' step size, as a multiple of the patroller's.
        pull: in self-play, the fraction of the way that a load moves towards its moving average
            (its magnet) in each update.
        trail: the weight of the current load in that moving average.
        spread: in self-play, how far above and below his load a smuggler tries.
    """

    last_rate: Rate = 0.01
    last_floor: Chance = 1e-6
    averaged: Share = 0.3
    load_rate: Rate = 2.0
    pull: Share = 0.3
    trail: Share = 0.05
    spread: Annotated[float, Field(gt=0, le=0.25)] = 0.01


class ActorCriticTuning(SoftmaxTuning):
    """A2C, and what PPO shares with it.

    Attributes:
        first_entropy, last_entropy: the weight of the entropy bonus.
    """

    first_rate: Rate = 0.3
    first_entropy: Rate = 0.1
    last_entropy: Rate = 1e-3

    def entropy(self, progress: float) -> float:
        return anneal(self.first_entropy, self.last_entropy, progress)


class ProximalTuning(Tuning):
    """PPO.

    Attributes:
        epochs: the passes that PPO makes over each batch.
        clip_range: how far PPO lets the ratio of new to old probabilities stray from 1.
    """

    epochs: Count = 2
    clip_range: Rate = 0.2

    def ppo_arguments(self) -> dict[str, Any]:
        return {"batch_size": self.batch, "n_epochs": self.epochs, "clip_range": self.clip_range}


class PPOTuning(ActorCriticTuning, ProximalTuning):
    """PPO on the patroller's side."""


class StockTuning(ProximalTuning):
    """SB3's own defaults, but that its 2,048 steps come from many copies, in larger minibatches."""

    copies: Copies = 64
    rollout: Count = 32
    first_rate: Rate = 3e-4
    last_rate: Rate = 3e-4
    averaged: Share = 0.0
    epochs: Count = 10

    def ppo_arguments(self) -> dict[str, Any]:
        return super().ppo_arguments() | {"batch_size": self.batch // math.gcd(self.batch, 4)}


class NetworkTuning(ProximalTuning):
    """The shared network. Each epoch takes four gradient steps.

    Attributes:
        borders: how many generated borders the network learns on. If there are any, the run's own
            game is used only for scoring.
        trace: the λ of generalised advantage estimation.
    """

    copies: Copies = 256
    rollout: Count = 16
    first_rate: Rate = 0.005
    last_rate: Rate = 5e-4
    first_entropy: Rate = 0.01
    last_entropy: Rate = 1e-3
    borders: Annotated[int, Field(ge=0, le=10_000)] = 0
    epochs: Count = 1
    trace: Share = 0.85

    def entropy(self, progress: float) -> float:
        return anneal(self.first_entropy, self.last_entropy, progress)


class DQNTuning(Tuning):
    """DQN.

    Attributes:
        replayed: how many of the latest batches DQN keeps for replay.
    """

    copies: Copies = 256
    rollout: Count = 2
    averaged: Share = 0.0
    exploration: Chance = 0.05
    replayed: Count = 8


class SmugglerTuning(ProximalTuning):
    """PPO on the smugglers' side.

    Attributes:
        first_spread, last_spread: the standard deviation of each load that the smugglers' PPO
            draws.
    """

    first_rate: Rate = 0.05
    last_rate: Rate = 1e-4
    first_spread: Chance = 0.4
    last_spread: Chance = 0.015

    def spread(self, progress: float) -> float:
        return anneal(self.first_spread, self.last_spread, progress)
