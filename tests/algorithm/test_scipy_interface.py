"""`minimize` follows SciPy's conventions."""

import inspect
import os
import subprocess
import sys
from collections import deque

import numpy as np
import pytest
import scipy.optimize
from scipy.optimize import (
    Bounds,
    LinearConstraint,
    NonlinearConstraint,
    OptimizeResult,
    differential_evolution,
    rosen,
)
from scipy.sparse import csr_array

from pso_plus import Problem, Status, Swarm, benchmark, iterate, minimize, solve

BOX = [(-2, 2)] * 2


def distance(x, centre=1.0):
    return (x[0] - centre) ** 2 + (x[1] - centre) ** 2


@pytest.mark.parametrize(
    "constraints",
    [
        LinearConstraint([1, 1], -np.inf, 1),
        LinearConstraint(csr_array([[1.0, 1.0]]), -3, 1),
        LinearConstraint([[1, 1], [1, 0]], [1, -np.inf], [1, np.inf]),
        NonlinearConstraint(lambda x: -x[0] - x[1], -1, np.inf),
        [NonlinearConstraint(lambda x: [x[0] - x[1], x[0]], [0, -1], [0, 0.5])],
        {"type": "ineq", "fun": lambda x, limit: limit - x[0] - x[1], "args": (1,)},
        ({"type": "eq", "fun": lambda x: x[0] - x[1]}, LinearConstraint([1, 0], ub=0.5)),
        Bounds(-1, 0.5),
    ],
)
@pytest.mark.parametrize("vectorized", [False, True])
def test_every_spelling_of_a_constraint(constraints, vectorized):
    result = minimize(
        distance,
        BOX,
        constraints=constraints,
        eq_tol=1e-8,
        vectorized=vectorized,
        max_evals=99,
        rng=0,
    )
    assert isinstance(result, OptimizeResult)
    np.testing.assert_allclose(result.x, [0.5, 0.5], atol=1e-6)


def test_a_script_for_differential_evolution():
    def script(solver):
        return solver(
            lambda x, factor: factor * rosen(x),
            Bounds([0, 0], [2, 2]),
            args=(2,),
            constraints=LinearConstraint([[1, 1]], -np.inf, 1.9),
            x0=[0.5, 0.5],
            callback=lambda xk, convergence: False,
            rng=np.random.default_rng(1),
        )

    ours, theirs = script(minimize), script(differential_evolution)
    assert (ours.success, ours.status, ours.method) == (True, Status.STALLED, "extended")
    assert ours.fun <= theirs.fun + 1e-9
    np.testing.assert_allclose(ours.x, theirs.x, atol=5e-3)


@pytest.mark.parametrize(
    ("args", "centre"), [((), 1), (None, 1), ((0.5,), 0.5), ([0.5], 0.5), (0.5, 0.5), (0, 0)]
)
def test_every_spelling_of_args(args, centre):
    result = minimize(distance, BOX, args, max_evals=99, rng=0)
    np.testing.assert_allclose(result.x, [centre, centre], atol=1e-6)


@pytest.mark.parametrize("method", ["paper", "extended"])
def test_x0(method):
    def first_point(x0):
        speck = NonlinearConstraint(lambda x: distance(x, 0.3), 0, 1e-8)
        return minimize(distance, BOX, constraints=speck, x0=x0, method=method, max_evals=1, rng=0)

    assert first_point([0.3, 0.3]).x.tolist() == [0.3, 0.3]
    for x0 in ([1, 1], [7, -7]):
        assert distance(first_point(x0).x, 0.3) <= 1e-8


def test_a_given_jac_spares_constraint_calls():
    def run(jac):
        ball = NonlinearConstraint(lambda x: x @ x, 1, 1, jac=jac)
        return minimize(np.sum, [(-1, 1)] * 16, constraints=ball, target=-4, rng=0)

    given, differenced = run(lambda x: 2 * x), run("2-point")
    assert given.status == differenced.status == Status.TARGET
    assert given.ncev < 0.6 * differenced.ncev


def test_callbacks_in_each_of_scipys_forms():
    seen = []

    def modern(intermediate_result):
        seen.append(intermediate_result)
        if intermediate_result.nit == 2:
            raise StopIteration

    result = minimize(rosen, BOX, callback=modern, rng=0)
    assert (result.status, result.nit, result.success) == (Status.CALLBACK, 2, False)
    assert [r.fun for r in seen] == [rosen(r.x) for r in seen] == result.history["fun"].tolist()
    for callback in (lambda xk: len(xk) == 2, lambda xk, convergence: 0 < convergence < 1):
        assert minimize(rosen, BOX, callback=callback, rng=0).nit == 0


@pytest.mark.parametrize("container", [list, deque])
def test_a_built_in_as_callback_gets_the_best_points(container):
    seen = container()
    result = minimize(rosen, BOX, callback=seen.append, max_evals=50, rng=0)
    assert [rosen(x) for x in seen] == result.history["fun"].tolist()


@pytest.mark.parametrize("callback", [lambda: None, lambda x, f, context: None, "print"])
def test_an_unusable_callback_is_refused_before_any_evaluation(callback):
    with pytest.raises(TypeError, match=r"Write callback\(intermediate_result\)"):
        minimize(lambda x: pytest.fail("evaluated"), BOX, callback=callback)


@pytest.mark.parametrize(("workers", "vectorized"), [(2, False), (2, True), (map, False)])
def test_workers_change_no_result(workers, vectorized):
    def run(**keywords):
        return minimize(lambda x: rosen(x), BOX, max_evals=30, rng=0, **keywords)

    np.testing.assert_equal(dict(run(workers=workers, vectorized=vectorized)), dict(run()))


def test_workers_are_other_processes_and_their_errors_arrive():
    assert minimize(lambda x: os.getpid(), BOX, workers=2, max_evals=4).fun != os.getpid()
    with pytest.raises(ZeroDivisionError) as caught:
        minimize(lambda x: 1 // 0, BOX, workers=2)
    assert caught.value.__notes__[0].startswith("Raised by the objective at x = [")


def test_progress_bar(capsys):
    minimize(rosen, BOX, max_evals=50, rng=0)
    assert capsys.readouterr() == ("", "")
    minimize(rosen, BOX, max_evals=50, progress=True, rng=0)
    assert "50/50" in capsys.readouterr().err


def test_the_three_entry_points_share_their_keywords():
    def defaults(function):
        return {name: p.default for name, p in inspect.signature(function).parameters.items()}

    assert defaults(solve) == defaults(iterate)
    assert defaults(solve).items() - defaults(minimize).items() == {
        ("problem", inspect.Parameter.empty)
    }


@pytest.mark.parametrize("method", ["paper", "extended"])
def test_the_history_is_the_stream(method):
    generations = list(iterate(benchmark("G12"), method=method, rng=0))
    result = solve(benchmark("G12"), method=method, rng=0)
    assert [g.index for g in generations] == list(range(result.nit + 1))
    assert [g.status for g in generations] == [None] * result.nit + [result.status]
    for key, field in (("nfev", "nfev"), ("ncev", "ncev"), ("fun", "best_fun")):
        assert result.history[key].tolist() == [getattr(g, field) for g in generations]


def test_the_algorithm_imports_no_plotting_and_no_pandas():
    code = "import sys, pso_plus; print({'pandas', 'matplotlib', 'joblib'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("args", [[1.0, -1.0], np.array([1.0, -1.0])])
def test_args_that_are_no_tuple_are_one_argument_as_in_scipy(args):
    def offset(x, centre, weight=1):
        return weight * np.sum((x - centre) ** 2)

    theirs = scipy.optimize.minimize(offset, [0, 0], args=args)
    ours = minimize(offset, BOX, args, max_evals=99, rng=0)
    np.testing.assert_allclose([ours.x, theirs.x], [[1, -1]] * 2, atol=1e-6)


@pytest.mark.parametrize("args", [[0.5, 0.25], np.array([0.5, 0.25])])
def test_a_constraints_args_are_unpacked_as_in_scipy(args):
    limits = {"type": "ineq", "fun": lambda x, a, b: [a - x[0], b - x[1]], "args": args}
    theirs = scipy.optimize.minimize(distance, [0, 0], constraints=limits)
    ours = minimize(distance, BOX, constraints=limits, max_evals=99, rng=0)
    np.testing.assert_allclose([ours.x, theirs.x], [[0.5, 0.25]] * 2, atol=1e-6)
    with pytest.raises(TypeError, match=r"must be a tuple, such as \(0.5,\)"):
        minimize(distance, BOX, constraints=limits | {"args": 0.5})


NEEDLE = Problem(np.sum, [(0, 1)] * 2, lambda x: float(np.abs(x - 0.7).max() > 0.02))


def test_the_history_shows_the_search_for_a_feasible_point_as_it_was():
    run = iterate(NEEDLE, max_evals=200, rng=0)
    generations, history = list(run), run.result().history
    assert (history["nfev"][0], generations[0].stage) == (0, "search")
    assert np.isnan(history["fun"][0]) and np.nanmin(history["fun"]) == run.result().fun
    np.testing.assert_array_equal(history["fun"], [g.best_fun for g in generations])
    np.testing.assert_array_equal(history["ncev"], [g.ncev for g in generations])


def test_a_callback_waits_for_a_feasible_point_by_its_maxcv():
    def at_the_first_value(intermediate_result):
        return intermediate_result.maxcv == 0

    assert np.isnan(solve(NEEDLE, callback=lambda x: True, rng=0).fun)
    assert solve(NEEDLE, callback=at_the_first_value, rng=0).fun == pytest.approx(1.4, abs=0.04)


def test_a_callbacks_own_default_is_left_alone():
    log, shares = [], []
    result = minimize(rosen, BOX, callback=lambda xk, log=log: log.append(xk), max_evals=50, rng=0)
    assert [rosen(x) for x in log] == result.history["fun"].tolist()
    minimize(
        rosen, BOX, callback=lambda xk, convergence=0: shares.append(convergence), max_evals=50
    )
    assert shares[-1] == 1


@pytest.mark.parametrize(
    ("answer", "stops"),
    [(True, True), (np.True_, True), (1, False), ("done", False), (np.ones(2), False)],
)
def test_only_true_itself_stops_the_run(answer, stops):
    result = minimize(rosen, BOX, callback=lambda xk: answer, max_evals=30, rng=0)
    assert result.status == (Status.CALLBACK if stops else Status.MAX_EVALS)


@pytest.mark.skipif(sys.version_info < (3, 14), reason="annotations are lazy from Python 3.14")
def test_annotations_may_name_what_is_not_imported():
    def callback(xk: NotImported) -> NotImported:  # noqa: F821
        return True

    class Annotated(Swarm):
        share: NotImported = 0.5  # noqa: F821

        def velocity(self, *arguments: NotImported) -> NotImported:  # noqa: F821
            return self.share * super().velocity(*arguments)

    result = minimize(rosen, BOX, method=Annotated, callback=callback, rng=0)
    assert (result.status, result.nit) == (Status.CALLBACK, 0)
