"""The benchmark's tasks and the generator: frozen, and hard."""

import hashlib

import numpy as np
import pytest

from border_env import (
    Scenario,
    exploration_scenarios,
    generate_border,
    load_scenario,
    suite_scenarios,
)
from solvers import baseline, skill, solve, wcer

FROZEN = {
    "suite/line-v1": "ec8b6fad78af",
    "suite/quadratic-v1": "2b4a8945449d",
    "suite/ring-v1": "506f95311fc9",
    "suite/far-v1": "629ede71ca08",
    "suite/long-v1": "6129ea766aa7",
    "suite/travel-v1": "91cadc6d76d4",
    "suite/shifts-v1": "7f9ac2d50ae8",
    "suite/noisy-v1": "0da0f3dad025",
    "suite/supply-v1": "5a65c320df26",
    "suite/pair-v1": "ef6213e23bc0",
    "suite/team-v1": "aeb18ceec440",
}
"""A digest that no longer fits is never updated: the changed task gets the next version."""


def digest(game):
    """Sum up all that decides a payoff, to fewer digits than platforms can differ in."""
    duties = game.clock.permits(game.n) if game.clock else 0
    steps = 1 if game.moves.steps is None else game.travel_steps
    scalars = game.discount, game.cost.exponent, game.patrollers, game.supply or 0
    parts = *game.sites, game.move_costs, steps, duties, game.start, scalars
    text = ";".join(" ".join(f"{value:.7g}" for value in np.ravel(part) * 1.0) for part in parts)
    return hashlib.sha256(text.encode()).hexdigest()[:12]


def test_the_tasks_are_frozen_and_assume_only_a_start():
    scenarios = {name: Scenario(name) for name in suite_scenarios()}
    assert {name: digest(scenario.game) for name, scenario in scenarios.items()} == FROZEN
    assert {fault for task in scenarios.values() for fault in (*task.assumed, *task.warnings)} == {
        "start"
    }


def test_the_tasks_for_exploring_are_frozen_too():
    assert {name: digest(load_scenario(name)) for name in exploration_scenarios()} == {
        "suite/explore-line-v1": "625200342f01",
        "suite/explore-shifts-v1": "e4c0ddc2203f",
        "suite/explore-pair-v1": "9e47e6ef8bc8",
    }


def test_the_first_tasks_are_the_papers_examples():
    for number, task in enumerate(("line", "quadratic", "ring"), start=1):
        assert load_scenario(f"suite/{task}-v1") == load_scenario(f"example-{number}")


def test_half_the_tasks_defeat_the_myopic_patrol():
    games = [game for game in map(load_scenario, suite_scenarios()) if game.is_listable]
    skills = [skill(g, wcer(g, baseline(g, "myopic")), solve(g).wcer) for g in games]
    assert len(games) == len(FROZEN) - 1
    assert sum(myopic < 0.7 for myopic in skills) >= len(FROZEN) / 2


def test_generated_borders_are_frozen():
    games = generate_border(0), generate_border(0, "test"), generate_border(7, n=30, patrollers=3)
    assert list(map(digest, games)) == ["8abb7268b661", "cc75d5b04137", "ef9d025b92d3"]


def test_the_splits_share_no_border_and_tests_go_larger():
    train, test = (
        [generate_border(seed, split) for seed in range(20)] for split in ("train", "test")
    )
    assert len({game.rewards[:20].tobytes() for game in train + test}) == 40
    assert max(game.n for game in train) <= 60 < max(game.n for game in test)
    assert {game.moves.stretches for game in train + test} == {1}


def test_any_size_can_be_asked_for():
    assert [generate_border(1, n=n).n for n in (1, 2, 3000)] == [1, 2, 3000]
    assert generate_border(1, patrollers=4) == generate_border(1).replace(patrollers=4)
    with pytest.raises(ValueError, match="must be one of train, test"):
        generate_border(1, "validation")
