"""Dates and times in every form that a column may have."""

from datetime import date, datetime, timedelta

import numpy as np
import pytest

from border_env.io.times.moments import (
    AmbiguousDates,
    date_order_of,
    datetime_at,
    read_moment,
    read_moments,
)


def read(*cells, order=None):
    return read_moments(cells, lambda row: f"row {row + 1}", order)


@pytest.mark.parametrize(
    "text",
    [
        "2025-03-17T14:30",
        "2025-03-17 14:30:00.000",
        "2025-03-17T14:30:00Z",
        "2025-03-17T14:30:00-05:00",
        "2025/03/17 14:30:00+00",
        "2025-03-17 14:30 CET",
        "20250317T1430",
        "20250317143000",
        "2025-03-17 1430",
        "17/03/2025 14:30",
        "3/17/25 2:30 PM",
        "03/17/2025 02:30:00 p.m.",
        "17.03.2025, 14.30",
        "17-Mar-25 14h30",
        "17MAR2025 1430",
        "Monday, March 17th, 2025 at 2:30pm",
        "Mon, 17 Mar 2025 14:30:00 +0100",
        "2025年3月17日 14時30分",
        "２０２５／３／１７　午後2:30",
        "2025. 3. 17. 오후 2:30",
        " 2025-03-17\xa014:30\n",
    ],
)
def test_one_moment_in_many_forms(text):
    assert read_moment("it", text) == datetime(2025, 3, 17, 14, 30)


@pytest.mark.parametrize(
    "form", ["%Y-%m-%dT%H:%M:%S", "%d/%m/%Y %H:%M:%S", "%b %d, %y %I:%M:%S %p"]
)
def test_a_column_agrees_with_the_standard_library(form):
    seconds = np.random.default_rng(0).integers(0, 90 * 365 * 86_400, 2_000).tolist()
    moments = [datetime(1970, 1, 1) + timedelta(seconds=count) for count in seconds]
    found = read(*(moment.strftime(form) for moment in moments))
    assert list(map(datetime_at, found.instants)) == moments


def test_the_ends_of_a_day():
    times = read("12:00 AM", "12:30 am", "12 PM", "24:00", "2400", "").seconds
    assert times.tolist() == [0, 1800, 43_200, 86_400, 86_400, -1]
    assert read_moment("it", "2024-02-29 24:00") == datetime(2024, 3, 1)
    assert read_moment("it", "1 March 2024") == date(2024, 3, 1)


def test_a_bare_number_is_an_hour_unless_its_column_packs_hours_and_minutes():
    assert (read("9", "14:30", "14.45").seconds // 60).tolist() == [540, 870, 885]
    assert (read("5", "14").seconds // 60).tolist() == [300, 840]
    assert (read("5", "930", "1430").seconds // 60).tolist() == [5, 570, 870]


def test_offsets_are_noted_and_not_applied():
    found = read("2025-03-30T01:30+01:00", "2025-03-30T03:30+02:00")
    assert (found.offsets, np.diff(found.instants)) == ({"+01:00", "+02:00"}, 7200)


def test_the_last_row_can_settle_the_order():
    days = ["03/04/2025"] * 500
    assert read(*days, "13/04/2025").days[0] == date(2025, 4, 3).toordinal()
    assert read(*days, "04/13/2025").days[0] == date(2025, 3, 4).toordinal()
    assert read(*days, order="mdy").days[0] == date(2025, 3, 4).toordinal()
    assert read("25/03/04", order="ymd").days[0] == date(2025, 3, 4).toordinal()
    assert read("04/04/2025").days[0] == date(2025, 4, 4).toordinal()
    assert (date_order_of(["?", "04/13/2025"]), date_order_of(days)) == ("mdy", None)
    with pytest.raises(AmbiguousDates, match=r"may be 3 April or 4 March.*date_order='dmy'"):
        read(*days)
    with pytest.raises(ValueError, match="row 2: '04/13/2025' has the month first, but '13/04"):
        read("13/04/2025", "04/13/2025")


@pytest.mark.parametrize(
    "text",
    [
        *("2025-02-29", "2025-13-01", "31/04/2025", "0000-01-01", "17 Mur 2025", "2025-03"),
        *("24:01", "12:60", "14:30 pm", "08:00-12:00", "45733", "soon", "Monday", "9" * 500),
    ],
)
def test_what_is_no_moment_is_refused_by_its_row(text):
    with pytest.raises(ValueError, match=r"row 2: .* is no date or time"):
        read("2025-03-17", text)
