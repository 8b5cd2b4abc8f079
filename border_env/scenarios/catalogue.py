"""The built-in scenarios. Each is an ordinary scenario file in the folder `builtin`."""

import tomllib
from pathlib import Path

from border_env.disk.files import PathLike

_NAMES = ("example-1", "example-2", "example-3", "example-3-linear", "coast", "perimeter", "roads")


def built_in_scenarios() -> dict[str, str]:
    """Return the description of each built-in scenario, by name."""
    return {name: tomllib.loads(built_in_text(name))["description"] for name in _NAMES}


def is_built_in(source: PathLike) -> bool:
    """Whether `source` is a built-in name. A file of the same name is reached as ./name."""
    return isinstance(source, str) and source in _NAMES


def built_in_path(name: str) -> Path:
    return Path(__file__).with_name("builtin") / f"{name}.toml"


def built_in_text(name: str) -> str:
    return built_in_path(name).read_text(encoding="utf-8")
