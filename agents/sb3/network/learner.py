"""The learner that `algo="network"` names."""

from functools import lru_cache

import numpy as np
import torch
from stable_baselines3 import PPO

from agents.algorithms.tuning import NetworkTuning
from agents.sb3.learner import SB3Learner, filled, flattened
from agents.sb3.network.patrol import NetworkPatrol
from agents.sb3.network.policy import SharedNetwork, SharedPolicy
from agents.sb3.network.training_env import NetworkVecEnv
from border_env import BorderGame, PatrolStrategy, SmugglerStrategy, generate_border
from border_env.envs import PatrolEnv
from border_env.envs.arguments import TIME_LIMIT
from border_env.policies.observations import FeatureEncoder
from border_env.support.arrays import Floats


@lru_cache(maxsize=1)  # a run builds its learner anew at each checkpoint
def _generated(count: int, patrollers: int) -> list[FeatureEncoder]:
    return [FeatureEncoder(generate_border(seed, patrollers=patrollers)) for seed in range(count)]


class NetworkPatroller(SB3Learner):
    """Its table is the network's weights, which fit every game."""

    _model: PPO

    def __init__(
        self, game: BorderGame, smugglers: SmugglerStrategy | None, tuning: NetworkTuning, seed: int
    ) -> None:
        if smugglers is not None:
            raise ValueError("the network learns only against best-response smugglers")
        borders = _generated(tuning.borders, game.patrollers) or [FeatureEncoder(game)]
        env = NetworkVecEnv(borders, tuning, seed)
        samples = env.num_envs * tuning.rollout
        model = PPO(
            SharedPolicy,
            env,
            n_steps=tuning.rollout,
            batch_size=samples // np.gcd(samples, 4).item(),
            n_epochs=tuning.epochs,
            gamma=borders[0].game.discount,
            gae_lambda=tuning.trace,
            clip_range=tuning.clip_range,
            max_grad_norm=np.inf,
            policy_kwargs={"optimizer_kwargs": {"eps": 1e-5, "fused": torch.__version__ >= "2.4"}},
            seed=seed,
            device="cpu",
        )
        env.network = model.policy.mlp_extractor  # type: ignore[assignment]
        super().__init__(model, tuning, restarts=True)
        self._game, self._tuning = game, tuning

    def _anneal(self, progress: float) -> None:
        self._model.ent_coef = self._tuning.entropy(progress)

    def table(self) -> Floats:
        return flattened(self._model.policy)

    @classmethod
    def patrol(cls, game: BorderGame, table: Floats) -> NetworkPatrol | PatrolStrategy:
        patrol = NetworkPatrol(game, filled(SharedNetwork(), table))
        return patrol if game.patrollers > 1 else patrol.strategy()

    def as_model(self, table: Floats) -> PPO:
        env = PatrolEnv(self._game, observation="features", max_episode_steps=TIME_LIMIT)
        model = PPO(SharedPolicy, env, n_steps=64, gamma=self._game.discount, device="cpu")
        filled(model.policy, table)
        return model
