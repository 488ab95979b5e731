"""The rebuilt rivals: their steps by hand, their counts, and their results at known optima."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import pso_plus
from pso_plus import Problem, Status
from pso_study.counting.judge import Judge, Terms
from pso_study.counting.points import Points
from pso_study.rivals import (
    bee_colony,
    copso,
    feasibility_pso,
    firefly,
    genocop,
    hu_eberhart,
    micro_pso,
    spider,
)
from pso_study.rivals.roster import RIVALS, solve

pytestmark = pytest.mark.filterwarnings("error")
every_rival = pytest.mark.parametrize("rival", RIVALS)
SEEDED = settings(derandomize=True, deadline=None, max_examples=40, database=None)


def points(cost, excess, x=None):
    cost = np.array(cost, dtype=float)
    excess = np.array(excess, dtype=float).reshape(len(cost), -1)
    x = np.arange(len(cost))[:, None] if x is None else x
    return Points(np.array(x, dtype=float), cost, excess, excess.sum(axis=1))


def disc(f=lambda x: x[0] + x[1], g=lambda x: x[0] ** 2 + x[1] ** 2 - 1, **keywords):
    """The lowest point of x + y on the unit disc is -√2."""
    return Problem(f, [(-2, 2), (-2, 2)], g, **{"vectorized": True} | keywords)


class Draws:
    """Stands for a generator: first the start, then one value for every later draw."""

    def __init__(self, start, value=0.5):
        self.start, self.value = [np.array(start, dtype=float)], value

    def random(self, shape=()):
        if self.start and np.prod(shape):
            return self.start.pop()
        return np.full(shape, self.value)


def first_generations(module, start, count=3):
    """On [0, 10], minimise x subject to x >= 2."""
    judge = Judge(Problem(lambda x: x[0], [(0, 10)], lambda x: 2 - x[0]), Terms())
    run = module.search(judge, Draws(np.array(start)[:, None] / 10), len(start))
    return [next(run).ravel().copy() for _ in range(count)]


def test_the_three_feasibility_rules():
    a = points([9, 1, 1, 5, 3], [0, 0, 2, 1, 0])
    b = points([1, 2, 9, 0, 3], [1, 0, 1, 2, 0])
    assert a.beats(b).tolist() == [True, True, False, True, False]
    assert a.ranking().tolist() == [1, 4, 0, 3, 2]


@SEEDED
@given(st.lists(st.tuples(st.integers(-2, 2), st.integers(0, 2), st.integers(0, 2)), min_size=1))
def test_each_row_ends_with_the_best_that_it_was_offered(offers):
    cost, violation, rows = map(np.array, zip(*offers, strict=True))
    held = points([0, 0, 0], [1, 1, 1])
    replaced = held.offer(points(cost, violation), rows)
    for row in range(3):
        best = min([(1, 0)] + [(v, c) for c, v, r in offers if r == row])
        assert (held.violation[row], held.cost[row]) == best
        assert (row in replaced) == (best != (1, 0))


def test_feasibility_pso_follows_the_best_feasible_particle():
    _, first, second = first_generations(feasibility_pso, [1, 4, 8])
    assert_allclose(first, [1 + 0.748 * 3, 4, 8 - 0.748 * 4])
    # Each is now at its own best, and the one at 3.244 leads.
    steps = [0.7298 * 2.244, 0.748 * (3.244 - 4), -0.7298 * 2.992 + 0.748 * (3.244 - 5.008)]
    assert_allclose(second, first + steps)


def test_feasibility_pso_goes_halfway_to_a_wall():
    *_, second = first_generations(feasibility_pso, [2, 10])
    first = 10 - 0.748 * 8  # the next step, -0.7298 * 5.984 - 0.748 * 2.016, would end below 0
    assert_allclose(second, [2, first / 2])


def test_hu_eberhart_flies_through_infeasible_points_and_forgets_them(monkeypatch):
    monkeypatch.setattr(hu_eberhart, "first_feasible", lambda *_: np.array([3.0]))
    judge = Judge(Problem(lambda x: x[0], [(0, 10)], lambda x: 2 - x[0]), Terms())
    run = hu_eberhart.search(judge, Draws([[0.7]]), size=2)
    *_, second, third = (next(run).ravel().copy() for _ in range(4))
    pull = 1.49445 / 2
    v1 = pull * (3 - 7)
    v2 = 0.75 * v1 + pull * (3 - (7 + v1))
    assert_allclose(second, [3, 7 + v1 + v2])
    assert second[1] < 2  # the lowest so far, but infeasible: its best stays 7 + v1, the leader 3
    v3 = 0.75 * v2 + pull * (7 + v1 - second[1]) + pull * (3 - second[1])
    assert_allclose(third, [3, second[1] + v3])


def test_micro_pso_flight():
    _, first, second = first_generations(micro_pso, [1, 4, 8])
    assert_allclose(first, [3.7, 4, 4.4])
    assert_allclose(second, [3.7 + 1.35, 4 - 0.27, 4.4 - 1.8 - 0.63])


def test_micro_pso_bounces_off_a_wall():
    *_, second, third = first_generations(micro_pso, [2, 10], count=4)
    # From 2.8 the step is -3.6 - 0.72, to -1.52. The particle comes back with its speed reversed.
    assert_allclose(second, [2, 1.52])
    assert_allclose(third, [2, 1.52 + 0.5 * 4.32 + 0.9 * (2.8 - 1.52) + 0.9 * (2 - 1.52)])


@pytest.mark.parametrize("rival", ["genocop", "hu_eberhart"])
@pytest.mark.parametrize("name", ["G05", "G06"])
def test_a_rival_that_needs_a_feasible_start_gets_that_of_pso_plus(rival, name):
    problem = pso_plus.benchmark(name)
    ours = pso_plus.solve(problem, method="paper", max_evals=1, rng=4)
    assert_array_equal(solve(rival, problem, Terms(1, 20_000), rng=4).x, ours.x)


@every_rival
@pytest.mark.parametrize("size", [3, 17])
def test_its_population_has_the_size_asked_for(rival, size):
    seen = []
    result = solve(rival, disc(), Terms(200), 0, lambda x, _: seen.append(len(x)), size=size)
    assert result.feasible and set(seen) == {2 * size if rival == "genocop" else size}
    with pytest.raises(ValueError, match="size"):
        solve(rival, disc(), size=2)


def test_micro_pso_mutation_goes_part_of_the_way_to_a_wall():
    def mutated(progress, step):
        chance = np.array([[0.02, 0.07, 0.5]])
        return micro_pso.mutate(np.full((1, 3), 4.0), 0, 10, progress, chance, np.full(3, step))[0]

    assert_allclose(mutated(0, 0.25), [1, 8.5, 4])
    assert_allclose(mutated(0.5, 0.5**32), [2, 7, 4])
    assert_allclose(mutated(1, 0.25), [4, 4, 4])


def test_micro_pso_scales_each_constraint_by_its_largest_excess():
    now, best = points([0, 0], [[100, 0], [400, 0]]), points([0, 0], [[0, 2], [0, 0]])
    micro_pso.rescale(now, best)
    assert_allclose([now.violation, best.violation], [[0.25, 1], [1, 0]])


def test_copso_steps():
    best = points([5, 1, 4, 0, 3], [0, 0, 0, 7, 0])
    assert copso.leaders(best).tolist() == [1, 4, 0, 1, 2]
    x, a, b = np.array([[1.0, 1], [3, 0], [0, 4]]), [1, 2, 0], [2, 2, 1]
    assert_allclose(copso.c_perturbation(x, a, b, 0.5), [[2.5, -1], [3, 0], [-1, 4.5]])
    slack = [copso.extra_tolerance(share, 0.2) for share in (0, 0.45, 0.9, 1)]
    assert_allclose(slack, [0.8, 0.4, 0, 0])


def test_genocop_operators():
    x = np.array([[1.0, 2], [4, 8], [7, 5]])
    ranks, one, a = np.array([[1], [0], [2]]), np.array([[1]]), np.array([[0.25]])
    u = np.array([[[0.1, 0.9]], [[0.64, 0.32]], [[0.5, 0.9]]])
    children = genocop.operators(x, ranks, 0, 10, 0.5, one, a, u, np.array([[2, -2]]))
    by_hand = [[1.75, 3.5], [4, 3.5], [0.25, 0.5], [1, 5], [3.25, 5]]
    by_hand += [[6.4, 3.2], [4, 10], [4, 8.01], [3.96, 8.01], [5, 7]]
    assert_allclose(children[:, 0], by_hand)


@pytest.mark.parametrize(("draw", "z"), [(0.75, 2.125), (0.25, 2.125 + 0.25 * 5.875)])
def test_genocop_repair_bisects_to_the_boundary(draw, z):
    judge = Judge(Problem(lambda x: x[0], [(0, 10)], lambda x: 2.1 - x[0]), Terms())
    s, r = np.array([[0.0], [5]]), np.array([[8.0], [9]])
    repaired, rows = genocop.repair(s, r, judge, Draws([[draw]], draw))
    assert_allclose(repaired, [[z], [5]])  # by way of 4, 2, 3, 2.5, 2.25 and 2.125
    assert rows.tolist() == [0]


def test_bee_colony_steps():
    x, other = np.full((2, 3), 4.0), np.ones((2, 3))
    chance = np.array([[0.1, 0.9, 0.7], [0.95, 0.85, 0.9]])
    moved = bee_colony.move(x, other, chance, np.array([0, 0.75, 1]))
    assert_allclose(moved, [[1, 4, 7], [4, 5.5, 4]])
    sources = points([1, -0.5, -9, -9], [0, 0, 1, 3])  # the feasible ones' fitness is 0.5 and 1.5
    assert_allclose(bee_colony.appeal(sources), [0.625, 0.875, 0.375, 0.125])
    chosen = bee_colony.onlookers(np.array([0, 1, 0, 0, 1]), np.random.default_rng(0))
    assert chosen.tolist() == [1, 4, 1, 4, 1]


def test_firefly_step():
    flies, steps = points([2, 1], [0, 0], x=[[0], [1]]), np.full((2, 2, 1), 0.5)
    moved = firefly.attract(flies, np.array([0.1]), steps)
    assert_allclose(moved, [[0.2 + 0.8 / np.e + 0.05], [1]])


@SEEDED
@given(st.integers(0, 2**32))
def test_the_fireflies_closed_form_equals_taking_turns(seed):
    rng = np.random.default_rng(seed)
    flies = points(rng.integers(3, size=6), rng.integers(2, size=6), rng.integers(3, size=(6, 2)))
    reach, steps = rng.random(2), rng.random((6, 6, 2)) - 0.5
    x = flies.x.copy()
    for i, j in np.ndindex(6, 6):
        if (flies.violation[j], flies.cost[j]) < (flies.violation[i], flies.cost[i]):
            beta = 0.2 + 0.8 * np.exp(-np.sum((flies.x[i] - flies.x[j]) ** 2))
            x[i] += beta * (flies.x[j] - x[i]) + reach * steps[i, j]
    assert_allclose(firefly.attract(flies, reach, steps), x, atol=1e-12)


def test_spider_weights_carry_the_penalty():
    assert_allclose(spider.weights(points([0, 1, 0], [0, 0, 0.002])), [1.001, 0.751, 0.001])
    assert_allclose(spider.weights(points([3, 3], [0, 0])), [1.001, 1.001])


@pytest.mark.parametrize(("coin", "sign"), [(0.9, 1), (0.1, -1)])
def test_spider_moves(coin, sign):
    x, weight = np.array([[0.0], [4], [6], [10]]), np.array([0.25, 1, 0.5, 0.25])
    female, width = np.array([True, True, False, False]), np.array([10.0])
    u, r = np.full((3, 4, 1), 0.75), np.array([1, 0, coin])[:, None, None] * np.ones((4, 1))
    moved = spider.move(x, weight, female, x[1], width, 0.2, u, r).ravel()
    noise = 2 * 0.2 * 0.25
    light_female = sign * 0.75 * (2 * np.exp(-0.16) * 4 + 2 * 4)  # to her neighbour, and the best
    heavy_male, light_male = 6 + 2 * np.exp(-0.04) * (4 - 6), 9.5 / 2
    assert_allclose(moved - noise, [light_female, 4, heavy_male, light_male])


def test_a_spiders_child_takes_its_coordinates_from_its_group():
    x = np.array([[0, 1], [2, 3], [10, 10], [1, 2], [9, 9.0]])
    weight, female = np.array([0.2, 0.2, 1, 0.6, 0.1]), np.array([True, True, True, False, False])
    draws = Draws([[[0.3], [0.7]]])  # the odds add up to 0.2, 0.4 and, with the male, 1
    assert_array_equal(spider.mate(x, weight, female, np.full(2, 10.0), draws), [[2, 2]])


@every_rival
def test_it_finds_the_lowest_point_of_the_disc(rival):
    result = solve(rival, disc(), Terms(6000), rng=0)
    assert 0 <= result.fun + 2**0.5 < (1e-2 if rival == "spider" else 1e-3)
    assert result.fun == result.x.sum() and result.maxcv == 0


@every_rival
def test_it_maximises_along_an_equality(rival):
    """On x + y = 1, xy is at most 1/4. The band of 0.02 allows 0.51²."""
    line = {"equalities": lambda x: x[0] + x[1] - 1, "maximize": True, "vectorized": True}
    problem = Problem(lambda x: x[0] * x[1], [(0, 1), (0, 1)], **line)
    result = solve(rival, problem, Terms(6000, eq_tol=0.02), rng=0)
    assert 0.257 < result.fun <= 0.51**2 + 1e-15
    assert np.all(np.diff(result.history["fun"]) >= 0)


@every_rival
@settings(SEEDED, max_examples=12)
@given(st.integers(1, 500), st.integers(1, 1500), st.booleans(), st.integers(0, 99))
def test_counts_are_true_and_the_result_is_the_best_feasible_call(rival, evals, cap, thrifty, seed):
    calls = {"f": [np.empty((2, 0))], "g": [np.empty((2, 0))]}
    problem = disc(
        lambda x: calls["f"].append(x) or x[0] + x[1],
        lambda x: calls["g"].append(x) or x[0] ** 2 + x[1] ** 2 - 1,
    )
    result = solve(rival, problem, Terms(evals, cap, thrifty=thrifty), seed)
    f, g = np.hstack(calls["f"]), np.hstack(calls["g"])
    assert result.nfev == f.shape[1] <= evals and result.ncev == g.shape[1] <= cap
    assert np.abs(np.hstack([f, g])).max() <= 2
    assert set(map(tuple, f.T)) <= set(map(tuple, g.T))
    feasible = f[0] ** 2 + f[1] ** 2 - 1 <= 0
    assert result.feasible == feasible.any()
    if result.feasible:
        assert result.fun == f.sum(axis=0)[feasible].min()
    if rival == "genocop" or (thrifty and rival != "spider"):
        assert feasible.all()


@every_rival
def test_no_feasible_point_is_a_result(rival):
    problem = disc(g=lambda x: 1 + x[0] ** 2)
    result = solve(rival, problem, Terms(400, 2000), rng=0)
    assert not result.feasible and np.isnan(result.fun)
    assert result.maxcv == 1 + result.x[0] ** 2 < 1.01


@every_rival
@pytest.mark.parametrize(
    "problem",
    [
        disc(f=lambda x: np.where(x[0] > 0, np.nan, x[0] + x[1])),
        disc(g=lambda x: np.where(x[0] > 0, np.nan, x[0] ** 2 + x[1] ** 2 - 1)),
        Problem(lambda x: x[0] + x[1], [(-1, 1), (-0.4, -0.4)]),
    ],
    ids=["undefined f", "undefined g", "a fixed variable and no constraint"],
)
def test_awkward_problems(rival, problem):
    assert -(2**0.5) <= solve(rival, problem, Terms(1500), rng=0).fun < -1.2


@every_rival
def test_it_stops_at_the_optimum_and_repeats_itself(rival):
    problem, terms = pso_plus.benchmark("G08"), Terms(6000, precision=1e-3)
    result = solve(rival, problem, terms, rng=1)
    assert result.status == Status.TARGET and result.nfev < 6000
    assert (
        problem.optimum - result.fun
        <= 1e-3
        < problem.optimum - result.history["fun"][:-2].max(initial=0)
    )
    assert_array_equal(solve(rival, problem, terms, rng=1).x, result.x)


def test_what_the_rivals_cannot_take_is_refused():
    for problem, cause in [
        (disc(integrality=[True, False]), "real variables"),
        (Problem(sum, [(0, None)]), "finite box"),
        (Problem(sum, None), "finite box"),
        (Problem.from_simulator(lambda x: (x[0], [x[0]]), [(0, 1)]), "f apart from g"),
    ]:
        with pytest.raises(ValueError, match=cause):
            solve("copso", problem)
    with pytest.raises(ValueError, match="firefly"):
        solve("firefli", disc())
    with pytest.raises(ValueError, match="max_evals"):
        replace(Terms(), max_evals=0)
