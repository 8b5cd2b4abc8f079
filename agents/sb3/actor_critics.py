"""PPO and A2C on the patroller's side, with a logit for each move of the state graph."""

from typing import Any

import numpy as np
import torch
from gymnasium import spaces
from sb3_contrib import MaskablePPO
from stable_baselines3 import A2C, PPO
from stable_baselines3.common.policies import BasePolicy

from agents.algorithms.critic import LARGEST_ADVANTAGE, Critic
from agents.algorithms.learner import Weights
from agents.algorithms.training_env import TabularEnv
from agents.algorithms.tuning import ActorCriticTuning, PPOTuning
from agents.sb3.learner import SB3Learner
from agents.sb3.tabular import by_action, patrol_env, playing_model
from agents.sb3.training_env import TabularVecEnv
from border_env import BorderGame, SmugglerStrategy
from border_env.support.arrays import Floats, Ints

_NEVER = -1e4
"""The logit of a forbidden move in a model. Its chance rounds to zero."""


class _Softmax(BasePolicy):
    """An action is a move of the graph. The work is that of the moves plus that of the batch.

    Its values are all zero, as the rewards that it is shown are advantages already.
    """

    behaviour: Floats
    """The chances that moves are drawn by."""

    def __init__(self, states: Any, moves: Any, *_: Any, env: TabularEnv, use_sde: bool) -> None:
        super().__init__(states, moves)
        self._tabular_env, self._origins = env, torch.tensor(env.origins)
        self.logits = torch.nn.Parameter(torch.zeros(env.rows.size))
        # Short memories and hardly any epsilon, so a rare move's logit moves as fast as any.
        self.optimizer = torch.optim.Adam([self.logits], betas=(0.5, 0.9), eps=1e-18)

    def _by_state(self, values: torch.Tensor) -> torch.Tensor:
        return torch.zeros(self._tabular_env.rows.n).index_add(0, self._origins, values)

    def _log_chances(self) -> torch.Tensor:
        return self.logits - self._by_state(self.logits.exp()).log().index_select(0, self._origins)

    def _predict(self, observation: Any, deterministic: bool = False) -> torch.Tensor:
        return torch.tensor(self._tabular_env.draw(self.behaviour, observation.numpy()))

    def predict_values(self, states: torch.Tensor) -> torch.Tensor:
        return torch.zeros(len(states), 1)

    def forward(self, states: torch.Tensor) -> tuple[torch.Tensor, ...]:
        moves = self._predict(states)
        return moves, self.predict_values(states), self._log_chances()[moves]

    def evaluate_actions(self, _: torch.Tensor, moves: torch.Tensor) -> tuple[torch.Tensor, ...]:
        logs = self._log_chances()
        entropies = -self._by_state(logs.exp() * logs).index_select(0, self._origins[moves])
        return self.predict_values(moves), logs.index_select(0, moves), entropies


class _ActorCritic(SB3Learner):
    """SB3's actor, with a floor under its logits. The critic is a table, fitted to each batch.

    Some moves are drawn evenly, and weighted by importance. From its own draws alone, a policy
    could not push a move's chance much below one in all its steps, and on a long border that
    leaves too many dear moves.
    """

    _model: A2C | PPO

    def __init__(
        self,
        algorithm: Any,
        game: BorderGame,
        smugglers: SmugglerStrategy | None,
        tuning: ActorCriticTuning,
        seed: int,
        **arguments: Any,
    ) -> None:
        self._tuning, self._smugglers = tuning, smugglers
        env = self._tabular_env = TabularEnv(game, seed, smugglers)
        self._critic = Critic(game.states.n, game.discount)
        batch = TabularVecEnv(env, tuning.copies, spaces.Discrete(env.rows.size), self._play)
        arguments.update(n_steps=tuning.rollout, gamma=0.0, normalize_advantage=False, seed=seed)
        arguments.update(max_grad_norm=np.inf, policy_kwargs={"env": env}, device="cpu")
        model = algorithm(_Softmax, batch, **arguments)
        super().__init__(model, tuning, restarts=True)
        self._policy: _Softmax = model.policy

    def update(self, progress: float) -> None:
        env, tuning, self._patrol = self._tabular_env, self._tuning, self.table()
        env.announce(self._patrol)
        self._policy.behaviour = env.exploring(self._patrol, tuning.exploration)
        self._model.ent_coef, self._progress = tuning.entropy(progress), progress
        self._floors = np.full(len(self._patrol), -np.inf)
        super().update(progress)
        logits = self._policy.logits.data.numpy()
        np.maximum(logits - env.largest(logits), self._floors, out=logits)

    def _play(self, states: Ints, moves: Ints) -> tuple[Ints, Floats]:
        env, weights = self._tabular_env, self._patrol[moves] / self._policy.behaviour[moves]
        shares = weights / np.maximum(np.bincount(states, weights), np.bincount(states))[states]
        advantages = self._critic.judge(states, env.targets[moves], env.play(moves), shares)
        self._floors[moves] = self._tuning.least_logits(self._progress, advantages)
        return moves, weights * advantages.clip(-LARGEST_ADVANTAGE, LARGEST_ADVANTAGE)

    def table(self) -> Floats:
        return self._tabular_env.normalised(
            np.exp(self._policy.logits.data.numpy(), dtype=np.float64)
        )

    def weights(self) -> Weights:
        return super().weights() | self._critic.weights()

    def restore(self, weights: Weights) -> None:
        super().restore(weights)
        self._critic.restore(weights)

    def as_model(self, table: Floats) -> Any:
        game, algorithm = self._tabular_env.game, type(self._model)
        env, chances = patrol_env(game, table, self._smugglers), by_action(game, table)
        if algorithm is PPO and game.states.moves.rows.size < chances.size:
            algorithm = MaskablePPO  # type: ignore[assignment]
        logits = np.log(chances, out=np.full_like(chances, _NEVER), where=chances > 0)
        tables = {"action_net.weight": logits, "value_net.weight": self._critic.values[:, None]}
        return playing_model(algorithm, env, tables)


class PPOPatroller(_ActorCritic):
    def __init__(
        self, game: BorderGame, smugglers: SmugglerStrategy | None, tuning: PPOTuning, seed: int
    ) -> None:
        super().__init__(PPO, game, smugglers, tuning, seed, **tuning.ppo_arguments())


class A2CPatroller(_ActorCritic):
    def __init__(
        self,
        game: BorderGame,
        smugglers: SmugglerStrategy | None,
        tuning: ActorCriticTuning,
        seed: int,
    ) -> None:
        super().__init__(A2C, game, smugglers, tuning, seed, use_rms_prop=False)
