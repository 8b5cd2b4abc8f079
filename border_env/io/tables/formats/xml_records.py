"""XML, a record at a time: memory follows one record, and nothing outside the text is opened."""

from collections.abc import Collection, Iterator
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

MAX_DEPTH = 200
MAX_RECORD = 1_000_000
"""The most elements in one record, such as a row."""

_CHUNK = 1 << 18


def elements(
    title: str, markup: bytes | str, whole: Collection[str], opening: Collection[str] = ()
) -> Iterator[Element]:
    """Yield each element named in `whole` with its content, and each in `opening` without.

    Tags lose their prefixes, and namespaces are ignored: the dialects of one format, such as
    Strict Open XML or the versions of KML, differ in little else.
    """
    reader = _Reader(title, whole, opening)
    for first in range(0, len(markup), _CHUNK):
        try:
            reader.parser.Parse(markup[first : first + _CHUNK], first + _CHUNK >= len(markup))
        except (expat.ExpatError, LookupError) as error:
            raise ValueError(f"{title} is damaged or cut short: {error}") from None
        yield from reader.finished
        reader.finished.clear()


def attributes(element: Element) -> dict[str, str]:
    """Return the attributes by their names without prefixes."""
    return {name.rpartition(":")[2]: value for name, value in element.attrib.items()}


class _Reader:
    def __init__(self, title: str, whole: Collection[str], opening: Collection[str]) -> None:
        self.title, self.whole, self.opening = title, whole, opening
        self.finished: list[Element] = []
        self.record: TreeBuilder | None = None
        self.depth = self.record_depth = self.size = 0
        self.parser = expat.ParserCreate()
        self.parser.buffer_text = True
        self.parser.StartElementHandler = self._start
        self.parser.EndElementHandler = self._end
        self.parser.EntityDeclHandler = self.parser.AttlistDeclHandler = self._refuse

    def _start(self, tag: str, stated: dict[str, str]) -> None:
        if ":" in tag:
            tag = tag.rpartition(":")[2]
        self.depth += 1
        if self.depth > MAX_DEPTH:
            raise ValueError(f"{self.title} nests more than {MAX_DEPTH} elements, the limit")
        if self.record is None:
            if tag in self.opening:
                self.finished.append(Element(tag, stated))
            if tag not in self.whole:
                return
            self.record, self.record_depth, self.size = TreeBuilder(), self.depth, 0
            self.parser.CharacterDataHandler = self.record.data
        self.record.start(tag, stated)
        self.size += 1
        if self.size > MAX_RECORD:
            raise ValueError(f"{self.title} has over {MAX_RECORD:,} parts in one record, the limit")

    def _end(self, tag: str) -> None:
        if self.record is not None:
            element = self.record.end(tag.rpartition(":")[2] if ":" in tag else tag)
            if self.depth == self.record_depth:
                self.finished.append(element)
                self.record = self.parser.CharacterDataHandler = None
        self.depth -= 1

    def _refuse(self, *_: object) -> None:
        raise ValueError(f"{self.title} declares XML entities or defaults, which are not read")
