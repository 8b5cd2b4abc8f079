"""The built-in scenarios. Each is an ordinary scenario file in the folder `builtin`."""

import tomllib
from collections.abc import Iterable
from pathlib import Path

from border_env.io.storage.files import PathLike
from border_env.support.suggestions import suggestion

_EXAMPLES = (
    *("example-1", "example-2", "example-3", "example-3-linear"),
    *("coast", "perimeter", "roads", "shift", "team", "fleet"),
)
_SUITE = tuple(
    f"suite/{task}-v1"
    for task in (
        *("line", "quadratic", "ring", "far", "long", "travel"),
        *("shifts", "noisy", "supply", "pair", "team"),
    )
)
"""The benchmark. Its games never change: a task that must is added under its next version."""
_EXPLORING = tuple(f"suite/explore-{task}-v1" for task in ("line", "shifts", "pair"))
"""Its tasks for `BorderExplore-v0`, which are scored by regret and so are listed apart."""
_ALL = _EXAMPLES + _SUITE + _EXPLORING


def built_in_scenarios() -> dict[str, str]:
    """Return the description of each built-in example, by name."""
    return _described(_EXAMPLES)


def suite_scenarios() -> dict[str, str]:
    """Return the description of each task of the benchmark, by its name as a scenario."""
    return _described(_SUITE)


def exploration_scenarios() -> dict[str, str]:
    """Return the description of each benchmark task with hidden traffic, by its name."""
    return _described(_EXPLORING)


def is_built_in(source: PathLike) -> bool:
    """Whether `source` is a built-in name. A file of the same name is reached as ./name."""
    return isinstance(source, str) and source in _ALL


def built_in_hint(name: str) -> str:
    """Return the words that point from an unknown name to the known ones."""
    return suggestion(name, _ALL) or f" ({', '.join(_EXAMPLES)})"


def built_in_path(name: str) -> Path:
    return Path(__file__).with_name("builtin") / f"{name}.toml"


def built_in_text(name: str) -> str:
    return built_in_path(name).read_text(encoding="utf-8")


def _described(names: Iterable[str]) -> dict[str, str]:
    return {name: tomllib.loads(built_in_text(name))["description"] for name in names}
