"""Numbers as text, for the terminal, the report and the leaderboard."""

import math


def amount(value: float, decimals: int = 4) -> str:
    """Format a reward, keeping its digits whatever the game's units."""
    return (
        f"{value:.{decimals}f}"
        if value == 0 or 0.01 <= abs(value) < 1e9
        else f"{value:.{decimals}e}"
    )


def significant(value: float, digits: int = 3) -> str:
    """Give so many significant digits, or all the whole ones, with thousands marked."""
    if value == 0:
        return "0"
    power = math.floor(math.log10(abs(float(f"{value:.{digits}g}"))))
    text = (
        f"{value:,.{max(digits - 1 - power, 0)}f}"
        if -6 <= power < 15
        else f"{value:.{digits - 1}e}"
    )
    return text.replace("-", "−")


def percent(share: float) -> str:
    """Give a share without rounding what is rare to never, or what is usual to always."""
    if share < 0.001:
        return "<0.1%" if share > 0 else "0%"
    if 0.999 < share < 1 - 1e-9:
        return ">99.9%"
    return f"{share:.0%}" if 0.0995 <= share <= 0.99 else f"{share:.1%}".replace("100.0", "100")


def signed_percent(share: float, decimals: int = 1) -> str:
    """Give a skill or a shortfall, which may be negative or have no value, to fixed decimals."""
    return "-" if math.isnan(share) else f"{share:z.{decimals}%}"


def skill_percent(skill: float) -> str:
    """Give a skill with enough digits to show how far it is from 100%."""
    if (missing := abs(1 - skill)) < 1e-6:
        return "100%" if missing < 1e-9 else ">99.9999%"
    return f"{skill:,.{math.ceil(-math.log10(min(missing, 0.1))) - 1 or 1}%}"


def small_percent(share: float) -> str:
    """Give a small share to three significant digits, or as 0 where it is within rounding."""
    if 1e-9 <= share < 1e-6:
        return "<0.0001%"
    return f"{_three_digits(100 * share) if share >= 1e-9 else 0}%"


def quantity(value: float, unit: str) -> str:
    """Give seconds ("s") or bytes in the largest unit of which there is at least one."""
    name, *smaller = ("s", "ms", "µs", "ns") if unit == "s" else ("GB", "MB", "kB", "B")
    value /= 1 if unit == "s" else 1e9
    while value < 0.9995 and smaller:
        value, name = 1000 * value, smaller.pop(0)
    return f"{_three_digits(value)} {name}"


def _three_digits(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"
