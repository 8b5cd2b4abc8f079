"""The game as Gymnasium and PettingZoo environments. Importing this registers their ids."""

import gymnasium

from border_env.envs.arguments import TIME_LIMIT
from border_env.envs.opponents import AdaptiveSmugglers, BestResponseSmugglers
from border_env.envs.parallel import parallel_env
from border_env.envs.single import GameEnv, PatrolEnv, SmuggleEnv
from border_env.envs.vector import PatrolVectorEnv, SmuggleVectorEnv

__all__ = [
    "AdaptiveSmugglers",
    "BestResponseSmugglers",
    "GameEnv",
    "PatrolEnv",
    "PatrolVectorEnv",
    "SmuggleEnv",
    "SmuggleVectorEnv",
    "parallel_env",
]

gymnasium.register("BorderGame-v0", f"{__name__}:GameEnv", max_episode_steps=TIME_LIMIT)
gymnasium.register(
    "BorderPatrol-v0",
    f"{__name__}:PatrolEnv",
    vector_entry_point=f"{__name__}:PatrolVectorEnv",
    max_episode_steps=TIME_LIMIT,
)
gymnasium.register(
    "BorderSmuggle-v0",
    f"{__name__}:SmuggleEnv",
    vector_entry_point=f"{__name__}:SmuggleVectorEnv",
    max_episode_steps=TIME_LIMIT,
)
