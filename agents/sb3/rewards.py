"""Free a learner from the units of the game's rewards."""

import numpy as np
from stable_baselines3.common.vec_env import VecEnv, VecEnvWrapper
from stable_baselines3.common.vec_env.base_vec_env import VecEnvObs, VecEnvStepReturn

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
