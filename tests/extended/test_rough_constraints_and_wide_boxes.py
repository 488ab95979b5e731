"""Kinds of real problem on which a solver is easily wrong, or finds no feasible point."""

import warnings

import numpy as np
import pytest
from least_weights import weights_problem
from scipy.optimize import LinearConstraint, NonlinearConstraint, brentq
from watching import solve_watched

from pso_plus import Problem, Status, iterate, minimize, solve

seeds = pytest.mark.parametrize("seed", range(3))


def squared(x):
    return x @ x


def single(function):
    return lambda x: function(np.float32(x))


def printed(function, form):
    return lambda x: float(format(function(x), form))


def rastrigin(z):
    return np.sum(z**2 + 10 * (1 - np.cos(2 * np.pi * z)))


ROUNDINGS = {
    "float32": single(squared),
    "6 digits": printed(squared, ".6g"),
    "5 decimals": printed(squared, ".5f"),
    "float32, rescaled": lambda x: float(single(squared)(3 * x)) / 9,
}


@seeds
@pytest.mark.parametrize("rounding", ROUNDINGS)
@pytest.mark.parametrize("lower", [1, -np.inf], ids=["equality", "inequality"])
def test_a_constraint_of_limited_precision(rounding, lower, seed):
    sphere = NonlinearConstraint(ROUNDINGS[rounding], lower, 1)
    result = minimize(np.sum, [(-2, 2)] * 5, constraints=sphere, max_evals=500, rng=seed)
    assert result.fun == pytest.approx(-np.sqrt(5), abs=1.3e-4)
    assert "eq_tol" not in result.message


@seeds
@pytest.mark.parametrize("rounded", [single, lambda f: printed(f, ".7g")], ids=["float32", "text"])
def test_an_objective_of_limited_precision(rounded, seed):
    weights = np.arange(1, 9, dtype=np.float32)
    objective = rounded(lambda x: weights @ x**2)
    plane = LinearConstraint(np.ones(8), 3, np.inf)
    result = minimize(objective, [(-2, 2)] * 8, constraints=plane, max_evals=700, rng=seed)
    assert result.fun == pytest.approx(9 / np.sum(1 / weights), rel=1e-5)


@pytest.mark.parametrize(("level", "can_be_met"), [(1.00005, False), (1, True)])
def test_an_eq_tol_finer_than_the_constraint_is_named(level, can_be_met):
    circle = NonlinearConstraint(printed(squared, ".4f"), level, level)
    result = minimize(np.sum, [(-2, 2)] * 2, constraints=circle, eq_tol=1e-8, max_evals=300, rng=0)
    assert result.feasible == can_be_met
    assert "eq_tol=1e-08 is finer than constraints can resolve" in result.message


@seeds
def test_a_violation_in_steps(seed):
    problem = Problem(
        lambda x: x.sum(axis=0),
        [(0, 10)] * 8,
        lambda x: np.abs(np.floor(x.T) - np.arange(1, 9)).T,
        vectorized=True,
    )
    result = solve(problem, target=36.001, rng=seed)
    assert 36 <= result.fun <= 36.001
    assert "equality" not in result.message


@seeds
def test_a_violation_with_many_local_minima(seed):
    problem = Problem(lambda x: x[0], [(-5, 5)] * 6, lambda x: rastrigin(x - 1) - 0.5)
    edge = brentq(lambda z: rastrigin(np.array([z])) - 0.5, -0.2, 0)
    assert solve_watched(problem, max_evals=300, rng=seed).fun == pytest.approx(1 + edge, abs=1e-6)


@seeds
def test_stepped_constraints_of_very_different_sizes(seed):
    sizes, cell = np.logspace(-9, 9, 6), np.array([3, 17, 8, 11, 0, 19])
    problem = Problem(np.sum, [(0, 20)] * 6, lambda x: sizes * (np.floor(x) - cell) ** 2)
    assert (np.floor(solve(problem, max_evals=1, rng=seed).x) == cell).all()


def test_the_search_for_a_feasible_point_yields_generations():
    run = iterate(Problem(np.sum, [(-2, 2)] * 3, lambda x: x @ x + 1), rng=0)
    *searching, last = run
    assert {generation.stage for generation in searching} == {"search"}
    assert np.diff([0, *(generation.ncev for generation in searching)]).max() < 500
    assert last.status == Status.INFEASIBLE
    assert last.ncev < 60_000
    assert run.result().maxcv == pytest.approx(1, abs=1e-4)


@seeds
def test_flows_that_are_switched_off_are_exactly_zero(seed):
    # One of two units must supply 4. They cost 3 and 5, and give 3 and 6 times ln(1 + flow).
    def on(x):
        return np.round(x[3:])

    problem = Problem(
        lambda x: x[0] + x[1] + on(x) @ [3, 5],
        [(0, 10)] * 3 + [(0, 1)] * 2,
        lambda x: x[:2] - 10 * on(x),
        lambda x: [on(x) * [3, 6] @ np.log1p(x[:2]) - x[2], x[2] ** 2 - 16, on(x).sum() - 1],
    )
    result = solve_watched(problem, max_evals=600, rng=seed)
    assert result.fun == pytest.approx(3 + np.expm1(4 / 3), abs=1e-3)
    assert result.x[1] == 0


@seeds
@pytest.mark.parametrize(
    ("size", "reach"), [(1, 100), (1, 1e9), (1, 1e15), (1e-9, 1), (1e6, 1e15), (1, np.inf)]
)
def test_a_box_far_wider_than_the_answer(size, reach, seed):
    t = np.linspace(0, 1, 30)
    powers, wanted = np.vander(t, 5), np.exp(t) + np.sin(5 * t)
    # Least squares with coefficients that sum to 2, from its optimality conditions.
    system = np.block([[powers.T @ powers, np.ones((5, 1))], [np.ones(5), 0]])
    exact = np.linalg.solve(system, np.append(powers.T @ wanted, 2))[:5]

    def misfit(x):
        return np.sum((powers @ x / size - wanted) ** 2)

    problem = Problem(
        misfit,
        [(-reach, reach)] * 5,
        equalities=lambda x: x.sum() / size - 2,
    )
    least = misfit(size * exact)
    x0 = np.zeros(5) if reach == np.inf else None
    result = solve(problem, x0=x0, eq_tol=1e-8, target=least * (1 + 1e-6), max_evals=3000, rng=seed)
    assert result.fun == pytest.approx(least, rel=1e-6)


@seeds
def test_a_curved_equality_in_a_box_that_is_wide_in_some_variables(seed):
    bounds = [(-1e9, 1e9), (0, 1), (-1e12, 1e3), (0, 1e10)]
    problem = Problem(lambda x: x @ [1, -2, 2, -4], bounds, equalities=lambda x: x @ x - 1)
    assert solve(problem, eq_tol=1e-8, max_evals=500, rng=seed).fun == pytest.approx(-5, abs=1e-6)


@seeds
def test_weights_that_are_zero_or_at_least_a_threshold(seed):
    problem = weights_problem([0.4, 0.3, 0.15, 0.07, 0.04, 0.02, 0.015, 0.005], 0.05)
    least = problem.optimum
    result = solve(problem, eq_tol=1e-8, target=least + 1e-8, rng=seed)
    assert result.fun == pytest.approx(least, abs=2e-8)
    assert result.ncev < 50_000


@seeds
@pytest.mark.parametrize(
    "written",
    [abs, lambda h: h**2, lambda h: [h, -h + 1e-12]],
    ids=["absolute", "squared", "opposite"],
)
def test_an_equality_written_as_an_inequality_gets_a_hint(written, seed):
    problem = Problem(
        lambda x: np.arange(1, 6) @ x**2, [(0, 500)] * 5, lambda x: written(x.sum() - 500)
    )
    result = solve(problem, max_evals=50, options={"max_constraint_evals": 100_000}, rng=seed)
    assert "write h(x) = 0 as an equality" in result.message


@pytest.mark.parametrize(
    "jac",
    [
        lambda x: 4 * x,
        lambda x: -2 * x,
        lambda x: 2 * x[::-1],
        lambda x: 2 * x * [1, 1, 0],
        np.zeros_like,
    ],
    ids=["twice", "sign", "order", "one entry", "zero"],
)
def test_a_wrong_jac_is_named_and_replaced(jac):
    sphere = NonlinearConstraint(squared, 1, 1, jac=jac)
    with pytest.warns(RuntimeWarning, match=r"The jac of constraints\[0\] does not fit") as caught:
        result = minimize(np.sum, [(-2, 2)] * 3, constraints=[sphere], max_evals=80, rng=0)
    assert len(caught) == 1
    assert result.fun == pytest.approx(-np.sqrt(3 * 1.0001), abs=1e-6)


@seeds
@pytest.mark.parametrize(
    ("function", "jac"),
    [
        (squared, lambda x: 2 * x),
        (single(squared), lambda x: 2 * x),
        (printed(squared, ".6g"), lambda x: 2 * x),
        (lambda x: np.abs(x).sum(), np.sign),
        (lambda x: np.abs(x).max(), lambda x: np.sign(x) * (np.arange(3) == np.abs(x).argmax())),
        (lambda x: np.sum(x**4), lambda x: 4 * x**3),
    ],
)
def test_a_right_jac_is_trusted(function, jac, seed):
    ball = NonlinearConstraint(function, -np.inf, 1, jac=jac)
    with warnings.catch_warnings(action="error"):
        result = minimize(
            np.sum, [(-2, 2)] * 3, constraints=ball, x0=np.zeros(3), max_evals=400, rng=seed
        )
    assert result.fun < -0.99


@seeds
@pytest.mark.parametrize("far", [3, 1e5, -1e8])
def test_open_bounds_reach_a_far_optimum(far, seed):
    problem = Problem(
        lambda x: np.sum((x - far) ** 2), [(None, None)] * 3, lambda x: x[0] - x[1] + 2
    )
    result = solve_watched(problem, x0=np.ones(3), max_evals=500, rng=seed)
    np.testing.assert_allclose(result.x - far, [-1, 1, 0], atol=1e-3 + 1e-8 * abs(far))


def test_open_bounds_reach_a_far_feasible_set_without_a_slope():
    problem = Problem(np.sum, [(0, None)] * 2, lambda x: float(x.min() < 1e4))
    assert solve(problem, x0=[1, 1], target=2.0001e4, rng=0).status == Status.TARGET


@pytest.mark.parametrize(
    "problem",
    [
        Problem(np.sum, [(None, 1)] * 3),
        Problem(lambda x: -np.sqrt(x[0]) + x[1] ** 2, [(0, None), (-1, 1)]),
        Problem(np.sum, [(None, None)] * 2, equalities=lambda x: x[0] - 3 * x[1]),
        Problem(lambda x: x[0], [(None, None)] * 2, lambda x: x[0] ** 2 - x[1], maximize=True),
    ],
    ids=["linear", "slowing", "on an equality", "in a parabola"],
)
def test_an_unbounded_problem_says_so(problem):
    result = solve(problem, x0=np.ones(len(problem.bounds)), rng=0)
    assert (result.status, result.success) == (Status.UNBOUNDED, False)


@seeds
def test_two_inequalities_that_together_make_an_equality(seed):
    # With x1 = x2 = t, the cost is 2 (t - 1)² + 8 + (x3 - t)², so 8 at t = 1.
    problem = Problem(
        lambda x: (x[0] - 3) ** 2 + (x[1] + 1) ** 2 + (x[2] - x[0]) ** 2,
        [(0, 2), (0, 3), (0, 200)],
        lambda x: [2 * x[1] - 2 * x[0], x[0] - x[1]],
    )
    result = solve_watched(problem, x0=[1.6, 1.6, 0], max_evals=40, rng=seed)
    assert result.fun == pytest.approx(8, abs=1e-9)


@seeds
@pytest.mark.parametrize("far", [1e4, 1e6, -1e8])
def test_a_narrow_valley_far_from_zero(far, seed):
    def valley(x):
        return (x[0] - far) ** 2 + 100 * (x[1] - x[0] - 2) ** 2 + 1

    result = minimize(valley, [(-1e9, 1e9)] * 2, target=1 + 1e-5, max_evals=1500, rng=seed)
    assert result.fun == pytest.approx(1, abs=1e-5)
