"""How kernels are run: compiled on first use, or interpreted where that is done sooner.

Numba is imported only when the first kernel is compiled or loaded.
"""

import logging
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cached_property, update_wrapper
from importlib import import_module
from types import FunctionType
from typing import Any, TypeVar, cast

import numpy as np

Function = TypeVar("Function", bound=Callable[..., Any])

_FEW = 50_000
"""The most array entries in a call that is interpreted."""

_seconds_left: ContextVar[float] = ContextVar("interpreting", default=0.0)


def kernel(function: Function) -> Function:
    """Compile on first use, release the GIL, and cache on disk where a folder is writable.

    Each NumPy function that a kernel uses is compiled with it. Array arithmetic, masks and
    assignment to a slice take far longer to compile than the loops that they stand for.
    """
    return cast(Function, _Kernel(function))


def interpretable(function: Function) -> Function:
    """Mark a kernel whose work follows the size of its arrays, so that `interpreting` may run it.

    Python must give it the same bits as numba does: write small powers as products, add no two
    booleans, and sum floats in a loop.
    """
    return interpretable_within(_FEW)(function)


def interpretable_within(entries: int) -> Callable[[Function], Function]:
    """The same, for a kernel that does so much with each entry that fewer are worth compiling."""

    def mark(function: Function) -> Function:
        return cast(Function, _Interpretable(function, entries))

    return mark


def inlined(function: Function) -> Function:
    """Compile a step of an inner loop. It cannot allocate, and so counts no array references."""
    return cast(Function, _Kernel(function, forceinline=True, _nrt=False))


def outlined(function: Function) -> Function:
    """The same for a long step: it is compiled once and called, and not copied into its callers."""
    return cast(Function, _Kernel(function, _nrt=False))


@contextmanager
def interpreting(seconds: float = 1.0) -> Iterator[None]:
    """Spare a brief job its compiling: interpret small calls until they have taken so long.

    A kernel that this process has compiled or loaded already is not interpreted.
    """
    token = _seconds_left.set(seconds)
    try:
        yield
    finally:
        _seconds_left.reset(token)


class _Kernel:
    def __init__(self, function: Any, **options: Any) -> None:
        update_wrapper(self, function)
        self._function, self._options = function, options

    def __call__(self, *arguments: Any, **named: Any) -> Any:
        return self.dispatcher(*arguments, **named)

    @cached_property
    def dispatcher(self) -> Any:
        """The form that Python calls."""
        made = self._dispatcher_for("KernelPipeline")
        with _if_numba_allows("a cache"):
            from border_env.support.kernel_cache import KernelCache

            made._cache = KernelCache(made)
        return vars(self).setdefault("dispatcher", made)  # threads that race must agree on one

    @cached_property
    def _callee(self) -> Any:
        return self._dispatcher_for("CalleePipeline")

    @property
    def _numba_type_(self) -> Any:
        """What numba takes this for, when another kernel calls it."""
        return self._callee._numba_type_

    def _dispatcher_for(self, pipeline: str) -> Any:
        import numba

        options = {"nogil": True, "error_model": "numpy"} | self._options
        with _if_numba_allows("our pipelines"):
            options["pipeline_class"] = getattr(import_module(f"{__package__}.linking"), pipeline)
        return numba.njit(**options)(self._function)

    @cached_property
    def interpreted(self) -> Any:
        """The same code, on numpy's floats, which divide by zero as compiled ones do."""
        function, code = self._function, self._function.__code__
        reached = {
            n: _as_interpreted(v) for n, v in function.__globals__.items() if n in code.co_names
        }
        return FunctionType(
            code.replace(co_consts=_as_interpreted(code.co_consts)),
            function.__globals__ | reached | {"float": np.float64},
            argdefs=_as_interpreted(function.__defaults__),
            closure=function.__closure__,
        )


class _Interpretable(_Kernel):
    def __init__(self, function: Any, few: int) -> None:
        super().__init__(function)
        self._few = few

    def __call__(self, *arguments: Any, **named: Any) -> Any:
        left = _seconds_left.get()
        if left <= 0 or self._is_worth_compiling(arguments):
            return self.dispatcher(*arguments, **named)
        begun = time.thread_time()
        with np.errstate(all="ignore"):
            result = self.interpreted(*_as_interpreted(arguments), **named)
        _seconds_left.set(left - (time.thread_time() - begun))
        return result

    def _is_worth_compiling(self, arguments: tuple[Any, ...]) -> bool:
        return "dispatcher" in vars(self) or _entries(arguments) > self._few


@contextmanager
def _if_numba_allows(part: str) -> Iterator[None]:
    """Do without a part that builds on numba's private classes, which any release may move."""
    try:
        yield
    except (ImportError, AttributeError) as error:
        logging.getLogger("border_env").debug("Compiling without %s: %r", part, error)


def _as_interpreted(value: Any) -> Any:
    if isinstance(value, tuple):
        return tuple.__new__(type(value), map(_as_interpreted, value))
    if isinstance(value, _Kernel):
        return value.interpreted
    return np.float64(value) if isinstance(value, float) else value


def _entries(value: Any) -> int:
    return sum(map(_entries, value)) if isinstance(value, tuple) else getattr(value, "size", 0)
