"""PPO on the smugglers' side, against a fixed patrol."""

import numpy as np
import torch
from stable_baselines3 import PPO

from agents.ground import exploring_starts
from agents.policies.models import load_normals
from agents.sb3.tabular import TabularLearner
from agents.tuning import SmugglerTuning
from border_env import BorderGame, PatrolStrategy
from border_env.envs import SmuggleVectorEnv
from border_env.numerics.arrays import Floats

_OVERHANG = 2.0
"""How many standard deviations a mean may lie outside [0, 1].

Further out, every draw is clipped to the same load, and nothing could bring the mean back.
"""


class PPOSmugglers(TabularLearner):
    """Each load is a normal draw, clipped to [0, 1]. The means are learned; the spread shrinks."""

    _model: PPO

    def __init__(
        self, game: BorderGame, patrol: PatrolStrategy, tuning: SmugglerTuning, seed: int
    ) -> None:
        env = SmuggleVectorEnv(
            tuning.copies, exploring_starts(game), patroller=patrol, max_episode_steps=None
        )
        super().__init__(
            PPO, env, tuning, seed, n_steps=tuning.rollout, gae_lambda=0.0, **tuning.ppo_arguments()
        )
        self._game, self._tuning = game, tuning
        self._means = self._layer("action_net").fill_(0.5)
        self._log_spreads = self._parameters["log_std"].data
        self._anneal(0.0)

    def _anneal(self, progress: float) -> None:
        spread = self._tuning.spread(progress)
        self._log_spreads.fill_(np.log(spread))
        self._means.clamp_(-_OVERHANG * spread, 1 + _OVERHANG * spread)

    def table(self) -> Floats:
        return np.stack(load_normals(self._game, self._model))

    def as_model(self, table: Floats) -> PPO:
        means, spreads = torch.tensor(table)
        self._means.copy_(means)
        self._log_spreads.copy_(spreads[0].log())
        return self._model
