"""How kernels are run: compiled on first use, or interpreted where that is done sooner.

Numba is imported only when the first kernel is compiled or loaded.
"""

import logging
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cached_property, update_wrapper
from importlib import import_module
from types import FunctionType
from typing import Any, NamedTuple, TypeVar, cast

import numpy as np

Function = TypeVar("Function", bound=Callable[..., Any])

_FEW = 50_000
"""The most array entries in a call that is interpreted."""

_LOADING_SECONDS = 0.1
"""About what a cached kernel takes to load, so that interpreting it for as long loses little."""


class _Allowance(NamedTuple):
    """The seconds for which all kernels together may be interpreted, and those that each took."""

    seconds: float
    spent: defaultdict["_Kernel", float]

    def covers(self, kernel: "_Kernel") -> bool:
        is_cheap = self.spent[kernel] < min(self.seconds, _LOADING_SECONDS)
        return is_cheap or sum(self.spent.values()) < self.seconds


_allowance: ContextVar[_Allowance | None] = ContextVar("interpreting", default=None)


def kernel(function: Function) -> Function:
    """Compile on first use, release the GIL, and cache on disk where a folder is writable.

    Each NumPy function that a kernel uses is compiled with it. Array arithmetic, masks and
    assignment to a slice take far longer to compile than the loops that they stand for, and
    comprehensions are not compiled at all.
    """
    return cast(Function, _Kernel(function))


def interpretable(function: Function) -> Function:
    """Mark a kernel whose work follows the size of its arrays, so that `interpreting` may run it.

    Python must give it the same bits as numba does: write small powers as products, add no two
    booleans, and sum floats in a loop. It may stand above `outlined`.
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
    """The same for a long step, or a whole kernel: it is compiled once, and not copied."""
    return cast(Function, _Kernel(function, _nrt=False))


@contextmanager
def interpreting(seconds: float = 1.0) -> Iterator[None]:
    """Spare a brief job its compiling: interpret small calls until they have taken so long.

    After that, only a kernel that has taken next to no time is interpreted. One that this process
    has compiled or loaded already never is.
    """
    token = _allowance.set(_Allowance(seconds, defaultdict(float)))
    try:
        yield
    finally:
        _allowance.reset(token)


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

    def _dispatcher_for(self, name: str) -> Any:
        import numba

        options = {"nogil": True, "error_model": "numpy"} | self._options
        with _if_numba_allows("our pipelines"):
            options["pipeline_class"] = getattr(import_module(f"{__package__}.pipelines"), name)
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
        plain = function if isinstance(function, _Kernel) else _Kernel(function)
        super().__init__(plain._function, **plain._options)
        self._few = few

    def __call__(self, *arguments: Any, **named: Any) -> Any:
        allowance = _allowance.get()
        if allowance is None or self._is_worth_compiling(arguments) or not allowance.covers(self):
            return self.dispatcher(*arguments, **named)
        begun = time.thread_time()
        with np.errstate(all="ignore"):
            result = self.interpreted(*_as_interpreted(arguments), **named)
        allowance.spent[self] += time.thread_time() - begun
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
