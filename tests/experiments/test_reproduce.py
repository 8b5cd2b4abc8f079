"""`border reproduce`, and the published numbers that it is held to."""

import json
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from PIL import Image

from border_env import load_scenario
from experiments.paper import figures, published, reproduction, tables
from solvers import solve


def test_the_default_run_matches_all_25_entries_and_fills_the_folder(border):
    printed = border("reproduce", "--out", "paper", "--json")
    result = printed.json
    assert (printed.status, result["passed"], result["mismatches"]) == (0, True, [])
    assert_allclose(result["table2"], published.TABLE_2, atol=1e-3, rtol=0)
    assert_allclose(result["table5"], published.TABLE_5, atol=1e-3, rtol=0)

    exact = np.array(result["exact"]["table2"])
    assert_allclose(exact[:, 0], [-38.279611326, -67.542401748, -97.226293963, -127.048854667])
    assert (exact > result["table2"]).all()
    assert result["exact"]["table5"][1][1] == pytest.approx(-38.716, abs=1e-3)

    skipped = np.isnan(np.array(result["table1"], dtype=float))
    assert np.argwhere(skipped).tolist() == [[0, 3], [1, 1], [1, 2], [1, 3]]
    assert np.array(result["gaps"]["table1"], dtype=float)[~skipped].max() < 1e-6
    assert np.shape(result["table3"]) == np.shape(result["table4"]) == (4, 4)
    assert_allclose(result["gaps"]["table3"], result["gaps"]["table4"])

    assert json.loads(Path("paper/results.json").read_text()) == result
    page = Path("paper/results.md").read_text()
    assert "25 of 25 WCER entries match" in page
    assert page.count("skipped") == 4
    for number in range(1, 5):
        assert f"(figure{number}.png)" in page
        with Image.open(f"paper/figure{number}.png") as image:
            assert np.asarray(image).std() > 10


def test_a_full_run_skips_nothing_and_a_mismatch_fails_it(border, monkeypatch):
    monkeypatch.setattr(tables, "_timing", lambda printed, *_, **__: tables.Timing(printed, 1, 0))
    monkeypatch.setattr(published, "TABLE_5", (*published.TABLE_5[:2], (-33.587, -38.282, -60.112)))
    monkeypatch.setattr(reproduction, "FIGURES", ())
    monkeypatch.setattr(reproduction, "table_2", tables.table_4)  # the slow one, checked above
    printed = border("reproduce", "--full")
    assert printed.status == 1
    assert "8 of 9 WCER entries match" in printed.out
    assert "Table 5 (Stochastic game; example-3) is -60.1099 here and -60.112" in printed.out
    assert "skipped" not in printed.out


def test_a_folder_that_cannot_be_made_is_bad_input(border):
    Path("taken").write_text("a file")
    printed = border("reproduce", "--out", "taken")
    assert (printed.status, printed.out) == (2, "")
    assert "taken" in printed.err


def test_table_5_needs_the_squared_distance_in_example_3():
    squared, plain = (solve(load_scenario(name)).wcer for name in ("example-3", "example-3-linear"))
    assert squared == pytest.approx(published.TABLE_5[2][2], abs=1e-3)
    assert plain == pytest.approx(-58.710454297, abs=1e-8)


def heat_maps(figure):
    return [np.asarray(image.get_array()) for axes in figure.axes for image in axes.images]


def test_figure_1_shows_what_the_paper_describes():
    patrol, sending = heat_maps(figures.figure_1())
    assert_allclose(5 * patrol, np.round(5 * patrol), atol=1e-9)
    assert_allclose(sending[patrol < 0.19], 1)
    assert_allclose(sending[patrol > 0.21], 0, atol=1e-9)


def test_figure_4_shares_evenly_when_moves_are_free():
    blind, _ = heat_maps(figures.figure_4())
    assert_allclose(14 * blind, [[6, 1, 0, 0, 1, 6]] * 6, atol=1e-9)
