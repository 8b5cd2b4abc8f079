"""What the Stable-Baselines3 learners share that have a table for a policy."""

from typing import Any

import numpy as np
import torch
from stable_baselines3.common.vec_env import VecEnv, VecEnvWrapper, VecMonitor
from stable_baselines3.common.vec_env.base_vec_env import VecEnvObs, VecEnvStepReturn

from agents.algorithms.learner import Weights
from agents.algorithms.tuning import Tuning
from agents.sb3.learner import SB3Learner
from agents.sb3.vec_env import BatchVecEnv
from border_env import BorderGame, SmugglerStrategy
from border_env.envs import BestResponseSmugglers, PatrolVectorEnv
from border_env.support.arrays import Floats

_ADAM = {"betas": (0.5, 0.99), "eps": 1e-8}
"""Little momentum, as the opponent shifts at each update; a small epsilon, so rare moves learn."""

MODEL_COPIES = 10
"""The copies in the environment of a run's model: the episodes of SB3's `evaluate_policy`."""


def blank_model(algorithm: Any, env: VecEnv, **arguments: Any) -> Any:
    """Return a model whose weights are all zero.

    SB3 one-hot encodes a state, so its stock policy with no hidden layer is a table: column s of
    a weight matrix belongs to state s. No class of ours is needed to load such a model.
    """
    settings = {"net_arch": [], "optimizer_class": torch.optim.Adam, "optimizer_kwargs": _ADAM}
    model = algorithm(
        "MlpPolicy", env, max_grad_norm=np.inf, policy_kwargs=settings, device="cpu", **arguments
    )
    for name, parameter in model.policy.named_parameters():
        parameter.data.zero_()
        parameter.requires_grad_(name.endswith("weight"))  # a bias would tie the states
    return model


def playing_model(algorithm: Any, env: Any, tables: dict[str, Any], **arguments: Any) -> Any:
    """Return a model in a real environment, given some of its parameters with a row to a state."""
    monitored = VecMonitor(BatchVecEnv(env))
    model = blank_model(algorithm, monitored, gamma=env.game.discount, **arguments)
    for name, table in tables.items():
        model.policy.get_parameter(name).data.copy_(torch.tensor(np.transpose(table)))
    return model


def require_lone(game: BorderGame) -> None:
    if game.patrollers > 1:
        raise ValueError(
            "a table over the states of a team fits no model of the environment: "
            "use the run's strategy"
        )


def patrol_env(
    game: BorderGame, table: Floats, smugglers: SmugglerStrategy | None
) -> PatrolVectorEnv:
    """Return the environment of a patroller's model, with the smugglers that she trained on."""
    require_lone(game)
    opponent = smugglers or BestResponseSmugglers()
    if isinstance(opponent, BestResponseSmugglers):
        opponent.respond_to(game.states.moves.rows.sparse(table))
    return PatrolVectorEnv(MODEL_COPIES, game, smugglers=opponent)


def by_action(game: BorderGame, values: Floats, elsewhere: float = 0.0) -> Floats:
    """Lay out a value for each of a lone patroller's moves as states x actions."""
    actions = game.n + ("travel time" in game.rules)
    return game.solo.action_rows.dense(values, elsewhere)[:, :actions]


class StandardisedLearner(SB3Learner):
    """The stock table, which learns from standardised rewards."""

    def __init__(self, algorithm: Any, env: VecEnv, tuning: Tuning, **arguments: Any) -> None:
        self._rewards = StandardRewards(env)
        super().__init__(blank_model(algorithm, self._rewards, **arguments), tuning, restarts=True)

    def _layer(self, name: str) -> torch.Tensor:
        """Return a view of a layer's weights with a row for each state."""
        weights: torch.Tensor = self._parameters[f"{name}.weight"].data
        return weights.T

    def weights(self) -> Weights:
        return super().weights() | {"reward_moments": self._rewards.moments}

    def restore(self, weights: Weights) -> None:
        super().restore(weights)
        self._rewards.moments = weights["reward_moments"]


_MEMORY = 0.95


class StandardRewards(VecEnvWrapper):
    """Centre and scale rewards by the mean and the standard deviation of recent batches.

    The game never terminates, so a shift changes no policy's rank. `VecNormalize` does not
    centre, and it never forgets the wide spread of the first, aimless steps.
    """

    def __init__(self, venv: VecEnv) -> None:
        super().__init__(venv)
        self.moments = np.zeros(2)

    def reset(self) -> VecEnvObs:
        return self.venv.reset()

    def step_wait(self) -> VecEnvStepReturn:
        locations, given, ends, infos = self.venv.step_wait()
        rewards = given.astype(np.float64)
        batch = np.array([rewards.mean(), rewards.std()])
        self.moments = batch + _MEMORY * (self.moments - batch) if self.moments.any() else batch
        mean, spread = self.moments
        unit = max(spread, 1e-4 * abs(mean)) or 1.0  # do not magnify mere rounding
        return locations, ((rewards - mean) / unit).astype(np.float32), ends, infos
