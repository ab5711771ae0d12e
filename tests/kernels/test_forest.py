import numpy as np
import pytest

from cotside_kernels.forest import NODE, Forest

INF = np.inf
ROOTS = np.array([0, 5], np.uint32)


def nodes():
    """x0 <= 1 gives 0.1; otherwise x1 <= 2 gives 0.5, else 0.9. The second tree is a lone leaf."""
    rows = [(1, 0, 1, 0), (INF, 0, 1, 0.1), (2, 1, 3, 0), (INF, 0, 3, 0.5), (INF, 0, 4, 0.9)]
    return np.array([*rows, (INF, 0, 5, 0.3)], NODE)


@pytest.mark.parametrize("repeats", [1, 3, 700])
def test_rows_reach_their_leaves_and_ties_go_left(repeats):
    rows = np.tile([[1, 9], [1.5, 2], [1.5, 2.5], [INF, -INF], [np.nan, 0]], (repeats, 1))
    expected = np.tile([0.2, 0.4, 0.6, 0.4, np.nan], repeats)
    np.testing.assert_allclose(Forest(nodes(), ROOTS, 2)(rows), expected, rtol=1e-6)


def test_no_rows_give_no_answers():
    assert Forest(nodes(), ROOTS, 2)(np.empty((0, 2))).shape == (0,)


@pytest.mark.parametrize(
    ("field", "node", "value"),
    [("left", 2, 0), ("left", 2, 2), ("left", 2, 5), ("feature", 1, 2), ("value", 1, np.nan)],
)
def test_arrays_that_would_loop_or_read_out_of_bounds_are_refused(field, node, value):
    broken = nodes()
    broken[field][node] = value
    with pytest.raises(ValueError, match="forest"):
        Forest(broken, ROOTS, 2)
