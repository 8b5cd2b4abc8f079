"""The game as Gymnasium and PettingZoo environments. Importing this registers their ids."""

import gymnasium

from border_env.envs.arguments import TIME_LIMIT
from border_env.envs.commit import CommitEnv, CommitVectorEnv
from border_env.envs.encoders import Encoder
from border_env.envs.features import FEATURES
from border_env.envs.observations import encoder
from border_env.envs.opponents.adaptive import AdaptiveSmugglers
from border_env.envs.opponents.interface import Opponent
from border_env.envs.opponents.population import Population
from border_env.envs.opponents.smugglers import BestResponseSmugglers
from border_env.envs.parallel import parallel_env
from border_env.envs.single import GameEnv, PatrolEnv, SmuggleEnv
from border_env.envs.vector import GameVectorEnv, PatrolVectorEnv, SmuggleVectorEnv

__all__ = [
    "FEATURES",
    "AdaptiveSmugglers",
    "BestResponseSmugglers",
    "CommitEnv",
    "CommitVectorEnv",
    "Encoder",
    "GameEnv",
    "GameVectorEnv",
    "Opponent",
    "PatrolEnv",
    "PatrolVectorEnv",
    "Population",
    "SmuggleEnv",
    "SmuggleVectorEnv",
    "encoder",
    "parallel_env",
]

for _name in ("Commit", "Game", "Patrol", "Smuggle"):
    gymnasium.register(
        f"Border{_name}-v0",
        f"{__name__}:{_name}Env",
        vector_entry_point=f"{__name__}:{_name}VectorEnv",
        max_episode_steps=TIME_LIMIT,
    )
