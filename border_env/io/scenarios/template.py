"""Write a scenario file for someone to edit."""

import json
import os
import re
from pathlib import Path
from typing import Unpack

from border_env.io.scenarios.catalogue import built_in_hint, built_in_text, is_built_in
from border_env.io.scenarios.overrides import TableOverrides
from border_env.io.storage.files import PathLike, write_text
from border_env.io.tables.selection import Selection
from border_env.support.spelling import arguments

_LISTED_LOCATIONS = re.compile(r"^locations = \[$.*?^\]$", re.MULTILINE | re.DOTALL)


def start_scenario(
    path: PathLike,
    *,
    like: str | None = None,
    locations: PathLike | None = None,
    **choices: Unpack[TableOverrides],
) -> None:
    """Write a commented scenario file, where no file is yet.

    Args:
        like: a built-in scenario to copy instead.
        locations: a table for the file to refer to, in place of its sample locations.
        choices: how that table is chosen and shaped.
    """
    target, selection = Path(path), Selection.of(**choices)
    if target.suffix.lower() != ".toml":
        raise ValueError(f"{path} must end in .toml to be read as a scenario")
    if os.path.lexists(target):
        raise ValueError(f"{path} exists already; choose another name")
    if like is not None and locations is not None:
        raise ValueError("a copy of a built-in scenario has its own locations; give one of the two")
    if selection and locations is None:
        raise ValueError(
            f"there is no table to choose from or shape; give one with {arguments('locations')}"
        )
    write_text(path, _template(target, locations, selection) if like is None else _copy(like))


def _copy(name: str) -> str:
    if not is_built_in(name):
        raise ValueError(f"{name} is not a built-in scenario{built_in_hint(name)}")
    return built_in_text(name)


def _template(target: Path, locations: PathLike | None, selection: Selection) -> str:
    text = Path(__file__).with_name("template.toml").read_text(encoding="utf-8")
    if locations is None:
        return text
    if not Path(locations).is_file():
        raise ValueError(f"{locations} is not a file")
    relative = Path(os.path.relpath(locations, target.parent)).as_posix()
    keys = {**vars(selection), "columns": selection.headings, "where": selection.conditions}
    lines = [f"locations{'.file' * bool(selection)} = {_as_toml(relative)}"]
    lines += [f"locations.{key} = {_as_toml(value)}" for key, value in keys.items() if value]
    return _LISTED_LOCATIONS.sub(lambda _: "\n".join(lines), text)


def _as_toml(value: object) -> str:
    if isinstance(value, dict):
        pairs = (f"{_as_toml(key)} = {_as_toml(item)}" for key, item in value.items())
        return f"{{ {', '.join(pairs)} }}"
    if isinstance(value, list) and len(value) == 1:
        return _as_toml(value[0])
    return json.dumps(value, ensure_ascii=False)  # its numbers, lists and escapes are TOML's
