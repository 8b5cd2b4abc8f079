"""Keep a user's text from acting on the terminal, page or spreadsheet that shows it."""

import re

_FORMULA = re.compile(r"'*[=+\-@\s]")


def printable(text: str) -> str:
    """Spell out every character that does not print, which also keeps the text on one line."""
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in text)


def guarded(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    return f"'{text}" if _FORMULA.match(text) else text


def unguarded(text: str) -> str:
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text
