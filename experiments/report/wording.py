"""Numbers and names as a reader would say them."""

import math

from border_env.numerics.arrays import Floats


def amount(value: float) -> str:
    """Give three significant digits, or all the whole ones, with thousands marked."""
    if value == 0:
        return "0"
    power = math.floor(math.log10(abs(float(f"{value:.3g}"))))
    text = f"{value:,.{max(2 - power, 0)}f}" if -6 <= power < 15 else f"{value:.2e}"
    return text.replace("-", "−")


def percent(share: float) -> str:
    """Give a share without rounding what is rare to never, or what is usual to always."""
    if share < 0.001:
        return "<0.1%" if share > 0 else "0%"
    if 0.999 < share < 1 - 1e-9:
        return ">99.9%"
    return f"{share:.0%}" if 0.0995 <= share <= 0.99 else f"{share:.1%}".replace("100.0", "100")


def spread(values: Floats, *, shares: bool = False) -> str:
    """Give the range of some values, or the one value that they share."""
    ends = map(percent if shares else amount, (values.min(), values.max()))
    return " to ".join(dict.fromkeys(ends))


def called(name: str) -> str:
    """Mark a name that is a bare number, which would be lost among the figures."""
    return f"No.\N{NO-BREAK SPACE}{name}" if name.isdecimal() else name


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
