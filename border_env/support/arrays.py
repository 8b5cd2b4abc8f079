"""Array types, and the base of the immutable objects that hold arrays."""

from typing import Any, ClassVar, NoReturn, Self

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]
Count = int | np.integer[Any]
"""A kernel counts in numpy's types where it must fix a width or do without a sign."""
Seed = int | np.random.Generator | None


class Immutable:
    """An object whose fields and arrays are read-only, after pickling too. Compared by value."""

    _uncompared: ClassVar[tuple[str, ...]] = ()

    def _set(self, **fields: Any) -> None:
        for value in fields.values():
            if isinstance(value, np.ndarray):
                # Read-only. NumPy takes twice as long with the keyword `write`.
                value.setflags(False)  # type: ignore[call-arg]
        self.__dict__.update(fields)

    @classmethod
    def trusted(cls, **fields: Any) -> Self:
        """Build from fields that are right by construction, with no check and no copy."""
        instance = cls.__new__(cls)
        instance._set(**fields)
        return instance

    def __getstate__(self) -> dict[str, Any]:
        """Return the fields, without what `cached_property` has stored beside them."""
        return {name: value for name, value in vars(self).items() if not hasattr(type(self), name)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._set(**state)

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError(f"a {type(self).__name__} is immutable: cannot set {name!r}")

    def __delattr__(self, name: str) -> NoReturn:
        raise AttributeError(f"a {type(self).__name__} is immutable: cannot delete {name!r}")

    def __deepcopy__(self, memo: object) -> Self:
        return self

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Immutable) or type(other) is not type(self):
            return NotImplemented
        return self is other or all(
            _same(value, getattr(other, name))
            for name, value in self.__getstate__().items()
            if name not in self._uncompared
        )

    def __hash__(self) -> int:
        return hash(type(self))


def _same(first: Any, second: Any) -> bool:
    if isinstance(first, np.ndarray) or isinstance(second, np.ndarray):
        return np.array_equal(first, second)
    return bool(first == second)
