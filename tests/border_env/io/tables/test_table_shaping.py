"""From the rows that a file has to one for each place, and never to a wrong game in silence."""

import ast
import re
from collections import Counter

import numpy as np
import pytest

from border_env import Scenario, load_scenario, read_patrol, write_patrol
from solvers import baseline
from tests.border_env.io.tables.forms import TWO

MONTHLY = """Port Name,Month,reward,latitude,longitude
Alder,Jan,2,50.1,10.1
Alder,Feb,2,50.1,10.1
Birch,Jan,3,50.3,10.6
"""
CROSSINGS = """Port Name,State,Date,Measure,Value,Latitude,Longitude
Eastport,Idaho,Feb 2020,Trucks,4,49,-116.2
Eastport,Maine,Feb 2020,Trucks,1,44.9,-67
Eastport,Idaho,Jan 2020,Trucks,5,49,-116.2
Eastport,Idaho,Jan 2020,Trains,100,49,-116.2
Sumas,Washington,Jan 2020,Trucks,7,49,-122.3
"""
TRUCKS = {"columns": {"reward": "Value"}, "where": {"Measure": "Trucks"}}


@pytest.fixture
def read(write):
    return lambda content, **options: Scenario(write("t.csv", content), **options)


def rewards(scenario):
    return dict(zip(scenario.game.names, scenario.game.rewards.T.tolist(), strict=True))


def refusal(message):
    return pytest.raises(ValueError, match=re.escape(message))


def typed(advice):
    """Return the overrides that a message advises, as Python would read them."""
    advised = re.findall(r"(columns|where)=(\{.*?\}|\[.*?\]|'.*?')", advice)
    return {name: ast.literal_eval(value) for name, value in advised}


@pytest.mark.parametrize(
    ("how", "expected"), [("sum", [9, 1, 7]), ("mean", [4.5, 1, 7]), ("count", [2, 1, 1])]
)
def test_places_are_the_same_by_name_and_coordinates_together(how, expected, read):
    scenario = read(CROSSINGS, **TRUCKS, combine=how)
    assert scenario.game.names == ("Eastport, Idaho", "Eastport, Maine", "Sumas")
    assert scenario.game.rewards.tolist() == expected
    assert "2 places share a name but not their coordinates" in scenario.warnings[0]


def test_a_sum_tells_what_it_ran_over(read, caplog):
    assert read(CROSSINGS, columns=["reward=Value"], combine="sum").game.rewards[0] == 109
    assert "5 rows became 3 places, by their sum over 'Date', 'Measure'" in caplog.text


def test_namesakes_with_nothing_else_to_tell_them_apart(read):
    game = read("name,lat,lon\na,1,2\na,3,4\nA,1,2", combine="count").game
    assert (game.names, game.rewards.tolist()) == (("a (1.0, 2.0)", "a (3.0, 4.0)"), [2, 1])


def test_the_keys_of_a_scenario_do_as_the_options_do(write, read):
    expected = read(CROSSINGS, **TRUCKS, combine="sum").game
    keys = 'columns = {reward = "Value"}\nwhere = {Measure = "Trucks"}\ncombine = "sum"'
    path = write("s.toml", f'version = 2\n[locations]\nfile = "t.csv"\n{keys}')
    assert load_scenario(path) == expected
    assert load_scenario(path, where=["Measure=Trains"]).rewards.tolist() == [100]


@pytest.mark.parametrize(
    ("where", "total"),
    [
        (["measure=TRUCKS"], 17),
        (["Measure=Trucks", "State=Idaho"], 9),
        (["State=Maine", "State=Washington"], 8),
        (["State!=Idaho"], 8),
        ({"Value": 100.0}, 100),
    ],
)
def test_choosing_rows(where, total, read):
    game = read(CROSSINGS, columns=["reward=Value"], where=where, combine="sum").game
    assert game.rewards.sum() == total


def test_a_value_that_is_nearly_the_chosen_one_draws_a_warning(read):
    scenario = read(CROSSINGS.replace("Trucks,7", "Trucks.,7"), **TRUCKS, combine="sum")
    assert "'Trucks.' under 'Measure' does not count as 'Trucks'" in scenario.warnings[0]


def test_rows_of_one_place_are_refused_until_they_are_combined(read):
    with pytest.raises(ValueError, match=r"'Alder' is repeated.*combine='sum'") as caught:
        _ = read(MONTHLY).game
    assert rewards(read(MONTHLY, **typed(str(caught.value)))) == {"Alder": 2, "Birch": 3}
    right = TWO.replace(",3,", ",4,").replace(",2,", ",3,")
    assert read(MONTHLY, combine="sum").game == read(right).game


def test_rows_that_differ_in_their_penalty_take_the_mean(read):
    scenario = read("name,reward,penalty\na,1,2\na,1,4\nb,1,5", combine="sum")
    assert scenario.game.penalty_scales.tolist() == [3, 5]
    assert "the rows of 'a' differ in their penalty" in scenario.warnings[0]


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("Crossing,Region,Trucks\nAlder,North,30\nBirch,North,20", {"Alder": 30, "Birch": 20}),
        (
            'Region,ID,Crossing,"Trucks\n(t)"\nNorth,7,Alder,30\nNorth,8,Birch,20',
            {"Alder": 30, "Birch": 20},
        ),
        (
            "name,region,reward,lat,lon\nAlder,North,3,50.1,10.1\nAlder,South,2,48.3,10.6",
            {"Alder, North": 3, "Alder, South": 2},
        ),
        ("name,reward\na,1\nb,\nSource: a survey,", {"a": 1}),
        ("name,reward\na,1\n,2", {"a": 1}),
    ],
)
def test_the_arguments_that_a_refusal_prints_mend_it(content, expected, write, read):
    with pytest.raises(ValueError, match=r"(columns|where)=") as caught:
        _ = read(content).game
    path = write("s.toml", 'version = 2\nlocations = "t.csv"\ngeography.kind = "line"')
    assert rewards(Scenario(path, **typed(str(caught.value)))) == expected


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("Crossing,Region,Trucks\nAlder,North,30", {}, "among 'Crossing', 'Region', 'Trucks'"),
        ("name,value\na,1", {}, "there is no column 'reward'"),
        ("id,lat,lon\n1,5,6", {}, "or of each square with `cell_size`"),
        ("reward,x,y\n1,5,6\n2,5,6", {}, "row 3: the place at 5, 6 is repeated"),
        ("Port Name,Month,reward\na,Jan,1\na,Feb,2", {}, "with combine='sum'"),
        ("reward\n1\n2", {"combine": "sum"}, "has neither names nor coordinates"),
        (TWO, {"columns": ["reward=Trucks"]}, "no column 'Trucks' among 'name', 'reward'"),
        (TWO, {"columns": ["rewad=x"]}, "no role of a column; did you mean 'reward'?"),
        (TWO, {"columns": ["reward"]}, "must be ROLE=HEADING"),
        (TWO, {"columns": ["x=a", "x=b"]}, "the x has one column"),
        (TWO, {"where": ["name=Aldre"]}, "no row has 'Aldre' under 'name'; did you mean 'Alder'?"),
        (TWO, {"where": ["Year=2024"]}, "there is no column 'Year'"),
        (TWO, {"where": ["name=Alder", "reward=2"]}, "has no row where"),
        (TWO, {"sheet": "a"}, "is not a workbook"),
        (TWO, {"combine": "max"}, "combine is 'max'"),
        (TWO, {"cell_size": 1e-300}, "too small for its coordinates"),
        ("name,reward\na,1", {"cell_size": 1}, "`cell_size` needs columns={'latitude': "),
        (MONTHLY, {"columns": ["phase=Month"]}, "'Birch' has no row for the phase 'Feb'"),
    ],
)
def test_refusals(content, options, message, read):
    with refusal(message):
        _ = read(content, **options).game


def test_a_heading_that_ends_in_name_is_the_name_if_it_is_the_only_one(read):
    assert read("Port Name,reward\na,1").game.names == ("a",)
    assert read("Port Name,State Name,reward\na,b,1").game.names == ("1",)
    assert read("Port Name,site,reward\na,b,1").game.names == ("b",)


def test_doing_without_names(read):
    scenario = read("location,x,y\n,1,2\nbridge,1,2\n,3,4", columns=["name="], combine="count")
    assert rewards(scenario) == {"1": 2, "2": 1}


@pytest.mark.parametrize("names", ["abc", ("101", "102", "103"), "312", "aab", ("a", "", "c")])
def test_what_called_the_locations_by_their_numbers_still_does(names, write):
    write("t.csv", "Post name,reward\n" + "".join(f"{x},{i}\n" for i, x in enumerate(names, 4)))
    game = load_scenario(
        write("s.toml", 'version = 1\nstart = 2\nlocations = "t.csv"\ngeography.kind = "line"')
    )
    assert (game.rewards.tolist(), game.start.tolist()) == ([4, 5, 6], [0, 1, 0])
    patrol = read_patrol(write("p.csv", "from,to,probability\n1,2,1\n2,3,1\n3,3,1"), game)
    assert patrol.probabilities().argmax(axis=1).tolist() == [1, 2, 2]


FOUR = {"Alder": 3, "Birch": 2, "Cedar": 1, "Dune": 2}


@pytest.mark.parametrize(
    "rows",
    [
        "Alder,3 Birch,2 North_total,5 Cedar,1 Dune,2 South_total,3 Grand_Total,8",
        "Total,8 Alder,3 Birch,2 Cedar,1 Dune,2",
        "Alder,3 Birch,2 Cedar,1 Dune,2 Monthly_Total,8",
        "Alder,3 Birch,2 TOTAL:,8 Cedar,1 Dune,2",
        "Total,8 North_(subtotal),5 Alder,3 Birch,2 South_(subtotal),3 Cedar,1 Dune,2",
        "Alder,3 Sub-total,3 Birch,2 Cedar,1 Dune,2 Sub-total,5",
        "Alder,3 Birch,2 Cedar,1 Dune,2 Summe,8.05",
    ],
)
def test_totals_are_left_out_wherever_they_stand(rows, read, caplog):
    scenario = read("name,reward\n" + rows.replace(" ", "\n").replace("_", " "))
    assert (rewards(scenario), scenario.warnings) == (FOUR, ())
    assert "left out the total" in caplog.text


@pytest.mark.parametrize(
    "rows",
    [
        "a,Jan,1 a,Feb,2 a,Total,3 b,Jan,4 b,Feb,1 b,Total,5",
        "a,Jan,1 b,Jan,4 Total,Jan,5 a,Feb,2 b,Feb,1 Total,Feb,3",
        "a,Jan,1 b,Jan,4 a,Feb,2 b,Feb,1 a,Total,3 b,Total,5",
        "a,Jan,1 a,Feb,2 b,Jan,4 b,Feb,1 ,Year_total,8",
    ],
)
def test_totals_among_several_rows_for_each_place(rows, read):
    scenario = read("name,month,reward\n" + rows.replace(" ", "\n"), combine="sum")
    assert rewards(scenario) == {"a": 3, "b": 5}


def test_a_place_that_is_only_called_total_stays(read):
    scenario = read("name,reward\nAlder,3\nTotal Oil depot,3\nSum River,6\nDune,2\nTotal,14")
    assert scenario.game.names == ("Alder", "Total Oil depot", "Sum River", "Dune")
    assert "kept row 3 ('Total Oil depot'), called a total" in scenario.warnings[0]


@pytest.mark.parametrize("heading", ["name", "Sector"])
@pytest.mark.parametrize("at", [1, 4])
def test_a_total_under_another_name_draws_a_warning(heading, at, read):
    rows = ["Blaine,4", "Yuma,17", "Tucson,30", "Laredo,12", "Miami,9"]
    rows.insert(at, "Southwest Border,59")
    content = "\n".join([f"{heading},reward", *rows])
    (warning,) = read(content, penalty=30).warnings
    assert "the reward of 'Southwest Border' is the sum of three or more" in warning
    mended = read(content, penalty=30, **typed(warning))
    assert (mended.game.rewards.tolist(), mended.warnings) == ([4, 17, 30, 12, 9], ())


def test_the_sums_of_sections_in_a_block_below_them(read):
    sectors = [11, 23, 5, 40, 17, 8, 61, 300, 520, 410]
    rows = [f"Sector {i},{reward}" for i, reward in enumerate(sectors)]
    rows += ["Coastal,39", "Northern,126", "Southwest,1230", "Monthly Total,1395"]
    content = "\n".join(["name,reward", *rows])
    (warning,) = read(content, penalty=500).warnings
    assert read(content, **typed(warning)).game.rewards.tolist() == sectors


def test_a_column_that_cannot_hold_coordinates_does_not_stand_in_the_way_of_a_line(read):
    content = "name,year,shipment,reward\na,2024,7,1\na,2024,8,2\nb,2024,9,4"
    assert rewards(read(content, combine="sum")) == {"a": 3, "b": 4}


def test_ordinary_rewards_are_seldom_taken_for_totals(read):
    rng, warned = np.random.default_rng(0), 0
    for _ in range(50):
        rows = (f"p{i},{reward:.0f}\n" for i, reward in enumerate(rng.lognormal(9, 1, 30)))
        warned += any(
            "sum of three" in text for text in read("name,reward\n" + "".join(rows)).warnings
        )
    assert warned <= 2


XY = "X,Y,NAME,reward\n24.10,60.10,Alder,3\n25.90,60.15,Birch,2\n24.15,61.20,Cedar,2.5"


@pytest.mark.parametrize("columns", [[], ["x=X", "y=Y"]])
def test_degrees_read_as_a_plane_draw_a_warning_with_the_remedy(columns, read):
    (warning,) = read(XY, columns=columns).warnings
    assert "look like degrees" in warning
    assert read(XY, **typed(warning)).game == read(XY.replace("X,Y", "longitude,latitude")).game


def test_a_true_plane_draws_none(write, read):
    for points in ("0,0", "3,4"), ("0.5,0", "3.25,4"), ("500100.5,6100200", "500101,6100203"):
        assert read("x,y,reward\n" + "".join(f"{point},3\n" for point in points)).warnings == ()
    write("t.csv", XY)
    path = write("s.toml", 'version = 2\nlocations = "t.csv"\ngeography.unit = "km"')
    assert Scenario(path).warnings == ()


def test_a_place_at_no_degrees_draws_a_warning(read):
    assert "'Cedar' in row 4 is at 0°, 0°" in read(TWO + "Cedar,2,0,0").warnings[0]


def test_a_penalty_that_cannot_matter_draws_a_warning(read):
    content = TWO.replace(",3,", ",90000,").replace(",2,", ",70000,")
    assert "a penalty of 4 is too small to matter" in read(content).warnings[0]
    assert read(content, penalty=2e5, move_cost=30).warnings == ()


def test_cells_in_a_plane(read):
    points = np.random.default_rng(0).uniform(-20, 20, (2000, 2)).round(2)
    counts = Counter(map(tuple, (points // 10 * 10 + 5).tolist()))
    game = read("x,y\n" + "".join(f"{x},{y}\n" for x, y in points), cell_size=10).game
    assert dict(zip(map(tuple, game.positions.tolist()), game.rewards, strict=True)) == counts


@pytest.mark.parametrize(("latitude", "longitude"), [(0, 0), (69, 30), (-17, 180)])
def test_cells_on_the_globe_are_as_wide_as_they_are_high(latitude, longitude, read):
    spread = np.random.default_rng(0).uniform(-0.4, 0.4, (3000, 2))
    rows = (f"{latitude + y},{(longitude + x + 180) % 360 - 180}\n" for y, x in spread)
    game = read("lat,lon\n" + "".join(rows), cell_size=10, move_cost=1).game
    assert game.rewards.sum() == 3000
    assert np.sort(game.move_costs)[:, 1] == pytest.approx(10, rel=0.12)
    area = (0.8 * 111.2) ** 2 * np.cos(np.radians(latitude))
    assert area / 100 <= game.n <= 1.6 * area / 100


def test_cells_sum_a_reward_and_leave_out_rows_without_a_point(read):
    scenario = read("name,reward,x,y\na,1,1,1\nb,2,2,2\nc,4,,\nd,8,7,1", cell_size=5)
    assert scenario.game.rewards.tolist() == [3, 8]
    assert "left out 1 of 4 rows, which have no coordinates" in scenario.warnings[0]


def test_a_column_of_phases(read):
    game = read(
        "name,phase,reward,detection\na,night,1,.5\nb,night,2,.5\na,day,3,1\nb,day,4,1"
    ).game
    assert game.clock.phases == ("night", "day")
    assert game.rewards.tolist() == [[1, 2], [3, 4]]
    assert game.detection.tolist() == [[0.5, 0.5], [1, 1]]


def test_phases_of_a_sum(read):
    columns = ["reward=Value", "phase=Date"]
    game = read(CROSSINGS, columns=columns, where=["Measure=Trucks"], combine="sum").game
    assert game.clock.phases == ("Jan 2020", "Feb 2020")
    assert game.rewards.tolist() == [[5, 0, 7], [4, 1, 0]]


@pytest.mark.parametrize(
    ("labels", "combine", "order"),
    [
        ("22:00 23:00 00:00", None, "22:00 23:00 00:00"),
        ("Wed Tue Mon", None, "Mon Tue Wed"),
        ("10 9 11", "sum", "9 10 11"),
        ("1pm 11am 12pm", "sum", "11am 12pm 1pm"),
        ("quiet busy", "sum", "quiet busy"),
    ],
)
def test_the_order_of_phases(labels, combine, order, read):
    rows = "".join(f"a,{label},1\n" for label in labels.split())
    scenario = read("name,phase,reward\n" + rows, combine=combine)
    assert (scenario.game.clock.phases, scenario.warnings) == (tuple(order.split()), ())


def test_an_hour_without_rows_draws_a_warning(read):
    scenario = read("x,y,phase\n1,1,0\n1,1,1\n9,9,3", cell_size=2)
    assert "no row has a phase between '1' and '3'" in scenario.warnings[0]


def test_the_clocks_phases_come_first(write):
    path = write("s.toml", 'version = 2\nlocations = "t.csv"\nclock.phases = ["late", "early"]')
    write("t.csv", "name,phase,reward\na,Early,1\na,late,2")
    assert load_scenario(path).rewards.tolist() == [[2], [1]]
    write("t.csv", "name,reward early,reward late\na,1,2")
    assert load_scenario(path).rewards.tolist() == [[2], [1]]
    write("t.csv", "name,phase,reward\na,erly,1\na,late,2")
    with refusal("row 2, column 'phase': 'erly' is not a phase of the clock; did you mean"):
        load_scenario(path)


def test_with_one_row_for_each_place_a_phase_is_just_a_column(read):
    assert read("name,phase,reward\na,built,1\nb,planned,2").game.clock is None


def test_control_characters_are_spelt_out_in_every_message(read, caplog):
    odd = "\x1b[2J\x07"
    _ = read(f"name,reward,note{odd}\na{odd},3,\nb,1,\nc,1,\nd,1,").game
    with pytest.raises(ValueError, match="no column 'reward'") as caught:
        _ = read(f"name,Trucks{odd}\na,1").game
    assert all(text.isprintable() for text in [*caplog.messages, str(caught.value)])
    assert "note\\x1b[2J\\x07" in caplog.text


SHIFTS = [("Alder", "Morning", 2), ("Alder", "Night", 3), ("Alder", "Total day", 5)]
SHIFTS += [("Birch", "Morning", 1), ("Birch", "Night", 7), ("Birch", "Total day", 8)]


@pytest.mark.parametrize("order", [0, 1])
@pytest.mark.parametrize("label", ["Total day", "Daily total", "Summe Tag", "All shifts (total)"])
def test_a_total_may_be_named_in_any_column(label, order, read, caplog):
    rows = sorted(SHIFTS, key=lambda row: row[order])
    text = "name,Shift,reward\n" + "".join(f"{a},{b},{c}\n" for a, b, c in rows)
    scenario = read(text.replace("Total day", label), combine="sum")
    assert (rewards(scenario), scenario.warnings) == ({"Alder": 5, "Birch": 8}, ())
    assert "left out the totals in row" in caplog.text


def test_a_remark_with_the_word_total_makes_no_total(read):
    scenario = read("name,reward,note\na,1,\nb,2,\nc,3,three loads in total were found here")
    assert (rewards(scenario), scenario.warnings) == ({"a": 1, "b": 2, "c": 3}, ())


def test_worded_labels_beside_plainer_totals(read):
    rows = "a,1,\nb,2,total loss\nc,4,\nTotal north,7,\nd,8,\ne,16,\nTotal south,24,"
    assert read(f"name,reward,Damage\n{rows}").game.names == tuple("abcde")
    text = "name,Shift,reward\n" + "".join(f"{a},{b},{c}\n" for a, b, c in SHIFTS)
    assert rewards(read(f"{text}Grand total,,13", combine="sum")) == {"Alder": 5, "Birch": 8}


def test_a_total_among_counted_rows_draws_a_warning(read):
    text = "name\nAlder\nAlder\nBirch\nTotal"
    advice = typed(read(text, combine="count").warnings[0])
    assert rewards(read(text, combine="count", **advice)) == {"Alder": 2, "Birch": 1}


@pytest.mark.parametrize("label", ["Month", "Monat"])
def test_a_mean_over_months_that_a_place_lacks_draws_a_warning(label, read):
    text = f"name,{label},reward\nAlder,2024-01,6\nAlder,2024-02,6\nAlder,2024-03,6\n"
    scenario = read(f"{text}Birch,2024-02,9", combine="mean")
    assert rewards(scenario) == {"Alder": 6, "Birch": 9}
    (warning,) = scenario.warnings
    assert f"of the 3 values of {label!r}, 'Birch' has 1." in warning
    assert "add rows of 0 or use combine='sum'" in warning
    whole = read(f"{text}Birch,2024-01,0\nBirch,2024-02,9\nBirch,2024-03,0", combine="mean")
    assert (rewards(whole), whole.warnings) == ({"Alder": 6, "Birch": 3}, ())


def test_a_mean_of_loads_found_on_any_days_draws_no_warning(read):
    text = "name,Date,reward\na,1 May,1\na,2 May,3\nb,3 May,2\nb,4 May,4\nc,5 May,1"
    assert read(text, combine="mean").warnings == ()


DISTRICTS = """District,Latitude,Longitude
North,50.30,10.60
North,50.32,10.62
north,50.34,10.64
South,50.10,10.10
South,50.12,10.14
"""


def test_rows_with_their_own_coordinates_are_grouped_by_name_on_request(read, write):
    choices = {"columns": {"name": "District"}, "combine": "count"}
    apart = read(DISTRICTS, **choices)
    assert apart.game.n == 5
    assert "by_name=True makes one place of each name" in apart.warnings[0]
    scenario = read(DISTRICTS, **choices, by_name=True)
    assert rewards(scenario) == {"North": 3, "South": 2}
    assert scenario.degrees == pytest.approx(np.array([[10.62, 50.32], [10.12, 50.11]]), abs=1e-12)
    keys = 'file = "t.csv"\ncolumns.name = "District"\ncombine = "count"\nby_name = true'
    assert load_scenario(write("s.toml", f"version = 2\n[locations]\n{keys}")) == scenario.game


def test_a_centre_spans_the_date_line_and_rows_without_coordinates_still_count(read):
    text = "name,lat,lon\na,-17,179.8\na,-16,-179.6\na,,\nb,-17,178"
    scenario = read(text, combine="count", by_name=True)
    assert rewards(scenario) == {"a": 3, "b": 1}
    assert scenario.degrees[0] == pytest.approx([-179.9, -16.5])
    with refusal("no row of 'c' has a latitude"):
        _ = read(f"{text}\nc,,", combine="count", by_name=True).game


WIDE = "Hour,Alder,Birch\n00:00,1,2\n12:00,3,4\n"


def test_a_column_for_each_place(read):
    with refusal("if each column of numbers is a place, give places_after='Hour'"):
        _ = read(WIDE).game
    scenario = read(WIDE, places_after="Hour")
    assert rewards(scenario) == {"Alder": [1, 3], "Birch": [2, 4]}
    assert scenario.game.clock.phases == ("00:00", "12:00")
    assert rewards(read(WIDE, places_after="Hour", combine="mean")) == {"Alder": 2, "Birch": 3}
    with refusal("row 3, column 'Birch': the reward is empty"):
        _ = read(WIDE.replace(",4", ","), places_after="Hour").game


def test_a_wide_table_with_a_title_totals_notes_and_a_filter(read):
    rows = "2024,0,1,2,3,\n2024,12,3,5,8,fog\n2024,Total,4,7,11,\n2023,0,9,9,18,"
    text = f"Finds by hour\nYear,Hour,Alder,Birch,Total,Notes\n{rows}"
    scenario = read(text, places_after="Hour", where="Year=2024")
    assert (rewards(scenario), scenario.warnings) == ({"Alder": [1, 3], "Birch": [2, 5]}, ())


def test_the_options_for_names_and_wide_tables(border, write):
    counted = write("d.csv", DISTRICTS), "--column", "name=District", "--combine", "count"
    assert "; --by-name makes one place" in border("solve", *counted).err
    assert border("init", "--locations", *counted, "--by-name").status == 0
    assert load_scenario("border.toml").names == ("North", "South")
    assert "give --places-after Hour" in border("solve", write("w.csv", WIDE)).err
    assert border("solve", "w.csv", "--places-after", "Hour").status == 0


@pytest.mark.parametrize("error", ["#N/A", "#DIV/0!", "#NAME?", "#WERT!", "#¡REF!", "Err:502"])
def test_an_error_value_is_no_name_and_no_number(error, read):
    for row, label in [(f"{error},5", "name"), (f"Cedar,{error}", "reward")]:
        text = f"name,reward\nAlder,2\n{row}\n#1 Gate,3"
        with refusal(f"row 3, column {label!r}: {error!r} is a spreadsheet's error value"):
            _ = read(text).game
        assert rewards(read(text, where=f"{label}!={error}")) == {"Alder": 2, "#1 Gate": 3}


def test_a_filter_tells_of_an_error_value_that_it_drops(read):
    scenario = read("name,reward,Year\na,1,2024\nb,2,#REF!", where="Year=2024")
    assert "'#REF!' under 'Year' does not count as '2024'" in scenario.warnings[0]


FINDS = "Port Name,x,y\nBirch,1,1\nAlder,2,2\nAlder,3,3\n,7,1\n#N/A,8,1\nAlder,1,7"


def test_a_cell_is_named_after_its_chief_place(read):
    names = "Alder (x 2.5 y 7.5)", "Alder (x 2.5 y 2.5)", "x 7.5 y 2.5"
    assert read(FINDS, cell_size=5).game.names == names
    weighed = "name,reward,x,y\na,1,1,1\na,1,1,1\nb,3,2,2"
    assert read(weighed, cell_size=5).game.names == ("b (x 2.5 y 2.5)",)
    for unnamed in [{"columns": "name="}, {}]:
        text = FINDS if unnamed else FINDS.replace("Port Name", "Officer Name")
        assert read(text, cell_size=5, **unnamed).game.names[0] == "x 2.5 y 7.5"


@pytest.mark.parametrize("team", [1, 2])
@pytest.mark.parametrize("header", ["x,y", "lat,lon"])
def test_what_called_cells_by_their_centres_still_does(header, team, read, write):
    text, given = FINDS.replace("x,y", header), {"cell_size": 5, "patrollers": team}
    bare, named = read(text, columns="name=", **given).game, read(text, **given).game
    patrol = baseline(bare, "uniform")
    write_patrol("p.csv", bare, patrol)
    assert read_patrol("p.csv", named) == patrol
    keys = f'start = "{bare.names[1]}"\nlocations.file = "t.csv"'
    assert load_scenario(write("s.toml", f"version = 2\n{keys}"), cell_size=5).start[1] == 1


def test_a_run_on_cells_that_were_called_by_their_centres_resumes(border, write):
    run = "train", write("t.csv", FINDS), "--cell-size", 5, "--algo", "mirror", "--out", "run"
    assert border(*run, "--steps", 200, "--column", "name=").status == 0
    assert border(*run, "--steps", 200, "--resume").status == 0


def test_names_that_are_nearly_one_draw_a_warning_when_rows_are_combined(read):
    scenario = read("name\nAlder\nGate 1.1\nGate 11\nAlder.", combine="count")
    assert "'Alder' and 'Alder.' count as two places" in scenario.warnings[0]
