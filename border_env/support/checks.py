"""Checks of arguments. Each failure is a ValueError that names the argument and the entry."""

import math
import operator
import reprlib
from collections.abc import Callable, Collection, Iterable
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from border_env.support.arrays import Bools, Floats, Ints, Seed

SUM_TOLERANCE = 1e-6
"""How far from one a distribution may sum. Single-precision policies come this close."""

LARGEST = 1e100
"""The largest amount accepted: squares of discounted sums must stay finite."""

_LARGEST_BITS = np.float64(LARGEST).view(np.uint64)
_ONE_BITS = int(np.float64(1).view(np.uint64))

Label = Callable[[int], str]
"""Turns the flat position of an entry into the words that name it."""


def floats(name: str, value: ArrayLike, *, copy: bool = True) -> Floats:
    """Convert to a C-ordered array of real numbers."""
    try:
        if value is None or np.iscomplexobj(value):
            raise TypeError(f"got {'None' if value is None else 'complex numbers'}")
        return np.array(value, dtype=np.float64, order="C", copy=copy or None)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must be real numbers in a regular shape: {error}") from None


def require(name: str | Label, values: Floats, good: Bools | np.bool_, rule: str) -> None:
    """Raise for the first of `values` that is not `good`."""
    if good.all():
        return
    first = int(np.argmin(good))
    if callable(name):
        entry = name(first)
    else:
        index = ", ".join(str(i) for i in np.unravel_index(first, values.shape))
        entry = f"{name}[{index}]" if index else name
    raise ValueError(f"{entry} is {values.flat[first]:.10g}, but must be {rule}")


def require_amounts(name: str | Label, values: Floats) -> None:
    # Read as unsigned integers, amounts keep their order, and all that is no amount is larger.
    if np.asarray(values, np.float64).view(np.uint64).max(initial=0) <= _LARGEST_BITS:
        return
    require(name, values, np.isfinite(values) & (values >= 0), "finite and at least 0")
    require(name, values, values <= LARGEST, f"at most {LARGEST:g}")


def require_fractions(name: str | Label, values: Floats, advice: str = "") -> None:
    require(name, values, (values >= 0) & (values <= 1), f"between 0 and 1{advice}")


def require_discounts(name: str, values: Floats) -> None:
    require(name, values, (values >= 0) & (values < 1), "at least 0 and below 1")


def require_one_of(name: str, value: object, options: Collection[str]) -> None:
    if not isinstance(value, str) or value not in options:
        raise ValueError(f"{name} is {value!r}, but must be one of {', '.join(options)}")


def require_square(name: str, shape: tuple[int, ...], n: int | None = None) -> int:
    """Check for an n x n shape, and return n."""
    if len(shape) != 2 or shape[0] != shape[1] or shape[0] == 0 or n not in (None, shape[0]):
        size = n or "n"
        raise ValueError(f"{name} must be {size} x {size}, but has shape {shape}")
    return shape[0]


def number(name: str, value: ArrayLike) -> Floats:
    """Convert to an array of no dimensions."""
    array = floats(name, value)
    if array.ndim:
        raise ValueError(f"{name} must be one number, but has shape {array.shape}")
    return array


def positive(name: str, value: float) -> float:
    array = number(name, value)
    require(name, array, (array > 0) & (array < math.inf), "finite and above 0")
    return float(array)


def count(name: str, value: Any, least: int = 1) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise ValueError(f"{name} is {value!r}, but must be a whole number of at least {least}")
    return int(value)


def index(name: str, value: Any, count: int) -> int:
    try:
        if 0 <= (whole := operator.index(value)) < count and type(value) is not bool:
            return whole
    except TypeError:
        pass
    raise ValueError(
        f"{name} is {reprlib.repr(value)}, but must be a whole number from 0 to {count - 1}"
    )


def indices(name: str, value: ArrayLike, shape: tuple[int, ...], count: int) -> Ints:
    """Return a copy of whole numbers of the given shape, each below `count`."""
    given: Any = np.asarray(value)
    if given.shape != shape or given.dtype.kind not in "iu":
        raise ValueError(
            f"{name} must be {' x '.join(map(str, shape))} whole numbers, "
            f"but has shape {given.shape} and type {given.dtype}"
        )
    copy = given.astype(np.int64)
    if copy.view(np.uint64).max() >= count:  # as unsigned, a negative number is huge
        rule = f"a whole number from 0 to {count - 1}"
        require(name, given, (given >= 0) & (given < count), rule)
    return copy  # type: ignore[no-any-return]


def fractions(name: str, value: ArrayLike, shape: tuple[int, ...], noun: str = "loads") -> Floats:
    """Return a copy of numbers in [0, 1], of the given shape."""
    if type(value) is np.ndarray and value.dtype.kind == "f":
        given = value.astype(np.float64, "C")
    else:
        given = floats(name, value)
    if given.shape != shape:
        raise ValueError(f"{name} must be {noun} of shape {shape}, but has shape {given.shape}")
    bits = given.view(np.uint64)  # as unsigned, NaN and negatives are huge
    if bits.size and bits.item(bits.argmax()) > _ONE_BITS:  # on a short array, `max` is far slower
        require_fractions(name, given)
    return given


def numbered(count: int) -> tuple[str, ...]:
    return tuple(map(str, range(1, count + 1)))


def names(name: str, given: Iterable[str]) -> tuple[str, ...]:
    """Convert to names, none of them blank or repeated."""
    listed = (given,) if isinstance(given, str) else tuple(map(str, given))
    seen: dict[str, int] = {}
    for place, word in enumerate(listed):
        if not word.strip():
            raise ValueError(f"{name}[{place}] is blank")
        if seen.setdefault(word, place) != place:
            raise ValueError(f"{name}[{place}] is {word!r}, which repeats {name}[{seen[word]}]")
    return listed


def per_location(name: str, values: Floats, n: int) -> Floats:
    """Spread one number over n locations, or check that there is one for each."""
    if values.shape not in ((), (n,)):
        raise ValueError(
            f"{name} must be one number or one for each of {n} locations, "
            f"but has shape {values.shape}"
        )
    return np.full(n, values)


def distribution(name: str, value: ArrayLike, n: int) -> Floats:
    chances = floats(name, value)
    if chances.shape != (n,):
        raise ValueError(
            f"{name} must hold a probability for each of {n} locations, "
            f"but has shape {chances.shape}"
        )
    require_fractions(name, chances)
    totals = chances.sum(keepdims=True)
    return chances / divisors(lambda _: f"the sum of {name}", totals)


def divisors(name: Label, totals: Floats) -> Floats:
    """Check the sums of distributions, and return what to divide each by.

    A sum that is off by rounding alone is left, so that a stored distribution reloads exactly.
    """
    error = np.abs(totals - 1)
    require(name, totals, error <= SUM_TOLERANCE, "1")
    return np.where(error < 1e-14, 1.0, totals)


def generator(seed: Seed) -> np.random.Generator:
    """Turn a seed into a generator; None gives fresh entropy."""
    if seed is not None and not isinstance(seed, np.random.Generator):
        seed = count("seed", seed, least=0)
    return np.random.default_rng(seed)
