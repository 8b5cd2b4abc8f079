"""Match what people typed to the names that they meant."""

import difflib
import re
import unicodedata
from collections.abc import Collection, Iterable, Sequence
from functools import cached_property
from itertools import islice

from border_env.tables.writing import unguarded

_PADDING = re.compile(r"\A[\s\u200b\u200e\u200f\ufeff]+|[\s\u200b\u200e\u200f\ufeff]+\Z")
_TYPESET = str.maketrans("‘’“”–—", "''\"\"--")
_UNIT = re.compile(r"(?<=\S)\s*(\(.*\)|\[.*\])\s*$")


def tidy(cell: str) -> str:
    """Return a cell's text without padding, with plain spaces and composed accents."""
    text = unguarded(cell.strip())
    if text.isascii():
        return text.strip()
    return unicodedata.normalize("NFC", _PADDING.sub("", text).replace("\xa0", " "))


def heading(cell: str) -> str:
    """Reduce a column's heading to its letters and digits: "Latitude (°N)" is "latitude"."""
    text = _UNIT.sub("", unicodedata.normalize("NFKC", cell))
    return "".join(filter(str.isalnum, text.casefold()))


def is_total(cell: str) -> bool:
    return heading(cell) in ("total", "totals", "sum", "grandtotal")


def suggestion(word: str, options: Iterable[str], question: str = "did you mean") -> str:
    """Return "; did you mean ...?" for the nearest option, or nothing if none is near."""
    folded = {option.casefold(): option for option in islice(options, 10_000)}
    nearest = difflib.get_close_matches(word.casefold(), folded, n=1, cutoff=0.7)
    return f"; {question} {folded[nearest[0]]!r}?" if nearest else ""


def suggestion_or_list(word: str, options: Collection[str]) -> str:
    """Return a `suggestion`, or else all the options in brackets."""
    return suggestion(word, options) or f" ({', '.join(options)})"


def printable(text: str) -> str:
    """Spell out every character that does not print, which also keeps the text on one line."""
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in text)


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
