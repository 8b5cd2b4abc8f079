"""Import a user's function that is named as module:function."""

import pkgutil
import sys
import traceback
from collections.abc import Callable
from pathlib import Path
from typing import Any


def search_current_folder() -> None:
    """Let modules be found there: last, so that none shadows a library."""
    if (folder := str(Path.cwd())) not in sys.path:
        sys.path.append(folder)


def imported(noun: str, name: str, usual: str) -> Callable[..., Any]:
    """Return the function. In a message it is the `noun`, and `usual` is a name to suggest."""
    module, _, attribute = name.partition(":")
    parts = f"{module}.{attribute}".split(".")
    if module.endswith(".py") or not all(map(str.isidentifier, parts)):
        hint = f"{Path(module).stem}:{attribute or usual}"
        raise ValueError(f"{noun} is {name!r}, but must be written module:function, as {hint!r}")
    try:
        function: Callable[..., Any] = pkgutil.resolve_name(name)
    except Exception as error:  # the user's code can raise anything
        raise ValueError(f"{noun} {name!r} cannot be imported: {cause(error, module)}") from error
    if not callable(function):
        raise ValueError(f"{noun} {name!r} is no function")
    return function


def cause(error: Exception, module: str) -> str:
    return f"{type(error).__name__}: {error} {last_line(error, module)}".rstrip()


def last_line(error: Exception, module: str | None) -> str:
    """Name the last line of a user's module that an error passed through, if it passed any."""
    places = [
        f"({Path(frame.f_code.co_filename).name}, line {line})"
        for frame, line in traceback.walk_tb(error.__traceback__)
        if frame.f_globals.get("__name__") == module
    ]
    return places[-1] if places else ""
