"""Problems as users state them: integers, a simulator, warm starts, tables and masked values."""

import inspect
import tracemalloc
from collections import Counter

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize
from scipy.optimize import LinearConstraint, NonlinearConstraint
from scipy.sparse import csr_array

from pso_plus import Problem, Status, benchmark, iterate, minimize, solve
from pso_plus.solver import evaluator_type

both_methods = pytest.mark.parametrize("method", ["paper", "extended"])
BOX = [(-2, 2)] * 2


def keeping(function):
    """`function`, and the list of the points at which it is called."""
    points = []

    def kept(x):
        points.extend(map(tuple, np.atleast_2d(x.T).tolist()))
        return function(x)

    return kept, points


def distance(x):
    return (x[0] - 2.4) ** 2 + (x[1] - 0.3) ** 2


@both_methods
@pytest.mark.parametrize("vectorized", [False, True])
def test_every_function_sees_whole_numbers_and_each_point_once(method, vectorized):
    (f, at_f), (g, at_g) = keeping(distance), keeping(lambda x: x[0] ** 2 + x[1])
    (jac, at_jac), (callback, at_callback) = keeping(lambda x: [2 * x[0], 1]), keeping(lambda x: 0)
    result = minimize(
        f,
        [(-0.5, 4.2), (0, 1)],
        constraints=NonlinearConstraint(g, -np.inf, 4.2, jac=jac),
        integrality=[True, False],
        x0=[3.7, 0.5],
        method=method,
        vectorized=vectorized,
        callback=lambda x: callback(x),
        max_evals=600,
        rng=0,
    )
    assert result.x[0] == 2 and result.x[1] == pytest.approx(0.2, abs=0.01)
    assert {x[0] for x in at_f + at_g + at_jac + at_callback} <= {0, 1, 2, 3, 4}
    assert len(set(at_f)) == len(at_f) == result.nfev
    assert len(set(at_g)) == len(at_g) == result.ncev
    assert max(x[0] ** 2 + x[1] for x in at_f) <= 4.2


@both_methods
@pytest.mark.parametrize("limit", [2, -1])
def test_a_run_ends_when_every_point_is_known(method, limit):
    problem = Problem(distance, [(0, 2)] * 2, lambda x: x[0] + 2 * x[1] - limit, integrality=True)
    result = solve(problem, method=method, rng=0)
    assert result.nfev <= 4 and result.ncev <= 9
    wanted = ([2, 0], Status.STALLED) if limit > 0 else ([0, 0], Status.INFEASIBLE)
    assert (result.x.tolist(), result.status) == wanted


def test_endless_patience_ends_too_when_every_point_is_known():
    options = {"patience": 10**9, "reference_size": 2, "boundary_size": 1, "support_points": False}
    result = minimize(np.sum, [(0, 1)], integrality=True, method="paper", options=options, rng=0)
    assert (result.status, result.fun) == (Status.STALLED, 0)


def test_the_papers_swarm_draws_the_end_values_as_often_as_the_others():
    problem = Problem(lambda x: x[0], [(0, 3), (7, 7)], integrality=True, vectorized=True)
    start = next(iterate(problem, method="paper", options={"reference_size": 4000}, rng=0))
    counts = Counter(map(tuple, start.evaluated.tolist()))
    assert set(counts) == {(0, 7), (1, 7), (2, 7), (3, 7)}
    assert max(counts.values()) < 1.15 * min(counts.values())
    assert problem.bounds.tolist() == [[0, 3], [7, 7]]


@settings(max_examples=40, deadline=None, derandomize=True)
@given(st.floats(-50, 50), st.floats(1, 20), st.floats(-0.1, 1.1))
def test_a_rounded_point_is_the_nearest_whole_one_in_the_box(low, width, share):
    problem = Problem(np.sum, [(low, low + width + 1e-9)] * 2, integrality=[True, False])
    x = low + share * width
    whole, real = evaluator_type(problem)(problem).rounded(np.array([x, x]))
    allowed = [k for k in range(-51, 72) if low <= k <= low + width + 1e-9]
    assert real == x and whole in allowed
    assert abs(whole - x) == min(abs(k - x) for k in allowed)


def simulate(x):
    return distance(x), [x[0] + x[1] - 2, -x[1]], None


@both_methods
@pytest.mark.parametrize("keywords", [{}, {"vectorized": True}, {"workers": map}])
@pytest.mark.parametrize("cap", [1, 37, 300])
def test_a_simulator_runs_once_at_a_point_and_up_to_the_cap(method, keywords, cap):
    simulator, points = keeping(simulate)
    problem = Problem.from_simulator(simulator, BOX)
    result = solve(problem, method=method, max_evals=cap, rng=0, **keywords)
    assert len(set(points)) == len(points) == result.nfev <= cap
    assert (result.nfev == cap) == (result.status == Status.MAX_EVALS)
    assert np.abs(points).max() <= 2
    feasible = [distance(x) for x in points if max(simulate(x)[1]) <= 0]
    np.testing.assert_allclose(result.fun, min(feasible, default=np.nan), rtol=1e-14)
    assert result.feasible == bool(feasible)


@both_methods
def test_the_cap_holds_for_a_simulator_that_is_never_feasible(method):
    simulator, points = keeping(lambda x: (0, [], [x @ x + 1]))
    result = solve(Problem.from_simulator(simulator, BOX), method=method, max_evals=45, rng=0)
    assert (len(points), result.nfev, result.status) == (45, 45, Status.MAX_EVALS)
    assert not result.feasible and np.isnan(result.fun) and "equalities by" in result.message
    assert tuple(result.x) == min(points, key=np.linalg.norm)


@both_methods
@pytest.mark.parametrize("failure", [np.nan, (np.nan, np.nan), (np.nan, [np.nan] * 2, None)])
def test_a_simulator_that_fails_in_most_of_the_box(method, failure, tmp_path):
    simulator, points = keeping(lambda x: simulate(x) if x[0] > 0.5 else failure)
    problem = Problem.from_simulator(simulator, BOX)
    keywords = {"method": method, "x0": [0, 0], "max_evals": 250, "rng": 0}
    result = solve(problem, checkpoint=tmp_path / "run", **keywords)
    assert len(set(points)) == len(points) == result.nfev
    assert result.feasible and result.x[0] > 0.5 and max(simulate(result.x)[1]) <= 0
    np.testing.assert_equal(
        dict(solve(problem, checkpoint=tmp_path / "run", **keywords)), dict(result)
    )


@both_methods
@pytest.mark.parametrize(("cap", "status"), [(30, Status.MAX_EVALS), (9000, Status.INFEASIBLE)])
def test_a_simulator_that_always_fails(method, cap, status):
    problem = Problem.from_simulator(lambda x: np.nan, BOX)
    result = solve(problem, method=method, max_evals=cap, rng=0)
    assert (result.status, result.feasible) == (status, False) and result.nfev <= cap
    assert "nothing but NaN" in result.message


def test_a_simulators_cost_is_known_at_an_infeasible_point_which_is_never_the_best():
    problem = Problem.from_simulator(lambda x: (x[0], x[0] - 1), BOX, maximize=True)
    evaluator, points = evaluator_type(problem)(problem), np.array([[2.0, 0], [0.5, 0], [2, -0.0]])
    assert evaluator.constraints(points).tolist() == [[1], [-0.5], [1]]
    assert (evaluator.best_x.tolist(), evaluator.best_fun) == ([0.5, 0], 0.5)
    assert evaluator.costs(points).tolist() == [-2, -0.5, -2]
    assert (evaluator.nfev, evaluator.best_fun, evaluator.row_names()) == (2, 0.5, ["inequalities"])
    assert (problem.objective(points[0]), *problem.inequalities(points[0])) == (2, 1)
    assert problem.equalities(points[0]).size == 0


def test_workers_share_a_simulators_runs():
    problem = Problem.from_simulator(lambda x: (x @ x, 1 - x[0]), BOX, integrality=[0, 1])
    alone, shared = (solve(problem, max_evals=25, workers=w, rng=0) for w in (1, 2))
    np.testing.assert_equal(dict(shared), dict(alone))


@pytest.mark.parametrize(
    ("simulator", "message"),
    [
        (lambda x: x[0], r"must return \(f, g\) or \(f, g, h\)"),
        (lambda x: None, "returned None.*return NaN"),
        (lambda x: np.array([1.0, -1, -1]), r"must return \(f, g\)"),
        (lambda x: (1, -1, -1, -1), "all the values .* in one list"),
        (lambda x: {"f": 1, "g": -1}, r"must return \(f, g\)"),
        (lambda x: ([-1, -1], 1), r"Its f has shape \(2,\)"),
        (lambda x: (1, [x[0] > 0, 1]), "as g, returned booleans"),
        (lambda x: (1, [1] * (1 + (x[0] > 0))), "simulator's g .* length must not change"),
        (lambda x: (1, 1, 0) if x[0] > 0 else (1, 1), "simulator's h .* length must not change"),
        (3, "simulator must be a function"),
    ],
)
def test_a_simulator_of_the_wrong_shape(simulator, message):
    with pytest.raises((TypeError, ValueError), match=message):
        solve(Problem.from_simulator(simulator, BOX), method="paper", rng=0)


def test_a_vectorized_simulator_of_the_wrong_shape():
    problem = Problem.from_simulator(lambda x: (x[0], x.T), BOX, vectorized=True)
    with pytest.raises(ValueError, match=r"g must have shape \(values, 20\)"):
        solve(problem, method="paper", rng=0)


@pytest.mark.parametrize("count", [2, 30, 100, 500])
def test_the_papers_warm_start_is_no_worse_than_its_best_feasible_point(count):
    points = np.random.default_rng(0).uniform(-3, 3, (count, 2))
    points[-1] = [2, 0]  # the optimum
    (f, at_f), options = keeping(distance), {"reference_size": 20, "boundary_size": 20}
    problem = Problem(f, BOX, lambda x: simulate(x)[1])
    start = next(iterate(problem, x0=points, method="paper", options=options, rng=0))
    assert start.best_x.tolist() == [2, 0]
    assert {tuple(x) for x in points.clip(-2, 2) if max(simulate(x)[1]) <= 0} <= set(at_f)
    assert max(max(simulate(x)[1]) for x in at_f) <= 0


@both_methods
def test_one_row_is_one_point(method):
    keywords = {"method": method, "max_evals": 150, "rng": 0}
    flat, row = (solve(benchmark("G06"), x0=x0, **keywords) for x0 in ([20, 9], [[20, 9]]))
    np.testing.assert_equal(dict(row), dict(flat))


def test_open_sides_are_infinite_and_need_x0_and_the_extended_method():
    problem = Problem(np.sum, [(None, 6.5), (0, np.inf), (None, None)], integrality=[1, 0, 1])
    assert problem.bounds.tolist() == [[-np.inf, 6], [0, np.inf], [-np.inf, np.inf]]
    for stated in (problem, Problem(np.sum, None)):
        with pytest.raises(ValueError, match="starting point x0"):
            iterate(stated)
        with pytest.raises(ValueError, match=r"finite box.*method='extended'"):
            iterate(stated, x0=[1, 1, 1], method="paper")


@pytest.mark.parametrize("dtype", [float, int, "Float64", object])
def test_bounds_and_x0_in_a_table(dtype):
    table = pd.DataFrame({"low": [0, -3], "high": [1, 5]}, ["a", "b"], dtype=dtype)
    assert Problem(np.sum, table).bounds.tolist() == [[0, 1], [-3, 5]]
    result = minimize(np.sum, table, x0=table.T, method="paper", max_evals=2, rng=0)
    assert result.x.tolist() == [0, -3]


@both_methods
@pytest.mark.parametrize(
    ("root", "vectorized"),
    [
        (lambda x: np.ma.sqrt(np.ma.array(x[:1]))[0] + 1, False),
        (lambda x: np.ma.sqrt(x[:1]) + 1, False),
        (lambda x: [np.ma.sqrt(x[0]) + 1], False),
        (lambda x: pd.NA if x[0] < 0 else x[0] ** 0.5 + 1, False),
        (lambda x: np.ma.sqrt(x[0]) + 1, True),
        (lambda x: [np.ma.sqrt(x[0]) + 1], True),
    ],
)
@pytest.mark.filterwarnings("error::UserWarning")
def test_a_masked_value_is_nan(method, root, vectorized):
    keywords = {"method": method, "vectorized": vectorized, "max_evals": 250, "rng": 0}
    result = minimize(root, BOX, **keywords)
    assert result.x[0] >= 0 and 1 <= result.fun < 1.3
    defined = NonlinearConstraint(root, -np.inf, 9)
    assert 0 <= minimize(lambda x: x[0], BOX, constraints=defined, **keywords).fun < 0.1


def test_an_exception_says_how_to_mark_a_failed_point():
    with pytest.raises(ZeroDivisionError) as caught:
        minimize(lambda x: 1 / 0, BOX)
    assert "return NaN" in " ".join(caught.value.__notes__)


def test_seed_is_rng():
    problem, keywords = Problem(distance, BOX), {"method": "paper", "max_evals": 9}
    wanted = solve(problem, rng=4, **keywords).fun
    assert minimize(distance, BOX, seed=4, **keywords).fun == wanted
    assert solve(problem, seed=4, **keywords).fun == wanted
    assert next(iterate(problem, seed=4, **keywords)).best_fun == wanted


@pytest.mark.parametrize(
    "solver", ["differential_evolution", "minimize", "dual_annealing", "shgo", "direct"]
)
def test_every_keyword_of_scipys_solvers_is_taken_or_explained(solver):
    theirs = inspect.signature(getattr(optimize, solver)).parameters
    for name in theirs.keys() - inspect.signature(minimize).parameters.keys() - {"seed"}:
        with pytest.raises(TypeError, match=f"{name} is not a keyword here. (Write|Leave|Pass)"):
            minimize(distance, BOX, **{name: 1})
        with pytest.raises(TypeError, match=f"{name} is not a keyword here"):
            solve(benchmark("G06"), **{name: 1})


@pytest.mark.parametrize(
    ("shapes", "message"),
    [
        ([(10**6, 1000)], "1,000,000 constraints and the limit is 2,000"),
        ([(1500, 1000)] * 40, "60,000 constraints"),
        ([(1000, 10**6)], "1000 columns"),
    ],
)
def test_a_huge_sparse_matrix_is_refused_before_it_is_made_dense(shapes, message):
    constraints = [LinearConstraint(csr_array(shape), 0, 1) for shape in shapes]
    tracemalloc.start()
    try:
        with pytest.raises(ValueError, match=message):
            minimize(np.sum, [(0, 1)] * 1000, constraints=constraints)
        assert tracemalloc.get_traced_memory()[1] < 5e6
    finally:
        tracemalloc.stop()


def test_a_searchs_notes_reach_the_message_once():
    run = iterate(Problem(distance, BOX), max_evals=3, rng=0)
    run._evaluator.notes += ["eq_tol is too fine", "eq_tol is too fine"]
    list(run)
    assert run.result().message.endswith("may be far from optimal. eq_tol is too fine.")
