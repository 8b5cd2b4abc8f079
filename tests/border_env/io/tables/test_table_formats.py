"""Every format gives the game of the plain CSV, within the limits, and opens nothing else."""

import gzip
import io
import os
import re
import sqlite3
import struct
import sys
from contextlib import closing
from datetime import datetime
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
import xlwt

from border_env import Scenario, load_scenario
from border_env.io.tables.formats import decoding, sheets
from border_env.support.escapes import workbook_text
from tests.border_env.io.tables import forms
from tests.border_env.io.tables.forms import (
    ROWS,
    TWO,
    WORKBOOKS,
    geojson,
    gpx,
    kml,
    ods,
    rewritten,
    xlsx,
    zipped,
)

HEADER, ALDER, BIRCH = ROWS
RADIUS = 6_378_137
MERCATOR = [
    [name, reward, RADIUS * np.arcsinh(np.tan(np.radians(y))), RADIUS * np.radians(x)]
    for name, reward, y, x in ROWS[1:]
]


@pytest.fixture
def two(write):
    return load_scenario(write("two.csv", TWO))


def through_gdal(path, rows=ROWS[1:], crs="EPSG:4326", **options):
    raw = pytest.importorskip("pyogrio.raw")
    shapes = np.array([struct.pack("<BIdd", 1, 1, x, y) for *_, y, x in rows], object)
    fields = [np.array([row[0] for row in rows], object), np.array([row[1] for row in rows])]
    raw.write(path, shapes, fields, ["name", "reward"], geometry_type="Point", crs=crs, **options)
    return path


def refusal(message):
    return pytest.raises(ValueError, match=re.escape(message))


FORMS = {
    "degrees and minutes": TWO.replace("50.1,10.1", "50° 06' N,10° 06' E").replace(
        "50.3,10.6", "50° 18' N,10° 36' E"
    ),
    "WKT": "name,reward,geometry\nAlder,3,POINT (10.1 50.1)\nBirch,2,POINT (10.6 50.3)",
    "EWKT": "name,reward,at\nAlder,3,SRID=4326;POINT Z(10.1 50.1 7)\n"
    "Birch,2,SRID=4326;point(10.6 50.3)",
    "either decimal mark": "name;reward;lat;lon\nAlder;3;50,1;10.1\nBirch;2;50.3;10,6",
    "two-row header": TWO.replace("latitude,longitude", "Position,\n,,latitude,longitude"),
    "wide title": "Sites,,,,,Place\n" + TWO.replace("name", "Port name"),
    "row of units": TWO.replace("longitude", "longitude\n,(k€),(°N),(°E)"),
    "gzip": gzip.compress(TWO.encode()),
    "zip": zipped({"data/t.csv": TWO, "README.txt": "About", "__MACOSX/data/._t.csv": "\0"}),
    "zipped workbook": zipped({"t.xlsx": xlsx(a=ROWS)}),
    "GeoJSON": geojson(),
    "KML": kml(),
    "KMZ": zipped({"doc.kml": kml(), "files/pin.png": b"\x89PNG"}),
    "GPX": gpx(),
    **{book.__name__: book(about=[["Notes"]], data=ROWS) for book in WORKBOOKS},
}


@pytest.mark.parametrize("form", FORMS)
def test_a_form_is_told_by_its_content_and_gives_the_same_game(form, write, two):
    scenario = Scenario(write("table.dat", FORMS[form]))
    assert (scenario.game, scenario.warnings) == (two, ())


@pytest.mark.parametrize(
    ("latitude", "longitude"),
    [
        ("32°32′24″S", "117°01′48″W"),
        ("S 32 32 24", "W 117 1 48"),
        ("-32:32:24", "-117:01:48"),
        ("32d 32m 24s S", "117° 1,8' W"),
        ("323224S", "1170148W"),
        ("32-32-24.0S", "117.03 W"),
    ],
)
def test_sexagesimal_angles(latitude, longitude, write):
    path = write("t.csv", f"name;reward;lat;lon\na;1;{latitude};{longitude}")
    assert Scenario(path).degrees.tolist() == [[-117.03, -32.54]]


@pytest.mark.parametrize("angle", ["50° 61' N", "50.5° 30' N", "50° 06' E", "-50° 06' S"])
def test_an_impossible_angle_is_refused(angle, write):
    with refusal(f"row 2, column 'lat': {angle!r} is not a number"):
        load_scenario(write("t.csv", f"name,reward,lat,lon\na,1,{angle},3"))


@pytest.mark.parametrize("book", WORKBOOKS)
class TestWorkbooks:
    def test_a_header_of_two_rows(self, book, write, two):
        rows = [["name", "reward", "Position"], [None, None, *HEADER[2:]], ALDER, BIRCH]
        merges = [(0, 1, 0, 0), (0, 1, 1, 1), (0, 0, 2, 3)]
        assert load_scenario(write("t", book(merges, a=rows))) == two

    def test_a_year_over_its_columns(self, book, write, two):
        rows = [
            ["name", "latitude", "longitude", 2023, None, 2024],
            [None, None, None, "Trucks", "Buses", "Trucks", "Buses"],
            ["Alder", 50.1, 10.1, 7, 1, 3, 1],
            ["Birch", 50.3, 10.6, 9, 1, 2, 1],
        ]
        merges = [*((0, 1, column, column) for column in range(3)), (0, 0, 3, 4), (0, 0, 5, 6)]
        path = write("t", book(merges, a=rows))
        assert load_scenario(path, columns=["reward=2024 Trucks"]) == two
        with refusal("such as columns={'reward': '2023 Trucks'}"):
            load_scenario(path)
        with refusal("say which of '2023 Trucks', '2024 Trucks' you mean"):
            load_scenario(path, columns=["reward=Trucks"])

    def test_a_merged_cell_counts_in_all_its_rows(self, book, write):
        write("t", book([(1, 2, 4, 4)], a=[[*HEADER, "detection"], [*ALDER, 0.4], BIRCH]))
        game = load_scenario(write("s.toml", 'version = 1\ndetection = 0.9\nlocations = "t"'))
        assert game.detection.tolist() == [0.4, 0.4]

    def test_a_formula_that_was_never_calculated(self, book, write):
        path = write("t", book(a=[HEADER, ALDER, ["Birch", "=B2/2", 50.3, 10.6]]))
        with pytest.raises(ValueError, match=r"row 3, column 'reward': .* was never calculated"):
            load_scenario(path)

    def test_whole_numbers_as_names(self, book, write):
        path = write("t", book(a=[["name", "reward"], [101.0, 3], [102.0, 2]]))
        assert load_scenario(path).names == ("101", "102")

    def test_choosing_a_sheet(self, book, write, two):
        path = write("t", book(old=[HEADER, ALDER], new=ROWS))
        assert load_scenario(path, sheet="New") == two
        with refusal("choose one with `sheet`"):
            load_scenario(path)
        with refusal("has no sheet '2024'; it has 'old', 'new'"):
            load_scenario(path, sheet="2024")


def test_a_formulas_zero_counts_only_if_the_workbook_was_calculated(write):
    book = rewritten(xlsx(a=[HEADER[:2], ["a", "=1-1"]]), (b"</f><v />", b"</f><v>0</v>"))
    with refusal("the formula '=1-1' was never calculated"):
        load_scenario(write("t", book))
    calculated = rewritten(book, (b'fullCalcOnLoad="1"', b""))
    assert load_scenario(write("t", calculated)).rewards.tolist() == [0]


def test_a_workbooks_dates_are_chosen_as_they_are_typed(write):
    rows = [["name", "reward", "day"], *(["a", day, datetime(2024, 3, day)] for day in (1, 2))]
    game = load_scenario(write("t", xlsx(a=rows)), where=["day=2024-03-02"])
    assert game.rewards.tolist() == [2]


@pytest.mark.parametrize("time", ["14:30:00", "14:30:00.000", "14:30:00.25"])
def test_a_dates_seconds_may_have_decimals(time, write):
    dated = f'"date" office:date-value="2024-03-02T{time}"'.encode()
    book = ods(a=[["name", "reward", "day"], ["a", 1, "2024-03-02 14:00"], ["b", 2, 7]])
    book = rewritten(book, (b'"float" office:value="7"', dated))
    assert load_scenario(write("t", book), where="day>=14:30").names == ("b",)


def test_a_stray_cell_in_the_last_column_does_not_widen_every_row(write, two, monkeypatch):
    monkeypatch.setattr(sheets, "MAX_CELLS", 20_000)
    assert (
        load_scenario(write("t", xlsx(a=[HEADER, ALDER, {**dict(enumerate(BIRCH, 1)), "XFD": 1}])))
        == two
    )


def test_choosing_a_file_in_a_zip(write, two):
    path = write("t.zip", zipped({"a/old.csv": "name,reward\nx,1", "a/new.csv": TWO}))
    assert load_scenario(path, sheet="new.csv") == two
    with refusal("holds 'a/old.csv', 'a/new.csv'; choose one with `sheet`"):
        load_scenario(path)


@pytest.mark.parametrize("name", ["t.shp", "t.gpkg"])
def test_a_binary_map_gives_the_same_game(name, two):
    assert load_scenario(through_gdal(name)) == two


@pytest.mark.parametrize("form", ["t.shp", "t.gpkg", "zip", "GeoJSON", "EWKT"])
def test_a_stated_system_is_turned_into_degrees(form, write):
    path = through_gdal(form if "." in form else "t.shp", MERCATOR, "EPSG:3857")
    if form == "zip":
        path = write("z", zipped({part.name: part.read_bytes() for part in Path().glob("t.*")}))
    elif form == "GeoJSON":
        system = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::3857"}}
        path = write("j", geojson(MERCATOR, crs=system))
    elif form == "EWKT":
        rows = (f"{name},1,SRID=3857;POINT({x} {y})\n" for name, _, y, x in MERCATOR)
        path = write("c", "name,reward,wkt\n" + "".join(rows))
    assert Scenario(path).degrees == pytest.approx(np.array([[10.1, 50.1], [10.6, 50.3]]))


def test_a_map_with_no_system_and_no_degrees_is_a_plane(write):
    through_gdal("t.shp", [["a", 3, 1000, 2000], ["b", 2, 1003, 2004]])
    Path("t.prj").unlink()
    scenario = Scenario("t.shp")
    assert scenario.game.move_costs[0, 1] == 5
    assert scenario.warnings == ("t.shp is not tied to the Earth, so its points lie in a plane",)


def test_choosing_a_layer(two):
    through_gdal("t.gpkg", [ALDER], layer="old")
    assert load_scenario(through_gdal("t.gpkg", layer="new"), sheet="new") == two
    with refusal("the layers 'old', 'new' each have"):
        load_scenario("t.gpkg")


def test_other_shapes_are_left_out_with_a_warning(write, two):
    road = "<Placemark><LineString><coordinates>1,2 3,4</coordinates></LineString></Placemark>"
    scenario = Scenario(write("t.kml", kml(road)))
    assert scenario.game == two
    assert scenario.warnings == ("t.kml: left out the features that are not points (1 LineString)",)


def test_without_the_gis_extra(write, two, monkeypatch):
    paths = [through_gdal("t.shp"), through_gdal("t.gpkg")]
    paths.append(write("m.json", geojson(MERCATOR, crs={"properties": {"name": "EPSG:3857"}})))
    for library in ("pyogrio", "pyproj"):
        monkeypatch.setitem(sys.modules, library, None)
    for path in paths:
        with refusal("which needs the gis extra"):
            load_scenario(path)
    assert load_scenario(write("t.json", geojson())) == two


VIRTUAL = (
    '<OGRVRTDataSource><OGRVRTLayer name="two"><SrcDataSource>two.csv</SrcDataSource>'
    "</OGRVRTLayer></OGRVRTDataSource>"
)
LINK = "<NetworkLink><Link><href>two.kml</href></Link></NetworkLink>"
ENTITY = '<!DOCTYPE kml [<!ENTITY other SYSTEM "two.kml">]><kml>&other;</kml>'


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("t.vrt", VIRTUAL, "XML that begins with <ogrvrtdatasource>"),
        ("t.gpkg", VIRTUAL, "XML that begins with <ogrvrtdatasource>"),
        ("t.kml", f"<kml>{LINK}</kml>", "has no points"),
        ("t.kml", ENTITY, "declares XML entities"),
        (
            "t.json",
            geojson(crs={"type": "link", "properties": {"href": "two.prj"}}),
            "neither a code",
        ),
        (
            "t.json",
            geojson(crs={"properties": {"name": "+proj=longlat +nadgrids=two.gsb"}}),
            "neither a code",
        ),
    ],
    ids=["VRT", "VRT renamed", "network link", "entity", "linked system", "grid file"],
)
def test_a_file_that_another_points_to_is_not_opened(name, content, message, write, two):
    write("two.kml", kml())
    with refusal(message):
        load_scenario(write(name, content))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"%PDF-1.7\n", "is a PDF document; save the table as CSV"),
        (b"PAR1\x15\x00", "is a Parquet file"),
        (b"SQLite format 3\x00" + bytes(100), "is an SQLite database that is not a GeoPackage"),
        ("<!DOCTYPE html>\n<html><table>", "is a web page"),
        ("version https://git-lfs.github.com/spec/v1", "is a Git LFS pointer"),
        ('[{"name": "a", "reward": 1}]', "is JSON, but has no GeoJSON features"),
        ("[" * 100_000, "is JSON that cannot be read"),
        (geojson().replace("Point", "Polygon"), "has no points, only 2 Polygon"),
        (geojson().replace("10.1", '"east"'), "feature 1: its position is not two numbers"),
        ("<graphml></graphml>", "name it as the `edges` of a scenario file"),
        (kml().replace("10.1,50.1", "10,1,50,1"), "'10,1,50,1,0' has more than three numbers"),
        (kml()[:-9], "is damaged or cut short"),
        ("<kml>" + "<a>" * 5000, "nests more than 200 elements"),
        (gzip.compress(TWO.encode())[:-9], "is damaged or cut short"),
        (zipped({"a.zip": zipped({"t.csv": TWO})}), "is an archive in an archive"),
        (b"\x00\x00\x27\x0a" + bytes(100), "needs its .shx file beside it"),
    ],
    ids=lambda value: value[:40] if isinstance(value, str) else "bytes",
)
def test_a_refusal_names_the_format(content, message, write):
    with refusal(message):
        load_scenario(write("t.csv", content))


MANY = [[f"p{i}", 1, 50 + i / 1000, 10] for i in range(300)]


@pytest.mark.parametrize(
    "form", [*WORKBOOKS, "csv", "gzip", "json", "kml", "gpx", "t.shp", "t.gpkg"]
)
def test_the_limit_on_cells_holds_for_every_format(form, write, monkeypatch):
    texts = {
        "csv": TWO * 100,
        "gzip": gzip.compress(TWO.encode() * 100),
        "json": geojson(MANY),
        "kml": "<kml>" + kml() * 150 + "</kml>",
        "gpx": "<gpx>" + gpx().partition("\n")[2] * 150 + "</gpx>",
    }
    if form in texts or callable(form):
        path = write("t", texts.get(form) or form(a=[HEADER, *MANY]))
    else:
        path = through_gdal(form, MANY)
    monkeypatch.setattr(sheets, "MAX_CELLS", 1000)
    with refusal("has more than 1,000 cells, the limit"):
        load_scenario(path)


def with_empty_cells(count, padding=0):
    row = b'<row r="9">' + b"<c/>" * count + b"</row></sheetData>"
    parts = forms.unzipped(rewritten(xlsx(a=ROWS), (b"</sheetData>", row)))
    return zipped({**parts, "picture": np.random.default_rng(0).bytes(padding)})


def test_a_small_file_cannot_grow_without_bound(write, monkeypatch):
    for content in with_empty_cells(3_000_000), gzip.compress(b"\n" * 11_000_000):
        with refusal("unpacks to too much; for it the limit is 10 MB"):
            load_scenario(write("t", content))
    repeated = rewritten(
        ods(a=ROWS),
        (b"<table:table-row>", b'<table:table-row table:number-rows-repeated="999999">'),
    )
    with refusal("repeats its rows into more than 1,0"):
        load_scenario(write("t", repeated))
    monkeypatch.setattr(sheets, "MAX_CELLS", 100_000)
    with refusal("more than 100,000 cells"):
        load_scenario(write("t", with_empty_cells(200_000, padding=50_000)))


@pytest.mark.skipif(not Path("/dev/fd").is_dir(), reason="needs pipes with names")
def test_a_pipe_is_read_no_further_than_the_limit(monkeypatch):
    monkeypatch.setattr(decoding, "MAX_BYTES", 50)
    reading, writing = os.pipe()
    os.write(writing, TWO.encode())  # and it stays open, as an endless one would
    with refusal("is too large"):
        decoding.read_bytes(f"/dev/fd/{reading}")
    os.close(reading)
    os.close(writing)


NETWORK = (
    'version = 2\nmove_cost = 1\nlocations = "t.csv"\n[geography]\nkind = "network"\nedges = "g"\n'
)


@pytest.fixture
def streets(write):
    """A one-way ring with chords, in OSMnx's manner: metres, seconds, and all values as text."""
    rng, graph = np.random.default_rng(1), nx.MultiDiGraph(crs="epsg:4326")
    for node in range(12):
        graph.add_node(900 + node, x=str(10 + node / 100), y=str(50 + node % 3 / 100))
    chords = rng.integers(0, 12, (20, 2)).tolist()
    for a, b in [*((node, (node + 1) % 12) for node in range(12)), *chords, *chords[:5]]:
        graph.add_edge(900 + a, 900 + b, length=str(rng.uniform(500, 3000)), travel_time="1800")
    nx.write_graphml(graph, "g")
    write("t.csv", "name,reward,lat,lon\na,3,50,10.0001\nb,2,50.01,10.04\nc,2,50.0201,10.08")
    return graph


def test_roads_from_graphml(streets, write):
    def km(a, b):
        return nx.shortest_path_length(
            streets, a, b, lambda _, __, ways: min(float(w["length"]) for w in ways.values()) / 1000
        )

    game, nodes = load_scenario(write("s.toml", NETWORK)), (900, 904, 908)
    assert game.move_costs == pytest.approx(np.array([[km(a, b) for b in nodes] for a in nodes]))
    assert game.distance_unit == "km"


def test_travel_times_from_graphml(streets, write):
    game = load_scenario(write("s.toml", NETWORK + '[clock]\nstep = "30 min"'))
    hops = [nx.shortest_path_length(streets, 900, node) for node in (904, 908)]
    assert game.travel_steps[0, 1:].tolist() == hops


@pytest.mark.parametrize(
    "table",
    ["name,reward,lat,lon\na,3,50,10\nb,2,51,10", "name,reward,x,y\na,3,10,50\nb,2,5e5,5e6"],
)
def test_a_location_far_from_the_roads_draws_a_warning(table, streets, write):
    write("t.csv", table)
    warning = Scenario(write("s.toml", NETWORK)).warnings[0]
    assert "1 of 2 locations miss the network" in warning
    assert "the furthest, 'b'" in warning


def test_locations_without_coordinates_are_nodes_by_their_ids(streets, write):
    write("t.csv", "name,reward\n900,1\n901,1")
    assert load_scenario(write("s.toml", NETWORK)).move_costs[0, 1] <= 3
    write("t.csv", "name,reward\n900,1\nGate,1")
    with refusal("g has no node 'Gate'"):
        load_scenario("s.toml")


THREE = "name,reward\nAlder,1\nBirch,2\nCedar,3"
NODES = '<node id="Alder"/><node id="Birch"/><node id="Cedar"/>'


@pytest.fixture
def network(write):
    def load(keys, graph):
        write("t.csv", THREE)
        write("g", f'<graphml>{keys}<graph edgedefault="undirected">{graph}</graph></graphml>')
        return load_scenario(write("s.toml", NETWORK))

    return load


def edge(source, target, **data):
    stated = "".join(f'<data key="{key}">{value}</data>' for key, value in data.items())
    return f'<edge source="{source}" target="{target}">{stated}</edge>'


@pytest.mark.parametrize("domain", ["", 'for="all"', 'for="edge"'])
def test_a_graphml_key_has_its_default_whatever_it_is_for(domain, network):
    key = f'<key id="d" {domain} attr.name="length"><default>5</default></key>'
    game = network(key, NODES + edge("Alder", "Birch", d=2) + edge("Birch", "Cedar"))
    assert game.move_costs[:, 2].tolist() == [7, 5, 0]


def test_a_nested_graph_has_its_own_nodes_edges_and_direction(network):
    inner = f'<node id="Birch"/><node id="Cedar"/>{edge("Birch", "Cedar", d=1)}'
    group = f'<node id="Town"><graph edgedefault="directed">{inner}</graph></node>'
    outer = edge("Alder", "Birch", d=2) + edge("Alder", "Cedar", d=9)
    key = '<key id="d" attr.name="length"/>'
    game = network(key, f'<node id="Alder"/>{group}{outer}')
    assert game.move_costs.tolist() == [[0, 2, 3], [2, 0, 1], [9, 11, 0]]
    with refusal("has a hyperedge"):
        network(key, f'{NODES}{outer}<hyperedge><endpoint node="Alder"/></hyperedge>')


def test_steps_from_graphml(network):
    keys = '<key id="d" attr.name="length"/><key id="s" attr.name="steps"/>'
    roads = NODES + edge("Alder", "Birch", d=1, s=2)
    game = network(keys, roads + edge("Birch", "Cedar", d=1, s=3))
    assert game.travel_steps[0, 1:].tolist() == [2, 5]
    with refusal("the edge from 'Birch' to 'Cedar' takes 0 steps"):
        network(keys, roads + edge("Birch", "Cedar", d=1, s=0))


def test_an_extension_does_not_replace_a_waypoints_own_fields(write, two):
    inner = "<own:team><own:name>Team A</own:name><own:reward>9</own:reward></own:team>"
    text = gpx().replace("</extensions>", f"{inner}<own:name>Kit</own:name></extensions>")
    assert load_scenario(write("t", text)) == two
    teams = load_scenario("t", columns={"name": ["name", "team name"]})
    assert teams.names == ("Alder, Team A", "Birch, Team A")


def test_a_kmz_is_its_main_document_and_the_files_in_it_that_links_lead_to(write, two):
    def link(href):
        return f"<NetworkLink><Link><href>{href}</href></Link></NetworkLink>"

    cedar = kml().replace("Alder", "Cedar").replace("Birch", "Dogwood").replace("50.", "51.")
    apart = Scenario(write("t.kmz", zipped({"a/b.kml": cedar, "main.kml": kml(), "n.csv": TWO})))
    assert apart.game == two
    assert "left out 'a/b.kml', to which no link leads" in apart.warnings[0]
    assert load_scenario("t.kmz", sheet="b.kml").names == ("Cedar", "Dogwood")
    back = cedar.replace("</Document>", f"{link('../doc.kml')}{link('../../two.csv')}</Document>")
    files = {"a/b c.kml": back, "doc.kml": kml(link("a/b%20c.kml"))}
    linked = Scenario(write("t", zipped(files)))
    assert linked.game.names == ("Alder", "Birch", "Cedar", "Dogwood")
    assert linked.warnings == ("t, file 'doc.kml': its links to '../../two.csv' are not followed",)


def with_birch_hidden(form):
    if form is forms.xls:
        book, data = xlwt.Workbook(), io.BytesIO()
        sheet = book.add_sheet("A")
        for (i, j), cell in np.ndenumerate(np.array(ROWS, object)):
            sheet.write(i, j, cell)
        sheet.row(2).hidden = True
        book.save(data)
        return data.getvalue()
    if form is forms.ods:
        row = b'><table:table-cell office:value-type="string"><text:p>Birch'
        return rewritten(form(A=ROWS), (row, b' table:visibility="filter"' + row))
    return rewritten(form(A=ROWS), (b'<row r="3"', b'<row r="3" hidden="1"'))


@pytest.mark.parametrize("form", WORKBOOKS)
def test_rows_that_a_filter_hides_are_read_with_a_warning(form, write, two):
    scenario = Scenario(write("t", with_birch_hidden(form)))
    assert scenario.game == two
    assert "hides 1 of its 2 rows, as a filter does, from row 3 on" in scenario.warnings[0]


@pytest.mark.parametrize("kind", ['"float" office:value="0"', '"string" office:string-value=""'])
def test_an_error_in_opendocument_is_not_its_stored_value(kind, write):
    failed = f'{kind} table:formula="of:=1/0"><text:p>#DIV/0!'.encode()
    book = rewritten(forms.ods(A=ROWS), (b'"float" office:value="2"><text:p>2', failed))
    with refusal("sheet 'A', row 3, column 'reward': '#DIV/0!' is a spreadsheet's error value"):
        load_scenario(write("t", book))


@pytest.mark.parametrize(
    ("stored", "shown"),
    [
        ("Caf_x00e9_", "Café"),
        ("_xD83C__xDF32_ Fir", "🌲 Fir"),
        ("_x005f_x0041_", "_x0041_"),
        *((workbook_text(text), text) for text in ["a_x0041_x0042_", "_x005F_", "_x12_"]),
    ],
)
def test_codes_in_a_workbooks_text(stored, shown, write):
    book = xlsx(**{stored: [HEADER, [stored, *ALDER[1:]]]})
    assert load_scenario(write("t", book), sheet=shown).names == (shown,)


def test_a_geopackage_is_read_with_the_edits_in_its_log(write):
    path = Path(through_gdal("t.gpkg", layer="posts", SPATIAL_INDEX="NO"))
    with closing(sqlite3.connect(path, isolation_level=None)) as editor:
        editor.execute("PRAGMA journal_mode = WAL")
        editor.execute("UPDATE posts SET reward = 7 WHERE name = 'Birch'")
        files = {name: Path(name).read_bytes() for name in ("t.gpkg", "t.gpkg-wal")}
        assert load_scenario(path).rewards.tolist() == [3, 7]
        assert files == {name: Path(name).read_bytes() for name in files}
    assert load_scenario(write("t.zip", zipped(files))).rewards.tolist() == [3, 7]


def test_an_empty_layer_is_passed_over(two):
    path = through_gdal("t.gpkg", [], layer="sketch")
    assert load_scenario(through_gdal(path, layer="posts")) == two
    with refusal("layer 'sketch' has no points"):
        load_scenario(path, sheet="sketch")


@pytest.mark.parametrize("driver", [0, 0x57])
@pytest.mark.parametrize(("encoding", "name"), [("utf-8", "Łódź Süd"), ("cp1252", "Cœur Süd")])
def test_a_shapefile_that_states_no_encoding(encoding, name, driver, write):
    path = through_gdal("t.shp", [[name, *ALDER[1:]]], encoding=encoding)
    Path("t.cpg").unlink(missing_ok=True)
    table = Path("t.dbf").read_bytes()
    write("t.dbf", table[:29] + bytes([driver]) + table[30:])
    scenario = Scenario(path)
    assert scenario.game.names == (name,)
    assert len(scenario.warnings) == (encoding != "utf-8")


def test_a_shapefiles_text_may_end_in_half_a_character(write):
    path = through_gdal("t.shp", [["Ясень", *ALDER[1:]]])
    Path("t.cpg").unlink()
    write("t.dbf", Path("t.dbf").read_bytes().replace("ь".encode(), "ь".encode()[:1] + b" "))
    assert load_scenario(path).names == ("Ясен",)
