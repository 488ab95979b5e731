"""Inputs that are far too large, or whose shape may not mean what was intended."""

import tracemalloc

import numpy as np
import pytest
from scipy.optimize import Bounds, NonlinearConstraint

from pso_plus import Problem, minimize, solve

N = 10**7
HUGE = {
    "pairs": lambda: {"bounds": [(0, 1)] * N},
    "array": lambda: {"bounds": np.broadcast_to([0.0, 1.0], (N, 2))},
    "Bounds": lambda: {"bounds": Bounds(np.broadcast_to(0.0, N), 1)},
    "x0": lambda: {"x0": np.broadcast_to(0.0, N)},
    "values": lambda: {
        "bounds": [(0, 1)],
        "constraints": NonlinearConstraint(lambda x: np.broadcast_to(0.0, N), 0, 1),
    },
    "list of values": lambda: {
        "bounds": [(0, 1)],
        "constraints": {"type": "ineq", "fun": lambda x: [0.0] * N},
    },
}


@pytest.mark.parametrize("name", HUGE)
def test_ten_million_are_refused_before_they_fill_the_memory(name):
    arguments = HUGE[name]()
    tracemalloc.start()
    try:
        with pytest.raises(ValueError, match=r"10,000,000 \w+ and the limit is"):
            minimize(np.sum, **arguments)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 12 * N  # one copy at most


def test_bounds_without_a_length_are_counted():
    with pytest.raises(ValueError, match="bounds has 5,000 variables"):
        minimize(np.sum, zip([0] * 5000, [1] * 5000, strict=True))


@pytest.mark.parametrize("shape", [(2, 2), (3, 3), (4, 1)])
@pytest.mark.parametrize("bounds", [None, Bounds(0, 1)])
def test_a_matrix_as_x0_is_refused_unless_bounds_count_the_variables(shape, bounds):
    advice = r"x0.ravel\(\).*x.reshape\(.*starting points"
    with pytest.raises(ValueError, match=advice):
        minimize(np.sum, bounds, x0=np.ones(shape))
    with pytest.raises(ValueError, match=advice):
        solve(Problem(np.sum, None), x0=np.ones(shape))


@pytest.mark.parametrize(
    "bounds",
    [
        (np.array([-10, -10]), np.array([10, 10])),
        [np.array([0, 1]), np.array([5, 6])],
        ([0, 1], [5, 6]),
        ([0, 0], [np.inf, np.inf]),
        [[-10, -10], [10, 10]],
        ((0, -1), (5, 5)),
        ([0, 0, 0], [1, 1, 1]),
    ],
    ids=str,
)
def test_all_the_lows_and_then_all_the_highs_are_refused(bounds):
    with pytest.raises(ValueError, match=r"Bounds\(lows, highs\)"):
        minimize(np.sum, bounds)


@pytest.mark.parametrize(
    "bounds",
    [[(0, 0), (1, 1)], [[0, 1], [5, 6]], ((0, 1), (5, 6)), ([0, 9], [1, 2]), np.eye(2).cumsum(1)],
    ids=str,
)
def test_pairs_for_two_variables_are_taken_as_pairs(bounds):
    np.testing.assert_array_equal(Problem(np.sum, bounds).bounds, bounds)


@pytest.mark.filterwarnings("error")
def test_starting_points_with_bounds_are_taken():
    result = minimize(lambda x: x @ x, [(None, None)] * 3, x0=np.eye(3), max_evals=5, rng=0)
    assert result.x.shape == (3,)
