"""The camera keeps both swarms in sight, and a scene shows each point truly and by name."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from matplotlib.figure import Figure

import pso_plus
from pso_plus import Problem
from pso_study.reporting.style import KINDS
from pso_study.teaching.animation import camera, plane
from pso_study.teaching.animation.frame import Frame
from pso_study.teaching.animation.panel import LONGEST_TRAIL, Panel
from pso_study.teaching.animation.scene import Scene, record, why_it_stopped
from pso_study.teaching.animation.story import frame_of
from pso_study.teaching.animation.terrain import at_tolerance
from pso_study.teaching.animation.widgets import Explorer

G06, G08, G11 = map(pso_plus.benchmark, ("G06", "G08", "G11"))


def within(view, points):
    return (points - view[:, 0]) / np.ptp(view, axis=1)


def seen(view, points):
    return (np.abs(within(view, points) - 0.5) <= 0.5).all(axis=-1)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("problem", [G06, G08, G11], ids=lambda problem: problem.name)
def test_the_view_closes_in_only_when_both_swarms_have(problem, seed):
    run = record(problem, seed=seed, max_generations=40, options={"patience": 40})
    views = camera.follow(problem, run)
    assert seen(views[0], problem.bounds.T).all()
    for (before, g), view in zip(pairwise(run), views[1:], strict=True):
        for swarm in (before.reference, before.boundary, g.reference, g.boundary):
            assert seen(view, swarm).sum() >= 12
        assert seen(view, g.best_x)
    assert np.ptp(views[-1][0]) < np.ptp(views[0][0]) / 1.8
    assert len({view.tobytes() for view in views}) < len(views) / 2  # it mostly stands still


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("bounds", [[(0, 1), (0, 1)], [(1e9, 1e9 + 1), (-1e-9, 1e-9)]])
def test_a_swarm_that_ends_as_one_point_in_a_corner_is_still_drawn(bounds):
    corner = Problem(lambda x: x[0] + 1e9 * x[1], bounds)
    run = record(corner, options={"support_points": False, "patience": 30})
    assert not np.ptp(run[-1].reference, axis=0).any()
    view = camera.follow(corner, run)[-1]
    assert (np.ptp(view, axis=1) > np.ptp(corner.bounds, axis=1) / 1000).all()
    panel = Panel(Figure().subplots(), corner, 1e-4)
    panel.place(Frame(run[-1], view, ""))
    assert panel.aim(view) == "×500"


def test_a_lone_point_is_shown_with_the_way_that_it_has_still_to_go():
    [start] = record(G08, swarm_size=1, max_evals=2)
    trail, none = np.array([[1.0, 4.0], [1.5, 4.0], [1.6, 4.1]]), np.empty((0, 2))
    run = [
        replace(start, index=1, reference=x[None], best_x=x, boundary=none, evaluated=none)
        for x in trail
    ]
    for view, x in zip(camera.follow(G08, run), trail, strict=True):
        places = within(view, np.array([x, trail[-1]]))
        assert ((places > 0) & (places < 1)).all()


def test_every_point_is_in_its_true_place_and_trails_lead_back():
    run = record(G06, max_generations=6)
    g, view, ax = run[5], camera.follow(G06, run)[5], Figure().subplots()
    panel = Panel(ax, G06, 1e-4)
    assert float(panel.aim(view)[1:]) == pytest.approx(max(87 / np.ptp(view[0]), 1), rel=0.05)
    np.testing.assert_array_equal([ax.get_xlim(), ax.get_ylim()], view)
    panel.place(frame_of(run, 5, view))
    drawn = {artist.get_label(): artist for artist in ax.collections}
    outside = G06.inequalities(g.boundary.T).max(axis=0) > 0
    truth = {"reference": g.reference, "support": g.support, "optimum": [G06.optimum_x]}
    truth |= {"boundary_infeasible": g.boundary[outside], "boundary_feasible": g.boundary[~outside]}
    for kind, points in truth.items():
        np.testing.assert_array_equal(drawn[KINDS[kind].label].get_offsets(), points)

    now, before = (np.vstack([e.reference, e.boundary]) for e in (g, run[4]))
    heads, tails = np.swapaxes(drawn["Last move"].get_segments(), 0, 1)
    np.testing.assert_allclose(heads, now)
    lengths, whole = (
        np.linalg.norm(within(view, p) - within(view, now), axis=1) for p in (tails, before)
    )
    np.testing.assert_allclose(lengths, whole.clip(max=LONGEST_TRAIL), atol=1e-9)
    assert (((tails - now) * (before - now)).sum(axis=1) >= 0).all()


@pytest.mark.parametrize("method", ["paper", "extended"])
def test_every_mark_has_its_name_in_the_legend(method):
    scene = Scene(G06, record(G06, method=method, max_evals=600), method)
    [legend] = scene.canvas.figure.legends
    names = {text.get_text().replace("\n", " ") for text in legend.get_texts()}
    assert {"Optimum", "Best so far", "Feasible region", "Contour of f"} <= names
    for panel in (scene.near, scene.far):
        marks = [*panel.ax.collections, *panel.ax.patches, *panel.ax.lines]
        assert {mark.get_label() for mark in marks if mark not in panel.terrain} <= names
    assert (plane.TRIED.label in names) == (method == "extended")


def test_the_best_point_covers_nothing():
    drawn = plane.draw_generation(Figure().subplots(), record(G11, max_evals=90)[-1])
    named = {artist.get_label(): artist for artist in drawn}
    best = named[KINDS["best"].label]
    assert not len(best.get_facecolor())
    for kind in ("reference", "boundary_infeasible", "support"):
        assert named[KINDS[kind].label].get_zorder() > best.get_zorder()


def test_each_way_of_stopping_is_named():
    assert (
        why_it_stopped(G06, record(G06, max_evals=30_000, options={"patience": 99})[-1])
        == "It reached the optimum."
    )
    last = record(G08, options={"patience": 2})[-1]
    short = f"{G08.optimum - last.best_fun:.2g} short of the optimum."
    assert why_it_stopped(G08, last) == f"It had stopped improving, {short}"
    unknown = Problem(sum, [(0, 1), (0, 1)])
    assert why_it_stopped(unknown, record(unknown, max_evals=60)[-1]) == "It used up its budget."
    assert "cut off" in why_it_stopped(G06, record(G06, max_generations=3)[-1])


def test_an_optimum_is_stated_only_at_a_tolerance_where_it_is_known():
    wide = at_tolerance(G11, 0.1)
    assert wide.objective(wide.optimum_x) == pytest.approx(wide.optimum) == 0.65
    assert wide.equalities(wide.optimum_x) == pytest.approx([0.1])
    assert at_tolerance(G06, 0.1) is G06
    mine = Problem(sum, [(0, 1), (0, 1)], equalities=lambda x: x[0] - x[1], optimum=0, name="G11")
    assert at_tolerance(mine, 0.1).optimum is None and mine.optimum == 0


def test_the_explorer_keeps_the_curve_before_until_the_problem_changes():
    def before():
        lines = explorer.scene.trace.ax.lines
        return [line.get_ydata().tolist() for line in lines if line.get_label() == "The run before"]

    explorer = Explorer(G11, max_evals=150, generation=0)
    errors = [g.best_fun - G11.optimum for g in explorer.generations]
    assert before() == [] and not explorer.controls["eq_tol"].disabled
    explorer.controls["eq_tol"].value = 0.01
    assert before() == [errors] and "The run before" in explorer.outcome.value
    assert explorer.generations[-1].ncev == record(G11, eq_tol=0.01, max_evals=150)[-1].ncev
    explorer.controls["problem"].value = "G08"
    assert before() == [] and explorer.controls["eq_tol"].disabled


def test_the_explorer_says_so_when_a_run_fails():
    explorer = Explorer(Problem(sum, [(0, 1), (0, 1)]), max_evals=60, generation=0)
    explorer.shown.objective = lambda x: 1 / 0
    explorer.controls["seed"].value = 1
    assert "The run failed" in explorer.outcome.value
    assert "ZeroDivisionError" in explorer.outcome.value
