"""Tables in Markdown, in which a user's text stays text."""

import re
from collections.abc import Iterable, Sequence

from border_env.support.escapes import printable

_MARKUP = re.compile(r"[\\`*_~\[\]<>|&$:@]")


def markdown_table(headers: Sequence[str], rows: Iterable[Sequence[str]], *, left: int = 1) -> str:
    """Return a table whose first `left` columns hold words, and the others numbers."""
    rule = ["---" if column < left else "---:" for column in range(len(headers))]
    lines = [map(_as_text, headers), rule, *(map(_as_text, row) for row in rows)]
    return "".join(f"| {' | '.join(cells)} |\n" for cells in lines)


def _as_text(cell: str) -> str:
    return _MARKUP.sub(r"\\\g<0>", printable(cell))
