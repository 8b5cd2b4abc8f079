"""Comparisons in a filter, and that no part of one is lost."""

import pytest

from border_env import Scenario, load_scenario

YEARS = """name,Year,reward
Alder,2022,1
Alder,2023,2
Alder,2024,4
Birch,2022,8
Birch,2023,16
Birch,2024,32
"""
STOPS = """name,x,y,Seen,Month,Weight,reward
a,0,0,28/02/2024 23:00,Feb 2024,"1,200.5",1
a,0,0,01/03/2024 00:00,Mar 2024,90,2
a,0,0,01/03/2024 14:30,Mar 2024,,4
a,0,0,02/01/2025 06:00,Jan 2025,-3,8
"""


@pytest.mark.parametrize(
    ("where", "rewards"),
    [
        ("Year>=2023", [6, 48]),
        ("Year > 2023", [4, 32]),
        ("Year≤2023", [3, 24]),
        (["Year>2022", "Year<2024"], [2, 16]),
        (["Year>=2022", "Year>=2024"], [4, 32]),
        ({"Year>=": 2023, "name!=": "Birch"}, [6]),
        ("Year<2023-06-01", [3, 24]),
    ],
)
def test_years(where, rewards, write):
    game = load_scenario(write("t.csv", YEARS), where=where, combine="sum")
    assert game.rewards.tolist() == rewards


@pytest.mark.parametrize(
    ("where", "total"),
    [
        ("Seen<=2024-03-01", 7),
        ("Seen>2024-03-01", 8),
        ("Seen<2024-03-01 14:30", 3),
        ("Seen>=Mar 2024", 14),
        ("Seen<=2024", 7),
        ("Seen>=01/03/2024", 14),
        ("Seen>=2 pm", 5),
        ("Month>Feb 2024", 14),
        ("Month<2024-03", 1),
        ("Weight>100", 1),
        (["Month!=Feb 2024", "Seen<1 Feb 2025"], 14),
    ],
)
def test_a_bound_in_time_lasts_as_long_as_it_says(where, total, write):
    assert load_scenario(write("t.csv", STOPS), where=where, combine="sum").rewards == [total]


@pytest.mark.parametrize(
    ("where", "message"),
    [
        ("Year~=2023", "no column 'Year~'.*one of =, !=, <"),
        ("2020<Year<=2023", "no column '2020<Year'"),
        ("Year<>2023", "'>2023', which is no number, date or time"),
        ("Year=>2023", "to compare, write where='Year>2023'"),
        ("Year>=2023,Year<2025", "no number, date or time"),
        ("name>=2023", "cannot compare '2023' with 'Alder', 'Birch'"),
        ("Year>", "no number, date or time"),
        ("Year>3000", "no row where 'Year' is above 3000"),
        ({"Year": []}, "no value for 'Year'"),
    ],
)
def test_no_part_of_a_filter_is_passed_over(where, message, write):
    with pytest.raises(ValueError, match=message):
        load_scenario(write("t.csv", YEARS), where=where, combine="sum")


def test_cells_that_cannot_be_compared(write):
    scenario = Scenario(write("t.csv", STOPS), where="Weight<100", combine="sum")
    assert scenario.game.rewards == [10]
    assert "left out 1 row with nothing under 'Weight'" in scenario.warnings[0]
    write("t.csv", STOPS.replace(",90,", ",heavy,"))
    with pytest.raises(ValueError, match="row 3, column 'Weight': 'heavy' is not a number"):
        load_scenario("t.csv", where="Weight<100", combine="sum")
    assert load_scenario("t.csv", where=["Weight<9", "Weight!=heavy"], combine="sum").rewards == [8]


def test_the_order_of_day_and_month_is_asked_for_if_it_matters(write):
    write("t.csv", "name,Date,reward\na,01/02/2024,1\na,02/01/2024,2\na,03/03/2025,4")
    assert load_scenario("t.csv", where="Date<2025", combine="sum").rewards == [3]
    with pytest.raises(ValueError, match="date_order='dmy'"):
        load_scenario("t.csv", where="Date<Feb 2024", combine="sum")
    game = load_scenario("t.csv", where="Date<Feb 2024", combine="sum", date_order="dmy")
    assert game.rewards == [2]


def test_the_origin_says_what_a_reward_covers(write):
    origin = Scenario(write("t.csv", YEARS), where="Year>=2023", combine="sum").origin
    assert origin.filters == ("t.csv: kept 4 of 6 rows, where 'Year' is at least 2023",)
    assert origin.covers == "the sum of a place's rows, with 'Year' from 2023 to 2024"
