"""Tell a model from a function, and either from a table."""

import sys
from collections.abc import Sequence
from typing import Any

from agents.policies.functions import FunctionReader
from agents.policies.reader import Reader
from border_env import BorderGame, PatrolStrategy, SmugglerStrategy
from border_env.envs import encoder
from border_env.policies.observations import Observation


def is_readable(policy: Any) -> bool:
    return callable(policy) or is_model(policy)


def require_table(policy: Any, side: str) -> None:
    """Name the forms that a policy may take, if it is of none: what is left must be a table."""
    tables = Sequence, PatrolStrategy, SmugglerStrategy
    if not (isinstance(policy, tables) or hasattr(policy, "shape")):
        raise ValueError(
            f"{side} is of type {type(policy).__name__}, but must be a strategy, a table, "
            "a function, a Stable-Baselines3 model, or a Population of those"
        )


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
