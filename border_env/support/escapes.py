"""Keep a user's text from acting on the terminal, page or spreadsheet that shows it."""

import re

_FORMULA = re.compile(r"'*[=+\-@\s]")
# Controls, line breaks, marks that reorder the text around them, and what XML or UTF-8 cannot hold.
_UNRULY = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")
_WORKBOOK_CODE = re.compile(r"_(?=x[0-9A-Fa-f]{4}_)")


def printable(text: str) -> str:
    """Spell out control characters as Python would, which also keeps the text on one line.

    The joiners and spaces that some scripts are written with stay as they are.
    """
    return _UNRULY.sub(lambda match: ascii(match[0])[1:-1], text)


def workbook_text(text: str) -> str:
    """Make text printable, and keep an .xlsx workbook from reading "_x0041_" in it as "A"."""
    return _WORKBOOK_CODE.sub("_x005F_", printable(text))


def guarded(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    return f"'{text}" if _FORMULA.match(text) else text


def unguarded(text: str) -> str:
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text
