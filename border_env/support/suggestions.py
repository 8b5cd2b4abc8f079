"""Guess what a mistyped word was meant to be."""

import difflib
from collections.abc import Collection, Iterable
from itertools import islice


def suggestion(
    word: str, options: Iterable[str], question: str = "did you mean", likeness: float = 0.7
) -> str:
    """Return "; did you mean ...?" for the nearest option, or nothing if none is near."""
    folded = {option.casefold(): option for option in islice(options, 10_000)}
    nearest = difflib.get_close_matches(word.casefold(), folded, n=1, cutoff=likeness)
    return f"; {question} {folded[nearest[0]]!r}?" if nearest else ""


def suggestion_or_list(word: str, options: Collection[str]) -> str:
    """Return a `suggestion`, or else all the options in brackets."""
    return suggestion(word, options) or f" ({', '.join(options)})"
