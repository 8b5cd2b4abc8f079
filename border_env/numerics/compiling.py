"""How kernels are compiled. Importing this loads numba, so `import border_env` does not."""

import logging
from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from border_env.numerics.kernel_cache import KernelCache

Function = TypeVar("Function", bound=Callable[..., Any])

_kernels: set[Any] = set()


def kernel(function: Function) -> Function:
    """Compile on first use, release the GIL, and cache on disk where a folder is writable."""
    return _compile(function)


def inlined(function: Function) -> Function:
    """Compile a step of an inner loop. It cannot allocate, and so counts no array references."""
    return _compile(function, forceinline=True, _nrt=False)


def _compile(function: Function, **options: Any) -> Function:
    options.update(nogil=True, error_model="numpy")
    compiled = numba.njit(**options)(function)
    compiled._cache = KernelCache(compiled)
    _kernels.add(compiled)
    return cast(Function, compiled)


@cache
def _announce() -> None:
    logging.getLogger("border_env").info("Compiling kernels; later runs load them from a cache.")


class _Announcer(event.Listener):  # type: ignore[misc]
    def on_start(self, started: Any) -> None:
        if started.data["dispatcher"] in _kernels:
            _announce()

    def on_end(self, ended: Any) -> None:
        """Nothing is said when compiling ends."""


event.register("numba:compile", _Announcer())
