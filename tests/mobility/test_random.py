"""Looking a draw up in a distribution."""

import numpy as np
import pytest

from powerace_ev import InputError
from powerace_ev.mobility._random import WHOLE_DRAWS, distributions, pick, pick_whole


@pytest.mark.parametrize("weights", [[1], [0, 3, 0, 0, 1, 0], [1, 1, 2], [1e-9, *[1] * 3000]])
def test_on_either_side_of_each_edge(weights):
    table = distributions(np.array([weights], float))
    ends = np.cumsum(weights) / np.sum(weights)
    near = (np.append(0, table.edges) * WHOLE_DRAWS).astype(np.int64)[:, None] + [-1, 0, 1]
    draws = near.ravel().clip(0, WHOLE_DRAWS - 1)
    expected = table.edges[0, 1:].searchsorted(draws / WHOLE_DRAWS, side="right").tolist()
    np.testing.assert_allclose(table.edges[0, 1:], ends)
    assert [pick_whole(table, 0, draw) for draw in draws] == expected
    assert [pick(table, 0, draw / WHOLE_DRAWS) for draw in draws] == expected
    assert all(weights[each] for each in expected)


@pytest.mark.parametrize("weights", [[0, 0], [1e308, 1e308], [1, np.nan]])
def test_weights_without_a_sum_are_refused(weights):
    with pytest.raises(InputError, match="all zero, or too large"):
        distributions(np.array([[1, 1], weights], float))
