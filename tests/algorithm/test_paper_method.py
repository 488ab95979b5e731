"""Each sentence of §2-§4.1, against hand-computed steps and the stream of generations."""

from itertools import pairwise
from types import SimpleNamespace

import numpy as np
import pytest
from watching import solve_watched

from pso_plus import BENCHMARKS, Problem, Status, benchmark, iterate, operators, solve


def scripted(*numbers):
    """A generator whose random numbers are the given ones, a call each."""
    numbers = iter(numbers)
    return SimpleNamespace(random=lambda shape: np.full(shape, next(numbers)))


def below_one(points):
    return points[:, 0] <= 1


def stream(name, **keywords):
    return list(iterate(benchmark(name), method="paper", rng=0, max_evals=3600, **keywords))


def assert_between(moves):
    segment, part = moves.outside - moves.inside, moves.result - moves.inside
    a = (segment * part).sum(axis=1) / (segment * segment).sum(axis=1)
    assert np.all((a >= 0) & (a <= 1))
    np.testing.assert_allclose(part, a[:, None] * segment, atol=1e-9)


def is_feasible(problem, points):
    inside = ((points >= problem.bounds[:, 0]) & (points <= problem.bounds[:, 1])).all(axis=1)
    return inside & (problem.inequalities(points.T) <= 0).all(axis=0)


def test_velocity_by_hand():
    x, v, pbest, gbest = np.array([[1.0, 2], [1, -1], [3, 2], [0, 6]])
    # 0.5 * (1, -1) + 2 * 0.25 * (2, 0) + 1 * 0.5 * (-1, 4)
    assert operators.new_velocity(x, v, pbest, gbest, 0.5, 2, 1, 0.25, 0.5).tolist() == [1, 1.5]


def test_crossover_by_hand():
    b, r = np.array([[8.0, 4.0]]), np.zeros((1, 2))
    # (4, 2) and (2, 1) are infeasible; then a = 0.25 gives (0.5, 0.25).
    z = operators.crossover(b, r, below_one, 5, scripted(0.5, 0.5, 0.25))
    assert z.tolist() == [[0.5, 0.25]]
    assert operators.crossover(b, r, below_one, 2, scripted(0.5, 0.5)).tolist() == [[0, 0]]


@pytest.mark.parametrize("name", BENCHMARKS)
def test_the_start_is_feasible_and_the_promises_hold(name):
    for seed in range(3):
        assert solve_watched(benchmark(name), method="paper", max_evals=360, rng=seed).feasible


def test_the_start_pulls_infeasible_draws_along_a_line():
    start = stream("G06")[0]
    assert start.stage == "start"
    assert set(range(1, 60)) <= set(start.repairs.particles)
    assert_between(start.repairs)


def test_flight_follows_equations_2_and_3():
    problem = benchmark("G04")
    for before, now in pairwise(stream("G04")):
        f = now.flight
        np.testing.assert_array_equal(f.origin, np.vstack([before.reference, before.boundary]))
        assert np.all(problem.objective(f.leader.T) == before.best_fun)
        pulls = f.r1 * (f.personal_best - f.origin) + f.r2 * (f.leader - f.origin)
        velocity = 0.9 * f.old_velocity + 1.496 * pulls
        np.testing.assert_allclose(f.landed, np.clip(f.origin + velocity, *problem.bounds.T))


def test_the_two_swarms():
    problem, generations = benchmark("G09"), stream("G09")
    for g in generations:
        assert is_feasible(problem, g.reference).all()
        np.testing.assert_array_equal(g.reference_values, problem.objective(g.reference.T))
        np.testing.assert_array_equal(g.boundary_feasible, is_feasible(problem, g.boundary))
        assert np.all(np.abs(g.boundary) <= 10)
    assert not all(g.boundary_feasible.all() for g in generations)


def test_both_replacement_rules():
    replaced, adoptions = [], 0
    for before, g in pairwise(stream("G09")):
        assert_between(g.repairs)
        np.testing.assert_array_equal(g.repairs.inside, before.reference[g.repairs.partners])
        expected = g.values[:60].copy()
        for i, partner in zip(g.repairs.particles, g.repairs.partners, strict=True):
            if i >= 60:
                expected[partner] = min(expected[partner], g.values[i])
                replaced.append(np.array_equal(g.boundary[i - 60], g.evaluated[i]))
        np.testing.assert_array_equal(g.reference_values, expected)
        adoptions += (expected < g.values[:60]).sum()
    assert adoptions > 0
    assert np.mean(replaced) == pytest.approx(0.15, abs=0.04)


@pytest.mark.parametrize("name", ["G02", "G09"])  # nearly all feasible, and nearly none
def test_support_points(name):
    generations = stream(name, options={"patience": 100})[1:]
    for age, (before, g) in enumerate(pairwise(generations), 1):
        assert not is_feasible(benchmark(name), g.support).any()
        assert np.array_equal(before.support, g.support) == (age % 10 != 0)
        np.testing.assert_array_equal(g.redirections.outside, g.support[g.redirections.partners])
        assert_between(g.redirections)
    feasible_moves = sum(120 - len(g.repairs) for g in generations)
    share = sum(len(g.redirections) for g in generations) / feasible_moves
    assert share == pytest.approx(0.2, abs=0.04)


def test_support_points_can_be_turned_off():
    generations = stream("G09", options={"support_points": False})
    assert not any(len(g.support) or len(g.redirections) for g in generations)


def test_the_three_stopping_rules():
    *earlier, last = stream("G12", target=0.9999)
    assert last.status == Status.TARGET
    assert last.best_fun >= 0.9999 > earlier[-1].best_fun
    assert all(g.status is None for g in earlier)
    capped = solve(benchmark("G07"), method="paper", max_evals=500, rng=0)
    assert (capped.status, capped.nfev) == (Status.MAX_EVALS, 500)
    flat = solve(Problem(lambda x: 1.0, [(0, 1)]), method="paper", rng=0)
    assert (flat.status, flat.nit, flat.nfev) == (Status.STALLED, 10, 11 * 120)


@pytest.mark.parametrize(
    ("name", "fun", "ncev"),
    [
        ("G02", 0.4021237352594847, 2511),
        ("G04", -30448.475168135235, 3742),
        ("G09", 714.7555452739794, 3460),
        ("G12", 0.9998223024453645, 6360),
    ],
)
def test_results_stay_as_recorded(name, fun, ncev):
    """A change to these figures changes Table 2, and must be meant."""
    result = solve(benchmark(name), method="paper", max_evals=1200, rng=0)
    assert (result.fun, result.ncev) == (pytest.approx(fun, rel=1e-9), ncev)
