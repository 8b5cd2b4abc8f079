import copy
import pickle
import re

import numpy as np
import pytest
from scipy import sparse

from border_env import BorderGame, PatrolStrategy, PowerCost, SmugglerStrategy, TableCost
from border_env.io.storage.files import replacing
from solvers import baseline, best_patroller, solve, wcer
from tests.games import COSTS, random_game

INF, NAN = np.inf, np.nan


def game_with(**changes):
    arguments = {"rewards": [1, 2], "cost": PowerCost(4), "move_costs": [[0, 1], [INF, 0]]}
    return BorderGame(**arguments | changes)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: game_with(rewards=[1, NAN]), "rewards[1] is nan"),
        (lambda: game_with(rewards=[-1, 1]), "rewards[0] is -1"),
        (lambda: game_with(rewards=[1e200, 1]), "rewards[0] is 1e+200"),
        (lambda: game_with(rewards=[]), "rewards must list one number per location"),
        (lambda: game_with(rewards=["a", 1]), "rewards must be real numbers"),
        (lambda: game_with(cost=abs), "TableCost.from_function"),
        (lambda: game_with(cost=PowerCost([1, 2, 3])), "cost scale must be one number or one"),
        (lambda: game_with(move_costs=np.zeros((3, 3))), "move_costs must be 2 x 2"),
        (lambda: game_with(move_costs=[[0, -1], [1, 0]]), "move_costs[0, 1] is -1"),
        (lambda: game_with(move_costs=[[0, 1], [NAN, 0]]), "move_costs[1, 0] is nan"),
        (lambda: game_with(move_costs=[[0, 1], [1, INF]]), "move_costs[1, 1] is inf"),
        (lambda: game_with(move_costs=sparse.csr_array([[0, -2], [1, 0]])), "[0, 1] is -2"),
        (lambda: game_with(discount=1), "discount is 1"),
        (lambda: game_with(discount=NAN), "discount is nan"),
        (lambda: game_with(detection=[1, 1.5]), "detection[1] is 1.5"),
        (lambda: game_with(start=[0.5, 0.6]), "the sum of start is 1.1"),
        (lambda: game_with(names=["a", "a"]), "names[1] is 'a', which repeats names[0]"),
        (lambda: game_with(positions=[1, 2]), "positions must be 2 x 2"),
        (lambda: PowerCost(4, 0), "cost exponent is 0"),
        (lambda: PowerCost([1, -4]), "cost scale[1] is -4"),
        (lambda: TableCost([0, 1], [1, 2]), "penalties[0] is 1"),
        (lambda: TableCost([0, 0.5, 1], [0, 2, 1]), "penalties[2] is 1"),
        (lambda: TableCost([0, 0.5, 0.5, 1], [0, 1, 2, 3]), "loads[2] is 0.5"),
        (lambda: TableCost([0, 0.5], [0, 1]), "loads[1] is 0.5, but must be 1"),
        (lambda: PatrolStrategy([[1, 0], [0.5, 0.4]]), "the sum of patroller[1] is 0.9"),
        (lambda: PatrolStrategy([[1.5, -0.5], [0, 1]]), "patroller[0, 1] is -0.5"),
        (lambda: wcer(game_with(), np.eye(3)), "patroller must be 2 x 2"),
        (lambda: wcer(game_with(), [[1, 0], [1, 0]]), "patroller[1, 0] is 1, but the move from"),
        (lambda: SmugglerStrategy([[0, 2], [0, 0]]), "smugglers[0, 1] is 2"),
        (lambda: best_patroller(game_with(), np.ones(3)), "smugglers must be 2 x 2"),
        (lambda: baseline(game_with(), "lazy"), "one of uniform, stay"),
    ],
)
def test_bad_input_is_named(build, message):
    with pytest.raises(ValueError, match=re.escape(message)):
        build()


def test_sparse_moves_keep_stored_zeros_and_gain_free_stays():
    stored = sparse.coo_array(([0.0, 2.0, 5.0, INF], ([0, 1, 2, 2], [1, 2, 2, 0])), shape=(3, 3))
    game = game_with(rewards=[1, 1, 1], move_costs=stored)
    assert game.move_costs.tolist() == [[0, 0, INF], [INF, 0, 2], [INF, INF, 5]]
    assert game == game.replace(move_costs=game.move_costs)


def test_games_and_strategies_are_immutable_and_picklable():
    game = random_game(0, "table")
    found = solve(game)
    for original, array in [
        (game, "rewards"),
        (found.patroller, "chances"),
        (found.smugglers, "low"),
    ]:
        restored = pickle.loads(pickle.dumps(original))
        assert restored == original == copy.deepcopy(original)
        with pytest.raises(ValueError, match="read-only"):
            getattr(restored, array)[0] = 0
        with pytest.raises(AttributeError, match="immutable"):
            setattr(restored, array, None)
    assert game != game.replace(discount=0.1)


def test_a_game_does_not_follow_the_arrays_it_was_built_from():
    rewards, moves = np.ones(2), np.ones((2, 2))
    game = game_with(rewards=rewards, move_costs=moves)
    rewards[0] = moves[0, 1] = 9
    assert (game.rewards[0], game.move_costs[0, 1]) == (1, 1)


@pytest.mark.parametrize("cost", COSTS.values(), ids=COSTS)
def test_contract_of_every_cost(cost):
    rng, grid = np.random.default_rng(0), np.linspace(0, 1, 2001)
    assert cost(0) == 0
    assert (np.diff(cost(grid)) >= 0).all()
    assert cost.is_concave == (np.diff(cost(grid), 2) <= 1e-12).all()

    gain, risk = rng.choice([0, 0.3, 1, 2, 7], (2, 200))
    best = cost.envelope.best_load(gain, risk)
    searched = (np.outer(gain, grid) - np.outer(risk, cost.shape(grid))).max(axis=1)
    assert (gain * best - risk * cost.shape(best) >= searched - 1e-12).all()

    low, high, chance = cost.envelope.lottery(grid)
    assert chance * high + (1 - chance) * low == pytest.approx(grid)
    paid = chance * cost(high) + (1 - chance) * cost(low)
    assert (paid <= cost(grid) + 1e-12).all()
    assert (np.diff(paid, 2) >= -1e-12).all()


def test_a_tabulated_function_approaches_its_power_cost():
    game = random_game(1)
    table = solve(game.replace(cost=TableCost.from_function(lambda load: 4 * load**2, 1001)))
    assert table.wcer == pytest.approx(solve(game.replace(cost=PowerCost(4, 2))).wcer, abs=1e-4)


def test_a_failed_write_leaves_the_old_file_and_no_draft(tmp_path):
    def write_half(path):
        with replacing(path) as stream:
            stream.write(b"half")
            raise KeyboardInterrupt

    (tmp_path / "plan.csv").write_text("old")
    with pytest.raises(KeyboardInterrupt):
        write_half(tmp_path / "plan.csv")
    assert [(f.name, f.read_text()) for f in tmp_path.iterdir()] == [("plan.csv", "old")]
