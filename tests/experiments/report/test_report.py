import json
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from border_env import BorderGame, PowerCost, Scenario, geography
from experiments import formatting, write_report
from experiments.report import listings, movement, what_ifs
from solvers import approximate, breakdown, solve
from tests.experiments.borders import awkward_border, long_line, words
from tests.games import six_locations

QUICK = {"episodes": 100, "what_ifs": False}
QUICKLY = "--episodes", 100, "--no-what-ifs"


@pytest.fixture(autouse=True)
def _pictures_are_not_rendered(monkeypatch):
    """That takes most of the time, and the tests in a browser do it."""
    monkeypatch.setattr("experiments.report.pictures._url", lambda figure: "data:,")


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

    monkeypatch.setattr("experiments.cli.patrols.solve", overstated)
    printed = border("report", "example-1", "--episodes", 500, "--no-what-ifs")
    assert printed.status == 1
    assert "FAILED" in printed.out
    text = words("report.html")
    assert "This plan failed its check" in text
    assert "No other plan can guarantee" not in text


def test_a_rough_solution_is_not_called_the_best(tmp_path):
    write_report(tmp_path / "a.html", replace(solve(awkward_border()), gap=2.0), **QUICK)
    assert "Another plan could improve on that by 0.200" in words(tmp_path / "a.html")


@pytest.mark.parametrize(
    ("game", "expected"),
    [
        (BorderGame([1], PowerCost(4), [[0]]), "stands still"),
        (BorderGame([0, 0], PowerCost(0), geography.line(2), 0), "No location makes a difference"),
        (awkward_border().replace(positions=np.ones((6, 2)), start=np.eye(6)[2]), "at [bold]"),
    ],
)
def test_degenerate_games_get_a_sensible_page(tmp_path, game, expected):
    write_report(tmp_path / "a.html", solve(game), **QUICK)
    assert expected in words(tmp_path / "a.html")
    assert not re.search(r"[ \":](nan|inf)\b", (tmp_path / "a.html").read_text("utf-8"))


def test_control_characters_are_spelt_out_and_long_names_kept_whole(tmp_path):
    long = "Sault Sainte Marie International Bridge, Michigan"
    game = BorderGame([3, 3], PowerCost(4), geography.line(2), names=["a\x1b\u202e\nb", long])
    write_report(tmp_path / "a.html", solve(game), title="\x00", **QUICK)
    page = (tmp_path / "a.html").read_text("utf-8")
    assert not {*page} & {*"\x00\x1b\u202e…"}
    assert r"a\x1b\u202e\nb" in page
    labels = re.findall(r'<text class="name">(.*?)</text>', page)
    assert any(long in re.sub("<.*?>", "", label) for label in labels)


def test_a_very_long_border_gets_a_short_page(tmp_path):
    assert not write_report(tmp_path / "a.html", solve(long_line(25_000)), episodes=100).teams
    assert (tmp_path / "a.html").stat().st_size < 1_500_000
    assert "The tables list the 500 most guarded locations" in words(tmp_path / "a.html")


@pytest.fixture
def ports(tmp_path):
    """Two pairs of ports, of which each is a degree of latitude apart, or 111 km."""
    rows = "North,1,11,190", "South,1,10,190", "Far north,2,41,190", "Far south,0.5,40,190"
    (tmp_path / "ports.csv").write_text("name,reward,latitude,longitude\n" + "\n".join(rows))
    return tmp_path / "ports.csv"


def test_the_page_opens_with_what_was_assumed_and_what_looks_wrong(border, ports):
    found = border("report", ports, "--move-cost", 0.001, "--longest", 200, *QUICKLY, "--json").json
    assert {*found["assumed"]} >= {"penalty", "cost_exponent", "discount", "detection"}
    assert found["movement"]["mean"] == pytest.approx(111.195, abs=1e-3)
    opening, by_the_map = words("report.html").split("Where the patrol spends its time")
    assert "Check the input. ports.csv: the locations form 2 groups" in opening
    assert "a penalty of 4." in opening
    assert "The discount is 0.9" in opening
    assert "The move cost is" not in opening
    assert "The mean move is 111 km, and the longest is 111 km" in opening
    assert by_the_map.startswith(" The allowed moves trap the patrol in one stretch.")
    assert "Far north with 1 other; North with 1 other." in by_the_map


def test_the_scale_bar_is_true_to_the_map(border, ports):
    border("report", ports, *QUICKLY)
    page = Path("report.html").read_text("utf-8")
    y = {name: float(y) for y, name in re.findall(r'cy="(.*?)".*?<title>(.*?):', page)[:4]}
    length, km = re.search(r'v6h(.*?)v-6"/><text .*?>(.*?) km<', page).groups()
    apart = (y["South"] - y["Far north"]) / float(length) * float(km.replace(",", ""))
    assert apart == pytest.approx(31 * 111.195, rel=0.005)


def test_coverage_is_exported_as_geojson(border, ports):
    found = border("report", ports, "--geojson", "map.geojson", *QUICKLY, "--json").json
    features = json.loads(Path("map.geojson").read_text("utf-8"))["features"]
    assert features[0]["geometry"] == {"type": "Point", "coordinates": [-170, 11]}
    assert [each["properties"]["coverage"] for each in features] == found["coverage"]
    assert Scenario("map.geojson").game.names == Scenario(ports).game.names


def test_geojson_is_refused_before_any_work_if_there_are_no_degrees(border, tmp_path):
    printed = border("report", "example-1", "--geojson", "map.geojson")
    assert printed.status == 2
    assert "needs the latitude and longitude" in printed.err
    assert not any(tmp_path.iterdir())


def line_of_three(move_cost, start, rewards=(1, 1, 3), penalty=4):
    moves = geography.line(3, scale=move_cost)
    return BorderGame(rewards, PowerCost(penalty), moves, start=start, distances=geography.line(3))


@pytest.mark.parametrize(
    ("game", "manner", "longest"),
    [
        (line_of_three(1000, None), "still", 0),
        (line_of_three(0.1, [1, 0, 0], rewards=[0, 0, 3], penalty=0), "settles", 2),
        (line_of_three(0.1, None), "random", 2),
    ],
)
def test_only_a_patrol_that_draws_its_moves_is_said_to(tmp_path, game, manner, longest):
    moved = write_report(tmp_path / "a.html", solve(game), **QUICK).movement
    assert (moved.manner, moved.longest) == (manner, longest)
    assert ("drawn at random" in words(tmp_path / "a.html")) == (manner == "random")
    assert ("stands still" in words(tmp_path / "a.html")) == (manner != "random")


def test_moves_that_the_start_never_leads_to_do_not_count():
    apart = np.abs(np.subtract.outer([0, 1, 50], [0, 1, 50]))
    moves = np.where(apart < 2, 0.1 * apart, np.inf)
    game = BorderGame([1, 1, 1], PowerCost(4), moves, start=[0, 0, 1], distances=apart)
    assert movement.movement(game, movement.made_moves(solve(game), None)) == movement.Movement(
        "still", 1, 0, 0, 0
    )
    assert movement.out_of_reach(game).tolist() == [True, True, False]


def test_sampled_moves_agree_with_the_travel_that_is_paid():
    apart = np.abs(np.subtract.outer(range(6), range(6)))
    game = six_locations(starts=(0, 0), distances=apart)
    rng = np.random.default_rng(0)
    for found in (solve(game), approximate(game, precision=0.002)):
        # One sample of the moves has a standard error of 2%.
        samples = [movement.movement(game, movement.made_moves(found, rng)) for _ in range(8)]
        parts = getattr(found, "breakdown", None) or breakdown(
            game, found.patroller, found.smugglers
        )
        a_step = np.mean([2 * (1 - moved.staying) * moved.mean * 0.25 for moved in samples])
        assert a_step == pytest.approx(0.1 * parts.travel.sum(), rel=0.03)


def test_other_penalties_and_teams_give_the_reference_values(tmp_path):
    game = six_locations(starts=(0, 5), cost=PowerCost(2))
    found = write_report(tmp_path / "a.html", solve(game), episodes=100)
    assert found.penalties[0.5].wcer == pytest.approx(-46.8125)
    assert found.penalties[2].wcer == pytest.approx(-3.909593753)
    assert "net cost would be 4.68 at half the penalty, and 0.391" in words(tmp_path / "a.html")

    teams = what_ifs.other_teams(solve(six_locations(starts=(0, 5))), None)
    assert [*teams] == [1, 2, 3, 4]
    reference = [-57.035714286, -3.909593753, -2.507936586]
    assert [teams[size].wcer for size in (1, 2, 3)] == pytest.approx(reference)


@pytest.mark.parametrize("team", [1, 8, 9, 1000])
def test_the_curve_runs_from_one_to_two_more_than_the_team(team):
    sizes = what_ifs.team_sizes(team)
    assert (sizes[0], sizes[-3:]) == (1, [team, team + 1, team + 2])
    assert len(sizes) == min(team + 2, 10)


def test_an_approximate_plan_comes_with_its_ceiling_and_marks_what_is_exact(tmp_path, monkeypatch):
    monkeypatch.setattr(what_ifs, "_MOST_WORK", 0)
    rough = approximate(six_locations(starts=(0, 5), supply=2), precision=0.05)
    found = write_report(tmp_path / "a.html", rough, episodes=100)
    assert [each.exact for each in found.teams.values()] == [True, False, False, False]
    text = words(tmp_path / "a.html")
    assert f"No plan can guarantee less than {formatting.significant(-0.1 * rough.bound)}" in text
    assert "1 2.40 exact 2" in text
    assert "at most" not in text.split("The ceiling.")[0]


def test_the_page_says_where_deterred_loads_turn_up(tmp_path):
    game = line_of_three(1000, [0, 0, 1], rewards=[0, 1, 3]).replace(supply=1.25)
    write_report(tmp_path / "a.html", solve(game), **QUICK)
    text = words(tmp_path / "a.html")
    assert "keeps 1.00 loads a step away from them. Of those, 75% turn up elsewhere" in text
    assert "More loads a step at No. 2 0.750" in text


def test_the_odds_of_a_journey_are_given_on_leaving(tmp_path):
    found = solve(six_locations("clock duties travel"))
    assert write_report(tmp_path / "a.html", found, **QUICK).passed
    rows = listings.situations(found)
    assert (rows[0].phase, rows[0].name) == ("a", "No.\xa01")
    assert [sum(dict(row.moves.entries).values()) for row in rows] == pytest.approx([1] * len(rows))
    assert "the net cost averages at most 6.16" in words(tmp_path / "a.html")


def test_a_discount_too_near_one_to_simulate_leaves_the_proof(border):
    printed = border("report", "example-1", "--discount", 0.999999, "--no-what-ifs", "--json")
    assert (printed.status, printed.json["passed"]) == (0, None)
    assert "Not by simulation" in words("report.html")
    assert border("report", "example-1", "--discount", 0.999999, "--episodes", 10**6).status == 2


def test_a_report_is_not_written_under_another_suffix(border):
    printed = border("report", "example-1", "--out", "report.pdf")
    assert printed.status == 2
    assert "report.pdf: the name of a report must end in .html" in printed.err


@pytest.mark.parametrize(
    ("value", "said"),
    [(0, "0"), (-1.806, "−1.81"), (9.996, "10.0"), (1234567.8, "1,234,568"), (3e-9, "3.00e−09")],
)
def test_amounts(value, said):
    assert formatting.significant(value) == said


@pytest.mark.parametrize(
    ("share", "said"),
    [(0, "0%"), (1e-9, "<0.1%"), (0.063, "6.3%"), (0.37, "37%"), (0.9999, ">99.9%"), (1, "100%")],
)
def test_shares(share, said):
    assert formatting.percent(share) == said
