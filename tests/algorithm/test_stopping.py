"""A time limit, StopIteration, a callback and Ctrl-C end a run at once, feasible or not."""

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, NonlinearConstraint

from pso_plus import Problem, Status, iterate, minimize, solve
from pso_plus.evaluation import clock

both_methods = pytest.mark.parametrize("method", ["paper", "extended"])
BOX = [(-2, 2)] * 3


def bumpy(x):
    return np.sum(np.abs(x) - np.cos(9 * x), axis=0)


def ball(x):
    return np.sum(x * x, axis=0) - 1


def nowhere(x):
    return np.sum(x * x, axis=0) + 1


@pytest.fixture
def slow(monkeypatch):
    """Makes functions that take one second of a clock which nothing else moves."""
    calls = []
    monkeypatch.setattr(clock, "monotonic", lambda: len(calls))

    def slowed(function):
        return lambda x: calls.append(function) or function(x)

    slowed.calls = calls
    return slowed


@both_methods
@pytest.mark.parametrize("seconds", [1, 7, 45, 900])
@pytest.mark.parametrize("g", [ball, nowhere])
def test_no_call_begins_after_max_time(slow, method, seconds, g):
    result = solve(Problem(slow(bumpy), BOX, slow(g)), method=method, max_time=seconds, rng=0)
    assert result.status == Status.MAX_TIME == 6 and "max_time" in result.message
    assert (result.nfev, result.ncev) == (slow.calls.count(bumpy), slow.calls.count(g))
    # A feasible point that has no value yet is given one.
    assert len(slow.calls) == seconds or (len(slow.calls), result.nfev) == (seconds + 1, 1)
    assert result.feasible == (result.maxcv == 0)
    if result.feasible:
        assert result.fun == bumpy(result.x) and g(result.x) <= 0
    else:
        assert result.maxcv == g(result.x)
    if seconds >= 45:
        assert result.feasible == (g is ball)


@both_methods
@pytest.mark.parametrize("keywords", [{}, {"vectorized": True}, {"workers": map}])
def test_max_time_with_a_simulator_finishes_only_its_batch(slow, method, keywords):
    problem = Problem.from_simulator(slow(lambda x: (bumpy(x), ball(x) - 5)), BOX)
    result = solve(problem, method=method, max_time=4, rng=0, **keywords)
    assert result.status == Status.MAX_TIME and result.fun == bumpy(result.x)
    assert 4 <= len(slow.calls) <= (4 + 120 if "workers" in keywords else 4)


@both_methods
def test_max_time_where_no_function_is_ever_called(method):
    apart = LinearConstraint([[1, 1, 1]] * 2, [1, -np.inf], [np.inf, -1])
    result = minimize(bumpy, BOX, constraints=apart, method=method, max_time=0)
    assert (result.status, result.success) == (Status.MAX_TIME, False)


@both_methods
@pytest.mark.parametrize("max_time", [1e9, np.inf])
def test_time_that_is_left_over_changes_nothing(method, max_time):
    keywords = {"method": method, "max_evals": 200, "rng": 0}
    problem = Problem(bumpy, BOX, ball, lambda x: [x[0] - x[1] ** 3, x[2] - 0.1])
    timed = solve(problem, max_time=max_time, **keywords)
    np.testing.assert_equal(dict(timed), dict(solve(problem, **keywords)))


def stopping(function, at):
    """`function`, which raises StopIteration from its `at`th call on, and what it returned."""
    values = []

    def wrapped(x):
        values.append(function(x))
        if len(values) >= at:
            raise StopIteration
        return values[-1]

    return wrapped, values


@both_methods
@pytest.mark.parametrize("workers", [1, map])
@pytest.mark.parametrize("at", [1, 50])
def test_stop_iteration_from_the_objective(method, workers, at):
    f, values = stopping(bumpy, at)
    result = minimize(f, BOX, method=method, max_evals=100, workers=workers, rng=0)
    assert (len(values), result.nfev, result.status) == (at, at - 1, Status.CALLBACK)
    assert "StopIteration from the objective" in result.message
    np.testing.assert_equal(result.fun, min(values[:-1], default=np.nan))
    assert result.feasible == (at > 1)


@both_methods
@pytest.mark.parametrize("g", [ball, nowhere])
@pytest.mark.parametrize("at", [1, 30, 1010])
def test_stop_iteration_from_a_constraint(method, g, at):
    g, values = stopping(g, at)
    run = iterate(Problem(bumpy, BOX, g), method=method, rng=0)
    *_, last = run
    assert (len(values), last.ncev, last.status) == (at, at - 1, Status.CALLBACK)
    assert "StopIteration from inequalities" in run.result().message


def test_stop_iteration_from_a_jac_a_simulator_and_other_processes():
    jac, values = stopping(lambda x: 2 * x, 2)
    result = minimize(np.sum, BOX, constraints=NonlinearConstraint(ball, 0, 0, jac=jac), rng=0)
    assert len(values) == 2 and "StopIteration from the jac of constraints" in result.message
    simulate, values = stopping(lambda x: (bumpy(x), ball(x)), 9)
    result = solve(Problem.from_simulator(simulate, BOX), rng=0)
    assert (len(values), result.nfev, result.status) == (9, 8, Status.CALLBACK)

    def picky(x):
        return next(iter([])) if x[0] > 1.5 else x @ x

    alone, shared = (minimize(picky, BOX, method="paper", workers=w, rng=0) for w in (1, 2))
    assert alone.status == Status.CALLBACK and alone.nfev > 0
    np.testing.assert_equal(dict(shared), dict(alone))


@both_methods
def test_a_callback_and_the_progress_bar_before_any_feasible_point(method, capsys):
    seen = []

    def enough(intermediate_result):
        seen.append(intermediate_result)
        return True

    problem = Problem(bumpy, BOX, nowhere)
    result = solve(problem, method=method, callback=enough, progress=True, rng=0)
    assert (result.status, result.success, len(seen)) == (Status.CALLBACK, False, 1)
    assert result.ncev == seen[0].ncev < 1500
    assert np.isnan(seen[0].fun) and seen[0].maxcv == pytest.approx(nowhere(seen[0].x))
    assert f"ncev={result.ncev}" in capsys.readouterr().err


def test_the_papers_search_for_a_first_point_adds_no_generation():
    asked = []
    problem = Problem(bumpy, BOX, nowhere, vectorized=True)
    [only] = iterate(problem, method="paper", callback=asked.append, rng=0)
    assert (only.stage, only.index, only.status, len(asked)) == ("start", 0, Status.INFEASIBLE, 30)


@both_methods
def test_ctrl_c_before_any_feasible_point_gives_the_closest(method):
    values = []

    def g(x):
        if len(values) == 100:
            raise KeyboardInterrupt
        values.append(nowhere(x))
        return values[-1]

    with pytest.raises(KeyboardInterrupt) as caught:
        solve(Problem(bumpy, BOX, g), method=method, rng=0)
    assert "the least violation is 1" in caught.value.__notes__[-1]


def test_the_paper_method_can_use_its_whole_budget():
    keywords = {"method": "paper", "max_evals": 2000, "rng": 0}
    assert minimize(lambda x: 0.0, BOX, **keywords).status == Status.STALLED
    whole = minimize(lambda x: 0.0, BOX, options={"whole_budget": True}, **keywords)
    assert (whole.status, whole.nfev) == (Status.MAX_EVALS, 2000)


def raise_stop(xk):
    raise StopIteration


CUT_SHORT = {
    "max_evals": {"max_evals": 15},
    "max_constraint_evals": {"options": {"max_constraint_evals": 150}},
    "a callback": {"callback": lambda xk: True},
    "StopIteration": {"callback": raise_stop},
}


@pytest.mark.parametrize("method", ["paper", "extended"])
@pytest.mark.parametrize("cause", CUT_SHORT)
def test_a_run_that_is_cut_short_is_feasible_but_no_success(method, cause):
    problem = Problem(bumpy, BOX, lambda x: -1.0)
    result = solve(problem, method=method, rng=0, **CUT_SHORT[cause])
    assert (result.feasible, result.success) == (True, False)
    assert "may be far from optimal" in result.message or "Raise that limit" in result.message


@pytest.mark.parametrize("method", ["paper", "extended"])
@pytest.mark.parametrize(("target", "status"), [(None, Status.STALLED), (0.5, Status.TARGET)])
def test_a_run_that_ends_by_its_own_rule_or_at_the_target_is_a_success(method, target, status):
    result = minimize(lambda x: x @ x, [(-1, 2)], method=method, target=target, rng=0)
    assert (result.status, result.feasible, result.success) == (status, True, True)
