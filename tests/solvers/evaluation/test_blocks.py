import numpy as np
import pytest

from solvers.evaluation.blocks import over_entries


@pytest.mark.parametrize("count", [0, 5, 300_001])
def test_blocks_of_any_yield_join_up_in_order(count):
    """The first block keeps nothing, so the room that it suggests is far too small."""
    numbers = np.arange(count)

    def work(span):
        return numbers[span][numbers[span] > 70_000], numbers[span] / 2

    late, halves = over_entries(count, work)
    assert np.array_equal(late, numbers[70_001:])
    assert np.array_equal(halves, numbers / 2)
