"""A workbook's dates and times, as text that a user would type."""

import re
from datetime import datetime, timedelta

from border_env.io.tables.formats.sheets import stored
from border_env.io.times.moments import SECONDS_A_DAY


def dated(days: float, since_1904: bool) -> str:
    """Turn a count of days into 2024-03-01, 2024-03-01 14:30 or 14:30."""
    if 0 <= days <= 1:
        return time_text(round(days * SECONDS_A_DAY))
    epoch = datetime(1904, 1, 1) if since_1904 else datetime(1899, 12, 30)
    try:
        moment = epoch + timedelta(seconds=round(days * SECONDS_A_DAY))
    except (OverflowError, ValueError):
        return stored(days)
    return shortened(str(moment))


def time_text(seconds: int) -> str:
    """Write a time of day as 14:30 or 14:30:15. The end of a day is 24:00."""
    return f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}".removesuffix(":00")


def shortened(moment: str) -> str:
    """Cut an ISO date and time to what it says: no midnight, and no zero seconds."""
    day, _, time = moment.replace("T", " ").partition(" ")
    time = re.sub(r"\A(\d\d:\d\d):00(\.0+)?(?![.\d])", r"\1", time)
    return day if time in ("", "00:00") else f"{day} {time}"
