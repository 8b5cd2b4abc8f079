"""Say in full what goes into a kernel's machine code, so that a cache of it is never stale."""

from collections.abc import Iterator
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np
from numba import types

_VERSIONED = ("builtins", "cmath", "math", "numba", "numpy")
"""Packages whose version stands for their content."""


def describe(*things: Any) -> str:
    """Describe kernels and numba types, with every function and constant that they reach.

    It reads the code that is loaded, since a file may have changed after it was imported. Paths
    and line numbers are left out: they change no result.
    """
    return "\n".join(_lines(things, (), set()))


def _lines(thing: Any, names: tuple[str, ...], seen: set[Any]) -> Iterator[str]:
    """`names` are those that the enclosing function looks up, in its globals or on a module."""
    label: Any = type(thing).__name__
    parts: Any = ()
    if hasattr(thing, "py_func"):
        label, parts = sorted(thing.targetoptions.items()), [thing.py_func]
    elif isinstance(thing, FunctionType):
        label = thing.__module__, thing.__qualname__
        if thing not in seen and thing.__module__.partition(".")[0] not in _VERSIONED:
            seen.add(thing)
            names = tuple(_names(thing.__code__))
            cells = [cell.cell_contents for cell in thing.__closure__ or ()]
            parts = thing.__code__, thing.__defaults__, cells, _among(thing.__globals__, names)
    elif isinstance(thing, CodeType):
        label = thing.co_code, thing.co_names, thing.co_varnames, thing.co_argcount
        parts = thing.co_consts
    elif isinstance(thing, ModuleType):
        label = thing.__name__
        if (thing, names) not in seen and label.partition(".")[0] not in _VERSIONED:
            seen.add((thing, names))
            parts = _among(vars(thing), names)
    elif isinstance(thing, type):
        label = thing.__module__, thing.__qualname__, getattr(thing, "_fields", None)
        parts = list(getattr(thing, "_field_defaults", {}).items())
    elif hasattr(thing, "dispatcher"):  # one of our kernels, or numba's type for it
        parts = [thing.dispatcher]
    elif isinstance(thing, types.BaseTuple):  # its name omits the order of a named tuple's fields
        parts = getattr(thing, "instance_class", None), *thing.types
    elif isinstance(thing, np.ndarray):
        label = thing.dtype, thing.shape, thing.tobytes()
    elif isinstance(thing, tuple | list):
        parts = type(thing), *thing
    else:
        label = label, thing.name if isinstance(thing, types.Type) else thing
    yield f"{label!r} {len(parts)}"
    for part in parts:
        yield from _lines(part, names, seen)


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)


def _among(namespace: dict[str, Any], names: tuple[str, ...]) -> list[tuple[str, Any]]:
    return [(name, namespace[name]) for name in names if name in namespace]
