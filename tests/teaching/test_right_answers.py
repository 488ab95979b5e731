"""Every exercise accepts right answers in the many shapes that students give them."""

import math

import numpy as np
import pytest
from scipy.optimize import Bounds

from pso_plus import Problem
from pso_study.teaching.exercises import marking

RIGHT = [
    *[("flight", point) for point in [(2, 3), [2.0, 3.0], np.array([2, 3]), np.array([[2], [3]])]],
    *[("weight", weight) for weight in [10_000, 1e4, np.int64(10) ** 4, np.logspace(0, 6, 7)[4]]],
]


def right(check):
    def listed(answer):
        RIGHT.append((check, answer))
        return answer

    return listed


@right("violation")
def with_loops(g, h, delta):
    total = 0
    for value in g:
        if value > 0:
            total += value
    for value in h:
        if abs(value) > delta:
            total += abs(value) - delta
    return total


@right("violation")
def as_two_inequalities_each(g, h, delta):
    return np.concatenate([g, h - delta, -h - delta]).clip(0).sum(keepdims=True)


@right("violation")
def in_place(g, h, delta):
    g[g < 0] = 0
    return math.fsum([*g, *(max(0, abs(value) - delta) for value in h)])


@right("repair")
def with_b_tested_first(outside, inside, is_feasible, rng):
    z, failures = outside, 0
    while not is_feasible(z):
        if failures == 20:
            return inside
        a = rng.random()
        z, failures = a * z + (1 - a) * inside, failures + 1
    return z


@right("repair")
def counting_in_the_condition(outside, inside, is_feasible, rng):
    z, failures = inside + rng.random() * (outside - inside), 0
    while not is_feasible(z) and failures < 20:
        z, failures = inside + rng.random() * (z - inside), failures + 1
    return z if is_feasible(z) else inside


@right("repair")
def by_recursion(outside, inside, is_feasible, rng, left=20):
    if not left:
        return inside
    z = outside + rng.uniform(0, 1) * (inside - outside)
    return z if is_feasible(z) else by_recursion(z, inside, is_feasible, rng, left - 1)


@right("repair")
def drawing_all_at_once(outside, inside, is_feasible, rng):
    tries = inside + rng.random((20, 1)).cumprod(axis=0) * (outside - inside)
    return next(filter(is_feasible, tries), inside)


@right("repair")
def with_lists_and_asking_twice(outside, inside, is_feasible, rng):
    assert is_feasible(inside) and not is_feasible(outside)
    for _ in range(1, 20):
        a = rng.random()
        z = [a * b + (1 - a) * r for b, r in zip(outside, inside, strict=True)]
        if is_feasible(z):
            return tuple(z)
        if not is_feasible(z):
            outside = z
    return list(inside)


@right("repair")
def shrinking_in_place(outside, inside, is_feasible, rng):
    for _ in range(20):
        outside -= rng.random() * (outside - inside)
        if is_feasible(outside):
            return outside
    return inside


@right("shore")
def until_the_gap_is_small(outside, inside, is_feasible):
    length = np.linalg.norm(outside - inside)
    while np.linalg.norm(outside - inside) > 1e-6 * length:
        middle = (outside + inside) / 2
        outside, inside = (outside, middle) if is_feasible(middle) else (middle, inside)
    return inside


@right("shore")
def forty_halvings_of_a(outside, inside, is_feasible):
    a = 0
    for power in range(1, 41):
        if is_feasible(inside + (a + 0.5**power) * (outside - inside)):
            a += 0.5**power
    z = inside + a * (outside - inside)
    assert is_feasible(z)
    return z


@right("shore")
def in_thirds(outside, inside, is_feasible, left=13):
    if not left:
        return inside.tolist()
    points = np.linspace(inside, outside, 4)
    last = is_feasible(points[1]) + is_feasible(points[2])
    return in_thirds(points[last + 1], points[last], is_feasible, left - 1)


right("reduced")(lambda x: x**4 - x**2 + 1)
right("reduced")(lambda x: (math.pow(x[0], 2) - 0.5) ** 2 + 0.75)
right("reduced")(np.polynomial.Polynomial([1, 0, -1, 0, 1]))

BOX = [(20, 200), (50, 500)]


def as_differences(x):
    b, h = x
    return 6e7 / (b * h**2) - 12, 6.4e14 / (44_000 * b * h**3) - 40 / 3, h / b - 4


def multiplied_out(x):
    b, h = x
    return np.array([h - 4 * b, 5e6 - b * h**2, 1.2e10 / 11 - b * h**3])


right("beam")(Problem(np.prod, BOX, as_differences))
right("beam")(Problem(np.prod, np.array(BOX), lambda x: max(as_differences(x))))
right("beam")(Problem(lambda x: 4000 * x[0] * x[1], Bounds([20, 50], [200, 500]), multiplied_out))
right("beam")(Problem(lambda x: x[0, :] * x[1, :], BOX, multiplied_out, vectorized=True))
right("beam")(Problem(lambda x: -x[0] * x[1], BOX, multiplied_out, maximize=True))


@pytest.mark.parametrize(("check", "answer"), RIGHT)
def test_a_right_answer_passes(check, answer):
    verdict = getattr(marking, f"check_{check}")(answer)
    assert verdict.state == "Correct", verdict


@pytest.mark.parametrize("answer", [(False, True, False), np.array([0, 1, 0]) > 0])
def test_right_predictions_pass(answer):
    assert marking.check_predictions(*answer).state == "Correct"


@pytest.mark.parametrize("seed", range(1, 6))
def test_a_right_repair_passes_whatever_the_seed(seed):
    assert marking.check_repair(counting_in_the_condition, seed=seed).state == "Correct"
