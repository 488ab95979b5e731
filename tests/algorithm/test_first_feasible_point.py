"""§3.1's first point is as good as a random one, costs little, and is found on thin sets too."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pso_plus
from pso_plus import Problem, benchmark
from pso_plus.evaluation.evaluator import Evaluator
from pso_plus.initialization import first_feasible
from pso_plus.violation import least_squares


def first_point(problem, seed):
    evaluator = Evaluator(problem, 1e-4)
    return first_feasible(evaluator, None, np.random.default_rng(seed)), evaluator.ncev


@pytest.mark.parametrize("name", ["G01", "G06", "G07", "G10"])
def test_the_reference_swarm_starts_on_many_positions(name):
    runs = [pso_plus.iterate(benchmark(name), method="paper", rng=seed) for seed in range(9)]
    distinct = [len(np.unique(next(run).reference, axis=0)) for run in runs]
    assert np.median(distinct) >= 40


@pytest.mark.parametrize("name", pso_plus.BENCHMARKS)
def test_every_benchmark_starts_within_some_thousands_of_evaluations(name):
    problem = benchmark(name)
    for seed in range(3):
        x, ncev = first_point(problem, seed)
        assert (problem.inequalities(x) <= 0).all() and (abs(problem.equalities(x)) <= 1e-4).all()
        assert ncev < 6000


def test_the_points_spread_over_a_set_that_draws_miss():
    """In a ball of six variables, a uniform point's distance from the centre has the mean 6/7."""
    ball = Problem(np.sum, [(-4, 4)] * 6, lambda x: (x**2).sum(axis=0) - 0.25, vectorized=True)
    points = np.array([first_point(ball, seed)[0] for seed in range(40)]) / 0.5
    assert np.linalg.norm(points, axis=1).mean() == pytest.approx(6 / 7, abs=0.07)
    assert np.abs(points.mean(axis=0)).max() < 0.2


def test_a_start_that_is_barely_infeasible_is_mended_in_place_and_alike_each_time():
    disc = Problem(np.sum, [(-100, 100)] * 4, lambda x: x @ x - 1)
    x0 = np.full(4, 0.5 + 1e-12)
    for seed in range(3):
        x = first_feasible(Evaluator(disc), x0, np.random.default_rng(seed))
        assert x @ x <= 1 and x == pytest.approx(x0, abs=1e-3)
    results = [pso_plus.solve(disc, x0=x0, method="paper", max_evals=240, rng=0) for _ in "ab"]
    assert results[0].fun == results[1].fun < 2


@settings(max_examples=50, deadline=None, derandomize=True, database=None)
@given(st.integers(1, 6), st.integers(1, 6), st.booleans(), st.integers(0, 1000))
def test_least_squares_agrees_with_lapack(rows, columns, twice, seed):
    rng = np.random.default_rng(seed)
    a = np.tile(rng.normal(size=(rows, columns)), (1 + twice, 1))
    b = rng.normal(size=len(a))
    assert least_squares(a, b) == pytest.approx(np.linalg.lstsq(a, b)[0], rel=1e-6, abs=1e-8)
