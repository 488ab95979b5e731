"""The answer depends on no variable's unit of measurement, nor on the objective's."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pso_plus import Problem, Status, minimize, solve

OPEN, POSITIVE = (-np.inf, np.inf), (0, np.inf)
T = np.linspace(0, 5, 40)


def misfit(x, amplitude=3):
    return np.sum((x[0] * np.exp(-x[1] * T) - amplitude * np.exp(-1.3 * T)) ** 2)


def bowl(x):
    return 1 + (x[0] - 1) ** 2 + (x[1] - 2) ** 2 + (x[0] - 1) * (x[1] - 2)


def budget(x):
    return x.sum() - 2


# The objective, bounds, x0, constraints, and the answer by hand.
CASES = {
    "fit": (misfit, [POSITIVE] * 2, [1.5, 0.5], {}, [3, 1.3]),
    "fit from zeros": (misfit, [POSITIVE] * 2, [0, 0], {}, [3, 1.3]),
    "closed": (bowl, [(-3, 4), (0, 5)], None, {"inequalities": budget}, [0.5, 1.5]),
    "half open": (bowl, [(None, 4), POSITIVE], [3, 0], {"inequalities": budget}, [0.5, 1.5]),
    "equality": (bowl, [OPEN] * 2, [0, 0], {"equalities": budget}, [0.5, 1.5]),
    "from a cost of 0": (lambda x: x @ (x - [2, -4]), [OPEN] * 2, [0, 0], {}, [1, -2]),
    "disc": (
        lambda x: x @ [3, -4],
        [OPEN] * 2,
        [0, 0],
        {"inequalities": lambda x: x @ x - 25},
        [-3, 4],
    ),
    "start near 0": (bowl, [OPEN, (0, 5)], [1e-12, 1e-9], {}, [1, 2]),
}
powers = st.integers(-20, 20).map(lambda power: 10.0**power)


@pytest.mark.filterwarnings("ignore:overflow encountered in (exp|multiply)")
@pytest.mark.parametrize("name", CASES)
@settings(max_examples=8, deadline=None, derandomize=True)
@given(st.tuples(powers, powers).map(np.array), powers)
def test_units_do_not_change_the_answer(name, units, factor):
    objective, bounds, x0, constraints, answer = CASES[name]
    bounds = Problem(objective, bounds).bounds * units[:, None]
    constraints = {kind: lambda x, c=c: c(x / units) for kind, c in constraints.items()}
    problem = Problem(lambda x: factor * objective(x / units), bounds, **constraints)
    target = factor * (objective(np.array(answer, dtype=float)) + 1e-7)
    result = solve(problem, x0=x0 and x0 * units, eq_tol=1e-8, target=target, rng=0)
    assert result.x / units == pytest.approx(answer, abs=2e-3)
    assert result.nfev < 1500


@pytest.mark.parametrize("seed", range(3))
def test_a_tiny_parameter_on_an_open_side(seed):
    x0, bounds = [1.5e-12, 0.5], [POSITIVE] * 2
    result = minimize(misfit, bounds, args=(3e-12,), x0=x0, max_evals=67, rng=seed)
    assert result.x == pytest.approx([3e-12, 1.3], rel=1e-5, abs=0)


def test_a_large_answer_on_an_equality_is_not_unbounded():
    weights = np.arange(1, 4)
    problem = Problem(
        lambda x: weights @ np.log(x + 1e-300),
        [POSITIVE] * 3,
        equalities=lambda x: x.sum() - 5e10,
        maximize=True,
    )
    result = solve(problem, x0=np.ones(3), rng=0)
    assert result.feasible
    assert result.fun == pytest.approx(weights @ np.log(5e10 * weights / 6), abs=1e-6)


@pytest.mark.parametrize("answer", [2.5e22, 1e60, 1e-15])
def test_an_answer_far_from_the_start(answer):
    def objective(x):
        return (
            (np.sqrt(x[0] / answer) - 1) ** 2
            if answer < 1e30
            else np.log1p(x[0]) + answer / (1 + x[0])
        )

    result = minimize(objective, [POSITIVE], x0=[1], rng=0)
    assert result.feasible
    assert result.x[0] == pytest.approx(answer, rel=1e-4, abs=0)


def test_a_far_constraint_is_a_bottom():
    problem = Problem(lambda x: -x @ [1, 2], [POSITIVE] * 2, lambda x: x.sum() - 1e25)
    result = solve(problem, x0=[1, 1], max_evals=300, rng=0)
    assert result.feasible
    assert result.fun == pytest.approx(-2e25)


def test_an_objective_that_levels_off_is_not_unbounded():
    result = minimize(lambda x: 1 / (1 + x[0]), [POSITIVE], x0=[1], rng=0)
    assert result.feasible
    assert result.fun < 1e-100
    assert "levels off" in result.message


UNBOUNDED = {
    "logarithm": (lambda x: (x[1] / 1e6 - 1) ** 2 - np.log1p(x[0]), None),
    "logarithm twice": (lambda x: -np.log(np.log(3 + x[0])), None),
    "faint": (lambda x: 100 + (x[1] - 2) ** 2 - 1e-6 * np.log1p(x[0]), None),
    "cubic": (lambda x: x[0] ** 2 + x[1] ** 3, None),
    "until rounding breaks an equality": (lambda x: -x[0], lambda x: x[0] - 3.3 * x[1] - 1.7),
}


@pytest.mark.parametrize("unit", [1, 1e-17])
@pytest.mark.parametrize("name", UNBOUNDED)
def test_an_objective_that_keeps_falling_is_unbounded(name, unit):
    f, h = UNBOUNDED[name]
    problem = Problem(lambda x: f(x / unit), [POSITIVE, OPEN], None, h and (lambda x: h(x / unit)))
    result = solve(problem, x0=[unit, unit], rng=0)
    assert (result.status, result.success) == (Status.UNBOUNDED, False)


def test_a_strip_that_rounding_closes_is_unbounded():
    rng = np.random.default_rng(0)
    sides, prices = rng.normal(size=(3, 4)), rng.normal(size=4)
    problem = Problem(lambda x: prices @ x, None, lambda x: np.append(sides @ x, -sides @ x) - 1)
    assert solve(problem, x0=np.ones(4), rng=0).status == Status.UNBOUNDED


def test_a_valley_that_falls_for_ever_is_unbounded():
    result = minimize(lambda x: (x[0] - x[1]) ** 2 - x[0], x0=[1, 1], rng=0)
    assert result.status == Status.UNBOUNDED


def test_a_total_too_large_for_eq_tol_is_not_unbounded():
    problem = Problem(
        lambda x: -np.sqrt(x).sum(),
        [POSITIVE] * 4,
        equalities=lambda x: x @ [1, 1.1, 1.3, 1.7] - 7e18,
    )
    assert solve(problem, x0=np.ones(4), max_evals=300, rng=0).status != Status.UNBOUNDED
