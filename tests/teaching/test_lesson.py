"""The lesson's example and its numbers."""

import inspect
import re

import numpy as np
import pytest
from nbconvert import SlidesExporter

import pso_plus
from pso_plus import swarm
from pso_study.command import catalog
from pso_study.teaching.animation.scene import record
from pso_study.teaching.animation.terrain import g11_optimum
from pso_study.teaching.lesson import lesson, one_particle
from pso_study.teaching.lesson.journey import clearest_journey

ISLAND = lesson.island()


def test_no_point_of_the_island_beats_its_stated_optimum():
    points = np.random.default_rng(0).uniform(-3, 3, (200_000, 2))
    best = ISLAND.objective(points[lesson.feasible(ISLAND, points)].T).min()
    assert ISLAND.optimum < best < ISLAND.optimum + 0.2
    assert ISLAND.inequalities(ISLAND.optimum_x) == pytest.approx([0, 0], abs=1e-12)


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


def test_the_animated_particle_goes_along_its_true_path():
    runs = [record(ISLAND, seed=seed, max_generations=12) for seed in range(10)]
    route = one_particle.clearest_route(runs)
    film = one_particle.film(ISLAND, route)
    first, second = route.run[route.index : route.index + 2]
    truth = [first.flight.origin, first.flight.landed, first.evaluated]
    truth += [second.flight.landed, second.evaluated]
    shown = [film.moments[stop].generation for stop in film.stops]
    path = np.vstack([g.boundary for g in shown])
    np.testing.assert_array_equal(path, [points[route.particle] for points in truth])
    assert [g.boundary_feasible[0] for g in shown[1:]] == [False, True, True, True]
    assert [(len(g.repairs), len(g.redirections)) for g in shown[2::2]] == [(1, 0), (0, 1)]


def test_the_lesson_makes_slides_that_open_each_section_and_leave_out_the_set_up():
    content = catalog.choose(["01_lesson"])[0].content
    assert all("slideshow" in cell.metadata for cell in content.cells)
    page, _ = SlidesExporter().from_notebook_node(content)
    slides = [re.sub("<[^>]*>", "", slide).strip() for slide in page.split("<section>")[1:]]
    openings = [re.match(r"(\d+)\. ", slide) for slide in slides]
    assert [int(found[1]) for found in openings if found] == list(range(1, 11))
    text = "".join(slides)
    assert "def pso_plus_swarm" in text and "read_parameters" not in text and "keep(" not in text


def test_the_optimum_of_g11_at_any_tolerance():
    assert g11_optimum(1e-4) == pytest.approx(pso_plus.benchmark("G11").optimum)
    x1 = np.linspace(0, 1, 10_001)
    assert (x1**2 + (x1**2 + 0.01 - 1) ** 2).min() == pytest.approx(g11_optimum(0.01))


def test_steps_on_g11_shrink_with_the_tolerance():
    def median_step(eq_tol):
        steps = [
            np.linalg.norm(g.evaluated - g.flight.origin, axis=1)[: len(g.reference)]
            for run in lesson.runs_on_g11(eq_tol, range(3), 1800)
            for g in run
            if g.flight is not None
        ]
        return np.median(steps)

    assert 0 < 4 * median_step(1e-6) < median_step(1e-4)


def test_the_notebook_goes_from_the_sea_to_the_land_and_ends_with_the_real_loop(quick_run):
    run = quick_run("01_lesson")
    story = ["**in the sea**", "**on land**", "Yet **none**", inspect.getsource(swarm.evolve)]
    places = [run.text.index(words) for words in story]
    assert places == sorted(places)
    size = {name: run.parameters[name] for name in ("seed", "swarm_size", "max_evals")}
    assert clearest_journey(ISLAND, record(ISLAND, **size)).outcome() in run.text
