from dataclasses import replace

import numpy as np
import pytest

from border_env import BorderGame, Independent, PowerCost, geography, load_scenario
from border_env.policies.dispatchers import as_dispatcher
from experiments import validate
from experiments.validation.checks import MAX_STARTS
from solvers import approximate, baseline, best_smugglers, solve, wcer
from tests.games import COSTS, random_game, six_locations


def failures(result):
    return [check.name for check in result.checks if not check.passed]


@pytest.mark.parametrize("cost", COSTS)
def test_an_equilibrium_passes(cost):
    assert failures(validate(random_game(12, cost), episodes=5000)) == []


@pytest.mark.parametrize(
    "game",
    [
        BorderGame([1], PowerCost(4), [[0]]),
        BorderGame([0, 0], PowerCost(0), np.zeros((2, 2)), discount=0),
        BorderGame([1, 1], PowerCost(1e9), [[0, 1], [1, 0]]),
        BorderGame([1, 2], PowerCost(4), [[0, np.inf], [np.inf, 0]], start=[1, 0]),
    ],
    ids=["one location", "nothing at stake", "events too rare to draw", "cut off"],
)
def test_games_with_no_visible_chance_pass(game):
    assert failures(validate(game, episodes=500)) == []


def test_the_myopic_patrol_is_rejected():
    game = load_scenario("example-1")
    result = validate(game, baseline(game, "myopic"), episodes=20_000)
    assert "smugglers' best response" in failures(result)
    assert not result.passed
    assert result.patrol_wcer == pytest.approx(-34)


def test_smugglers_who_only_best_respond_are_rejected():
    game = load_scenario("example-1")
    naive = best_smugglers(game, solve(game).patroller)
    result = validate(game, smugglers=naive, episodes=5000)
    assert "patroller's best response" in failures(result)


def test_false_alarms_stay_within_the_stated_rate():
    game = load_scenario("example-3", discount=0.5)
    options = {"equilibrium": solve(game), "episodes": 1000, "false_alarm_rate": 0.2}
    assert sum(not validate(game, seed=seed, **options).passed for seed in range(50)) <= 10


def test_a_gain_of_the_stated_size_is_detected():
    game = load_scenario("example-2", discount=0.5)
    found, stay = solve(game), np.eye(6)
    mixes = ((1 - s) * found.patroller.probabilities() + s * stay for s in np.linspace(0, 1, 100))
    # A run's stated size follows its own noise, and a flawed patrol is noisier than an optimal one.
    flawed = next(
        patrol
        for patrol in mixes
        if found.wcer - wcer(game, patrol) >= validate(game, patrol, episodes=2000).detectable_gain
    )
    assert sum(not validate(game, flawed, episodes=2000, seed=s).passed for s in range(30)) >= 24


def test_a_long_border_checks_a_sample_of_starts():
    game = BorderGame(np.linspace(1, 2, 30_000), PowerCost(4), geography.ring(30_000, longest=2))
    result = validate(game, episodes=500)
    assert result.passed
    assert sum(check.kind == "start" for check in result.checks) == MAX_STARTS


@pytest.mark.parametrize("supply", [None, 2])
def test_a_team_on_journeys_passes_and_its_uniform_patrol_does_not(supply):
    game = six_locations("clock duties travel", starts=(0, 0), supply=supply)
    assert failures(validate(game, episodes=500)) == []
    assert not validate(game, baseline(game, "uniform"), episodes=500).passed


def test_the_default_effort_keeps_to_the_budget_and_buys_less_power(monkeypatch):
    game, powers = load_scenario("example-1", n=60, penalty=1e4, move_cost=1e-6), []
    for budget in (3e7, 1e8):
        monkeypatch.setattr("border_env.simulation.match.BUDGET", budget)
        result = validate(game)
        assert result.passed
        assert budget / 2 < sum(check.episodes for check in result.checks) * 197 * 60 < budget
        powers.append(result.detectable_gain)
    assert powers[0] > 2 * powers[1]


def test_a_large_team_must_earn_its_estimate_and_stay_under_its_ceiling():
    game = load_scenario("suite/team-v1", discount=0.5)
    found = approximate(game, precision=0.01)

    def failed(claimed=found, patroller=None):
        return failures(validate(game, patroller, equilibrium=claimed, episodes=100))

    assert failed() == []
    assert failed(replace(found, wcer=found.wcer - 30)) == ["reward matches the estimated WCER"]
    assert failed(replace(found, bound=found.wcer - 30)) == ["reward stays under the ceiling"]
    assert "smugglers' best response" in failed(patroller=Independent(game, np.eye(game.n)))


def test_a_dispatcher_is_held_to_the_value_of_a_game_that_is_solved():
    game = load_scenario("example-3", patrollers=2, discount=0.5)
    joint = validate(game, as_dispatcher(game, solve(game).patroller), episodes=2000)
    assert (failures(joint), joint.bound) == ([], None)
    assert abs(joint.patrol_wcer - joint.wcer) < 4 * joint.patrol_stderr
    apart = Independent(game, solve(game.replace(patrollers=1)).patroller)
    assert "smugglers' best response" in failures(validate(game, apart, episodes=2000))


def test_the_solution_of_another_game_is_refused():
    with pytest.raises(ValueError, match="another game"):
        validate(random_game(0), equilibrium=solve(random_game(1)))
