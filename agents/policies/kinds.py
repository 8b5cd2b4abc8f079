"""Tell a model from a function, and either from a table."""

import sys
from typing import Any

from agents.policies.functions import FunctionReader
from agents.policies.reader import Reader
from border_env import BorderGame
from border_env.envs import encoder
from border_env.envs.observations import Observation


def is_readable(policy: Any) -> bool:
    return callable(policy) or is_model(policy)


def is_model(policy: Any) -> bool:
    """Tell without loading torch: whoever holds a model has loaded it already."""
    if not sys.modules.get("stable_baselines3"):
        return False
    from stable_baselines3.common.base_class import BaseAlgorithm
    from stable_baselines3.common.policies import BasePolicy

    return isinstance(policy, BaseAlgorithm | BasePolicy)


def reader_of(
    game: BorderGame, policy: Any, observation: Observation | None, *, is_member: bool = False
) -> Reader:
    if is_model(policy):
        from agents.policies.models import ModelReader  # loads torch

        return ModelReader(policy, game, observation, is_member)
    return FunctionReader(policy, encoder(game, observation or "state"))
