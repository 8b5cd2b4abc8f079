"""The environment in which tables learn pays what the solver says that a move is worth."""

import numpy as np
import pytest

from agents.algorithms.training_env import TabularEnv
from border_env import SmugglerStrategy
from border_env.policies.strategies import as_smugglers
from solvers import expected_values
from tests.games import wide_game


@pytest.mark.parametrize("patrollers", [1, 2])
def test_sampled_steps_earn_their_exact_value(patrollers):
    game = wide_game(1, "table", clock=True, travel=True, patrollers=patrollers).replace(discount=0)
    rng = np.random.default_rng(0)
    loads, chance, otherwise = rng.random((3, game.states.n, game.n))
    smugglers = SmugglerStrategy(loads, chance=chance, otherwise=otherwise)
    env = TabularEnv(game, 0, as_smugglers(game, smugglers))
    patrol = env.normalised(rng.random(env.rows.size))
    moves = env.draw(patrol, states := env.starts(2000 * game.states.n))

    def assert_worth(rewards, against):
        exact = expected_values(game, env.rows.sparse(patrol), against)
        rewards = rewards.reshape(-1, 2000)
        allowed = 4.5 * rewards.std(axis=1) / 2000**0.5 + 1e-9
        assert (abs(rewards.mean(axis=1) - exact) <= allowed).all()

    assert_worth(env.play(moves), smugglers)
    rewards, earnings = env.play_loads(moves, loads[states])
    assert_worth(rewards, loads)
    assert earnings.sum(axis=1) == pytest.approx(-rewards - game.states.moves.costs[moves])


def test_too_few_copies_try_some_states_well():
    starts = TabularEnv(wide_game(1, clock=True, patrollers=2), 0).starts(8)
    assert np.unique(starts, return_counts=True)[1].tolist() == [4, 4]
