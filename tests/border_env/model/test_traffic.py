import numpy as np
import pytest

from border_env import BorderGame, Clock, PowerCost, TableCost, load_scenario, save_game, simulate
from border_env.envs import GameEnv, GameVectorEnv
from border_env.policies.dispatchers import as_dispatcher
from experiments.validation import validate
from solvers import (
    approximate,
    best_smugglers,
    breakdown,
    certify,
    no_patrol_value,
    sensitivities,
    solve,
)
from tests import wide_oracle
from tests.games import SIX, TRAFFIC, TRAFFIC_BY_PHASE, six_locations, wide_game

BY_PHASE = {"clock": Clock(3), "traffic": TRAFFIC_BY_PHASE}
GRID = [0, 0.25, 0.5, 0.6, 1]

REFERENCE = [
    (six_locations(traffic=TRAFFIC), -21.99),
    (six_locations(traffic=TRAFFIC, supply=2), -19.354046816),
    (six_locations(**BY_PHASE), -33.053969425),
    (six_locations("", (0, 5), PowerCost(1), supply=2, **BY_PHASE), -19.402849402),
]


def busy_game(seed, **rules):
    """A random game whose traffic differs by orders of magnitude, and is zero in places."""
    rng = np.random.default_rng([seed, 2])
    game = wide_game(seed, **rules)
    shape = game.rewards.shape
    return game.replace(traffic=rng.lognormal(0, 1.5, shape) * (rng.random(shape) < 0.8))


@pytest.mark.parametrize(("game", "value"), REFERENCE)
def test_reference_values_match_and_validate(game, value):
    eq = solve(game)
    assert eq.wcer == pytest.approx(value, abs=1e-8)
    assert validate(game, equilibrium=eq, episodes=300).passed


def test_both_kinds_of_rollout_draw_the_numbers_and_earn_the_exact_parts():
    game = busy_game(3, cost="quadratic", clock=True, patrollers=2, supply=4).replace(discount=0.3)
    eq = solve(game)
    reply = best_smugglers(game, eq.patroller)
    parts = breakdown(game, eq.patroller, reply)
    runs = [
        simulate(game, *sides, 10_000, 0, smuggler_discounts=0.3)
        for sides in ((eq.patroller, reply), (as_dispatcher(game, eq.patroller), "best-response"))
    ]
    for run in runs:
        assert abs(run.mean - eq.wcer) < 4 * run.stderr
        errors = run.smuggler_returns - (parts.got_through - parts.penalties)
        assert (np.abs(errors) <= 4 * run.smuggler_stderrs).all()
    assert runs[0].stderr == pytest.approx(runs[1].stderr, rel=0.1)


def test_each_smuggler_is_found_and_fined_on_their_own():
    env = GameVectorEnv(20_000, six_locations(traffic=TRAFFIC, detection=0.75))
    env.reset(seed=0)
    action = {
        "patroller": np.full(20_000, 2),
        "smugglers": np.tile([0, 0, 0.5, 1, 1, 0], (20_000, 1)),
    }
    info = env.step(action)[-1]
    found = info["found"][:, 2]
    assert (found.mean(), found.var()) == pytest.approx((3, 3), rel=0.04)
    assert info["found"].sum() == found.sum()
    assert (info["penalty"] == 2 * found).all()
    assert (info["seized"] == found / 2).all()
    assert (info["got_through"].mean(), info["got_through"].var()) == pytest.approx(
        (2.5, 4.25), rel=0.04
    )
    assert (env.earnings().sum(axis=1) == info["smugglers_reward"]).all()


def test_a_frame_shows_a_load_only_where_someone_came():
    env = GameEnv(six_locations(traffic=[50, 0, 50, 1e-9, 0, 0]), render_mode="ansi")
    env.reset(seed=0)
    info = env.step({"patroller": 0, "smugglers": np.ones(6)})[-1]
    _, *lines, account = env.render().splitlines()
    assert [line.split()[-2] for line in lines[:4]] == ["SEIZED", "0.00", "through", "0.00"]
    assert account.endswith(f"; {info['found'][0]} found")


@pytest.mark.parametrize("supply", [None, 1.7])
@pytest.mark.parametrize("name", ["traffic", "rewards"])
def test_sensitivities_are_the_slopes_of_the_value(name, supply):
    game = wide_game(2, "quadratic", clock=True, supply=supply, traffic=[0.5, 2, 4, 1])
    given = getattr(game, name)
    step = 1e-5 * given * np.random.default_rng(0).normal(size=given.shape)
    above, below = (solve(game.replace(**{name: given + s})).wcer for s in (step, -step))
    slopes = getattr(sensitivities(solve(game)), name)
    assert (slopes * step).sum() == pytest.approx((above - below) / 2, rel=1e-3)


def test_many_small_loads_can_be_deterred_and_one_large_load_cannot():
    moves = np.zeros((2, 2))
    many = BorderGame([1, 1], PowerCost(4), moves, 0, traffic=100)
    one = BorderGame([100, 100], PowerCost(4), moves, 0)
    assert no_patrol_value(many) == no_patrol_value(one) == -200
    assert (solve(many).wcer, solve(one).wcer) == pytest.approx((0, -96))


@pytest.mark.parametrize("supply", [None, 0.4, 3])
@pytest.mark.parametrize("patrollers", [1, 2])
def test_the_solver_agrees_with_a_linear_program(patrollers, supply):
    steps = TableCost(GRID, [0, 0.2, 0.9, 1.4, 5])
    for seed in range(3):
        game = busy_game(seed, n=4, clock=seed == 0, patrollers=patrollers, supply=supply)
        game = game.replace(cost=steps) if seed == 1 else game
        assert solve(game).wcer == pytest.approx(wide_oracle.lp_wcer(game, GRID), abs=1e-7)


@pytest.mark.parametrize("patrollers", [1, 2])
@pytest.mark.parametrize("factor", [1e-6, 1e6])
def test_more_traffic_and_supply_in_step_scale_the_value(patrollers, factor):
    def value(factor):
        rules = {"traffic": factor * TRAFFIC, "supply": 2 * factor, "patrollers": patrollers}
        return solve(BorderGame(SIX, PowerCost(1, 2), np.zeros((6, 6)), **rules)).wcer

    assert value(factor) == pytest.approx(factor * value(1), rel=1e-8)


@pytest.mark.parametrize("patrollers", [1, 2])
def test_a_guard_at_a_busy_place_displaces_loads_to_many_quiet_ones(patrollers):
    rewards, traffic = np.append(2, np.linspace(1, 0.5, 39)), np.append(30, np.ones(39))
    moves = np.where(np.eye(40), 0, np.inf)
    rules = {"traffic": traffic, "supply": 30, "start": np.eye(40)[0], "patrollers": patrollers}
    game = BorderGame(rewards, PowerCost(4), moves, 0, **rules)
    assert solve(game).wcer == pytest.approx(-rewards[1:31].sum())


@pytest.mark.parametrize("patrollers", [1, 2])
def test_a_border_where_nobody_comes_costs_nothing(patrollers):
    assert solve(six_locations(starts=(0,) * patrollers, traffic=0, supply=1)).wcer == 0


def test_the_approximation_lies_under_the_optimum_and_the_bound_over_it():
    game = REFERENCE[3][0].replace(discount=0.5)
    value = solve(game).wcer
    found, unguarded = approximate(game), no_patrol_value(game)
    assert found.wcer - 4 * found.stderr < value <= found.ceiling + 1e-9
    assert found.wcer - unguarded > 0.85 * (value - unguarded)


def test_the_supply_counts_every_smuggler():
    game = six_locations(traffic=TRAFFIC, supply=2)
    stay = np.eye(6)
    certify(game, stay, [1, 0, 0, 1, 1, 1])
    with pytest.raises(ValueError, match="times the traffic is 4, but must be within the supply"):
        certify(game, stay, [0, 0, 1, 0, 0, 0])


def test_traffic_is_stored(tmp_path):
    game = REFERENCE[2][0]
    save_game(game, tmp_path / "game.npz")
    assert load_scenario(tmp_path / "game.npz") == game != game.replace(traffic=None)


@pytest.mark.parametrize(
    ("traffic", "message"),
    [
        (-1, "traffic is -1"),
        ([1, np.nan, 1, 1, 1, 1], r"traffic\[1\] is nan"),
        (1e13, r"at most 1e\+12"),
        ([1, 2], "one for each of 6 locations"),
        (np.ones((2, 6)), "traffic by phase must be 3 phases x 6"),
    ],
)
def test_bad_traffic_is_named(traffic, message):
    with pytest.raises(ValueError, match=message):
        six_locations("clock", traffic=traffic)
