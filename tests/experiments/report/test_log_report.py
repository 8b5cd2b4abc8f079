"""What a report says of logs, filters and combined rows."""

from pathlib import Path

import numpy as np

from border_env import Scenario
from experiments.plots.phases import traffic_figure
from tests.experiments.borders import words

QUICKLY = "--episodes", 100, "--no-what-ifs", "--json"


def write_logs():
    Path("data").mkdir()
    Path("data/posts.csv").write_text("name\nAlder\nBirch\n<Cedar>\n")
    Path("data/finds.csv").write_text(
        "date,place,kind\n2025-03-02 03:00,Alder,a\n2025-03-09 15:00,Alder,a\n"
        "2025-03-11 15:00,Birch,a\n2025-03-11 16:00,Birch,b\n"
    )
    Path("data/patrols.csv").write_text(
        "start,end,place\n2025-03-01,2025-03-10,Alder\n2025-03-11,2025-03-11,Birch\n"
    )


def test_the_page_shows_what_the_traffic_rests_on(border, monkeypatch):
    monkeypatch.setattr("experiments.report.pictures._url", lambda figure: "data:,")
    write_logs()
    logs = "--incident-log", "data/finds.csv", "--patrol-log", "data/patrols.csv"
    printed = border("report", "data/posts.csv", *logs, "--where", "kind=a", *QUICKLY)
    assert printed.json["log"]["exposure"] == [10, 1, 0]
    assert printed.json["log"]["hardly_watched"] == ["Birch", "<Cedar>"]
    text = words("report.html")
    assert "rests on 3 finds from 1 March 2025 to 11 March 2025" in text
    assert "Only some rows count. finds.csv: kept 3 of 4 rows, where 'kind' is 'a'" in text
    assert "Hardly ever watched: <Cedar> (never); Birch (exposure 1)" in text
    assert "A guard also deters" in text
    assert "Reward × traffic" in text
    assert "A step lasts 1 day" in text
    border("report", "data/finds.csv", "--combine", "count", *QUICKLY)
    covered = "count of a place's rows, with 'date' from 2025-03-02 03:00 to 2025-03-11 16:00"
    assert covered in words("report.html")


def test_the_map_has_finds_exposure_and_traffic_by_place_and_phase(border):
    write_logs()
    logs = {"incident_log": "data/finds.csv", "patrol_log": "data/patrols.csv"}
    scenario = Scenario("data/posts.csv", step_length="12 h", smoothing=0, **logs)
    panels = traffic_figure(scenario.game, scenario.traffic_estimate).axes
    finds, exposure, traffic = (np.asarray(axes.images[0].get_array()).tolist() for axes in panels)
    assert (finds, exposure) == ([[1, 1], [0, 2], [0, 0]], [[10, 10], [1, 1], [0, 0]])
    assert traffic == [[0.1, 0.1], [0, 2], [0, 0]]
