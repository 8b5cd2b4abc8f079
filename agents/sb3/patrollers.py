"""PPO, A2C and DQN on the patroller's side."""

from typing import Any

import numpy as np
import torch
from sb3_contrib import MaskablePPO
from stable_baselines3 import A2C, DQN, PPO

from agents.ground import allowed_moves, patrol_env
from agents.policies import forbidden_as_stays
from agents.policies.models import move_chances
from agents.sb3.callback import BestResponseCallback
from agents.sb3.tabular import TabularLearner
from agents.tuning import ActorCriticTuning, DQNTuning, PPOTuning, Tuning, anneal
from border_env import BorderGame, SmugglerStrategy
from border_env.numerics.arrays import Floats

_NEVER = -1e4
"""The logit of a forbidden move. Its chance rounds to zero, and no gradient meets an infinity."""


class _Patroller(TabularLearner):
    def __init__(
        self,
        algorithm: Any,
        game: BorderGame,
        smugglers: SmugglerStrategy | None,
        tuning: Tuning,
        seed: int,
        **arguments: Any,
    ) -> None:
        env = patrol_env(game, smugglers, tuning.copies)
        callback = None if smugglers else BestResponseCallback()
        super().__init__(algorithm, env, tuning, seed, callback, **arguments)
        self._game = game

    def table(self) -> Floats:
        return forbidden_as_stays(self._game, move_chances(self._game, self._model.policy))


class _ActorCritic(_Patroller):
    """A softmax patrol with a floor under its logits, judged by one-step TD errors."""

    _model: A2C | PPO | MaskablePPO

    def __init__(
        self,
        algorithm: Any,
        game: BorderGame,
        smugglers: SmugglerStrategy | None,
        tuning: ActorCriticTuning,
        seed: int,
        **arguments: Any,
    ) -> None:
        arguments.update(n_steps=tuning.rollout, gae_lambda=0.0, normalize_advantage=True)
        super().__init__(algorithm, game, smugglers, tuning, seed, **arguments)
        self._tuning, self._forbidden = tuning, torch.tensor(~allowed_moves(game))
        self._logits = self._layer("action_net").masked_fill_(self._forbidden, _NEVER)

    def _anneal(self, progress: float) -> None:
        self._model.ent_coef = self._tuning.entropy(progress)
        self._logits -= self._logits.amax(dim=1, keepdim=True)
        self._logits.clamp_(min=np.log(self._tuning.floor(progress)))
        self._logits.masked_fill_(self._forbidden, _NEVER)

    def as_model(self, table: Floats) -> A2C | PPO | MaskablePPO:
        self._logits.copy_(torch.tensor(table).log().clamp(min=_NEVER))
        return self._model


class PPOPatroller(_ActorCritic):
    def __init__(
        self, game: BorderGame, smugglers: SmugglerStrategy | None, tuning: PPOTuning, seed: int
    ) -> None:
        algorithm = PPO if game.moves.rows.is_full else MaskablePPO
        super().__init__(algorithm, game, smugglers, tuning, seed, **tuning.ppo_arguments())


class A2CPatroller(_ActorCritic):
    def __init__(
        self,
        game: BorderGame,
        smugglers: SmugglerStrategy | None,
        tuning: ActorCriticTuning,
        seed: int,
    ) -> None:
        super().__init__(A2C, game, smugglers, tuning, seed, use_rms_prop=False)


class DQNPatroller(_Patroller):
    """The smugglers respond to its ε-greedy play. What it returns is greedy, and so predictable."""

    _model: DQN

    def __init__(
        self, game: BorderGame, smugglers: SmugglerStrategy | None, tuning: DQNTuning, seed: int
    ) -> None:
        super().__init__(
            DQN,
            game,
            smugglers,
            tuning,
            seed,
            buffer_size=tuning.replayed * tuning.batch,
            learning_starts=0,
            batch_size=tuning.batch,
            train_freq=tuning.rollout,
            target_update_interval=tuning.batch,
        )
        self._exploration = tuning.exploration

    def _anneal(self, progress: float) -> None:
        self._explore(anneal(1.0, self._exploration, progress))

    def _explore(self, share: float) -> None:
        self._model.exploration_rate = share
        self._model.exploration_schedule = lambda _: share

    def as_model(self, table: Floats) -> DQN:
        self._explore(0.0)
        return self._model
