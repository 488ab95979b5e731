"""Without `eq_tol`, an equality holds in its own units, and as closely as its noise allows."""

import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import LinearConstraint, NonlinearConstraint

from pso_plus import Problem, benchmark, minimize, read_checkpoint, solve
from pso_plus.solver import evaluator_type

LITRES = 3.3e-4  # 330 ml, in cubic metres
RADIUS = (LITRES / (2 * np.pi)) ** (1 / 3)  # of the best can, which is as high as it is wide
UNIT = [(0, 1)] * 2


def surface(x):
    return 2 * np.pi * x[0] * (x[0] + x[1])


def volume(x):
    return np.pi * x[0] ** 2 * x[1]


def can(x):
    return volume(x) - LITRES


def by_bisection(value):
    """`value`, as an iterative solver finds it within 1e-8."""
    low, high = 0.0, 4.0
    while high - low > 1e-8:
        middle = (low + high) / 2
        low, high = (middle, high) if middle < value else (low, middle)
    return low


def bands(problem, first=None, **keywords):
    """δ for each row, and the calls that it took."""
    evaluator = evaluator_type(problem)(problem, **keywords)
    evaluator.constraints(np.array([evaluator.best_x if first is None else first], dtype=float))
    return evaluator.tolerances.tolist(), evaluator.ncev - 1


CANS = {
    "a level": {"bounds": UNIT, "constraints": NonlinearConstraint(volume, LITRES, LITRES)},
    "inside the function": {"bounds": [(0.01, 0.2), (0.01, 0.5)]},
    "a box of 100 m": {"bounds": [(0, 100)] * 2},
    "an open box": {"bounds": [(0, None)] * 2, "x0": [1, 1]},
    "a start that is nearly feasible": {"bounds": UNIT, "x0": [RADIUS, 2 * RADIUS + 1e-13]},
}


@pytest.mark.parametrize("statement", CANS)
def test_the_can_holds_330_ml(statement):
    keywords = {"constraints": {"type": "eq", "fun": can}} | CANS[statement]
    result = minimize(surface, max_evals=300, rng=0, **keywords)
    assert volume(result.x) == pytest.approx(LITRES, rel=1e-3)
    assert result.fun == pytest.approx(6 * np.pi * RADIUS**2, rel=1e-3)


def test_the_paper_method_fills_the_can_too():
    options = {"reference_size": 6, "boundary_size": 4}
    problem = Problem(surface, UNIT, equalities=can)
    result = solve(problem, method="paper", options=options, max_evals=30, rng=0)
    assert result.feasible
    assert volume(result.x) == pytest.approx(LITRES, rel=1e-3)


def test_a_small_total_in_a_unit_box():
    total = LinearConstraint([1, 1], 2e-5, 2e-5)
    result = minimize(lambda x: -x[0] * x[1], UNIT, constraints=total, max_evals=300, rng=0)
    assert result.fun == pytest.approx(-1e-10, rel=1e-3, abs=0)


@pytest.mark.parametrize("limit", ["equalities", "inequalities"])
def test_an_equality_without_a_constant_takes_the_scale_of_the_other_constraints(limit):
    def total(x):
        return x[0] + x[1] - 3e-6

    def ratio(x):
        return x[0] - 2 * x[1]

    both = {"equalities": lambda x: [total(x), ratio(x)]}
    constraints = both if limit == "equalities" else {"inequalities": total, "equalities": ratio}
    result = solve(Problem(lambda x: -x[1], UNIT, **constraints), max_evals=100, rng=0)
    np.testing.assert_allclose(result.x, [2e-6, 1e-6], rtol=1e-3)


ROUGH = {
    "float32": lambda v: float(np.float32(v)),
    "6 digits": lambda v: float(f"{v:.6g}"),
    "4 digits": lambda v: float(f"{v:.4g}"),
    "7 decimals": lambda v: round(v, 7),
    "an iterative solver": by_bisection,
}


@pytest.mark.parametrize("rough", ROUGH)
def test_a_rough_can_is_solved_although_no_value_hits_the_level(rough):
    level = 1.00015 * LITRES
    problem = Problem(surface, UNIT, equalities=lambda x: ROUGH[rough](volume(x)) - level)
    result = solve(problem, max_evals=300, rng=0)
    assert volume(result.x) == pytest.approx(level, rel=1e-3)
    assert result.fun == pytest.approx(6 * np.pi * RADIUS**2, rel=2e-3)


@pytest.mark.parametrize(("gap", "kind"), [(1e-16, np.float64), (1e-6, np.float32)])
@pytest.mark.parametrize("sign", [-1, 1])
def test_large_terms_that_cancel_leave_room_for_their_rounding(gap, kind, sign):
    def h(x):
        return float(kind(x[0]) + sign * kind(x[1])) - gap

    def f(x):
        return (x[0] - 0.7) ** 2 + (x[1] + 0.7 * sign) ** 2

    box = [(0, 1) if sign < 0 else (-1, 1)] * 2
    result = solve(Problem(f, box, equalities=h), max_evals=200, rng=0)
    np.testing.assert_allclose(result.x, [0.7, -0.7 * sign], rtol=1e-3)


@settings(max_examples=6, derandomize=True, deadline=None)
@given(
    weights=st.lists(st.floats(0.5, 2), min_size=2, max_size=3),
    radius=st.floats(0.5, 5),
    room=st.sampled_from([2, 10, 300]),
)
def test_rescaling_an_equality_leaves_the_answer(weights, radius, room):
    def least(factor):
        def h(x):
            return factor * (x @ x - radius**2)

        box = [(-room * radius, room * radius)] * len(weights)
        return solve(Problem(lambda x: weights @ x, box, equalities=h), max_evals=120, rng=0)

    plain = least(1)
    assert plain.fun == pytest.approx(-radius * np.linalg.norm(weights), rel=1e-3)
    for scaled in map(least, (1e-3, 1e-8)):
        assert scaled.fun == pytest.approx(plain.fun, rel=1e-3)
        np.testing.assert_allclose(scaled.x, plain.x, rtol=1e-3)


def test_the_band_is_at_most_1e_4_and_the_benchmarks_pay_nothing_for_it():
    assert bands(benchmark("G11")) == ([1e-4] * 2, 0)
    assert bands(Problem(surface, UNIT, equalities=can), eq_tol=0.5) == ([0.5] * 2, 0)
    assert bands(Problem(surface, UNIT, inequalities=can)) == ([0], 0)
    assert bands(Problem.from_simulator(lambda x: (0, can(x)), UNIT)) == ([0], 0)
    assert bands(Problem(surface, UNIT, equalities=lambda x: 1e9 * can(x)))[0] == [1e-4] * 2


def test_the_band_depends_on_the_problem_alone():
    plain = Problem(surface, UNIT, equalities=can)
    simulated = Problem.from_simulator(lambda x: (surface(x), None, can(x)), UNIT)
    found = [bands(problem, x)[0] for problem in (plain, simulated) for x in ([0, 0], [1, 0.2])]
    assert found == [pytest.approx([1e-8] * 2, rel=1e-9, abs=0)] * 4


def test_rounding_at_a_corner_of_the_box_is_no_constant_term():
    problem = Problem(surface, [(1, 250)] * 3, equalities=lambda x: x[:2] - x[1:] * [1, x[0]])
    assert bands(problem)[0] == [1e-4] * 4


def test_a_model_that_fails_in_most_of_the_box_is_measured_too():
    problem = Problem(surface, UNIT, equalities=lambda x: can(x) if x[0] < 0.5 else np.nan)
    assert max(bands(problem)[0]) < 1e-3 * LITRES


@pytest.mark.parametrize("kind", ["plain", "integers", "simulator"])
@pytest.mark.parametrize("cap", [3, 150])
def test_the_measurement_is_counted_and_stays_in_the_box(kind, cap):
    called = []

    def h(x):
        called.append(tuple(x))
        return x[2] * volume(x) - LITRES

    box = np.array([(1e-3, 1), (1e-3, 1), (1, 3)])
    problem = {
        "plain": Problem(surface, box, equalities=h),
        "integers": Problem(surface, box, equalities=h, integrality=[False, False, True]),
        "simulator": Problem.from_simulator(lambda x: (surface(x), None, h(x)), box),
    }[kind]
    result = solve(problem, max_evals=cap, rng=0)
    assert result.ncev == len(called) and result.nfev <= cap
    assert kind == "plain" or len(set(called)) == len(called)
    assert ((box[:, 0] <= called) & (called <= box[:, 1])).all()
    assert result.feasible == (kind != "simulator" or cap > 3)
    assert not result.feasible or abs(h(result.x)) < 1e-3 * LITRES


def sitting(file, kind, max_evals, **keywords):
    problem = Problem(surface, UNIT, equalities=can)
    if kind == "simulator":
        problem = Problem.from_simulator(lambda x: (surface(x), None, can(x)), UNIT)
    return solve(problem, checkpoint=file, max_evals=max_evals, rng=0, **keywords)


@pytest.mark.parametrize("kind", ["plain", "simulator"])
def test_a_checkpoint_replays_the_measurement(tmp_path, kind):
    for max_evals in (4, 40):
        sitting(tmp_path / "run", kind, max_evals)
    resumed, whole = (sitting(file, kind, 90) for file in (tmp_path / "run", None))
    np.testing.assert_equal(dict(resumed), dict(whole))


def test_a_new_search_on_a_simulators_checkpoint_begins_at_the_best_feasible_run(tmp_path):
    file = tmp_path / "run"
    first = sitting(file, "simulator", 120)
    header, *calls = file.read_text().splitlines(keepends=True)
    later = json.dumps(json.loads(header) | {"version": "2.9"}) + "\n"
    file.write_text("".join([later, *calls[:22], *calls[30:]]))
    for max_evals in (130, 140):
        result = sitting(file, "simulator", max_evals)
        assert "began again" in result.message and result.fun <= first.fun
        assert volume(result.x) == pytest.approx(LITRES, rel=1e-3)
        assert len(read_checkpoint(file)) <= max_evals


def test_only_a_checkpoint_of_an_earlier_release_supplies_its_eq_tol(tmp_path):
    file = tmp_path / "run"
    sitting(file, "plain", 20, eq_tol=1e-4)
    with pytest.raises(ValueError, match="another eq_tol"):
        sitting(file, "plain", 40)
    header, calls = file.read_text().split("\n", 1)
    file.write_text(json.dumps(json.loads(header) | {"version": "1.3.0"}) + "\n" + calls)
    resumed, whole = sitting(file, "plain", 40), sitting(None, "plain", 40, eq_tol=1e-4)
    np.testing.assert_equal(dict(resumed), dict(whole))
