"""The pictures show what the run did, for the benchmarks and for a user's own problem."""

import io
import math
import re

import matplotlib
import numpy as np
import pytest
from matplotlib.colors import to_rgba_array
from matplotlib.figure import Figure
from PIL import Image, ImageSequence

import pso_plus
from pso_plus import Problem
from pso_study.reporting.resources import ROOT
from pso_study.reporting.style import GREY, KINDS, PALETTE, use_style
from pso_study.teaching.animation import plane, terrain
from pso_study.teaching.animation.animation import animate
from pso_study.teaching.animation.gif import BAR_HEIGHT, encode, stops_of
from pso_study.teaching.animation.scene import record
from pso_study.teaching.animation.side_by_side import side_by_side
from pso_study.teaching.animation.story import frame_of
from pso_study.teaching.animation.widgets import Explorer, Stepper
from pso_study.teaching.lesson.lesson import feasible

G06, G08, G11 = map(pso_plus.benchmark, ("G06", "G08", "G11"))
BOX = [(-2, 2), (-2, 2)]


def frames_of(gif):
    with Image.open(gif) as image:
        return [
            (frame.convert("RGB").tobytes(), frame.info["duration"])
            for frame in ImageSequence.Iterator(image)
        ]


def test_each_kind_is_drawn_where_the_generation_has_it():
    g = next(
        g
        for g in record(G08, max_evals=600)
        if len(g.redirections) and 0 < g.boundary_feasible.sum() < len(g.boundary)
    )
    drawn = {a.get_label(): a for a in plane.draw_generation(Figure().subplots(), g)}
    points = {
        "reference": g.reference,
        "boundary_feasible": g.boundary[feasible(G08, g.boundary)],
        "boundary_infeasible": g.boundary[~feasible(G08, g.boundary)],
        "support": g.support,
        "best": [g.best_x],
    }
    for kind, expected in points.items():
        np.testing.assert_array_equal(drawn[KINDS[kind].label].get_offsets(), expected)
    landed, evaluated = np.swapaxes(drawn["Repair"].get_segments(), 0, 1)
    np.testing.assert_array_equal(landed, g.flight.landed[g.repairs.particles])
    np.testing.assert_array_equal(evaluated, g.evaluated[g.repairs.particles])
    support, _ = np.swapaxes(drawn["Redirection"].get_segments(), 0, 1)
    np.testing.assert_array_equal(support, g.support[g.redirections.partners])


def test_the_shades_of_g08_span_its_feasible_values_and_not_its_pole():
    levels = plane.draw_landscape(Figure().subplots(), G08).levels
    assert levels[-1] == pytest.approx(G08.optimum, rel=0.1)


def test_g11_is_drawn_as_its_parabola_with_both_optima():
    ax = Figure().subplots()
    plane.draw_landscape(ax, G11)
    [curve] = [c for c in ax.collections if list(getattr(c, "levels", [])) == [0]]
    x1, x2 = curve.get_paths()[0].vertices.T
    assert np.ptp(x1) > 1.99
    np.testing.assert_allclose(x2, x1**2, atol=1e-4)
    assert sorted(terrain.optima(G11)[:, 0]) == pytest.approx([-(0.5**0.5), 0.5**0.5], abs=1e-3)


@pytest.mark.filterwarnings("error", "ignore::ResourceWarning")
@pytest.mark.parametrize(
    "problem",
    [
        Problem(lambda x: math.sqrt(1 - x @ x) + x[0], BOX, lambda x: x @ x - 1, name="$a_$"),
        Problem(lambda x: x[0], BOX, lambda x: float(x @ x > 1), maximize=True),
        Problem(lambda x: x[0], BOX, lambda x: -x[1], lambda x: x @ x - 1),
        Problem(lambda x: 3, BOX),
    ],
    ids=["undefined outside", "step constraint", "half a circle", "flat and free"],
)
def test_a_users_problem_is_animated(problem):
    animation = animate(problem, frames=3, max_evals=120)
    assert len({animation.picture(stop).tobytes() for stop in animation.stops}) == 3


class Homebound(pso_plus.Swarm):
    def crossover(self, outside, inside):
        return inside


def test_a_variant_is_run_and_named_on_a_problem_with_no_known_optimum():
    disc = Problem(lambda x: x[0], BOX, lambda x: x @ x - 1, name="Disc")
    animation = animate(disc, method=Homebound, frames=5, max_evals=120)
    for scene in (animation.scene, Explorer(disc, method=Homebound, max_evals=120).scene):
        repairs = scene.generations[1].repairs
        assert scene.name == "Disc by Homebound"
        assert len(repairs) and (repairs.result == repairs.inside).all()


def test_a_gif_gives_back_every_picture_exactly_for_its_time_above_a_growing_bar():
    colours = np.round(255 * to_rgba_array(PALETTE)[:, :3]).astype(np.uint8)
    pictures = colours[np.random.default_rng(0).integers(3, size=(3, 20, 50))]
    gif = encode(map(Image.fromarray, pictures), [1, 3, 2], stops=[0, 4])
    frames, durations = zip(*frames_of(io.BytesIO(gif)), strict=True)
    shown = np.frombuffer(b"".join(frames), np.uint8).reshape(6, 20, 50, 3)
    assert (shown == pictures[[0, 1, 1, 1, 2, 2]])[:, :-BAR_HEIGHT].all()
    bars = (shown[:, -1] == colours[PALETTE.index(GREY)]).all(axis=2).sum(axis=1)
    assert bars.tolist() == [0, 10, 20, 30, 40, 50]
    assert durations == (100,) * 6
    assert stops_of(Image.open(io.BytesIO(gif))) == [0, 400]


def test_every_frame_of_the_gif_is_the_picture_of_its_moment():
    animation = animate(G06, frames=3, max_evals=60)
    frames = frames_of(io.BytesIO(animation.gif))
    assert len(frames) == len(animation.moments)
    for number in [*animation.stops, animation.stops[-1] - 2][::-1]:  # in another order
        drawn = np.ravel(animation.picture(number)).astype(int)
        change = np.abs(np.frombuffer(frames[number][0], np.uint8) - drawn)
        assert (change > 6).mean() < 0.06 and (change > 80).mean() < 0.01


def test_a_lecturer_gets_each_generation_at_a_chosen_pace_and_in_the_home_folder(
    tmp_path, monkeypatch
):
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tmp_path / "home"))
    monkeypatch.chdir(tmp_path)
    animation = animate("G08", view="box", fps=4, max_generations=5)
    animation.save("~/a.gif")
    animation.save_strip("~/b.png")
    Explorer(G08, max_evals=30).save("~/c.png")
    assert [path.name for path in sorted(tmp_path.rglob("*"))] == [
        "home",
        "a.gif",
        "b.png",
        "c.png",
    ]
    assert animation.scene.name == "G08 by PSO+"
    assert [moment.generation.index for moment in animation.moments] == [0] * 8 + [1, 2, 3] + [
        4
    ] * 8
    assert [duration for _, duration in frames_of(tmp_path / "home" / "a.gif")] == [250] * 19
    assert stops_of(Image.open(io.BytesIO(animation.gif))) == [0, 2000, 2250, 2500, 2750]


@pytest.mark.parametrize(
    ("keyword", "value", "advice"),
    [
        ("rng", 2, "seed="),
        ("interval", 2, "fps="),
        ("w", 2, "options="),
        ("swarmsize", 2, "swarm_size"),
        ("view", "Boxed", "box"),
        ("fps", 0, "fps"),
        ("fps", "4", "fps must be a number"),
    ],
)
def test_a_wrong_keyword_of_animate_gets_advice(keyword, value, advice):
    with pytest.raises((TypeError, ValueError), match=advice):
        animate("G08", **{keyword: value})


def test_a_gif_is_not_saved_under_another_formats_name(tmp_path):
    with pytest.raises(ValueError, match=r"Save it as x\.gif"):
        animate("G08", max_evals=30).save(tmp_path / "x.mp4")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("name", ["G06", "G08", "G11"])
def test_the_committed_gifs_are_wide_smooth_and_small(name):
    path = ROOT / "figures" / f"{name}.gif"
    with Image.open(path) as gif:
        assert gif.width >= 1.5 * gif.height
        assert max(frame.info["duration"] for frame in ImageSequence.Iterator(gif)) <= 125
    assert path.stat().st_size <= 3_000_000


def test_personal_settings_change_no_picture_and_are_left_as_they_were(tmp_path):
    def pictures():
        animation = animate(G06, frames=5, max_evals=60)
        animation.save_strip(tmp_path / "strip.png")
        still = Explorer(G06, max_evals=60).stepper.image.value
        return animation.picture(0).tobytes(), (tmp_path / "strip.png").read_bytes(), still

    usual = pictures()
    with matplotlib.style.context(["dark_background", {"text.usetex": True, "font.size": 30}]):
        before = dict(matplotlib.rcParams)
        assert pictures() == usual
        assert dict(matplotlib.rcParams) == before


def test_a_notebooks_style_sets_aside_a_personal_matplotlibrc():
    def figure():
        use_style()
        ax = Figure().subplots()
        ax.plot([0, 1], label="a_b")
        ax.legend()
        ax.figure.savefig(file := io.BytesIO(), format="raw")
        return file.getvalue()

    with matplotlib.rc_context():
        usual = figure()
    with matplotlib.style.context(["dark_background", {"text.usetex": True, "savefig.dpi": 10}]):
        assert figure() == usual


def test_two_runs_are_shown_side_by_side_each_to_its_own_end():
    runs = {"Long": record(G11, max_generations=5), "Short": record(G11, seed=1, max_generations=3)}
    film = side_by_side(G11, runs, "Heading", "Note")
    for number, stop in enumerate(film.stops):
        for frame, run in zip(film.moments[stop], runs.values(), strict=True):
            truth = run[min(number, len(run) - 1)]
            np.testing.assert_array_equal(frame.generation.reference, truth.reference)
            assert f"error {truth.best_fun - 0.7499:.2g}," in frame.caption
    assert len(film.stops) == 5 and film.picture(0) != film.picture(-1)
    with pytest.raises(ValueError, match="Give two runs"):
        side_by_side(G11, {"One": runs["Long"]}, "", "")


def test_a_region_thinner_than_the_grid_keeps_its_outline():
    points = np.vstack(terrain.survey(G06, [(13, 23), (0, 10)], side=40).edges(0))
    points = points[np.isfinite(points).all(axis=1)]
    assert np.abs(G06.inequalities(points.T).max(axis=0)).max() < 0.05
    assert points[:, 1].min() < 1.2 and points[:, 1].max() > 8.8  # the tips are at 0.84 and 9.16


def test_the_extended_method_is_animated_through_all_its_stages():
    without_target = Problem(G08.objective, G08.bounds, G08.inequalities, maximize=True)
    without_target.vectorized = True
    settings = {"max_evals": 1500, "options": {"whole_budget": True}}
    animation = animate(without_target, method="extended", frames=12, **settings)
    run = animation.scene.generations
    assert len({frame_of(run, g.index, G08.bounds).caption for g in run}) == len(run)
    assert {g.stage for g in run} >= {"start", "flight", "refinement"}
    refining = next(g for g in run if g.stage == "refinement")
    drawn = {a.get_label(): a for a in plane.draw_generation(Figure().subplots(), refining)}
    np.testing.assert_array_equal(drawn[plane.TRIED.label].get_offsets(), refining.evaluated)


def test_a_run_that_opens_with_a_search_for_a_feasible_point_is_animated(tmp_path):
    def in_the_pit(x):  # flat elsewhere, so that only a search can find it
        return 1 - 1.5 * (np.abs(x - 1.3).max(axis=0) < 0.1)

    problem = Problem(lambda x: x[0], BOX, in_the_pit, vectorized=True)
    animation = animate(problem, method="extended", frames=3, fps=1, max_evals=100)
    assert animation.frames[0].caption == "Generation 0: no feasible point yet"
    assert np.isfinite(animation.frames[-1].generation.best_fun)
    assert len(frames_of(io.BytesIO(animation.gif))) == len(animation.moments)
    animation.save_strip(tmp_path / "strip.png")


@pytest.mark.parametrize(
    ("problem", "message"),
    [
        (pso_plus.benchmark("G07"), "two variables.*G06, G08 or G11"),
        (Problem(sum, [(0, 1), (1, 1)]), "room between its bounds"),
        (Problem(sum, BOX, lambda x: 1.0), "no swarm to show.*No feasible point"),
    ],
)
def test_what_cannot_be_drawn_is_refused(problem, message):
    with pytest.raises(ValueError, match=message):
        animate(problem, options={"max_constraint_evals": 100})


def test_the_player_steps_both_ways_and_stops_at_its_ends():
    player = Stepper(lambda i: Image.new("L", (1, 1), i), 2, "Frame")
    shown = []
    for button in [player.back, *[player.step] * 3, player.back]:
        button.click()
        shown.append(Image.open(io.BytesIO(player.image.value)).getpixel((0, 0)))
    assert shown == [0, 1, 2, 2, 1]


def test_the_player_of_an_animation_steps_between_true_positions():
    player = Stepper(lambda i: Image.new("L", (1, 1), i), 9, "Frame", stops=[0, 4, 9])
    player.slider.value = 2
    shown = []
    for button in [player.step, player.step, player.back, player.back]:
        button.click()
        shown.append(player.slider.value)
    assert shown == [4, 9, 4, 0]


def test_every_control_of_the_explorer_reaches_the_solver():
    explorer = Explorer(G06, max_evals=200)
    before = explorer.stepper.image.value
    options = {"w": 0.5, "c1": 1.0, "c2": 2.0, "support_probability": 0.5}
    options["replace_probability"] = 1.0
    for name, value in (options | {"seed": 3, "swarm_size": 20}).items():
        explorer.controls[name].unobserve_all()  # one run for all the changes is enough
        explorer.controls[name].value = value
    explorer.controls["problem"].value = "G08"
    options |= {"reference_size": 20, "boundary_size": 20, "support_count": 40}
    expected = pso_plus.solve(G08, method="paper", options=options, max_evals=200, rng=3)
    last = explorer.generations[-1]
    assert (last.best_fun, last.ncev) == (expected.fun, expected.ncev)
    assert explorer.stepper.slider.value == explorer.stepper.slider.max == expected.nit
    assert explorer.stepper.image.value != before


@pytest.mark.parametrize("name", ["G06", "G08", "G11"])
def test_the_animation_notebook_writes_a_gif_and_reports_its_run(quick_run, name):
    run = quick_run("02_animation")
    with Image.open(run.figures / f"{name}.gif") as gif:
        stops = stops_of(gif)
        assert len(stops) == run.parameters["frames"] < gif.n_frames / 5
    assert (run.figures / f"{name}_strip.png").exists()
    settings = {"max_evals": run.parameters["max_evals"], "options": {"patience": 30}}
    chosen = re.search(rf"{name} by PSO\+ \(seed (\d+)", str(run.outputs))
    last = record(pso_plus.benchmark(name), seed=int(chosen[1]) if chosen else 0, **settings)[-1]
    assert f"f = {last.best_fun:.9g}" in run.text


def test_the_explorer_leaves_a_picture_when_run_headlessly(quick_run):
    run = quick_run("03_explorer")
    assert any("image/png" in output.get("data", {}) for output in run.outputs)
    assert f"f = {record(G06, max_evals=run.parameters['max_evals'])[-1].best_fun:.9g}" in run.text
