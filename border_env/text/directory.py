"""Match what people typed to the names that they meant."""

import re
import unicodedata
from collections.abc import Sequence
from functools import cached_property

from border_env.text.escapes import unguarded
from border_env.text.suggestions import suggestion

_PADDING = re.compile(r"\A[\s\u200b\u200e\u200f\ufeff]+|[\s\u200b\u200e\u200f\ufeff]+\Z")
_TYPESET = str.maketrans("‘’“”–—", "''\"\"--")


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
        self._exact = {name: location for location, name in enumerate(names)}

    @cached_property
    def _loose(self) -> dict[str, int | None]:
        found: dict[str, int | None] = {}
        for location, key in enumerate(map(_loosened, self.names)):
            found[key] = None if key in found else location
        return found

    def find(self, name: str) -> int | None:
        for form in (unguarded(name), name):
            if form in self._exact:
                return self._exact[form]
        return self._exact.get(tidy(name), self._loose.get(_loosened(name)))

    def locate(self, place: str, name: str) -> int:
        """Like `find`, but an unknown name is an error at `place`."""
        location = self.find(name)
        if location is None:
            name = tidy(name)
            cause = f"{name!r} is not a location{suggestion(name, self.names)}"
            raise ValueError(f"{place}: {cause if name else 'the name is empty'}")
        return location


def _loosened(name: str) -> str:
    return " ".join(tidy(name).casefold().translate(_TYPESET).split())
