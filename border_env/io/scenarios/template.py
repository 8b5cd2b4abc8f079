"""Write a scenario file for someone to edit."""

import json
import os
import re
from pathlib import Path
from typing import Any, Unpack

from border_env.io.logs.options import as_text
from border_env.io.scenarios.catalogue import built_in_hint, built_in_text, is_built_in
from border_env.io.scenarios.overrides import (
    LOG_FILES,
    LOG_OVERRIDES,
    InputOverrides,
    given_overrides,
)
from border_env.io.storage.files import PathLike, write_text
from border_env.io.tables.selection import Selection
from border_env.support.spelling import arguments

_LISTED_LOCATIONS = re.compile(r"^locations = \[$.*?^\]$", re.MULTILINE | re.DOTALL)


def start_scenario(
    path: PathLike,
    *,
    like: str | None = None,
    locations: PathLike | None = None,
    **choices: Unpack[InputOverrides],
) -> None:
    """Write a commented scenario file, where no file is yet.

    Args:
        like: a built-in scenario to copy instead.
        locations: a table for the file to refer to, in place of its sample locations.
        choices: how that table is chosen and shaped, and its logs.
    """
    target, given = Path(path), dict[str, Any](given_overrides(choices))
    log_keys = {key: given.pop(key) for key in LOG_OVERRIDES if key in given}
    selection = Selection.of(**given)
    if target.suffix.lower() != ".toml":
        raise ValueError(f"{path} must end in .toml to be read as a scenario")
    if os.path.lexists(target):
        raise ValueError(f"{path} exists already; choose another name")
    if like is not None and locations is not None:
        raise ValueError("a copy of a built-in scenario has its own locations; give one of the two")
    if (selection or log_keys) and locations is None:
        raise ValueError(
            f"there is no table to choose from or shape; give one with {arguments('locations')}"
        )
    write_text(
        path, _template(target, locations, selection, log_keys) if like is None else _copy(like)
    )


def _copy(name: str) -> str:
    if not is_built_in(name):
        raise ValueError(f"{name} is not a built-in scenario{built_in_hint(name)}")
    return built_in_text(name)


def _template(
    target: Path, locations: PathLike | None, selection: Selection, log_keys: dict[str, Any]
) -> str:
    text = Path(__file__).with_name("template.toml").read_text(encoding="utf-8")
    if locations is None:
        return text
    if not Path(locations).is_file():
        raise ValueError(f"{locations} is not a file")

    def relative(file: PathLike) -> str:
        return Path(os.path.relpath(file, target.parent)).as_posix()

    keys = {**vars(selection), "columns": selection.headings, "where": selection.conditions}
    lines = [f"locations{'.file' * bool(selection)} = {_as_toml(relative(locations))}"]
    lines += [f"locations.{key} = {_as_toml(value)}" for key, value in keys.items() if value]
    for key, value in log_keys.items():
        lines.append(f"{key} = {_as_toml(relative(value) if key in LOG_FILES else as_text(value))}")
    return _LISTED_LOCATIONS.sub(lambda _: "\n".join(lines), text)


def _as_toml(value: object) -> str:
    if isinstance(value, dict):
        pairs = (f"{_as_toml(key)} = {_as_toml(item)}" for key, item in value.items())
        return f"{{ {', '.join(pairs)} }}"
    if isinstance(value, list) and len(value) == 1:
        return _as_toml(value[0])
    return json.dumps(value, ensure_ascii=False)  # its numbers, lists and escapes are TOML's
