"""The learners that are built on Stable-Baselines3, and so need the `rl` extra."""

from importlib.util import find_spec

for _library in ("torch", "stable_baselines3", "sb3_contrib"):
    if find_spec(_library) is None:
        raise ModuleNotFoundError(
            f"PPO, A2C and DQN need {_library}, which is not installed. In a clone of border-env, "
            'run pip install ".[rl]". The mirror learner works without it.',
            name=_library,
        )
