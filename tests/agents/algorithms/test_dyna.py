"""Dyna learns from its own steps, whatever the units and the rules."""

import pytest

from agents.algorithms.dyna import learn
from agents.evaluation.objectives import PatrolObjective
from agents.evaluation.protocol import run_learner
from border_env import BorderGame, geography
from tests.games import COSTS, six_locations


def skill(game, steps):
    objective = PatrolObjective(game)
    return objective.skill(run_learner(learn, objective, 100, steps)[0][-1].value)


def test_it_nears_the_optimum_under_duties_and_travel():
    assert skill(six_locations("clock, duties, travel"), 20_000) > 0.9


def test_units_do_not_matter():
    small, large = (
        BorderGame([unit] * 4, COSTS["quadratic"].with_scale(4 * unit), unit * geography.line(4))
        for unit in (2.0**-20, 2.0**20)
    )
    assert skill(small, 5000) == pytest.approx(skill(large, 5000))


def test_a_table_that_is_too_large_is_refused():
    with pytest.raises(ValueError, match="a table of 1,001 x 1,001"):
        skill(BorderGame([1] * 1001, COSTS["linear"], geography.line(1001, longest=1)), 100)
