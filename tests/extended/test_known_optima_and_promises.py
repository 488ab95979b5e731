"""Problems that break other optimisers. The promises hold for both methods."""

import math

import numpy as np
import pytest
from scipy.optimize import LinearConstraint
from watching import solve_watched

from pso_plus import Problem, Status, minimize, solve

BOX = [(-2, 2)] * 2
both_methods = pytest.mark.parametrize("method", ["paper", "extended"])


def disc(x):
    return x @ x - 1


def toward_corner(x):
    """On the unit disc, its least value is (√2 - 1)², at x1 = x2 = √½."""
    return (x[0] - 1) ** 2 + (x[1] - 1) ** 2


def on_disc(objective=toward_corner, g=disc):
    return Problem(objective, BOX, g)


def only_in_box(x):
    assert np.all(np.abs(x) <= 2)
    return x[0] + x[1] - 1


def spoiling(function):
    def spoiled(x):
        value = function(x)
        x[:] = 1e9
        return value

    return spoiled


def scaled(objective=1.0, g=1.0, h=1.0, units=(1.0, 1.0)):
    """min 2 x1² + x2² with x1 + x2 = 1 and x1 >= 1/2 is 3/4, here in other units."""
    return Problem(
        lambda x: objective * ([2, 1] @ (x / units) ** 2),
        np.outer(units, [-5, 5]),
        lambda x: g * (0.5 - x[0] / units[0]),
        lambda x: h * ((x / units).sum() - 1),
    )


def ellipse(x):
    return 2 * x[0] ** 2 + x[1] ** 2


CORNER = (math.sqrt(2) - 1) ** 2
CASES = {
    "equality": (Problem(ellipse, [(-5, 5)] * 2, equalities=lambda x: x.sum() - 1), 2 / 3),
    "simplex": (
        Problem(
            lambda x: np.sum((x - [0.1, 0.2, 0.3, 0.4]) ** 2),
            [(0, 1)] * 4,
            equalities=lambda x: x.sum() - 1,
        ),
        0,
    ),
    "two intervals": (
        Problem(
            lambda x: (x[0] - 1) ** 2 + x[1] ** 2,
            BOX,
            lambda x: [(x[0] - 0.1) * (x[0] - 0.9), -(x[0] - 0.4) * (x[0] - 0.6)],
        ),
        0.01,
    ),
    "objective raises outside": (on_disc(lambda x: -math.sqrt(1 - x @ x) - x[0]), -math.sqrt(2)),
    "constraint raises outside the box": (on_disc(g=only_in_box), 0.5),
    "objective NaN on half": (on_disc(lambda x: toward_corner(x) if x[0] > 0 else np.nan), CORNER),
    "objective inf on half": (on_disc(lambda x: toward_corner(x) if x[1] < 0 else np.inf), 1),
    "constraint NaN on part": (on_disc(g=lambda x: disc(x) if x[0] <= 0 else np.nan), 1),
    "constraint -inf on part": (
        on_disc(g=lambda x: disc(x) if x[0] > 0.5 or disc(x) > 0 else -np.inf),
        CORNER,
    ),
    "constraint 0 or 1": (on_disc(g=lambda x: int(disc(x) > 0)), CORNER),
    "one variable fixed": (Problem(toward_corner, [(0, 0), (-2, 2)], lambda x: x[1] - 0.5), 1.25),
    "every variable fixed": (Problem(toward_corner, [(0, 0), (0.5, 0.5)], disc), 1.25),
    "one variable only": (Problem(lambda x: (x[0] - 3) ** 2, [(-5, 5)], disc), 4),
    "no constraints": (Problem(toward_corner, BOX), 0),
    "never active": (on_disc(g=lambda x: x @ x - 100), 0),
    "the same equality twice": (
        Problem(ellipse, BOX, equalities=lambda x: [x.sum() - 1] * 2),
        2 / 3,
    ),
    "arguments changed in place": (on_disc(spoiling(toward_corner), spoiling(disc)), CORNER),
    "lists and arrays": (
        on_disc(lambda x: [toward_corner(x)], lambda x: [np.array([disc(x)]), -1]),
        CORNER,
    ),
    "an int": (on_disc(lambda x: int(10 * toward_corner(x))), 1),
}


@pytest.mark.parametrize("case", CASES)
def test_extended_finds_the_optimum(case):
    problem, optimum = CASES[case]
    result = solve_watched(problem, eq_tol=1e-8, target=optimum + 1e-7)
    assert result.fun == pytest.approx(optimum, abs=1e-6)


@pytest.mark.parametrize("case", CASES)
def test_paper_keeps_the_promises(case):
    problem, optimum = CASES[case]
    result = solve_watched(problem, method="paper", eq_tol=1e-8, max_evals=480)
    assert result.feasible
    assert result.fun >= optimum - 1e-6


@pytest.mark.parametrize(
    "changes",
    [
        {"objective": 1e12},
        {"objective": 1e-12},
        {"g": 1e8},
        {"g": 1e-8},
        {"h": 1e8},
        {"h": 1e-8},
        {"units": (1e8, 1e-3)},
    ],
    ids=str,
)
def test_units_do_not_matter(changes):
    eq_tol = min(1e-4, 1e-8 * changes.get("h", 1))
    result = solve_watched(scaled(**changes), eq_tol=eq_tol, max_evals=300)
    np.testing.assert_allclose(result.x / changes.get("units", 1), [0.5, 0.5], atol=1e-6)


@both_methods
def test_one_point_in_twelve_factorial_is_feasible(method):
    ordered = LinearConstraint(-np.diff(np.eye(12), axis=0), 0, np.inf)
    result = minimize(
        lambda x: np.sum((x - np.arange(1, 13)) ** 2),
        [(0, 20)] * 12,
        constraints=ordered,
        method=method,
        max_evals=600,
        rng=0,
    )
    assert result.feasible
    assert np.all(np.diff(result.x) <= 0)
    if method == "extended":
        assert result.fun == pytest.approx(143, abs=1e-8)
        np.testing.assert_allclose(result.x, 6.5, atol=1e-5)


@both_methods
def test_a_disc_and_a_line_that_do_not_meet(method):
    def g(x):
        return (x[0] - 1) ** 2 + x[1] ** 2 - 0.25

    def h(x):
        return x[0] + x[1] - 2

    problem = Problem(toward_corner, BOX, g, h, vectorized=True)
    result = solve(problem, method=method, eq_tol=1e-4, rng=0)
    assert (result.success, result.status, result.nfev) == (False, Status.INFEASIBLE, 0)
    assert "inequalities by" in result.message
    assert " equalities by" in result.message
    assert result.maxcv == pytest.approx(max(g(result.x), abs(h(result.x)) - 1e-4))
    # At r from the centre toward the line, r² - 1/4 = 1 - r√2 gives the least violation.
    assert result.maxcv == pytest.approx((math.sqrt(7 / 4) - math.sqrt(0.5)) ** 2 - 0.25, abs=0.02)


@both_methods
@pytest.mark.parametrize("value", [np.nan, np.inf, -np.inf])
def test_an_objective_that_is_never_finite(method, value):
    result = solve_watched(on_disc(lambda x: value), method=method, max_evals=1500)
    assert not result.feasible
    assert "NaN or infinite" in result.message


@both_methods
def test_a_constraint_that_is_never_finite(method):
    problem = Problem(toward_corner, BOX, lambda x: x[0] * np.nan, vectorized=True)
    result = solve(problem, method=method, rng=0)
    assert (result.feasible, result.nfev) == (False, 0)
    assert "inequalities (not finite)" in result.message


@both_methods
@pytest.mark.parametrize("max_evals", [1, 2, 7, 9, 131])
def test_max_evals_is_exact_and_gives_the_best_point_seen(method, max_evals):
    seen = []
    problem = on_disc(lambda x: seen.append(toward_corner(x)) or seen[-1])
    result = solve(problem, method=method, max_evals=max_evals, rng=0)
    assert (result.nfev, len(seen), result.fun) == (max_evals, max_evals, min(seen))


@both_methods
@pytest.mark.parametrize("cap", [1, 30, 45, 150])
def test_the_cap_on_constraint_evaluations_is_exact(method, cap):
    result = solve_watched(on_disc(), method=method, options={"max_constraint_evals": cap})
    assert (result.ncev, result.status) == (cap, Status.MAX_CONSTRAINT_EVALS)


@both_methods
def test_randomness_comes_from_rng_alone(method):
    before = np.random.get_bit_generator().state["state"]
    a, b, c = (solve(on_disc(), method=method, max_evals=200, rng=seed) for seed in (1, 1, 2))
    np.testing.assert_equal(dict(a), dict(b))
    assert a.history["fun"][0] != c.history["fun"][0]
    np.testing.assert_equal(np.random.get_bit_generator().state["state"], before)


def test_an_objective_that_never_repeats_itself():
    noise = np.random.default_rng(0)
    problem = on_disc(lambda x: toward_corner(x) + 1e-3 * noise.normal())
    assert toward_corner(solve(problem, max_evals=3000, rng=0).x) < CORNER + 5e-3
