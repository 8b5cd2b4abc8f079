"""Let pickle find our public classes in the modules where release 2 kept them.

Pickles are no stored format of ours. But Stable-Baselines3 pickles whatever a model holds, and a
user's policy may hold a game, a strategy or an encoder.
"""

import sys
from importlib import import_module
from types import ModuleType

_MOVED = {
    "agents.policies": "border_env.policies",
    "agents.policies.functions": "border_env.policies.functions",
    "border_env.clock": "border_env.model.clock",
    "border_env.costs": "border_env.model.costs",
    "border_env.dispatch": "border_env.policies.dispatchers",
    "border_env.envs.actions": "border_env.policies.actions",
    "border_env.envs.encoders": "border_env.policies.observations",
    "border_env.envs.features": "border_env.policies.observations",
    "border_env.envs.opponents.adaptive": "border_env.envs",
    "border_env.envs.opponents.interface": "border_env.envs",
    "border_env.envs.opponents.population": "border_env.envs",
    "border_env.envs.opponents.smugglers": "border_env.envs",
    "border_env.game": "border_env.model.game",
    "border_env.moves": "border_env.model.moves",
    "border_env.numerics": "border_env.support",
    "border_env.numerics.rows": "border_env.support.rows",
    "border_env.strategies": "border_env.policies.strategies",
    "solvers.equilibrium": "solvers",
}


class _FormerModule(ModuleType):
    def __getattr__(self, name: str) -> object:
        if name.startswith("__"):  # tools that scan every module must not set off an import
            raise AttributeError(name)
        return getattr(import_module(_MOVED[self.__name__]), name)


def register_former_modules() -> None:
    sys.modules.update({name: _FormerModule(name) for name in _MOVED})
