import numpy as np
import pytest

from border_env import BorderGame, Clock, Dispatcher, Orders, PowerCost, TableCost, geography
from border_env.policies.dispatchers import as_dispatcher
from solvers import (
    approximate,
    baseline,
    best_smugglers,
    breakdown,
    ceiling,
    estimate,
    expected_values,
    no_patrol_value,
    occupancy,
    skill,
    solve,
    wcer,
)
from tests.games import (
    COSTS,
    cutter_and_launch,
    random_fleet,
    random_patrol,
    six_locations,
    wide_game,
)


def long_line(seed, patrollers, starts=None):
    gaps = np.abs(np.subtract.outer(np.arange(100), np.arange(100)))
    starts = (2 * np.arange(patrollers) + 1) * 50 // patrollers if starts is None else starts
    return BorderGame(
        np.random.default_rng(seed).lognormal(0, 0.7, 100),
        PowerCost(4),
        np.where(gaps <= 3, 0.3 * gaps**2, np.inf),
        start=np.eye(100)[starts],
        patrollers=patrollers,
    )


def assert_brackets(game, optimum):
    found = approximate(game, precision=0.02)
    assert found.bound >= ceiling(game) >= optimum - 1e-8
    assert found.wcer <= optimum + 4 * found.stderr + 1e-8
    return found


@pytest.mark.parametrize(
    ("game", "optimum"),
    [
        (six_locations("", (0, 5)), -3.909593753),
        (six_locations("", (0, 5), PowerCost(1), supply=1), -11.606508876),
        (six_locations("", (0, 5), PowerCost(4, 2)), -21.23648),
        (six_locations("clock duties travel", (0, 0), supply=2), -40.108065366),
        (cutter_and_launch(2), -5.635749049),
        (cutter_and_launch(supply=2), -20.383137797),
        (cutter_and_launch(staggered=True), -29.399167745),
    ],
)
def test_reference_values_lie_between_the_patrol_and_the_ceiling(game, optimum):
    assert skill(game, assert_brackets(game, optimum).wcer, optimum) > 0.93


@pytest.mark.parametrize(
    ("cost", "rules"),
    [
        (COSTS["linear"], {"clock": True, "supply": 0.6}),
        (COSTS["linear"], {"travel": True, "patrollers": 3}),
        (COSTS["concave"], {"clock": True, "travel": True}),
        (COSTS["table"], {"clock": True}),
        (COSTS["quadratic"], {"travel": True, "supply": 2}),
        (COSTS["convex"], {"clock": True, "supply": 1}),
        (TableCost([0, 0.3, 0.7, 1], [0, 0.3, 1.5, 4]), {"supply": 1.5}),
    ],
)
def test_the_exact_value_lies_between_the_patrol_and_the_ceiling(cost, rules):
    game = wide_game(1, **{"patrollers": 2} | rules).replace(cost=cost, discount=0.6)
    assert_brackets(game, solve(game).wcer)


@pytest.mark.parametrize("seed", range(12))
def test_no_fleet_does_better_than_its_ceiling(seed):
    cost, rng = ("linear", "quadratic", "convex")[seed % 3], np.random.default_rng(seed)
    game = random_fleet(seed, (1, 1 + seed % 2), cost=cost, clock=seed % 4 < 2)
    traffic = rng.choice([0, 0.3, 1, 4], (game.phases, game.n) if game.clock else game.n)
    game = game.replace(traffic=traffic, supply=(None, 0.7, 2, 2)[seed // 3], discount=0.7)
    optimum = solve(game).wcer
    assert -1e-8 <= ceiling(game) - optimum <= 0.2 * abs(optimum - no_patrol_value(game)) + 0.5


def test_the_ceiling_lets_a_supply_go_round_the_guards():
    """Smugglers who had to choose their routes in advance would leave the optimum at 83% of it."""
    rewards = np.random.default_rng(0).lognormal(0, 0.7, 14)
    moves, start = geography.line(14, scale=0.3, exponent=2, longest=3), np.eye(14)[[2, 7, 11]]
    game = BorderGame(rewards, PowerCost(4), moves, start=start, patrollers=3, supply=2)
    assert 0.95 < skill(game, solve(game).wcer, ceiling(game)) <= 1


@pytest.mark.parametrize("cost", COSTS)
def test_one_patroller_is_solved_exactly(cost):
    game = wide_game(1, cost, clock=True, travel=True)
    optimum = solve(game).wcer
    found = assert_brackets(game, optimum)
    assert found.bound == pytest.approx(optimum, abs=1e-7)
    assert found.wcer == pytest.approx(optimum, abs=4 * found.stderr + 0.01)


@pytest.mark.parametrize(("patrollers", "target"), [(10, 0.95), (5, 0.92)])
def test_skill_on_a_long_line(patrollers, target):
    found = approximate(long_line(0, patrollers))
    assert target < found.skill < 1.005
    assert found.stderr <= 0.0021 * (found.wcer - no_patrol_value(found.game))


@pytest.mark.parametrize(
    "game",
    [long_line(2, 10, [50] * 10), long_line(2, 10).replace(supply=10)],
    ids=["base", "supply"],
)
def test_skill_from_one_base_and_with_a_supply(game):
    assert 0.8 < approximate(game, precision=0.02).skill < 1


def test_the_same_seed_gives_the_same_result():
    game = six_locations("", (0, 5)).replace(discount=0.5)
    first, again, other = (approximate(game, seed, precision=0.1).wcer for seed in (1, 1, 2))
    assert first == again != other


def test_estimates_agree_with_exact_accounts():
    game = wide_game(2, "quadratic", clock=True, travel=True)
    patrol = baseline(game, "uniform")
    found, exact = estimate(game, patrol, paths=4000), wcer(game, patrol)
    assert abs(found.wcer - exact) < 4 * found.stderr < 0.01 * abs(exact)
    parts = breakdown(game, patrol, best_smugglers(game, patrol))
    for name in ("penalties", "seized", "got_through", "travel"):
        assert getattr(found.breakdown, name) == pytest.approx(getattr(parts, name), abs=0.1)
    rows, chances = game.states.guard_chances(patrol)
    visits = occupancy(game, patrol) * (game.states.phases == np.arange(3)[:, None])
    visits /= visits.sum(axis=1, keepdims=True)
    assert found.coverage == pytest.approx(visits @ rows.dense(chances, 0.0), abs=0.02)
    loads = best_smugglers(game, patrol).mean_quantity()
    assert found.loads == pytest.approx(visits @ loads, abs=0.02)


def border(rewards, start, cost=0.0, **rules):
    moves = cost * (1 - np.eye(len(rewards)))
    return BorderGame(rewards, PowerCost(4), moves, 0.5, start=start, **rules)


def slipping(chance):
    return np.array([[1 - chance, chance], [0, 1]])


RARE = {
    "start": (border([9, 0], [0.98, 0.02]), np.eye(2)),
    "pair of starts": (border([9, 0], [0.8, 0.2], patrollers=2), np.eye(3)),
    "move": (border([9, 0], [1, 0]), slipping(0.02)),
    "dear move": (border([1, 0], [1, 0], 1000), slipping(0.02)),
    "very rare move": (border([9, 0], [1, 0]), slipping(1e-4)),
    "nothing": (GAME := wide_game(0).replace(discount=0.5), random_patrol(GAME, 0)),
}


@pytest.mark.parametrize("rare", RARE)
def test_two_standard_errors_cover_the_truth(rare):
    game, patrol = RARE[rare]
    truth, patrol = wcer(game, patrol), as_dispatcher(game, patrol)
    found = [estimate(game, patrol, paths=32 + 2 * seed, seed=seed) for seed in range(60)]
    errors, stderrs = np.array([(each.wcer - truth, each.stderr) for each in found]).T
    assert stderrs.min() > 0
    assert np.mean(abs(errors) <= 2 * stderrs) >= 0.9
    assert abs(errors.mean()) <= 3 * stderrs.mean() / 60**0.5


def test_where_nothing_is_rare_the_standard_error_is_the_spread_of_the_estimates():
    game = border([9, 0], [1, 0])
    truth, patrol = wcer(game, slipping(0.3)), as_dispatcher(game, slipping(0.3))
    found = [estimate(game, patrol, paths=100, seed=seed) for seed in range(100)]
    assert 0.8 < np.std([(each.wcer - truth) / each.stderr for each in found]) < 1.25


@pytest.mark.parametrize("seed", [2, 3])
def test_paths_that_happen_to_agree_do_not_end_the_sampling(seed):
    game = BorderGame([9, 0], PowerCost(4), geography.line(2), start=[0.98, 0.02])
    found = estimate(game, np.eye(2), seed=seed)
    assert found.wcer == pytest.approx(-1.8, abs=0.1)
    assert 0.1 < found.stderr < 0.2
    sure = estimate(game.replace(start=[0, 1]), np.eye(2), seed=seed)
    assert (sure.wcer, sure.stderr, sure.paths) == pytest.approx((-90, 0, 32))


@pytest.mark.parametrize("discount", [0.0, 0.9, 1 - 1e-9])
def test_steps_beyond_a_path_still_count(discount):
    game = six_locations("clock").replace(discount=discount)
    patrol = baseline(game, "stay")
    found = estimate(game, patrol, paths=2)
    assert found.steps <= 1002
    assert found.wcer == pytest.approx(wcer(game, patrol), rel=1e-6)


def test_a_patrol_that_has_not_settled_gets_a_wide_error():
    n = 3000
    game = BorderGame(
        np.linspace(0, 1, n), PowerCost(4), np.zeros((n, n)), 0.9999, start=np.eye(n)[0]
    )
    found = estimate(game, baseline(game, "sweep"), paths=2)
    assert found.stderr > 100


def test_a_patrol_with_memory_is_reset_and_played_one_path_at_a_time():
    class Sweep(Dispatcher):
        at_once = 1

        def reset(self):
            self.step = 0

        def orders(self, members, rng):
            self.step += 1
            return Orders(6 * members + self.step % 6, np.eye(6)[[self.step % 6]])

    game = six_locations()
    exact = wcer(game, baseline(game, "sweep"))
    assert estimate(game, Sweep(game), paths=3).wcer == pytest.approx(exact, abs=1e-3)


def test_other_smugglers_can_stand_in_for_the_best_reply():
    game, loads = wide_game(0), np.array([0.2, 1, 0, 0.5])
    patrol = random_patrol(game, 0)
    found = estimate(game, patrol, paths=999, smugglers=lambda at, _: np.tile(loads, (len(at), 1)))
    assert abs(found.wcer - game.start @ expected_values(game, patrol, loads)) < 4 * found.stderr


def test_a_border_with_nothing_to_guard():
    game = BorderGame(
        np.zeros(3),
        PowerCost(4),
        np.ones((3, 3)) - np.eye(3),
        patrollers=5,
        supply=1,
        clock=Clock(2),
    )
    found = approximate(game)
    assert (found.wcer, found.stderr, found.bound) == pytest.approx((0, 0, 0), abs=1e-9)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda game: approximate(game, precision=0), "precision is 0"),
        (lambda game: approximate(game, -1), "seed is -1"),
        (lambda game: estimate(game, as_dispatcher(game, None), paths=1), "paths is 1"),
        (lambda game: estimate(game, "uniform"), "must be a strategy"),
        (lambda _: ceiling("example-1"), "must be a BorderGame"),
    ],
)
def test_bad_arguments_are_refused(call, message):
    with pytest.raises(ValueError, match=message):
        call(six_locations())
