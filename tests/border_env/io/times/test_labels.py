"""The order of phases, and the times that their names stand for."""

import zipfile
from datetime import datetime, time, timedelta

import openpyxl
import pytest
import xlwt

from border_env import load_scenario
from border_env.io.times.labels import phase_times


def phases_of(write, labels, **keywords):
    rows = "".join(f'a,"{label}",1\n' for label in labels)
    game = load_scenario(write("t.csv", f"name,phase,reward\n{rows}"), **keywords)
    return list(game.clock.phases)


@pytest.mark.parametrize(
    "order",
    [
        "Q3 2023|Q4 2023|Q1 2024|Q2 2024|Q3 2024",
        "2023-Q4|2024-Q1|2024-Q2",
        "4Q23|1Q24|2Q24",
        "Q4 FY23|Q1 FY24|Q2 FY24",
        "H2 2023|H1 2024|H2 2024",
        "Nov 2023|December 2023|Jan 2024",
        "Dec-23|Jan-24|Feb-24",
        "Dec 23|Jan 24|Feb 24",
        "11/2023|12/2023|1/2024",
        "11.2023|12.2023|01.2024",
        "2023年12月|2024年1月|2024年2月",
        "Week 52 2023|Week 1 2024|Week 2 2024",
        "2022/23|2023/24|2024/25",
        "15.01.2024|01.02.2024|20.02.2024",
        "12/31/2023|1/2/2024|1/10/2024",
        "01/02/2024|01/03/2024|01/04/2024",
        "30 Jan|31 Jan|1 Feb",
        "Mon 6am|Mon 6pm|Tues 6am",
        "day 1 18:00|day 2 06:00|day 10 06:00",
        "12 AM|9:30 am|12 PM|24:00",
        "06:00-14:00|14:00-22:00|22:00-06:00",
        "0|600|1430",
        "0.125|0.25|0.5",
        "1/4|1/2|3/4",
        "1.1|1.9|1.10",
        "dawn|noon|dusk",
    ],
)
def test_phases_come_in_order_of_time(order, write):
    labels = order.split("|")
    assert phases_of(write, labels[::-1], combine="sum") == labels


def test_dates_run_from_the_earliest_wherever_the_table_begins(write):
    assert phases_of(write, ["Q1 2024", "Q2 2024", "Q4 2023"])[0] == "Q4 2023"
    assert phases_of(write, ["Q3", "Q4", "Q1", "Q2"])[0] == "Q3"


def test_dates_that_sort_in_two_ways(write, caplog):
    with pytest.raises(ValueError, match=r"t.csv.*'phase'.*may be 1 February.*date_order='dmy'"):
        phases_of(write, ["01/02/2024", "02/01/2024"])
    rising = ["05/01/2024", "12/01/2024", "02/02/2024"]
    assert phases_of(write, rising) == rising
    assert "keep the order of their rows" in caplog.text


WEDNESDAY = datetime(2027, 1, 6, 12)


@pytest.mark.parametrize(
    ("labels", "playing", "next_begins"),
    [
        ("0|6|12|18", "12", "2027-01-07 00:00"),
        ("0800|1200", "1200", "2027-01-07 08:00"),
        ("22-06|06-14|14-22", "06-14", "2027-01-06 22:00"),
        ("Tue|Wed", "Wed", "2027-01-12 00:00"),
        ("Sat-Sun|Mon-Fri", "Mon-Fri", "2027-01-09 00:00"),
        ("Wed 00:00|Wed 12:00", "Wed 12:00", "2027-01-13 00:00"),
        ("Dec|Jan", "Jan", "2027-12-01 00:00"),
        ("H2|H1", "H1", "2027-07-01 00:00"),
        ("Q2 2027|Q1 2027", "Q1 2027", "2027-04-01 00:00"),
        ("2027-01-07|2027-01-06", "2027-01-06", "2027-01-07 00:00"),
    ],
)
def test_the_phase_of_a_moment(labels, playing, next_begins):
    labels = labels.split("|")
    times = dict(zip(labels, phase_times(labels), strict=True))
    assert [label for label in labels if times[label].holds(WEDNESDAY)] == [playing]
    assert times[labels[0]].next_from(WEDNESDAY) == datetime.fromisoformat(next_begins)


def test_numbers_that_count_tell_no_time():
    hour = timedelta(hours=1)
    for labels in (["1", "2", "3"], ["0", "1", "2"], range(1, 25), ["day", "night"], ["0.5", "1"]):
        assert phase_times(list(map(str, labels)), hour) is None
    assert phase_times(["8", "9", "10"]) is None
    assert phase_times(["8", "9", "10"], hour)[2].begins.hour == 10


def in_xlsx(cells, form):
    book = openpyxl.Workbook()
    book.active.append(["name", "phase", "reward"])
    for row, cell in enumerate(cells, start=2):
        book.active.append(["a", cell, 1])
        if form:
            book.active.cell(row, 2).number_format = str(form)
        if isinstance(form, int):
            book.active.cell(row, 2)._style.numFmtId = form
    book.save("t.xlsx")
    return "t.xlsx"


def in_xls(cells, form):
    book = xlwt.Workbook()
    sheet, style = book.add_sheet("s"), xlwt.easyxf(num_format_str=form)
    for row, values in enumerate([("name", "phase", "reward"), *(("a", c, 1) for c in cells)]):
        for column, value in enumerate(values):
            sheet.write(row, column, value, *[style] * (column == 1))
    book.save("t.xls")
    return "t.xls"


@pytest.mark.parametrize(
    ("save", "form", "cells", "names"),
    [
        (in_xlsx, "yyyy-mm-dd h:mm", [45733, 45733 + 1 / 3], "2025-03-17 00:00|2025-03-17 08:00"),
        (in_xlsx, "", [datetime(2025, 3, d) for d in (17, 18)], "2025-03-17|2025-03-18"),
        (in_xlsx, "", [time(0), time(14, 30)], "00:00|14:30"),
        (in_xlsx, "[h]:mm", [0.5, 1], "12:00|24:00"),
        (in_xlsx, 31, [45733, 45734], "2025-03-17|2025-03-18"),
        (in_xlsx, 55, [0.25, 0.5], "06:00|12:00"),
        (in_xlsx, '[$-411]ggge"年"m"月"d"日"', [45733, 45734], "2025-03-17|2025-03-18"),
        (in_xls, 'yyyy"年"m"月"d"日" h"時"', [45733, 45733.5], "2025-03-17 00:00|2025-03-17 12:00"),
    ],
)
def test_a_workbooks_dates_and_times(save, form, cells, names, write):
    assert load_scenario(save(cells, form)).clock.phases == tuple(names.split("|"))


def test_a_time_in_open_document_counts_by_its_value(write):
    def cell(text, more=""):
        return f"<table-cell {more}><p>{text}</p></table-cell>"

    rows = [cell("name") + cell("phase") + cell("reward")] + [
        cell("a") + cell("?", f'value-type="time" time-value="{value}"') + cell(1)
        for value in ("PT00H00M00S", "PT14H30M00S")
    ]
    table = "".join(f"<table-row>{row}</table-row>" for row in rows)
    with zipfile.ZipFile("t.ods", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("content.xml", f'<document><table name="s">{table}</table></document>')
    assert load_scenario("t.ods").clock.phases == ("00:00", "14:30")
