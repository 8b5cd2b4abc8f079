"""Match what people typed to the names that they meant."""

import logging
import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from typing import TypeVar

from border_env.support.escapes import printable, unguarded
from border_env.support.suggestions import suggestion

_PADDING = re.compile(r"\A[\s\u200b\u200e\u200f\ufeff]+|[\s\u200b\u200e\u200f\ufeff]+\Z")
_TYPESET = str.maketrans("‘’“”–—", "''\"\"--")
_WHOLE = re.compile(r"(?<=\d)\.0$")
CELL = re.compile(r"x -?[\d.]+ y -?[\d.]+|[\d.]+[NS] [\d.]+[EW]")
"""The centre of a cell of a grid, as the cell's name has it."""
_NAMED_CELL = re.compile(rf" \(({CELL.pattern})\)\Z")

Found = TypeVar("Found")

logger = logging.getLogger("border_env")


def tidy(cell: str) -> str:
    """Return a cell's text without padding, with plain spaces and composed accents."""
    text = unguarded(cell.strip())
    if text.isascii():
        return text.strip()
    return unicodedata.normalize("NFC", _PADDING.sub("", text).replace("\xa0", " "))


class Directory:
    """Finds locations by name: exactly, or else whatever the case and spacing, if only one fits.

    A cell of a grid is found by its centre too, whichever place in it the cell is called after.
    """

    def __init__(self, names: Sequence[str]) -> None:
        self.names = names
        forms = *enumerate(map(printable, names)), *enumerate(names)
        self._exact = {name: location for location, name in forms}

    @cached_property
    def _loose(self) -> dict[str, int | None]:
        return _unique(map(loosened, self.names))

    @cached_property
    def _cells(self) -> dict[str, int | None]:
        return _unique(loosened(bare_name(name)) for name in self.names)

    def find(self, name: str) -> int | None:
        for form in (unguarded(name), name):
            if form in self._exact:
                return self._exact[form]
        found = self._exact.get(tidy(name), self._loose.get(loosened(name)))
        if found is None and CELL.fullmatch(centre := bare_name(tidy(name))):
            return self._cells.get(loosened(centre))
        return found

    def locate(self, place: str, name: str) -> int:
        """Like `find`, but an unknown name is an error at `place`."""
        location = self.find(name)
        if location is None:
            name = tidy(name)
            cause = f"{name!r} is not a location{suggestion(name, self.names)}"
            raise ValueError(f"{place}: {cause if name else 'the name is empty'}")
        return location


def _unique(keys: Iterable[str]) -> dict[str, int | None]:
    """Return the position of each key, or None for one that is repeated."""
    found: dict[str, int | None] = {}
    for position, key in enumerate(keys):
        found[key] = None if key in found else position
    return found


def bare_name(name: str) -> str:
    """Return a cell's centre without the place that it is called after, and other names whole."""
    named = _NAMED_CELL.search(name)
    return named[1] if named else name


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
