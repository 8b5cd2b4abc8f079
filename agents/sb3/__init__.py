"""What is built on Stable-Baselines3, and so needs the `rl` extra."""

try:
    import sb3_contrib  # noqa: F401
except ModuleNotFoundError as error:
    raise ModuleNotFoundError(
        f"PPO, A2C and DQN need the rl extra ({error}). In a clone of border-env, "
        'run pip install ".[rl]". The mirror learner works without it.',
        name=error.name,
    ) from None

from agents.sb3.callback import BestResponseCallback
from agents.sb3.exploring import train_explorer
from agents.sb3.network.policy import SharedPolicy
from agents.sb3.vec_env import BatchVecEnv

__all__ = ["BatchVecEnv", "BestResponseCallback", "SharedPolicy", "train_explorer"]
