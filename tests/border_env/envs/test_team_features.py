import numpy as np
import pytest

from border_env import BorderGame, PowerCost
from border_env.policies.dispatchers import as_dispatcher, draw_starts, play
from border_env.policies.observations import FEATURES, FeatureEncoder
from tests.games import wide_game


@pytest.mark.parametrize("patrollers", [1, 3])
def test_the_rows_of_moves_are_the_allowed_rows_of_the_observation(patrollers):
    game = wide_game(0, clock=True, travel=True, patrollers=patrollers)
    encoder, rng = FeatureEncoder(game), np.random.default_rng(0)
    steps = play(as_dispatcher(game, None), draw_starts(game, 20, rng), rng)
    for _ in range(4):
        members, _ = next(steps)
        rows = encoder.encode(members)
        assert (encoder.of_moves(members) == rows[rows[..., FEATURES.index("allowed")] > 0]).all()


def test_the_prospect_points_to_riches_that_are_out_of_reach():
    gaps = np.abs(np.subtract.outer(range(9), range(9)))
    game = BorderGame([0] * 8 + [2], PowerCost(4), np.where(gaps <= 1, 0.0, np.inf), 0.5)
    rows = FeatureEncoder(game).of_moves(np.array([[4], [8]]))
    reach, prospect = (rows[:, FEATURES.index(name)] for name in ("reach", "prospect"))
    assert reach / (1 - reach) == pytest.approx([0, 0, 0, 1, 1])
    assert prospect / (1 - prospect) == pytest.approx([1 / 16, 1 / 8, 1 / 4, 1, 1])
