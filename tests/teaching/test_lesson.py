"""The lesson's example, its simpler methods and its numbers."""

import inspect

import numpy as np
import pytest

import pso_plus
from pso_plus import swarm
from pso_plus.study.teaching import lesson  # with the names that only release 1.0 calls
from pso_study.teaching.animation.scene import record
from pso_study.teaching.lesson.journey import clearest_journey

ISLAND = lesson.island()


def test_no_point_of_the_island_beats_its_stated_optimum():
    points = np.random.default_rng(0).uniform(-3, 3, (200_000, 2))
    best = ISLAND.objective(points[lesson.feasible(ISLAND, points)].T).min()
    assert ISLAND.optimum < best < ISLAND.optimum + 0.2
    assert ISLAND.inequalities(ISLAND.optimum_x) == pytest.approx([0, 0], abs=1e-12)


def test_plain_pso_only_flies_and_ends_at_the_ship():
    run = lesson.plain_pso(ISLAND)
    assert all((g.evaluated == g.flight.landed).all() for g in run[1:])
    assert run[-1].best_x == pytest.approx([2, 2], abs=1e-4)


def test_a_low_penalty_ends_at_sea_and_the_other_fixes_on_land():
    costs = [lesson.penalised(ISLAND, 0.1), lesson.penalised(ISLAND, 10), lesson.rejecting(ISLAND)]
    scores = [lesson.score(ISLAND, [lesson.plain_pso(ISLAND, cost)]) for cost in costs]
    assert [score["Feasible answers"] for score in scores] == ["0 of 1", "1 of 1", "1 of 1"]


@pytest.mark.parametrize("seed", range(5))
def test_the_numbers_of_the_one_particle_add_up(seed):
    journey = clearest_journey(ISLAND, record(ISLAND, seed=seed, max_evals=300))
    table = journey.table().set_index("Name")
    at = {name: row.to_numpy(float) for name, row in table[["x1", "x2"]].iterrows()}
    assert at["inertia"] + at["own pull"] + at["swarm pull"] == pytest.approx(at["new v"], abs=3e-3)
    assert np.clip(at["x"] + at["new v"], -3, 3) == pytest.approx(at["B"], abs=2e-3)
    a = float(table.loc["Z", "What it is"].split()[0])
    assert a * at["B"] + (1 - a) * at["R"] == pytest.approx(at["Z"], abs=5e-3)
    z = journey.generation.repairs.result[journey.row]
    assert f"f(Z) = {ISLAND.objective(z):.4f}" in journey.outcome()


def test_the_optimum_of_g11_at_any_tolerance():
    assert lesson.g11_optimum(1e-4) == pytest.approx(pso_plus.benchmark("G11").optimum)
    x1 = np.linspace(0, 1, 10_001)
    assert (x1**2 + (x1**2 + 0.01 - 1) ** 2).min() == pytest.approx(lesson.g11_optimum(0.01))


def test_steps_on_g11_shrink_with_the_tolerance():
    runs = {delta: lesson.runs_on_g11(delta, range(3), 1800) for delta in (1e-4, 1e-6)}
    loose, tight = lesson.g11_costs(runs)["Step of a reference particle"]
    assert 0 < 4 * tight < loose


def test_the_score_counts_the_flights_of_pso_plus_that_land_at_sea():
    run = lesson.pso_plus_run(ISLAND, max_evals=600)
    repaired = sum(len(g.repairs) for g in run[1:]) / sum(len(g.evaluated) for g in run[1:])
    assert lesson.score(ISLAND, [run])["Tried points that were infeasible"] == f"{repaired:.1%}"


def test_the_notebook_goes_from_the_sea_to_the_land_and_ends_with_the_real_loop(quick_run):
    run = quick_run("01_lesson")
    story = ["**in the sea**", "**on land**", "Yet **none**", inspect.getsource(swarm.evolve)]
    places = [run.text.index(words) for words in story]
    assert places == sorted(places)
    size = {name: run.parameters[name] for name in ("seed", "swarm_size", "max_evals")}
    assert clearest_journey(ISLAND, record(ISLAND, **size)).outcome() in run.text
