"""The report says how the plan that it issues fares under other penalties."""

import pytest

from border_env.io.scenarios.uncertainty import possible_games
from experiments import write_report
from experiments.report.robustness import wrong_penalty
from solvers import solve, solve_robust
from tests.games import six_locations


@pytest.fixture(autouse=True)
def no_other_teams(monkeypatch):
    monkeypatch.setattr("experiments.report.findings.are_teams_quick", lambda game: False)


def test_a_plan_that_leans_on_the_penalty_is_told_so(tmp_path):
    page = tmp_path / "report.html"
    curves = write_report(page, solve(six_locations()), episodes=100).wrong_penalty
    assert (curves.issued.min(), curves.rival.min()) == pytest.approx((0.6559, 0.8579), abs=2e-4)
    text = page.read_text(encoding="utf-8")
    assert "only <b>66%</b>" in text
    assert "--uncertain&nbsp;penalty=4" in text


def test_a_robust_plan_is_shown_over_its_own_range(tmp_path):
    page, plan = (
        tmp_path / "report.html",
        solve_robust(possible_games(six_locations(), {"penalty": 2})),
    )
    findings = write_report(page, plan, episodes=100)
    curves, text = findings.wrong_penalty, page.read_text(encoding="utf-8")
    assert curves.factors[[0, -1]] == pytest.approx([0.5, 2])
    assert (curves.issued.min(), curves.rival.min()) == pytest.approx((0.9150, 0.7307), abs=1e-4)
    assert findings.passed
    assert findings.penalties[1].wcer == pytest.approx(-57.035714286)
    assert "at least <b>91%</b>" in text
    assert not any(words in text for words in ("equilibrium", "--uncertain", "No other plan"))


def test_with_no_penalty_there_is_no_range():
    game = six_locations()
    plan = solve(game.replace(cost=game.cost.with_scale(0)))
    assert wrong_penalty(plan, plan, None) is None
