"""A table gives the same game however it was saved, or a message that names the cell."""

import csv
import io
import re
import unicodedata

import pytest

from border_env import load_scenario
from border_env.io.tables.formats import decoding, sheets
from tests.border_env.io.tables.forms import xlsx
from tests.paths import SAMPLES

CLEAN = (SAMPLES / "crossings.csv").read_text(encoding="utf-8")
HEADER, *BODY = ROWS = list(csv.reader(io.StringIO(CLEAN)))


def saved(rows, number=str, **dialect):
    text = io.StringIO()
    csv.writer(text, **dialect).writerows([*row[:2], *map(number, row[2:])] for row in rows)
    return text.getvalue()


def with_comma(number):
    return number.replace(".", ",")


def grouped(number):
    return f"{float(number):,.10g}" if number[-1].isdigit() else number


TYPED = [HEADER, *([*row[:2], *map(float, row[2:])] for row in BODY)]
FORMS = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": saved(ROWS, delimiter="\t").encode("utf-16"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-be"),
    "UTF-32": CLEAN.encode("utf-32"),
    "Windows": saved(ROWS, with_comma, delimiter=";").encode("cp1252"),
    "old Mac line ends": CLEAN.replace("\n", "\r"),
    "doubled line ends": CLEAN.replace("\n", "\r\r\n"),
    "declared separator": "sep=:\n" + saved(ROWS, delimiter=":"),
    "quoted decimal commas": saved(ROWS, with_comma, quoting=csv.QUOTE_ALL),
    "thousands": saved(ROWS, grouped),
    "thousands points": saved(
        ROWS, lambda number: grouped(number).translate(str.maketrans(".,", ",.")), delimiter=";"
    ),
    "thousands spaces": saved(ROWS, lambda number: grouped(number).replace(",", "\u202f")),
    "headings": saved([["Site", "", " LAT (°)", "Lng", "Reward [€]", *HEADER[5:]], *BODY]),
    "title and gaps": "Rewards, by name\n,,\n" + CLEAN.replace("\n", "\n\n,,,,,,\n"),
    "columns reversed": saved([row[::-1] for row in ROWS]),
    "trailing separators": saved([HEADER, *([*row, ""] for row in BODY)]),
    "typeset": unicodedata.normalize("NFD", CLEAN).replace("-", "−").replace(" ", "\xa0"),
    "compass": re.sub(r",([\d.]+),-([\d.]+),", r",\1°N,\2° W,", CLEAN),
    "per cent and money": CLEAN.replace(",0.75", ",75%").replace(",4000", ",$4000"),
    "total": CLEAN + "Total,,,,8540.5,,\n",
    "workbook": xlsx(notes=[["About"]], data=[["Crossings"], [], *TYPED]),
    "workbook of text": xlsx(data=ROWS),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_game(form, write, crossings):
    assert load_scenario(write("table.dat", FORMS[form])) == crossings


def test_the_clean_form_is_read_as_written(crossings):
    assert crossings.names == tuple(row[0] for row in BODY)
    assert crossings.rewards.tolist() == [1250.5, 640.25, 3938.75, 411, 2300]
    assert crossings.penalty_scales.tolist() == [4000, 4000, 12000, 2500, 4000]
    assert crossings.detection.tolist() == [0.9, 0.75, 1, 0.6, 0.85]
    assert crossings.move_costs[0, 1] == pytest.approx(0.0319, abs=1e-4)
    assert crossings.positions[:, 0].argsort().tolist() == [0, 1, 2, 3, 4]


@pytest.mark.parametrize(
    ("page", "names"),
    [
        ("cp1252", ("Ciudad Juárez", "Þórshöfn")),
        ("cp1250", ("Łódź", "Świecko", "Kołbaskowo")),
        ("cp1251", ("Брест", "Гродно", "Выборг")),
        ("cp932", ("東京", "横浜", "おおさか")),
        ("gbk", ("满洲里", "二连浩特", "瑞丽")),
    ],
)
def test_a_code_page_is_recognised_and_the_guess_is_told(page, names, write, caplog):
    text = "name,reward\n" + "".join(f"{name},1\n" for name in names)
    assert load_scenario(write("t.csv", text.encode(page))).names == names
    assert f"code page {page}, it has {names[0]!r}" in caplog.text


def test_notices_tell_the_columns_and_the_assumptions(write, caplog):
    load_scenario(write("t.csv", "Name,reward,lat,lon,detecton\na,1,5,0,1"), discount=0.5)
    assert caplog.messages == [
        "t.csv: 1 row; used columns 'Name' as name, reward, 'lat' as latitude, 'lon' as "
        "longitude; ignored detecton",
        "t.csv has no column 'detection'; is it 'detecton'?",
        "t.csv: assumed penalty 4, cost exponent 1, move cost 0.001 per km",
    ]


def test_an_override_replaces_a_column(write):
    game = load_scenario(write("t.csv", "name,reward,penalty\na,1,?\nb,1,3"), penalty=7)
    assert game.penalty_scales.tolist() == [7, 7]


@pytest.mark.parametrize(
    ("content", "rewards"),
    [
        ("name,reward\na,1.234\nb,2", [1.234, 2]),
        ("name;reward\na;1,234\nb;2,5", [1.234, 2.5]),
        ("name;reward;x;y\na;1,234;0,5;0\nb;2;1;0", [1.234, 2]),
        ('name,reward\na,"1,234"\nb,"1,234,567"', [1234, 1234567]),
        ("reward\n1,5\n2", [1.5, 2]),
    ],
)
def test_a_doubtful_number_is_settled_by_its_neighbours(content, rewards, write):
    assert load_scenario(write("t.csv", content)).rewards.tolist() == rewards


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('name,reward\na,"1,234"', "row 2, column 'reward': '1,234' may be 1.234 or 1234"),
        ('name,reward\na,0.5\nb,"1,234"', "row 3, column 'reward': '1,234' may be"),
        ("name;reward\na;1.234", "row 2, column 'reward': '1.234' may be"),
        ("name;reward;x;y\na;1.234;0,5;0", "'1.234' may be"),
        ("name;reward\na;1,5\nb;2.5", "row 3, column 'reward': '1,5' has a decimal comma"),
        ("name,reward\na,1,234", "row 2: there are 3 cells under 2 headings"),
        ("name,reward,note\na,1,\nb,1,234,", "row 3: there are 4 cells under 3 headings"),
        ("Title\n\nname,reward\na,", "row 4, column 'reward': the reward is empty"),
        ("name,reward\na,1_0", "'1_0' is not a number"),
        ("name,reward\na,nan", "'nan' is not a number"),
        ("name,reward\na,-1", "row 2, column 'reward' is -1"),
        ("name,reward\na,$1\nb,€2", "row 3, column 'reward': amounts in $ and in €"),
        ("name,reward\na,1\n a,2", "row 3, column 'name': 'a' is repeated; see also t.csv, row 2"),
        ("name,reward\n,1", "row 2, column 'name': the name is empty"),
        ("name,reward,lat,lon\na,1,117,32", "row 2, column 'lat' is 117, but must be between -90"),
        ("name,reward,lat,lon\na,1,-3S,32", "'-3S' is not a number"),
        ("name,reward,detection\na,1,70", "column 'detection' is 70, but must be between 0 and 1"),
        ("name,reward,lat\na,1,2", "there is no column 'longitude'"),
        ("name,rewrd\na,1", "no column 'reward' among 'name', 'rewrd'; is it 'rewrd'?"),
        ("name,Reward,reward\na,1,2", "columns 2 and 3 both give the reward"),
        ("name,reward,north,east\na,1,2,3", "no columns say where the locations are"),
        ('name,reward\n"a,1\nb,2', "row 2: a quotation mark is not closed"),
        ("name,reward", "has a header but no locations"),
        ("a,1\nb,2", "has no header row"),
        ("\n", "is empty"),
        ("name,reward\néèà,1\n".encode() + b"\xe9,2", "line 3: byte 0xe9 is not utf-8"),
        (bytes(range(256)), "is not a text file"),
        (b"\xd0\xcf\x11\xe0", "has a password, is damaged"),
        (xlsx(a=TYPED)[:900], "damaged or cut short"),
        (xlsx(a=TYPED, b=TYPED), "sheets 'a', 'b' each have"),
        (xlsx(a=[["reward"], ["=1+1"]]), "sheet 'a', row 2, column 'reward': the formula"),
    ],
    ids=lambda value: value if isinstance(value, str) else "bytes",
)
def test_a_fault_is_named_with_its_place(content, message, write):
    with pytest.raises(ValueError, match=f"^t.csv.*{re.escape(message)}"):
        load_scenario(write("t.csv", content))


def test_a_workbooks_numbers_are_never_in_doubt(write):
    path = write("t.xlsx", xlsx(a=[["name", "reward"], [7, 1.234], [8, 2]]))
    game = load_scenario(path)
    assert (game.names, game.rewards.tolist()) == (("7", "8"), [1.234, 2])


@pytest.mark.parametrize(
    ("module", "limit", "content", "message"),
    [
        (decoding, "MAX_BYTES", CLEAN * 40, "the limit is"),
        (decoding, "MAX_BYTES", xlsx(a=TYPED), "the limit is"),
        (sheets, "MAX_CELLS", CLEAN * 300, "more than 8,000 cells"),
    ],
    ids=["text", "unpacked workbook", "cells"],
)
def test_limits(module, limit, content, message, write, monkeypatch):
    monkeypatch.setattr(module, limit, 8000)
    with pytest.raises(ValueError, match=message):
        load_scenario(write("t.csv", content))


def test_too_many_locations_for_a_full_table(write):
    path = write("t.csv", "reward,x,y\n" + "".join(f"1,{x},3\n" for x in range(20_001)))
    with pytest.raises(ValueError, match=r"20,001 locations .* set a longest move"):
        load_scenario(path)
