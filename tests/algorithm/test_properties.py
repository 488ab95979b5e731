"""Invariants over generated problems."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from watching import solve_watched

from pso_plus import Problem, solve
from pso_plus.options import PARTS

quick = settings(max_examples=40, deadline=None, derandomize=True, database=None)
seeds = st.integers(0, 2**32 - 1)


@quick
@given(
    seed=seeds,
    widths=st.lists(st.sampled_from([0, 1e-6, 1, 1e7]), min_size=1, max_size=5),
    equality=st.booleans(),
    maximize=st.booleans(),
    max_evals=st.integers(1, 200),
    options=st.fixed_dictionaries(
        {name: st.booleans() for name in (*PARTS, "support_points")}
        | {"reference_size": st.integers(1, 8), "boundary_size": st.integers(1, 8)}
    ),
)
def test_the_promises_hold_for_any_options(seed, widths, equality, maximize, max_evals, options):
    rng = np.random.default_rng(seed)
    low, scale = rng.normal(size=len(widths)), np.maximum(widths, 1e-6)
    known = low + rng.random(len(widths)) * widths  # feasible by construction
    problem = Problem(
        lambda x: np.sin(5 * (x - low) / scale).sum(),
        np.transpose([low, low + widths]),
        lambda x: np.sum(((x - known) / scale) ** 2) - 0.1,
        (lambda x: np.tanh((x - known) / scale).sum()) if equality else None,
        maximize=maximize,
    )
    result = solve_watched(problem, options=options, max_evals=max_evals, rng=seed)
    assert result.feasible
    assert result.nfev <= max_evals
    values = result.history["fun"][result.history["nfev"] > 0]  # NaN until a point is feasible
    assert np.all(np.diff(values) * (-1 if maximize else 1) <= 0)


@quick
@given(seed=seeds, n=st.integers(1, 8))
def test_the_nearest_point_of_a_half_space(seed, n):
    rng = np.random.default_rng(seed)
    goal, normal = rng.uniform(-1, 1, (2, n))
    problem = Problem(lambda x: np.sum((x - goal) ** 2), [(-5, 5)] * n, lambda x: normal @ x)
    exact = max(normal @ goal, 0) ** 2 / (normal @ normal)
    assert solve(problem, max_evals=150, rng=seed).fun == pytest.approx(exact, abs=1e-9)
