"""Match what people typed to the names that they meant."""

import logging
import re
import unicodedata
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import TypeVar

from border_env.support.escapes import printable, unguarded
from border_env.support.suggestions import suggestion

_PADDING = re.compile(r"\A[\s\u200b\u200e\u200f\ufeff]+|[\s\u200b\u200e\u200f\ufeff]+\Z")
_TYPESET = str.maketrans("‘’“”–—", "''\"\"--")
_WHOLE = re.compile(r"(?<=\d)\.0$")

Found = TypeVar("Found")

logger = logging.getLogger("border_env")


def tidy(cell: str) -> str:
    """Return a cell's text without padding, with plain spaces and composed accents."""
    text = unguarded(cell.strip())
    if text.isascii():
        return text.strip()
    return unicodedata.normalize("NFC", _PADDING.sub("", text).replace("\xa0", " "))


class Directory:
    """Finds locations by name: exactly, or else whatever the case and spacing, if only one fits."""

    def __init__(self, names: Sequence[str]) -> None:
        self.names = names
        forms = *enumerate(map(printable, names)), *enumerate(names)
        self._exact = {name: location for location, name in forms}

    @cached_property
    def _loose(self) -> dict[str, int | None]:
        found: dict[str, int | None] = {}
        for location, key in enumerate(map(loosened, self.names)):
            found[key] = None if key in found else location
        return found

    def find(self, name: str) -> int | None:
        for form in (unguarded(name), name):
            if form in self._exact:
                return self._exact[form]
        return self._exact.get(tidy(name), self._loose.get(loosened(name)))

    def locate(self, place: str, name: str) -> int:
        """Like `find`, but an unknown name is an error at `place`."""
        location = self.find(name)
        if location is None:
            name = tidy(name)
            cause = f"{name!r} is not a location{suggestion(name, self.names)}"
            raise ValueError(f"{place}: {cause if name else 'the name is empty'}")
        return location


def by_name_or_number(
    title: str, names: Sequence[str], read: Callable[[Sequence[str]], Found]
) -> Found:
    """Return `read(names)`. If that fails, `title` may call all the locations 1 to n instead.

    The two are never mixed, and where a name is another's number only the names count.
    """
    try:
        return read(names)
    except ValueError as error:
        if shadow_numbers(names):
            raise
        try:
            found = read([str(number) for number in range(1, len(names) + 1)])
        except ValueError:
            raise error from None
    logger.info(f"{title} calls the locations by their numbers, where 1 is {names[0]!r}")
    return found


def shadow_numbers(names: Sequence[str]) -> bool:
    """Whether a location has for its name the number of another, counted from 1."""
    numbers = {str(number): number for number in range(1, len(names) + 1)}
    return any(numbers.get(name.lstrip("0"), own) != own for own, name in enumerate(names, 1))


def loosened(name: str) -> str:
    """Reduce text to what people take for the same: any case and spacing, and 7 for 7.0."""
    return _WHOLE.sub("", " ".join(tidy(name).casefold().translate(_TYPESET).split()))
