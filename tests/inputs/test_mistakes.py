"""A mistake gives an error at once, naming the argument and the mend."""

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint

from pso_plus import Problem, Swarm, benchmark, iterate, minimize, solve

both_methods = pytest.mark.parametrize("method", ["paper", "extended"])


def at_most_zero(function, **keywords):
    return {"constraints": NonlinearConstraint(function, -np.inf, 0, **keywords)}


MISTAKES = [
    ({"bounds": [(0, np.inf)]}, r"bounds\[0\].*finite bounds"),
    ({"bounds": [(0, 1), (None, 1)]}, r"bounds\[1\].*finite bounds"),
    ({"bounds": [(np.nan, 1)]}, r"bounds\[0\].*finite bounds"),
    ({"bounds": Bounds([0, 0], np.inf)}, r"bounds\[0\].*finite bounds"),
    ({"bounds": [(1, 0)]}, "reversed. Swap"),
    ({"bounds": []}, "pair for each variable"),
    ({"bounds": 5}, "pair for each variable"),
    ({"bounds": (0, 1)}, "pair for each variable"),
    ({"bounds": [(0, 1)] * 1001}, "limit is 1,000"),
    ({"constraints": np.sum}, "bare function.*NonlinearConstraint.*'ineq'"),
    ({"constraints": [np.sum]}, r"constraints\[0\] is a bare function"),
    ({"constraints": "x > 0"}, "must be a NonlinearConstraint"),
    ({"constraints": {"type": "leq", "fun": np.sum}}, "'eq' for.*'ineq' for"),
    ({"constraints": {"type": "eq", "func": np.sum}}, "Did you mean 'fun'"),
    ({"constraints": {"type": "eq"}}, "must be a function"),
    ({"constraints": LinearConstraint([1, 1, 1], 0, 1)}, "2 columns"),
    ({"constraints": NonlinearConstraint(np.sum, 1, 0)}, "No value lies between"),
    ({"constraints": NonlinearConstraint(np.sin, [0] * 3, 1)}, "does not fit its lb and ub"),
    (at_most_zero(lambda x: x[0] > 0.5), "booleans"),
    (at_most_zero(lambda x: [x[0] - 1, x[1] > 0.5]), "booleans"),
    (at_most_zero(lambda x: [-1] * (1 + (x[0] > 0.5))), "length must not change"),
    (at_most_zero(lambda x: None), "return statement"),
    (at_most_zero(lambda x: 1j), "real numbers"),
    (at_most_zero(lambda x: -np.ones(2001)), "limit is 2,000"),
    ({"fun": lambda x: x}, "2 values for one point"),
    ({"fun": lambda x: None}, "objective returned None.*return statement"),
    ({"fun": 3}, "fun must be a function"),
    ({"fun": np.sum, "vectorized": True}, "vectorized=True, the objective.*axis 0"),
    ({"fun": lambda x: x, "vectorized": True}, "vectorized=True, the objective"),
    (at_most_zero(lambda x: -x.T) | {"vectorized": True}, "vectorized=True, constraints"),
    (at_most_zero(lambda x: -x.sum()) | {"vectorized": True}, "vectorized=True, constraints"),
    ({"method": "extnded"}, "Did you mean 'extended'"),
    ({"options": {"suport_points": False}}, "Did you mean 'support_points'"),
    ({"options": {"max_evals": 5}}, "Pass it as an argument"),
    ({"options": {"support_points": "false"}}, "True or False"),
    ({"options": {"support_probability": 1.5}}, "support_probability must be between 0 and 1"),
    ({"options": {"reference_size": 0}}, "reference_size must be between 1 and"),
    ({"options": {"boundary_size": 2.5}}, "boundary_size must be a whole number"),
    ({"options": [1]}, "options must be a dict"),
    ({"eq_tol": -1e-4}, "eq_tol must be at least 0"),
    ({"max_evals": 0}, "max_evals must be at least 1"),
    ({"target": np.nan}, "target must be a finite number"),
    ({"workers": 0}, "workers"),
    ({"x0": [1, 2, 3]}, "x0 must hold 2"),
    ({"x0": [np.nan, 0]}, "x0 must hold 2 finite"),
    ({"rng": "seed"}, "rng must be"),
    ({"callback": 1}, "callback must be a function"),
    ({"bounds": None}, "bounds is None.*finite bounds.*x0"),
    ({"bounds": [(np.inf, np.inf)], "x0": [0]}, r"bounds\[0\].*no width"),
    ({"bounds": [(-1e308, 1e308)]}, r"bounds\[0\].*None for an open side"),
    ({"bounds": np.ma.masked_equal([(0, 1), (0, 9)], 9)}, r"bounds\[1\] is \(0.0, nan\)"),
    ({"bounds": pd.DataFrame({"a": [0, 1], "b": [2, 3]}, ["low", "high"])}, "Pass bounds.T"),
    ({"bounds": pd.DataFrame([("a", 0, 1)])}, "pair for each variable"),
    ({"bounds": [(0, 1), (0.2, 0.8)], "integrality": True}, r"bounds\[1\].*no whole number.*Widen"),
    ({"integrality": [True] * 3}, "integrality.*each of the 2 variables.*shape \\(3,\\)"),
    ({"integrality": []}, "integrality.*each of the 2 variables"),
    ({"integrality": [0, 2]}, "not their positions"),
    ({"integrality": ["int", "real"]}, "True or False"),
    ({"integrality": [True, None]}, "True or False"),
    ({"x0": np.zeros((2, 5))}, r"x0.*shape \(points, 2\).*shape \(2, 5\)"),
    ({"x0": np.zeros((0, 2))}, "x0 must hold 2"),
    ({"x0": [[0, 0], [0]]}, "x0 must hold 2"),
    ({"x0": np.zeros((10_001, 2))}, "limit is 10,000"),
    ({"max_time": -1}, "max_time must be at least 0"),
    ({"max_time": "60"}, "max_time must be a number"),
    ({"fun": lambda x: None}, "returned None.*return NaN"),
    (at_most_zero(lambda x: [x[0], None]), "return NaN"),
    ({"maxiter": 10}, "maxiter.*max_evals"),
    ({"popsize": 10}, "popsize.*reference_size"),
    ({"tol": 1e-3}, "tol.*target.*patience"),
    ({"polish": False}, "polish.*refinement"),
    ({"disp": True}, "disp.*progress=True"),
    ({"init": "sobol"}, "init.*x0=points"),
    ({"jac": True}, r"must return \(f, gradient\)"),
    ({"options": {"maxiter": 5}}, "maxiter.*max_evals"),
    ({"patience": 5}, r"options=\{'patience'"),
    ({"max_eval": 5}, "Did you mean 'max_evals'"),
    ({"seed": 1}, "only one of the two"),
    ({"workers": lambda function, points: []}, "workers returned 0 values"),
]


@both_methods
@pytest.mark.parametrize(("mistake", "message"), MISTAKES)
def test_mistake(method, mistake, message):
    sound = {"fun": lambda x: x[0], "bounds": [(0, 1)] * 2, "method": method, "rng": 0}
    with pytest.raises((TypeError, ValueError), match=message):
        minimize(**sound | mistake)


def test_a_jac_of_the_wrong_shape():
    wrong = at_most_zero(lambda x: x - 0.1, jac=lambda x: np.ones(3))
    with pytest.raises(ValueError, match=r"jac of constraints.*Return shape \(2, 2\)"):
        minimize(np.sum, [(0, 1)] * 2, **wrong, rng=0)


def test_mistakes_with_a_problem():
    with pytest.raises(TypeError, match="inequalities must be one function"):
        Problem(np.sum, [(0, 1)], [np.sin, np.cos])
    with pytest.raises(TypeError, match="call minimize"):
        solve(np.sum)
    with pytest.raises(ValueError, match="Unknown method"):
        iterate(benchmark("G06"), method="pso")  # before the first generation is asked for


@both_methods
@pytest.mark.parametrize("culprit", ["objective", "inequalities"])
@pytest.mark.parametrize("kind", [KeyError, KeyboardInterrupt])
def test_an_exception_passes_through_with_the_best_so_far(method, culprit, kind):
    error, values, points = kind("mine"), [], []

    def fail_late(name, x):
        if name == culprit and len(values) >= 125:
            points.append(x.tolist())
            raise error

    def objective(x):
        fail_late("objective", x)
        values.append(float(x @ x))
        return values[-1]

    problem = Problem(objective, [(1, 2)] * 2, lambda x: fail_late("inequalities", x) or -1)
    with pytest.raises(kind) as caught:
        solve(problem, method=method, rng=0)
    assert caught.value is error
    notes = "\n".join(error.__notes__)
    assert f"fun = {min(values)}" in notes
    assert kind is KeyboardInterrupt or f"{culprit} at x = {points[0]}" in notes


def test_a_variant_whose_only_step_is_misspelt_is_refused():
    class Slow(Swarm):
        def velocty(self, *arguments):
            return 0.5 * super().velocity(*arguments)

    with pytest.raises(ValueError, match=r"never call velocty\. Did you mean velocity"):
        minimize(np.sum, [(0, 1)], method=Slow)


def test_an_exact_optimum_must_be_given():
    assert benchmark("G06").optimum_is_exact
    assert not Problem(np.sum, [(0, 1)], optimum=0).optimum_is_exact
    with pytest.raises(ValueError, match="there is no optimum"):
        Problem(np.sum, [(0, 1)], optimum_is_exact=True)
