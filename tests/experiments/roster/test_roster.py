import csv
from datetime import date, datetime, timedelta
from itertools import pairwise
from pathlib import Path

import numpy as np
import openpyxl
import pytest

from border_env import draw_schedule, load_scenario
from border_env.simulation.schedule import Handover
from experiments import make_roster, read_handover
from solvers import baseline, myopic_dispatcher
from tests.border_env.io.tables.forms import unzipped
from tests.experiments.borders import awkward_border
from tests.games import six_locations


def test_a_plain_plan_keeps_its_five_columns(border):
    border("schedule", "example-1", "--out", "plan.csv")
    assert Path("plan.csv").read_text().startswith("step,from,guard,")
    assert {"step", "from", "guard", "chance", "travel"} <= {
        *border("schedule", "example-1", "--json").json["steps"][0]
    }


def test_a_file_has_no_digits_that_rounding_set(border):
    border("schedule", "example-1", "--steps", 50, "--seed", 0, "--out", "week.csv")
    lines = csv.DictReader(Path("week.csv").read_text().splitlines())
    assert {line["chance"] for line in lines} == {"0.2", "0.4", "0.6"}


def test_a_shift_is_driven_at_its_speed(border):
    steps = border("schedule", "shift", "--steps", 48, "--seed", 0, "--json").json["steps"]
    assert [line["phase"] for line in steps[:2]] == ["06:00", "07:00"]
    assert 0 < max(line["distance"] for line in steps) <= 30
    assert {line["guard"] for line in steps[7::8]} == {"Station"}
    away = [line for line in steps if line["guard"] is None]
    assert away
    assert all(line["heading"] not in (None, line["from"]) for line in away)


@pytest.mark.parametrize(
    ("options", "begins", "ends", "phase"),
    [
        (["shift", "--begin", "2027-03-01"], "2027-03-01 06:00", "2027-03-01 07:00", "06:00"),
        (["shift", "--begin", "2027-03-01 23:00"], "2027-03-01 23:00", "2027-03-02 00:00", "23:00"),
        (["example-1", "--begin", "2028-02-28"], "2028-02-28 00:00", "2028-02-29 00:00", None),
        (
            ["example-1", "--begin", "2027-03-01T22:00", "--step-length", "8 h"],
            *("2027-03-01 22:00", "2027-03-02 06:00", None),
        ),
    ],
)
def test_dates_follow_the_steps_and_choose_the_phase(border, options, begins, ends, phase):
    first, second = border("schedule", *options, "--steps", 2, "--json").json["steps"]
    assert (first["begins"], first["ends"], first["phase"]) == (begins, ends, phase)
    assert second["begins"] == ends


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["shift", "--begin", "2027-03-01 06:30"], "no phase begins then"),
        (["shift", "--begin", "2027-03-01 07:00", "--phase", "09:00"], "the phase is '09:00'"),
        (["shift", "--begin", "2027-03-01", "--step-length", "2 h"], "the clock's is 1:00:00"),
        (["example-1", "--begin", "1/3/2027"], "may be 1 March or 3 January"),
        (["example-1", "--begin", "9999-12-30"], "after the year 9999"),
        (["example-1", "--step-length", "8 h"], "needs --begin"),
        (["example-1", "--phase", "night"], "has no clock"),
        (["example-1", "--patrollers", 2, "--steps", 60_000], "at most 50,000"),
    ],
)
def test_dates_that_cannot_be_right_are_refused(border, options, message):
    printed = border("schedule", *options)
    assert printed.status == 2
    assert message in printed.err


def dated(border, phases, *options):
    rows = (f"{name},{phase},1" for phase in phases.split(",") for name in ("Alder", "Birch"))
    Path("posts.csv").write_text("\n".join(["name,phase,reward", *rows]))
    return border("schedule", "posts.csv", "--json", "--steps", 4, "--begin", *options)


@pytest.mark.parametrize(
    ("phases", "options", "played", "last"),
    [
        ("0,6,12,18", ["2027-01-06 12:00", "--step-length", "6 h"], "12,18,0,6", "01-07 06:00"),
        ("0,6,12,18", ["2027-01-06 18:00"], "18,0,6,12", "01-07 12:00"),
        ("Mon,Tue,Wed,Thu,Fri,Sat,Sun", ["2027-01-06"], "Wed,Thu,Fri,Sat", "01-09 00:00"),
        ("Mon,Tue,Wed,Thu,Fri", ["2027-01-07 06:00"], "Thu,Fri,Mon,Tue", "01-12 06:00"),
        ("08:00,09:00,10:00", ["2027-01-06"], "08:00,09:00,10:00,08:00", "01-07 08:00"),
        ("6am-6pm,6pm-6am", ["2027-01-06 18:00"], "6pm-6am,6am-6pm," * 2, "01-08 06:00"),
        ("Q1,Q2,Q3,Q4", ["2027-08-15"], "Q3,Q4,Q1,Q2", "2028-04-01 00:00"),
        ("H2 2022,H1 2023", ["2028-02-29"], "H1 2023,H2 2022," * 2, "2029-07-01 00:00"),
        (
            "2025-03-17 00:00,2025-03-17 12:00",
            *(["2027-01-06 12:00"], "2025-03-17 12:00,2025-03-17 00:00," * 2, "01-08 00:00"),
        ),
        ("day,night", ["2027-01-06", "--step-length", "12 h"], "day,night," * 2, "01-07 12:00"),
    ],
)
def test_each_step_plays_the_phase_that_its_label_says(border, phases, options, played, last):
    printed = dated(border, phases, *options)
    steps = printed.json["steps"]
    assert [line["phase"] for line in steps] == played.strip(",").split(",")
    assert steps[-1]["begins"].endswith(last)
    pauses = any(one["ends"] != other["begins"] for one, other in pairwise(steps))
    assert ("passes over" in printed.err) == pauses
    assert ("the first step plays 'day'" in printed.err) == (phases == "day,night")


@pytest.mark.parametrize(
    ("phases", "options", "message"),
    [
        ("0,6,12,18", ["2027-01-06 13:00"], "no phase begins then"),
        ("0,6,12,18", ["2027-01-06", "--step-length", "1 h"], "'0' and '6' are 6:00:00 apart"),
        ("0,6,12,18", ["2027-01-06", "--step-length", "8 h"], "'0' and '6' are 6:00:00 apart"),
        ("Mon,Tue,Wed", ["2027-01-07"], "begin on Thu 2027-01-07 at 00:00, but no phase"),
        ("Mon,Tue,Wed", ["2027-01-06", "--step-length", "12 h"], "'Mon' lasts 1 day"),
        ("Jan 2027,Feb 2027", ["2027-01-01"], "end with 'Feb 2027', which is step 2 of 4"),
        ("day,night", ["2027-01-06"], "such as --step-length"),
    ],
)
def test_labels_and_dates_that_disagree_are_refused(border, phases, options, message):
    printed = dated(border, phases, *options)
    assert printed.status == 2
    assert message in printed.err


@pytest.fixture(scope="module")
def roster():
    game = load_scenario("team")
    plan = draw_schedule(game, myopic_dispatcher(game), 12, seed=0)
    return make_roster(game, plan, begin=date(2027, 3, 1))


def test_each_patroller_gets_a_file_of_her_own(roster, tmp_path):
    files = roster.save(tmp_path / "boat-{patroller}.csv")
    assert [file.name for file in files] == ["boat-1.csv", "boat-2.csv"]
    for number, file in enumerate(files, start=1):
        rows = list(csv.DictReader(file.read_text().splitlines()))
        assert [row["patroller"] for row in rows] == [str(number)] * 12
        assert [row["from"] for row in rows] == ["Harbour", *(row["guard"] for row in rows[:-1])]


def test_a_workbook_has_a_sheet_to_print_for_each_patroller(roster, tmp_path):
    book = openpyxl.load_workbook(*roster.save(tmp_path / "plan.xlsx"))
    assert book.sheetnames == ["Team", "Patroller 1", "Patroller 2"]
    assert [sheet.max_row for sheet in book] == [25, 13, 13]
    line = dict(zip(*list(book["Patroller 2"].values)[:2], strict=True))
    assert (line["begins"], line["guard"]) == (datetime(2027, 3, 1, 6), roster.lines[1]["guard"])
    assert line["distance (km)"] == pytest.approx(roster.lines[1]["distance"])
    assert all(sheet.print_title_rows and sheet.page_setup.fitToHeight == 0 for sheet in book)


def test_names_stay_text_in_a_workbook(tmp_path):
    game = awkward_border().replace(names=["=1+1", "a\x00b", *"cdef"])
    plan = draw_schedule(game, np.eye(6)[[1] * 6], 1, start=0)
    roster = make_roster(game, plan, begin=date(2027, 3, 1), step_length=timedelta(hours=8))
    _, cells = openpyxl.load_workbook(*roster.save(tmp_path / "plan.xlsx")).active.rows
    assert [(cell.value, cell.data_type) for cell in cells[3:5]] == [
        ("=1+1", "s"),
        (r"a\x00b", "s"),
    ]


def test_a_name_that_looks_like_a_workbooks_code_is_escaped(tmp_path):
    game = awkward_border().replace(names=["a", "gate_x0041_", *"cdef"])
    plan = draw_schedule(game, np.eye(6)[[1] * 6], 1, start=0)
    (file,) = make_roster(game, plan).save(tmp_path / "plan.xlsx")
    assert b">gate_x005F_x0041_<" in b"".join(unzipped(file.read_bytes()).values())
    np.testing.assert_equal(vars(read_handover(file, game)), vars(plan.handover))


@pytest.mark.parametrize("name", ["week.csv", "week.xlsx", "week-{patroller}.csv"])
def test_a_saved_roster_hands_over_what_its_schedule_does(tmp_path, name):
    game = six_locations("clock travel", (0, 0))
    patrol = baseline(game, "uniform")
    first = draw_schedule(game, patrol, 4, seed=0)
    far = Handover(0, np.array([0, 5]), np.array([1, 0]), np.array([5, 5]))
    all_on_the_road = draw_schedule(game, patrol, 1, after=far, seed=0)
    assert all_on_the_road.handover.unseen[0] == 2
    for plan in (first, all_on_the_road):
        make_roster(game, plan).save(tmp_path / name)
        np.testing.assert_equal(vars(read_handover(tmp_path / name, game)), vars(plan.handover))


def test_next_week_follows_this_one_and_replaces_nothing(border):
    command = "schedule", "example-1", "--steps", 3, "--out", "week.csv"
    border(*command, "--begin", "2027-03-01 06:00", "--step-length", "8 h")
    texts = [Path("week.csv").read_text()]
    for number in (1, 2):
        printed = border(*command, "--after", "week.csv")
        assert f"Kept the earlier week.csv as week.earlier-{number}.csv" in printed.err
        assert Path(f"week.earlier-{number}.csv").read_text() == texts[-1]
        texts.append(Path("week.csv").read_text())
    lines = [line for text in texts for line in csv.DictReader(text.splitlines())]
    assert all((a["ends"], a["guard"]) == (b["begins"], b["from"]) for a, b in pairwise(lines))
    assert lines[-1]["ends"] == "2027-03-04 06:00"
    for options, message in [
        (["--begin", "2027-03-09"], "begins on 2027-03-04 at 06:00"),
        (["--step-length", "1 h"], "lasts 8:00:00, but here it would last 1:00:00"),
        (["--patrollers", 2], "has lines for 1 patroller, but"),
        (["--start", "1"], "give no --start"),
    ]:
        assert message in border(*command, "--after", "week.csv", *options).err
