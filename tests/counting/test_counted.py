"""The problem that a user's optimiser is handed counts truly, and judges by the problem itself."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import minimize

from pso_plus import Problem, Status
from pso_plus.problem import Constraint
from pso_study.counting.counted import Counted, Finished
from pso_study.peers.mixed_problems import MIXED


def result_of(counted):
    return counted.searched_by(lambda problem, rng: None, None)


def test_it_counts_and_judges():
    problem = Problem(
        np.sum, [(0, 1)] * 2, lambda x: x[0] - 0.5, lambda x: x[0] - x[1], maximize=True, optimum=1
    )
    counted = Counted(problem, 100, 1, target=1 - 1e-4)
    assert (counted.maximize, counted.optimum) == (False, None)
    assert counted.objective([1.0, 1.0]) == -2  # better than the optimum, but infeasible
    assert counted.objective([0.25, 0.25]) == -0.5
    so_far = result_of(counted)
    assert (so_far.nfev, so_far.details["infeasible_calls"], so_far.fun) == (2, 1, 0.5)
    np.testing.assert_allclose(counted.as_inequalities([1, 0]), [0.5, 0.9999, -1.0001])
    assert (counted.inequalities([1, 0]), counted.equalities([1, 0])) == ([0.5], [1])
    with pytest.raises(Finished, match=str(Status.MAX_CONSTRAINT_EVALS.value)):
        counted.inequalities(np.zeros(2))
    with pytest.raises(Finished) as end:
        counted.objective([0.5, 0.49995])
    assert end.value.args == (Status.TARGET,)


@settings(max_examples=30, deadline=None, derandomize=True)
@given(st.lists(st.tuples(st.booleans(), st.integers(0, 5))))
def test_a_repeated_constraint_call_is_free(calls):
    counted = Counted(Problem(np.sum, [(0, 5)], lambda x: x - 3), 1000, 1000)
    for is_objective, at in calls:
        x = np.array([float(at)])
        if is_objective:
            assert counted.objective(x) == at
        else:
            values = counted.constraints[0].function(x)
            assert values == [at - 3]
            values[:] = 99  # a solver may write in what it is given
    assert counted.nfev == sum(is_objective for is_objective, _ in calls)
    assert counted.ncev == len({at for is_objective, at in calls if not is_objective})
    assert counted.points == len({at for _, at in calls})
    infeasible = sum(is_objective and at > 3 for is_objective, at in calls)
    assert counted.details["infeasible_calls"] == infeasible


def test_only_feasible_whole_points_in_the_box_can_be_the_best():
    counted = Counted(MIXED["flow sheet"](), 100, 100)
    counted.objective([1, 0.5, -2.2])  # better than the optimum, but infeasible
    counted.objective([0.9, 0.9, -2.0])  # this one is feasible, but not whole
    counted.objective([2, 1, -2.2])
    none = result_of(counted)
    assert (none.feasible, none.nfev, none.status) == (False, 3, Status.INFEASIBLE)
    assert none.maxcv == pytest.approx(0.1)
    counted.objective([1, 1, -2.2])
    assert result_of(counted).fun == pytest.approx(1.35)


def test_points_in_columns_are_counted_one_by_one_up_to_the_budget():
    def sampler(problem, rng):
        x = np.array([[3, 2, 1, 0], [1, 1, 1, 1]])
        assert problem.inequalities(x).tolist() == [[-1.5, -0.5, 0.5, 1.5]]
        problem.objective(x)

    problem = Problem(lambda x: x @ x, [(0, 3)] * 2, lambda x: 1.5 - x[0])
    result = Counted(problem, 3, 100).searched_by(sampler, None)
    assert (result.fun, result.nfev, result.ncev, result.status) == (5, 3, 4, Status.MAX_EVALS)
    with pytest.raises(ValueError, match=r"shape \(2, points\); it was given shape \(4, 2\)"):
        Counted(problem, 3, 100).objective(np.zeros((4, 2)))


def test_a_method_that_only_repeats_a_free_call_is_ended_too():
    def stuck(problem, rng):
        while True:
            problem.inequalities([1])

    result = Counted(Problem(sum, [(0, 1)], sum), 10, 10).searched_by(stuck, None)
    assert (result.ncev, result.status) == (1, Status.MAX_CONSTRAINT_EVALS)


def test_a_scipy_solver_finds_the_top_of_a_ring():
    def slsqp(problem, rng):
        allowed = {"type": "ineq", "fun": lambda x: -problem.as_inequalities(x) - 1e-9}
        minimize(problem.objective, [1, 0.5], bounds=problem.bounds, constraints=allowed, tol=1e-12)

    ring = Constraint("ring", lambda x: x @ x, 1, 2)
    problem = Problem(np.sum, [(-2, 2)] * 2, constraints=[ring], maximize=True)
    result = Counted(problem, 500, 500).searched_by(slsqp, None)
    assert (result.fun, result.status) == (pytest.approx(2), Status.STALLED)
