"""Write a scenario file for someone to edit."""

import json
import os
import re
from pathlib import Path

from border_env.disk.files import PathLike, write_text
from border_env.scenarios.catalogue import built_in_hint, built_in_text, is_built_in

_LISTED_LOCATIONS = re.compile(r"^locations = \[$.*?^\]$", re.MULTILINE | re.DOTALL)


def start_scenario(
    path: PathLike, *, like: str | None = None, locations: PathLike | None = None
) -> None:
    """Write a commented scenario file, where no file is yet.

    Args:
        like: a built-in scenario to copy instead.
        locations: a table for the file to refer to, in place of its sample locations.
    """
    target = Path(path)
    if target.suffix.lower() != ".toml":
        raise ValueError(f"{path} must end in .toml to be read as a scenario")
    if os.path.lexists(target):
        raise ValueError(f"{path} exists already; choose another name")
    if like is not None and locations is not None:
        raise ValueError("a copy of a built-in scenario has its own locations; give one of the two")
    write_text(path, _template(target, locations) if like is None else _copy(like))


def _copy(name: str) -> str:
    if not is_built_in(name):
        raise ValueError(f"{name} is not a built-in scenario{built_in_hint(name)}")
    return built_in_text(name)


def _template(target: Path, locations: PathLike | None) -> str:
    text = Path(__file__).with_name("template.toml").read_text(encoding="utf-8")
    if locations is None:
        return text
    if not Path(locations).is_file():
        raise ValueError(f"{locations} is not a file")
    relative = Path(os.path.relpath(locations, target.parent)).as_posix()
    line = f"locations = {json.dumps(relative, ensure_ascii=False)}"  # JSON's escapes are TOML's
    return _LISTED_LOCATIONS.sub(lambda _: line, text)
