import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from border_env import BorderGame, PowerCost, geography
from experiments import write_report
from experiments.report import wording
from solvers import solve
from tests.reports.borders import awkward_border, long_line


def words(path):
    text = re.sub(r"<style>.*</style>|<[^>]*>", " ", Path(path).read_text("utf-8"), flags=re.S)
    return " ".join(text.split())


def test_the_page_and_the_json_give_the_reference_figures(border):
    printed = border("report", "example-1", "--episodes", 500, "--json")
    assert printed.status == 0
    assert printed.json["wcer"] == pytest.approx(-33.586592179)
    assert printed.json["baselines"]["stay"] == pytest.approx(-50)
    assert sum(printed.json["coverage"]) == pytest.approx(1)
    text = words("report.html")
    assert "would cost 6.00 a step. Under this plan the net cost averages at most 3.36" in text
    assert "Stay at the starting location +1.64 5.00" in text
    assert "No other plan can guarantee" in text


def test_a_failed_validation_heads_the_page_and_sets_the_status(border, monkeypatch):
    def overstated(game):
        found = solve(game)
        return replace(found, wcer=found.wcer + 10, values=found.values + 10)

    monkeypatch.setattr("experiments.cli.scenario_argument.solve", overstated)
    printed = border("report", "example-1", "--episodes", 500)
    assert printed.status == 1
    assert "FAILED" in printed.out
    text = words("report.html")
    assert "This plan failed its check" in text
    assert "No other plan can guarantee" not in text


def test_a_rough_solution_is_not_called_the_best(tmp_path):
    write_report(tmp_path / "a.html", replace(solve(awkward_border()), gap=2.0), episodes=100)
    assert "Another plan could improve on that by 0.200" in words(tmp_path / "a.html")


@pytest.mark.parametrize(
    ("game", "expected"),
    [
        (BorderGame([1], PowerCost(4), [[0]]), "one best move"),
        (BorderGame([0, 0], PowerCost(0), geography.line(2), 0), "No location makes a difference"),
        (awkward_border().replace(positions=np.ones((6, 2)), start=np.eye(6)[2]), "at [bold]"),
    ],
)
def test_degenerate_games_get_a_sensible_page(tmp_path, game, expected):
    write_report(tmp_path / "a.html", solve(game), episodes=100)
    assert expected in words(tmp_path / "a.html")
    assert not re.search(r"[ \":](nan|inf)\b", (tmp_path / "a.html").read_text("utf-8"))


def test_control_characters_are_spelt_out_and_long_names_kept_whole(tmp_path):
    long = "Sault Sainte Marie International Bridge, Michigan"
    game = BorderGame([3, 3], PowerCost(4), geography.line(2), names=["a\x1b\u202e\nb", long])
    write_report(tmp_path / "a.html", solve(game), title="\x00", episodes=100)
    page = (tmp_path / "a.html").read_text("utf-8")
    assert not {*page} & {*"\x00\x1b\u202e…"}
    assert r"a\x1b\u202e\nb" in page
    labels = re.findall(r'<text class="name">(.*?)</text>', page)
    assert any(long in re.sub("<.*?>", "", label) for label in labels)


def test_a_very_long_border_gets_a_short_page(tmp_path):
    write_report(tmp_path / "a.html", solve(long_line(25_000)), episodes=100)
    assert (tmp_path / "a.html").stat().st_size < 1_500_000
    assert "The tables list the 500 most guarded locations" in words(tmp_path / "a.html")


def test_a_report_is_not_written_under_another_suffix(border):
    printed = border("report", "example-1", "--out", "report.pdf")
    assert printed.status == 2
    assert "report.pdf: the name of a report must end in .html" in printed.err


@pytest.mark.parametrize(
    ("value", "said"),
    [(0, "0"), (-1.806, "−1.81"), (9.996, "10.0"), (1234567.8, "1,234,568"), (3e-9, "3.00e−09")],
)
def test_amounts(value, said):
    assert wording.amount(value) == said


@pytest.mark.parametrize(
    ("share", "said"),
    [(0, "0%"), (1e-9, "<0.1%"), (0.063, "6.3%"), (0.37, "37%"), (0.9999, ">99.9%"), (1, "100%")],
)
def test_shares(share, said):
    assert wording.percent(share) == said
