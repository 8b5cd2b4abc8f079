"""Ranges, names and assumptions as a reader would say them."""

from datetime import datetime, timedelta

from border_env.io.tables.formats.sheets import counted
from border_env.support.arrays import Floats
from experiments.formatting import percent, signed_percent, significant

_TIMES = (24 * 60, "day"), (60, "hour"), (1, "minute")
_CHOICES = {
    ("geography", "line"): "The locations lie in a line, one unit apart",
    ("step_length", "1 day"): "A step lasts one day",
    ("start", "uniform"): "A patroller starts at any location where she can, all equally likely",
}


def spread(values: Floats, *, shares: bool = False) -> str:
    """Give the range of some values, or the one value that they share."""
    ends = map(percent if shares else significant, (values.min(), values.max()))
    return " to ".join(dict.fromkeys(ends))


def called(name: str) -> str:
    """Mark a name that is a bare number, which would be lost among the figures."""
    return f"No.\N{NO-BREAK SPACE}{name}" if name.isdecimal() else name


def duration(minutes: float) -> str:
    size, noun = next(((size, noun) for size, noun in _TIMES if minutes % size == 0), _TIMES[-1])
    return f"{minutes / size:,.6g} {noun}{'' if minutes == size else 's'}"


def period(bounds: tuple[datetime, datetime]) -> str:
    """Give the first and the last day of a period, from its beginning and its end."""
    first, last = bounds[0], bounds[1] - timedelta(seconds=1)
    return f"from {first.day} {first:%B %Y} to {last.day} {last:%B %Y}"


def tally(count: float) -> str:
    """Give a count that may have a fraction, as an exposure does."""
    return f"{count:,.1f}".removesuffix(".0") if count < 100 else f"{count:,.0f}"


def assumption(key: str, value: float | str, unit: str) -> str:
    """Say what it means that a key of a scenario file took this value."""
    if isinstance(value, str):
        return _CHOICES.get((key, value), f"{key}: {value}")
    sentences = {
        "penalty": f"A full load that is found costs the smugglers a penalty of {value:g}",
        "cost_exponent": f"The cost exponent is {value:g}: half a load draws "
        f"{percent(0.5**value)} of the penalty",
        "move_cost": f"The move cost is {value:g} per {unit or 'unit of distance'}",
        "discount": f"The discount is {value:g}: each step counts that much of the one before",
        "detection": f"Detection is {value:g} where nothing else sets it: a guard finds "
        f"{percent(value)} of loads",
    }
    return sentences.get(key, f"{key}: {value:g}")


def _skill(share: float) -> str:
    return signed_percent(share, 0).replace("-", "\N{MINUS SIGN}")


FILTERS = {"amount": significant, "skill": _skill} | {
    each.__name__: each
    for each in (assumption, called, counted, duration, percent, period, spread, tally)
}
