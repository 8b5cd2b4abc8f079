"""From logs of finds and of patrols to a game with traffic. All counts were worked out by hand."""

from datetime import datetime, timedelta
from functools import partial

import numpy as np
import pytest

from border_env import Scenario, draw_schedule, load_scenario, save_game
from border_env.io.scenarios.template import start_scenario
from experiments.roster.lines import make_roster
from experiments.studies.schema import read_study
from solvers import solve

HOURLY = """Date,Time,Post,Latitude,Longitude
3/17/2025,3:05:00 PM,Birch,50.3,10.6
3/17/2025,1:40:00 AM,Alder,50.1,10.1
3/17/2025,12:10:00 PM,Birch,50.3,10.6
3/18/2025,12:30:00 AM,Alder,50.1,10.1
3/18/2025,7:15:00 PM,Alder,50.1,10.1
3/20/2025,2:00:00 PM,Birch,50.3,10.6
3/20/2025,11:59:00 PM,Birch,50.3,10.6
"""
BY_HOUR = {"columns": {"name": "Post", "time": ["Date", "Time"]}, "step_length": "6 h"}
POSTS = "name,latitude,longitude,detection\nAlder,50.1,10.1,0.5\nBirch,50.3,10.6,1\nCedar,50,11,1\n"
FINDS = """date,time,place,Kind,reward
2025-03-17,08:00,Alder,drugs,10
2025-03-17,09:00,alder,drugs,20
2025-03-18,21:00,Birch,arms,60
"""
PATROLS = """date,start,end,guard,Kind
2025-03-17,06:00,18:00,Alder,foot
2025-03-17,07:00,08:00,Alder,boat
2025-03-18,20:00,04:00,Birch,foot
2025-03-19,10:00,11:00,Alder,foot
"""


@pytest.fixture
def own(write):
    """A scenario whose table is itself the log."""

    def read(text=HOURLY, **keywords):
        return Scenario(write("log.csv", text), **BY_HOUR | {"smoothing": 0} | keywords)

    return read


@pytest.fixture
def beside(write):
    """A scenario with a table of places and two logs."""

    def read(finds=FINDS, patrols=PATROLS, posts=POSTS, **keywords):
        logs = {"incident_log": write("f.csv", finds), "patrol_log": write("p.csv", patrols)}
        return Scenario(write("posts.csv", posts), **logs | {"smoothing": 0} | keywords)

    return read


def test_a_log_is_folded_into_the_hours_of_a_day(own):
    game = own().game
    assert (game.names, game.clock.minutes) == (("Birch", "Alder"), 360)
    assert game.clock.phases == ("00:00", "06:00", "12:00", "18:00")
    assert game.traffic.T.tolist() == [[0, 0, 0.75, 0.25], [0.5, 0, 0, 0.25]]
    assert game.rewards.tolist() == [1, 1]


def test_other_cycles_and_steps(own):
    assert own(cycle="none").game.traffic.tolist() == [4 / 16, 3 / 16]
    daily = own(step_length=None)
    assert (daily.game.clock, daily.game.traffic.tolist()) == (None, [1, 0.75])
    assert (daily.assumed["step_length"], daily.step_length) == ("1 day", timedelta(days=1))
    assert own(step_length="1 week").game.traffic == pytest.approx([7, 5.25])
    assert own(step_length=timedelta(seconds=100), cycle="none").step_length.seconds == 100
    weekly = own(step_length=timedelta(hours=12), cycle="week")
    assert weekly.game.clock.phases[1] == "Mon 12:00"
    assert weekly.game.traffic[:8, 0].tolist() == [0, 2, 0, 0, 0, 0, 0, 2]
    assert weekly.traffic_estimate.exposure[:, 0].tolist() == [1] * 8 + [0] * 6


@pytest.mark.parametrize(
    ("period", "finds", "days"),
    [
        ("2025-03-18 to 2025-03-27", 4, 10),
        ("2025-03-18 00:00 to 2025-03-20", 4, 3),
        ("3/1/2025 to 3/18/2025", 5, 18),
        ("Mar 2025", 7, 31),
        ("Mar 25 to May 25", 7, 92),
        (("2025-03-17", "2025-03-17"), 3, 1),
    ],
)
def test_a_stated_period(period, finds, days, own):
    estimate = own(period=period).traffic_estimate
    assert (estimate.finds.sum(), set(estimate.exposure.flat)) == (finds, {days})


def test_exposure_is_the_guarded_steps_times_the_detection(beside):
    scenario = beside()
    assert scenario.traffic_estimate.exposure.tolist() == [1, 2, 0]
    assert scenario.game.traffic.tolist() == [2, 0.5, 0]
    assert scenario.game.rewards.tolist() == [15, 60, 30]
    by_phase = beside(step_length="12 h").traffic_estimate
    assert by_phase.exposure.tolist() == [[1, 1, 0], [0.5, 1, 0]]
    assert by_phase.finds.tolist() == [[2, 0, 0], [0, 1, 0]]


def test_where_several_guard_one_place_the_best_detection_counts(beside):
    fleet = [{"name": "foot", "detection_factor": 0.2}, {"name": "boat", "detection_factor": 0.6}]
    estimate = beside(patrols=PATROLS.replace("Kind", "unit"), fleet=fleet).traffic_estimate
    assert estimate.exposure == pytest.approx([0.3 + 0.1, 0.4, 0])


def test_a_place_that_nobody_watched_takes_the_priors_mean(beside):
    scenario = beside(smoothing=None)
    assert 0.5 < scenario.game.traffic[2] == pytest.approx(scenario.traffic_estimate.prior_mean[2])


def test_a_find_with_no_guard_has_no_exposure_to_be_set_against(beside):
    scenario = beside(FINDS + "2025-03-18,09:00,Cedar,arms,5\n")
    assert scenario.game.traffic.tolist() == [2, 0.5, 0]
    assert "left out 1 of 4 finds, since p.csv has no guard" in scenario.warnings[0]


def test_a_filter_applies_wherever_it_can(beside):
    assert beside(where="Kind=drugs").game.traffic.tolist() == [2, 0, 0]
    scenario = beside(where="date<2025-03-19")
    assert scenario.game.traffic.tolist() == [4, 0.5, 0]
    assert [told.split(":")[0] for told in scenario.origin.filters] == ["f.csv", "p.csv"]
    assert beside(where="name!=Birch").game.traffic.tolist() == [2, 0]


def test_one_log_may_hold_both_the_patrols_and_their_finds(own):
    rows = "".join(f"2025-03-0{day},9:00,a,{'snare' * (day % 4 == 0)}\n" for day in range(1, 10))
    where = ["Seen=snare", "Date<2025-03-09"]
    scenario = own(f"Date,Time,Post,Seen\n{rows}", patrol_log="log.csv", where=where, cycle="none")
    assert scenario.game.traffic.tolist() == [2 / 8]


def test_finds_with_positions_of_their_own_are_gathered_by_name(own):
    rows = "".join(f"2025-03-01,9:00,a,{x},0\n" for x in (10, 20, 60))
    assert own(f"Date,Time,Post,x,y\n{rows}").game.positions.tolist() == [[30, 0]]


def test_rows_that_a_filter_drops_still_show_the_order_of_day_and_month(own):
    log = "Date,Time,Post\n01/02/2025,9:00,a\n03/02/2025,9:00,a\n13/02/2025,9:00,b"
    assert own(log, where="Post=a").traffic_estimate.exposure[0] == [3]


def test_rows_with_only_coordinates_go_to_the_nearest_place(beside, own, write):
    finds = "Date,Lat,Lon\n2025-03-17,50.101,10.1\n2025-03-18,50.3,10.65\n"
    near = beside(finds)
    assert near.traffic_estimate.finds.tolist() == [1, 0, 0]
    assert "left out 1 of 2 rows, which lie over 1 km from every location" in near.warnings[0]
    assert beside(finds, snap_distance=5).traffic_estimate.finds.tolist() == [1, 1, 0]
    write("p.csv", "date,x,y\n2025-03-17,9,9\n2025-03-18,1,8\n2025-03-18,11,1\n")
    keywords = {"columns": "time=day", "step_length": None, "patrol_log": "p.csv"}
    cells = own("day,x,y\n2025-03-17,1,1\n", cell_size=10, **keywords)
    assert cells.game.traffic.tolist() == [0.5]


@pytest.mark.parametrize("hours", [6, 24])
@pytest.mark.parametrize("name", ["roster.csv", "roster.xlsx"])
def test_our_own_roster_is_a_patrol_log(name, hours, own):
    own = partial(own, step_length=(step := timedelta(hours=hours)))
    game = own(smoothing=1, patrollers=2, move_cost=0.001).game
    drawn = draw_schedule(game, solve(game).patroller, 16, seed=0)
    make_roster(game, drawn, begin=datetime(2025, 3, 17), step_length=step).save(name)
    guarded = (drawn.locations[:, :, None] == np.arange(2)).any(axis=1)
    exposure = own(patrol_log=name).traffic_estimate.exposure
    assert np.array_equal(exposure, guarded.reshape(-1, *exposure.shape).sum(axis=0))


def test_a_scenario_file_folds_the_log_into_its_own_clock(write):
    write("data/log.csv", HOURLY.replace("Post", "place"))
    text = """version = 2
        incident_log = "log.csv"
        smoothing = 0
        base = { name = "Harbour" }
        locations = [{ name = "Alder" }, { name = "Birch" }]
        clock = { step = "12 h", begins = "06:00", phases = ["day", "night"] }"""
    scenario = Scenario(write("data/s.toml", text))
    assert scenario.game.traffic.tolist() == [[0, 0.75, 0], [0.75, 0.25, 0]]
    assert [file.name for file in scenario.files] == ["s.toml", "log.csv"]
    write("data/s.toml", text.replace('begins = "06:00",', ""))
    with pytest.raises(ValueError, match="needs `begins`"):
        load_scenario("data/s.toml")


def test_too_large_a_fleet_is_refused_before_its_names_are_matched_to_the_log(beside, monkeypatch):
    monkeypatch.setattr("border_env.io.scenarios.building.names_of", None)
    with pytest.raises(ValueError, match="patrollers is 1,000,000,000,000, past"):
        _ = beside(fleet={"name": "boat", "count": 10**12}).game


def test_a_studys_logs_lie_beside_the_study(write):
    write("data/posts.csv", POSTS)
    write("data/f.csv", FINDS)
    text = """version = 2
        methods = "exact"
        scenarios = { source = "posts.csv", incident_log = "f.csv" }"""
    [entry] = read_study(write("data/study.toml", text)).scenarios
    assert entry.title == "posts, incident_log = f"
    assert Scenario(entry.source, **entry.overrides).traffic_estimate.finds.tolist() == [2, 1, 0]


def test_a_started_scenario_file_keeps_the_options(beside):
    scenario = beside(step_length="12 h", where="date<2025-03-19", period="Mar 2025")
    start_scenario("s.toml", locations="posts.csv", **scenario.overrides)
    assert load_scenario("s.toml") == scenario.game


def test_a_saved_game_keeps_its_estimate(beside):
    scenario = beside(smoothing=None, where="Kind=drugs")
    save_game(scenario.game, "g.npz", origin=scenario.origin)
    saved = Scenario("g.npz")
    assert (saved.game, saved.traffic_estimate) == (scenario.game, scenario.traffic_estimate)
    assert (saved.step_length, saved.origin.filters) == (timedelta(1), scenario.origin.filters)
    assert saved.origin.log.period == (datetime(2025, 3, 17), datetime(2025, 3, 20))
    with pytest.raises(ValueError, match="saved game and no table, so smoothing cannot be set"):
        load_scenario("g.npz", smoothing=0)


def test_a_table_that_looks_like_a_log_says_how_to_read_it_as_one(write, caplog):
    advice = "columns={'time': ['Date', 'Time']}, step_length='6 h'"
    game = load_scenario(write("log.csv", HOURLY), columns="name=Post", combine="count")
    assert (game.rewards.tolist(), game.traffic, advice in caplog.text) == ([4, 3], None, True)
    scenario = Scenario("log.csv", columns=["name=Post", "phase=Time"], combine="count")
    assert scenario.game.clock.phases[:3] == ("12:30:00 AM", "1:40:00 AM", "12:10:00 PM")
    assert advice in scenario.warnings[0]
    with pytest.raises(ValueError, match="no column 'reward'") as refusal:
        load_scenario("log.csv")
    assert advice in str(refusal.value)


def test_doubtful_logs_draw_warnings(own, beside):
    days = "".join(f"2025-03-{day:02},9:00,a\n" for day in range(1, 29))
    heap = f"Date,Time,Post\n{days.replace('9:00', '0:00')}2025-03-01,9:00,a"
    assert "28 rows with no time or with 00:00" in own(heap).warnings[0]
    told = own(HOURLY.replace("ch", "ch.", 1)).warnings
    assert sum("'Birch.' and 'Birch' count as two" in each for each in told) == 1
    assert "most of its period" in own(f"Date,Time,Post\n{days}2005-03-01,9:00,a").warnings[0]
    offsets = own("Date,Time,Post\n2025-03-29,9:00+01:00,a\n2025-03-30,9:00+02:00,a")
    assert "has the offsets '+01:00', '+02:00'" in offsets.warnings[0]
    finds = "date,time,place\n" + days.replace(",a", ",Alder")
    early = beside(finds, "start,end,place\n2025-01-01,2025-03-28,Alder")
    assert "68% of the patrols were before its first find" in early.warnings[0]
    assert "period='2025-03-01 to 2025-03-28'" in early.warnings[0]


@pytest.mark.parametrize(
    ("text", "keywords", "message"),
    [
        (HOURLY, {"step_length": "7 h"}, "no whole number of steps.*cycle='none'"),
        (HOURLY, {"step_length": "soon"}, "step_length is 'soon', but must be a length"),
        (HOURLY, {"cycle": "month"}, "cycle"),
        (HOURLY, {"period": "2025-03-20 to 2025-03-01"}, "period is .* but must be like"),
        (HOURLY, {"period": "2024"}, "no find at these locations from 2024-01-01 to 2024-12-31"),
        (HOURLY, {"combine": "count"}, "each row of a log is one find"),
        (HOURLY, {"columns": ["name=Post", "time=Time"]}, "'Time' holds no date"),
        (HOURLY, {"columns": ["name=Post", "time=Date"]}, "has dates but no times of day"),
        (HOURLY, {"columns": "name=Post", "combine": "count"}, "no log of finds, so smoothing"),
        (HOURLY.replace("3/18/2025", ""), {}, "row 5, column 'Date': there is no date.*'Date!='"),
        (HOURLY.replace("2:00:00 PM", "n/a"), {}, "row 7.*no date or time.*where='Time!=n/a'"),
        (HOURLY.replace("2:00:00 PM", ""), {}, "row 7, column 'Time': there is no time"),
        ("Date,Time,Post\n1/2/25,9:00,a\n1/3/25,9:00,a", {}, "date_order='dmy'"),
    ],
)
def test_a_fault_in_a_log_is_named(text, keywords, message, own):
    with pytest.raises(ValueError, match=message):
        _ = own(text, **keywords).game


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"finds": FINDS.replace("Birch", "Brich")}, "row 4, column 'place'.*did you mean 'Birch'"),
        ({"finds": FINDS.replace("Birch", "")}, "row 4, column 'place': the find has no place"),
        ({"finds": FINDS.replace("date,time", "Seen,At")}, "no column 'date'.*'time': 'Seen'"),
        ({"finds": FINDS.replace("place", "Where")}, "no column 'place'.*'place': 'Where'"),
        ({"patrols": PATROLS.replace("2025", "2024")}, "no find of f.csv is in a step in which"),
        ({"patrols": "step,guard\n1,Alder"}, "p.csv, row 1: there is no column 'date'"),
        ({"patrols": "start,end,guard\n2025-03-17,2025-03-01,Alder"}, "ends before it begins"),
        ({"columns": "time=Tmie"}, "no column 'Tmie'"),
        ({"where": "Kind=gold"}, "f.csv: no row has 'gold' under 'Kind'"),
        ({"incident_log": None}, "no log of finds, so patrol_log cannot be set"),
    ],
)
def test_a_fault_in_two_logs_is_named(keywords, message, beside):
    with pytest.raises(ValueError, match=message):
        _ = beside(**keywords).game
