"""What the heading of a column or a row says."""

import re
import unicodedata

_UNIT = re.compile(r"(?<=\S)\s*(\(.*\)|\[.*\])\s*$")


def heading(cell: str) -> str:
    """Reduce a column's heading to its letters and digits: "Latitude (°N)" is "latitude"."""
    text = _UNIT.sub("", unicodedata.normalize("NFKC", cell))
    return "".join(filter(str.isalnum, text.casefold()))


def is_total(cell: str) -> bool:
    return heading(cell) in ("total", "totals", "sum", "grandtotal")
