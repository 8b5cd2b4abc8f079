import csv
from datetime import date, datetime, timedelta
from pathlib import Path

import numpy as np
import openpyxl
import pytest

from border_env import draw_schedule, load_scenario
from experiments import make_roster
from solvers import myopic_dispatcher
from tests.experiments.borders import awkward_border


def test_a_plain_plan_keeps_its_five_columns(border):
    border("schedule", "example-1", "--out", "plan.csv")
    assert Path("plan.csv").read_text().startswith("step,from,guard,")
    assert {"step", "from", "guard", "chance", "travel"} <= {
        *border("schedule", "example-1", "--json").json["steps"][0]
    }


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
        (["example-1", "--begin", "1/3/2027"], "must be like 2027-03-01"),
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
