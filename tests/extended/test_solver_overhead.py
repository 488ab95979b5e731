"""The solver's own long computations: they are right, few, and stop when the time is up."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import LinearConstraint, lsq_linear

from pso_plus import Status, minimize
from pso_plus.evaluation import clock
from pso_plus.extended.integers import steps as integer_steps
from pso_plus.extended.repair import nonnegative
from pso_plus.extended.repair.linearization import shortest_steps


def counted(monkeypatch, module, name):
    """A list that grows with each call of the module's function."""
    calls, function = [], getattr(module, name)
    monkeypatch.setattr(module, name, lambda *a, **k: calls.append(1) or function(*a, **k))
    return calls


def test_150_integers_with_simple_limits_need_hardly_a_beam_search(monkeypatch):
    searches = counted(monkeypatch, integer_steps, "beam_search")
    least = np.random.default_rng(0).integers(0, 11, 150)
    limits = LinearConstraint(np.eye(150), least, np.inf)
    result = minimize(
        np.sum, [(0, 10)] * 150, constraints=limits, integrality=True, target=least.sum(), rng=0
    )
    assert (result.x == least).all()
    assert len(searches) < 5


@pytest.mark.parametrize(
    ("whole", "module", "work"), [(False, nonnegative, "qr_insert"), (True, np, "lexsort")]
)
def test_the_time_can_end_within_one_long_repair(monkeypatch, whole, module, work):
    """Each column of a fit, or each stage of a beam search, takes a second by this clock."""
    done, n = counted(monkeypatch, module, work), 60 if whole else 450
    monkeypatch.setattr(clock, "monotonic", lambda: len(done))
    chain = LinearConstraint(np.eye(n - 1, n) + np.eye(n - 1, n, 1), 17, np.inf)
    result = minimize(
        np.sum, [(0, 10)] * n, constraints=chain, integrality=whole, max_time=5, rng=0
    )
    assert result.status == Status.MAX_TIME
    assert len(done) == 5


def test_the_papers_search_for_a_first_point_keeps_the_time(monkeypatch):
    ticks = itertools.count()
    monkeypatch.setattr(clock, "monotonic", lambda: next(ticks))
    never = LinearConstraint(np.ones(30), 100, 100)
    result = minimize(np.sum, [(0, 1)] * 30, constraints=never, method="paper", max_time=70, rng=0)
    assert result.status == Status.MAX_TIME
    assert next(ticks) < 75


@settings(max_examples=50, deadline=None, derandomize=True)
@given(st.integers(0, 2**32), st.integers(1, 8), st.integers(1, 8))
def test_the_interruptible_fit_agrees_with_bounded_least_squares(seed, rows, columns):
    matrix = np.random.default_rng(seed).normal(size=(rows, columns))
    goal = np.eye(rows)[-1]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(nonnegative, "LARGE", 0)
        weights, distance = nonnegative.nonnegative_fit(matrix)
    best = lsq_linear(matrix, goal, (0, np.inf), method="bvls")
    assert (weights >= 0).all()
    assert np.linalg.norm(matrix @ weights - goal) == pytest.approx(distance, abs=1e-9)
    assert distance == pytest.approx(np.linalg.norm(best.fun), abs=1e-7)


def test_a_false_residual_of_0_is_not_taken_for_a_contradiction(monkeypatch):
    """As SciPy 1.15 can, `nnls` here gives wrong weights and claims that they fit exactly."""
    monkeypatch.setattr(nonnegative, "nnls", lambda matrix, _: (np.full(matrix.shape[1], 0.4), 0.0))
    [step], _ = shortest_steps(-np.eye(2)[None], np.array([[-1.0, -2.0]]))
    assert step == pytest.approx([1, 2])
