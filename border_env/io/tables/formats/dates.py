"""A workbook's dates and times, as text that a user would type."""

from datetime import datetime, timedelta

from border_env.io.tables.sheets import stored

_DAY = 86_400


def dated(days: float, since_1904: bool) -> str:
    """Turn a count of days into 2024-03-01, 2024-03-01 14:30 or 14:30."""
    epoch = datetime(1904, 1, 1) if since_1904 else datetime(1899, 12, 30)
    try:
        moment = epoch + timedelta(seconds=round(days * _DAY))
    except (OverflowError, ValueError):
        return stored(days)
    return f"{moment:%H:%M:%S}".removesuffix(":00") if 0 <= days < 1 else shortened(str(moment))


def shortened(moment: str) -> str:
    """Cut an ISO date and time to what it says: no midnight, and no zero seconds."""
    day, _, time = moment.replace("T", " ").partition(" ")
    return day if time in ("", "00:00:00") else f"{day} {time[:5]}{time[5:].removeprefix(':00')}"
