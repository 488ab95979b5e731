"""A subclass of Swarm is a method like any other, and a slip in one does not pass unseen."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pso_plus
from pso_plus import Problem, Status, Swarm

SMALL = {"reference_size": 6, "boundary_size": 6, "support_count": 12}


def disc(seen=None):
    def objective(x):
        assert x @ x <= 1, "the objective was called outside the disc"
        if seen is not None:
            seen.append(x)
        return x[0] + x[1]

    return Problem(objective, [(-2, 2)] * 2, lambda x: x @ x - 1)


def solve(method, problem=None, **settings):
    usual = {"options": SMALL, "max_evals": 240, "rng": 0}
    return pso_plus.solve(problem or disc(), method=method, **usual | settings)


class Empty(Swarm):
    pass


@settings(max_examples=25, deadline=None, derandomize=True)
@given(
    name=st.sampled_from(["G01", "G02", "G06", "G08", "G11"]),
    seed=st.integers(0, 99),
    cap=st.sampled_from([60, 500, 10**6]),
    starts=st.integers(0, 3),
)
def test_an_empty_subclass_is_the_papers_method_to_the_bit(name, seed, cap, starts):
    problem = pso_plus.benchmark(name)
    x0 = np.random.default_rng(seed).uniform(*problem.bounds.T, (starts, len(problem.bounds)))
    same = {"rng": seed, "options": SMALL | {"max_constraint_evals": cap}}
    paper, empty = (solve(m, problem, x0=x0 if starts else None, **same) for m in ("paper", Empty))
    assert (paper.method, empty.method) == ("paper", "Empty")
    for field in ("x", "fun", "nfev", "ncev", "nit", "status", "history"):
        np.testing.assert_equal(empty[field], paper[field])


def test_minimize_takes_a_variant_with_integers():
    bounds, settings = [(0, 9), (0, 1)], {"integrality": [True, False], "max_evals": 500, "rng": 0}
    paper, empty = (pso_plus.minimize(sum, bounds, method=m, **settings) for m in ("paper", Empty))
    assert (empty.fun, empty.nfev) == (paper.fun, paper.nfev) and empty.x[0] == 0


def generations(variant):
    return list(pso_plus.iterate(disc(), method=variant, options=SMALL, max_evals=60, rng=0))


def test_the_first_points_can_be_overridden_alone():
    class Grid(Swarm):
        def draw(self):
            return np.linspace([-0.55, 0], [0.55, 0], len(self.positions))

    start = generations(Grid)[0]
    np.testing.assert_allclose(start.evaluated[1:, 0], np.arange(-0.45, 0.6, 0.1))


def test_the_velocity_can_be_overridden_alone():
    class Drift(Swarm):
        def velocity(self, gbest, r1, r2):
            return np.full(self.positions.shape, -0.01)

    flight = generations(Drift)[1].flight
    np.testing.assert_allclose(flight.landed, np.maximum(flight.origin - 0.01, -2))


def test_the_leaders_can_be_overridden_alone():
    class Loner(Swarm):
        def leaders(self):
            return self.pbest

    flight = generations(Loner)[2].flight
    np.testing.assert_array_equal(flight.leader, flight.personal_best)


def test_crossover_can_be_overridden_alone_and_its_checks_are_counted():
    class Untested(Swarm):
        def crossover(self, outside, inside):
            return inside / 2  # feasible in a disc, though the variant does not test it

    checked = []
    problem = Problem(sum, [(-2, 2)] * 2, lambda x: checked.append(x) or x @ x - 1)
    run = pso_plus.iterate(problem, method=Untested, options=SMALL, max_evals=60, rng=0)
    repairs = list(run)[-1].repairs
    np.testing.assert_array_equal(repairs.result, repairs.inside / 2)
    assert len(repairs) and run.result().ncev == len(checked)


def variant(**steps):
    return type("Mine", (Swarm,), steps)


@pytest.mark.parametrize(
    ("steps", "message"),
    [
        ({"crossover": lambda self, outside, inside: outside}, "Mine broke the promise"),
        ({"crossover": lambda self, outside, inside: inside[0]}, r"Mine.crossover .* shape \(2,\)"),
        ({"crossover": lambda self, outside, inside: None}, "it gave nothing"),
        ({"crossover": lambda self, outside, inside: inside * np.nan}, "gave NaN"),
        ({"leaders": lambda self: self.pbest[0]}, r"Mine.leaders .* shape \(12, 2\)"),
        ({"draw": lambda self: np.zeros((3, 2))}, "a row for each particle"),
        ({"velocity": lambda self, *_: self.velocities.T}, "Mine.velocity"),
        ({"fly": lambda self: self.positions}, "must return a Flight"),
        ({"start": lambda self, first: None}, "must return a Generation"),
        ({"leaders": lambda self: self.evaluator.costs(self.pbest + 9)}, "broke the promise"),
        ({"leaders": lambda self: self.evaluator.constraints(self.pbest + 9)}, "outside the box"),
        ({"leaders": lambda self: self.evaluator.feasible(self.pbest[0])}, r"x\[None\]"),
    ],
)
def test_a_slip_is_named_before_the_objective_sees_it(steps, message):
    with pytest.raises((TypeError, ValueError), match=message):
        solve(variant(**steps))


def test_the_cap_on_constraints_is_not_taken_for_a_broken_promise():
    halving = variant(crossover=lambda self, outside, inside: inside / 2)
    result = solve(halving, options=SMALL | {"max_constraint_evals": 70})
    assert (result.status, result.ncev, result.feasible) == (Status.MAX_CONSTRAINT_EVALS, 70, True)


def test_what_would_silently_run_as_another_method_is_pointed_out():
    with pytest.raises(ValueError, match="ring belongs to method='extended'"):
        solve(Empty, options={"ring": True})
    with pytest.raises(TypeError, match="a name or a subclass"):
        solve(dict)
    with pytest.raises(ValueError, match="Did you mean crossover"):
        solve(variant(cross_over=lambda self, outside, inside: inside))
