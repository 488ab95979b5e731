"""The swarm that the lesson builds in its cells, taken from the notebook itself."""

import ast
import math
from dataclasses import dataclass, replace
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import mannwhitneyu

import pso_plus
from pso_plus import operators
from pso_study.command import catalog
from pso_study.teaching.lesson import watching
from pso_study.teaching.lesson.watching import allowed, drawable, landings, summary, watch

[LESSON] = catalog.choose(["01_lesson"])
SOURCE = "\n\n".join(cell.source for cell in catalog.tagged(LESSON.content, "swarm"))
STRAYS = "Calls of f at infeasible points"


def built(old="", new=""):
    """What the cells define, after an edit such as a student might make."""
    assert not old or SOURCE.count(old) == 1
    names = {"__name__": __name__, "np": np, "dataclass": dataclass, "replace": replace}
    exec(SOURCE.replace(old, new), names)
    return SimpleNamespace(**names)


cells = built()


def runs(algorithm, problem, count=3, generations=60, **changes):
    changes |= {"size": 24, "generations": generations}
    return [watch(algorithm, problem, seed, **changes) for seed in range(count)]


def test_the_swarms_are_as_short_as_the_lesson_says():
    length = {
        node.name: sum(map(bool, ast.get_source_segment(SOURCE, node).splitlines()))
        for node in ast.parse(SOURCE).body
        if hasattr(node, "name")
    }
    parts = "Particle repair feasible_start best_of fly move remember land draw_support"
    assert 13 <= length["plain_pso"] <= 15
    assert 55 <= length["pso_plus_swarm"] + sum(length[name] for name in parts.split()) <= 69


@pytest.mark.parametrize("name", ["G06", "G11"])
def test_its_problems_are_the_benchmarks(name):
    ours, theirs = cells.g06 if name == "G06" else cells.g11(1e-4), pso_plus.benchmark(name)
    assert ours.box == [tuple(side) for side in theirs.bounds]
    assert ours.f(ours.optimum_x) == pytest.approx(theirs.optimum, abs=1e-9)
    x = np.random.default_rng(0).uniform(ours.low, ours.high, (50, 2)).T
    limits = theirs.inequalities(x) if name == "G06" else np.abs(theirs.equalities(x)) - 1e-4
    np.testing.assert_allclose(ours.f(x), theirs.objective(x))
    np.testing.assert_allclose(ours.g(x), limits)


@settings(max_examples=15, deadline=None, derandomize=True)
@given(
    st.sampled_from(["one_swarm", "two_swarms", "pso_plus_swarm"]),
    st.lists(st.floats(-1, 1), min_size=1, max_size=3),
    st.floats(0.3, 4),
    st.integers(0, 1000),
)
def test_it_keeps_the_promise_on_any_ball(algorithm, centre, radius, seed):
    """The ball may cross the box's walls, or cover the box and leave no room for support points."""
    calls = []

    def g(x):
        assert (np.abs(x) <= 1).all()
        return [math.dist(x, centre) - radius]

    def f(x):
        assert g(x)[0] <= 0
        calls.append(x.sum())
        return x.sum()

    problem = cells.Problem("Ball", f, g, [(-1, 1)] * len(centre), centre)
    run = watch(getattr(cells, algorithm), problem, seed, size=10, generations=20)
    assert (run[-1].nfev, run[-1].best_fun) == (200, min(calls))
    for generation in run:
        assert allowed(problem, generation.reference).all()
        assert not allowed(problem, generation.support).any()


@pytest.mark.parametrize("seed", range(20))
def test_its_flight_and_repair_are_the_packages_to_the_last_bit(seed):
    island, draws = cells.island, np.random.default_rng(seed + 100)
    x, v, pbest, gbest, b = draws.uniform(-3, 3, (5, 2))
    particle, o = SimpleNamespace(x=x, v=v, pbest=pbest), pso_plus.Options()
    ours, theirs = np.random.default_rng(seed), np.random.default_rng(seed)
    velocity = operators.new_velocity(x, v, pbest, gbest, o.w, o.c1, o.c2, *theirs.random(2))
    assert (cells.fly(particle, gbest, island, ours, o.w) == np.clip(x + velocity, -3, 3)).all()
    r = np.array([-1.999999, 0.0])  # so near the shore that some repairs run out of tries
    z = operators.crossover(b[None], r[None], lambda z: allowed(island, z), o.repair_tries, theirs)
    assert (cells.repair(b, r, island.is_feasible, ours) == z[0]).all()


@pytest.mark.parametrize(("partners_value", "chance"), [(99, 0), (99, 1), (0, 0), (0, 1)])
def test_the_two_rules_that_tie_the_swarms(partners_value, chance):
    b, r = np.array([0.0, 0.0]), np.array([-1.9, 0.0])
    particle, partner = cells.Particle(np.ones(2)), cells.Particle(r)
    cells.remember(partner, r, partners_value)
    cells.land(particle, b, {partner: r}, cells.island, np.random.default_rng(0), chance)
    z = particle.pbest
    assert r[0] < z[0] < b[0] and particle.value == cells.island.f(z)
    assert (partner.x == (z if partners_value else r)).all()
    assert (particle.x == (z if chance else b)).all()
    assert (particle.v == particle.x - 1).all()


def test_it_behaves_like_the_packages():
    """Twelve runs of each agree in progress and in how they fly. A wrong inertia does not."""
    island, options = cells.island, {"reference_size": 12, "boundary_size": 12, "support_count": 24}
    settings = {"method": "paper", "options": options | {"patience": 99}, "max_evals": 24 * 30}
    theirs = [list(pso_plus.iterate(drawable(island), rng=seed, **settings)) for seed in range(12)]

    def traits(run):
        at_sea = np.mean([~g.boundary_feasible for g in run])
        return run[-1].best_fun, 1 - allowed(island, landings(run)).mean(), at_sea

    def p_values(**changes):
        ours = runs(cells.pso_plus_swarm, island, 12, 30, **changes)
        return mannwhitneyu([*map(traits, ours)], [*map(traits, theirs)]).pvalue

    assert p_values().min() > 0.01
    assert p_values(w=0.4).min() < 0.01


def test_on_g06_a_lone_swarm_can_shrink_to_a_point_short_of_the_tip_that_pso_plus_reaches():
    alone = runs(cells.one_swarm, cells.g06, 2, 125)
    stuck = max(alone, key=lambda run: run[-1].best_fun)
    assert summary(cells.g06, alone)["Their worst error"] > 100
    assert np.ptp(stuck[-1].reference, axis=0).max() < 1e-3
    together = summary(cells.g06, runs(cells.pso_plus_swarm, cells.g06, 2, 125))
    assert together["Their worst error"] < 1e-6


def test_rejection_ends_feasible_on_g06_only_with_the_start_of_the_repairing_swarms():
    g06 = cells.g06
    blind, helped = (runs(m, g06, 2, 10) for m in (cells.with_rejection, cells.rejection_from_land))
    assert [summary(g06, r)["Feasible answers"] for r in (blind, helped)] == ["0 of 2", "2 of 2"]
    [[start]] = runs(cells.one_swarm, g06, 1, 1)
    np.testing.assert_array_equal(helped[0][0].reference, start.reference)


def test_the_calls_to_arrive_are_those_of_the_first_generation_that_is_near_enough():
    best = cells.island.f(cells.island.optimum_x)
    errors = [(1, 1e-5, 0), (1, 1, 1e-3), (1, 2e-4, 1e-5)]
    histories = [
        [SimpleNamespace(best_fun=best + e, nfev=1000 * (i + 1)) for i, e in enumerate(run)]
        for run in errors
    ]
    assert list(cells.arrivals(cells.island, histories).values()) == ["2 of 3", "2,500"]


def test_the_table_tells_flights_from_calls():
    penalty = summary(cells.island, runs(cells.with_penalty, cells.island, 1, weight=10))
    assert float(penalty[STRAYS][:-1]) > 30
    for algorithm in (cells.with_rejection, cells.pso_plus_swarm):
        row = summary(cells.island, runs(algorithm, cells.island, 1))
        assert float(row["Flights that landed infeasible"][:-1]) > 30
        assert row[STRAYS] == "none"


def test_the_answers_to_the_three_changes():
    island = cells.island

    def mine(version, **changes):
        target = island.f(island.optimum_x) + 1e-10
        return runs(version.pso_plus_swarm, island, 1, 125, target=target, **changes)

    usual = mine(cells)
    careless = summary(island, mine(built("    return inside", "    return z")))
    assert careless[STRAYS] != "none" and careless["Feasible answers"] == "0 of 1"
    blunt = summary(island, mine(built("        outside = z\n")))
    assert blunt[STRAYS] == "none"
    assert blunt["Calls of g per flight"] > summary(island, usual)["Calls of g per flight"]
    assert len(mine(cells, redirect_chance=1)[0]) > len(usual[0])


def test_a_search_that_cannot_end_is_stopped_with_a_reason(monkeypatch):
    monkeypatch.setattr(watching, "MAX_FRUITLESS_CHECKS", 1000)
    with pytest.raises(RuntimeError, match="1,000 points of Island in a row"):
        runs(cells.one_swarm, replace(cells.island, g=lambda x: [1]))


def test_a_students_function_of_one_point_is_drawn_point_by_point():
    assert drawable(cells.island).vectorized
    assert not drawable(replace(cells.island, f=lambda x: math.hypot(*x))).vectorized
    assert not drawable(replace(cells.island, f=lambda x: np.sum(x**2))).vectorized
