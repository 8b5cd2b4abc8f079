"""The game as Gymnasium and PettingZoo environments. Importing this registers their ids."""

import gymnasium

from border_env.envs.arguments import EXPLORING_LIMIT, TIME_LIMIT
from border_env.envs.commit import CommitEnv, CommitVectorEnv
from border_env.envs.parallel import parallel_env
from border_env.envs.single import GameEnv, PatrolEnv, SmuggleEnv
from border_env.envs.vector import GameVectorEnv, PatrolVectorEnv, SmuggleVectorEnv
from border_env.policies.adapter import Population
from border_env.policies.adaptive import AdaptiveSmugglers
from border_env.policies.observations import FEATURES, Encoder, encoder
from border_env.policies.opponents import Opponent
from border_env.policies.smugglers import BestResponseSmugglers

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

# Its regret needs the solver, which Gymnasium imports when the environment is first made.
gymnasium.register(
    "BorderExplore-v0",
    "solvers.exploration.envs:ExploreEnv",
    vector_entry_point="solvers.exploration.envs:ExploreVectorEnv",
    max_episode_steps=EXPLORING_LIMIT,
)
