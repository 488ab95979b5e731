"""Problems from users' reports that need open bounds, one simulator or several sittings."""

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint

from pso_plus import Problem, Status, minimize, solve

seeds = pytest.mark.parametrize("seed", range(3))


@seeds
def test_an_open_side(seed):
    def f(x):
        assert x.max() <= 6
        return x @ x

    line = LinearConstraint([1, 1], 11, 11)
    result = minimize(f, [(None, 6)] * 2, constraints=line, x0=[10, 10], eq_tol=1e-8, rng=seed)
    assert result.success and result.fun == pytest.approx(60.5, abs=1e-6)


@pytest.mark.parametrize("bounds", [None, Bounds(), [(None, np.inf), (-np.inf, 3)]])
def test_an_optimum_far_from_the_start(bounds):
    result = minimize(lambda x: np.sum((x - [1e5, -2]) ** 2), bounds, x0=[0, 0], rng=0)
    np.testing.assert_allclose(result.x, [1e5, -2], atol=1e-2)


def test_a_problem_without_bounds_takes_its_size_from_x0():
    problem = Problem(lambda x: np.sum((x - 40.3) ** 2), None, integrality=[True, False])
    np.testing.assert_allclose(solve(problem, x0=[0, 0], rng=0).x, [40, 40.3], atol=1e-4)


def test_an_unbounded_problem_says_so():
    result = minimize(lambda x: x[1] ** 2 - x[0], [(0, None), (-1, 1)], x0=[1, 1], rng=0)
    assert (result.status, result.success) == (Status.UNBOUNDED, False)
    assert "unbounded" in result.message


@seeds
def test_a_simulator_finds_the_production_plan_within_30_runs(seed):
    runs = []

    def simulate(v):
        x, y = v
        runs.append((50 - x - y, [45 - x, 5 - y, 50 * x + 24 * y - 2400, 30 * x + 33 * y - 2100]))
        return runs[-1]

    result = solve(Problem.from_simulator(simulate, [(0, 100)] * 2), max_evals=30, rng=seed)
    assert len(runs) <= 30 and result.fun == pytest.approx(-1.25, abs=1e-4)


def test_a_warm_start_is_no_worse_than_its_best_point():
    def needle(x):
        return -1.0 if x.tolist() == [0.25, 0.5] else x @ x

    points = np.random.default_rng(0).random((12, 2))
    points[7] = 0.25, 0.5
    assert minimize(needle, [(0, 1)] * 2, x0=points, max_evals=40, rng=0).fun == -1


def test_five_sittings_give_what_one_does(tmp_path):
    calls = []

    def rastrigin(x):
        calls.append(None)
        return np.sum(x * x + 10 - 10 * np.cos(2 * np.pi * x))

    def run(**keywords):
        half = NonlinearConstraint(np.sum, 0, np.inf)
        return minimize(rastrigin, [(-5.12, 5.12)] * 10, constraints=half, rng=0, **keywords)

    for budget in range(4000, 20_001, 4000):
        result = run(max_evals=budget, checkpoint=tmp_path / "run")
    assert len(calls) == result.nfev + 4 * 2  # each later sitting checks the function twice
    np.testing.assert_equal(dict(result), dict(run(max_evals=20_000)))
    assert result.fun == pytest.approx(0, abs=1e-6)
