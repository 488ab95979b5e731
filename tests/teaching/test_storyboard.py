"""The frames go to the moments worth seeing, and their captions tell the truth."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pso_plus
from pso_study.teaching.animation.frame import in_view, positions
from pso_study.teaching.animation.motion import with_motion
from pso_study.teaching.animation.scene import record, with_first_support
from pso_study.teaching.animation.story import frame_of, in_the_box, storyboard
from pso_study.teaching.lesson.lesson import feasible

G06 = pso_plus.benchmark("G06")
RUN = record(G06, options={"patience": 30})
FRAMES = storyboard(G06, RUN, 50)


def seen(frame, points):
    return np.abs(in_view(frame.view, points)).max(axis=-1) <= 0.5


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("name", ["G06", "G08", "G11"])
def test_a_story_opens_on_all_three_kinds_in_the_whole_box_and_runs_forward_gently(name, seed):
    problem = pso_plus.benchmark(name)
    run = with_first_support(record(problem, seed=seed, options={"patience": 30}))
    moments, _ = with_motion(storyboard(problem, run, 50))
    first = moments[0]
    assert first.caption.startswith("Generation 0") and seen(first, problem.bounds.T).all()
    kinds = {"reference": run[0].reference, "boundary": run[0].boundary, "support": run[1].support}
    for (kind, truth), label in zip(kinds.items(), first.labels, strict=True):
        np.testing.assert_array_equal(getattr(first.generation, kind), truth)
        assert seen(first, truth).all()
        assert kind in label.text and (truth == label.at).all(axis=1).any()
    for before, after in pairwise(moments):
        assert before.generation.index <= after.generation.index
        assert np.abs(in_view(before.view, after.view.T) - [[-0.5], [0.5]]).max() < 0.15
    assert moments[-1].generation.best_fun == run[-1].best_fun


def test_the_box_is_one_view_of_every_generation_even_with_support_points_beyond_it():
    free = pso_plus.Problem(sum, [(0, 1), (0, 1)])
    run = with_first_support(record(free, max_generations=14, options={"patience": 30}))
    frames = in_the_box(free, run, 13)
    assert [frame.generation.index for frame in frames] == list(range(13))
    for frame, g in zip(frames, run, strict=False):
        np.testing.assert_array_equal(positions(frame.generation), positions(g))
        assert (frame.view == frames[0].view).all()
        assert seen(frame, np.vstack([free.bounds.T, g.support])).all()


def test_the_steps_of_a_generation_go_from_the_landings_to_a_feasible_reference_swarm():
    flown, whole = (f.generation for f in FRAMES if f.caption.startswith("Generation 3:"))
    np.testing.assert_array_equal(positions(flown), RUN[3].flight.landed)
    np.testing.assert_array_equal(flown.boundary_feasible, feasible(G06, flown.boundary))
    assert not feasible(G06, flown.reference).all() and feasible(G06, whole.reference).all()
    assert flown.best_fun == RUN[2].best_fun


def test_a_caption_names_whoever_found_the_best_point():
    frames = [frame_of(RUN, index, G06.bounds) for index in range(30)]
    told = [frame for frame in frames if "New best" in frame.remark]
    for frame in told:
        g = frame.generation
        finder = g.values.argmin()
        assert ("reference" in frame.remark) == (finder < 15)
        assert ("flight" in frame.remark) == (g.flight.landed[finder] == g.best_x).all()
        assert ("repair" in frame.remark) != feasible(G06, g.flight.landed)[finder]
    assert len({frame.remark for frame in told}) >= 2
    assert [f.generation.index for f in frames[2:] if "New support" in f.remark] == [11, 21]


def test_particles_glide_straight_between_true_positions():
    moments, stops = with_motion(FRAMES)
    assert all(moments[stop] is frame for stop, frame in zip(stops, FRAMES, strict=True))
    tenth = next(i for i, frame in enumerate(FRAMES) if frame.caption.startswith("Generation 10:"))
    start, end = positions(RUN[9]), positions(RUN[10])
    far = np.linalg.norm(end - start, axis=1).argmax()
    glide = [positions(frame.generation) for frame in moments[stops[tenth - 1] : stops[tenth] + 1]]
    shares = [(points - start)[far, 1] / (end - start)[far, 1] for points in glide]
    assert (
        shares[0] == 0
        and shares[-1] == 1
        and 0 < min(np.diff(shares)) < max(np.diff(shares)) < 0.35
    )
    for points, share in zip(glide, shares, strict=True):
        np.testing.assert_allclose(points, start + share * (end - start))


@settings(max_examples=30, deadline=None, derandomize=True)
@given(st.integers(1, len(RUN)), st.integers(3, 40))
def test_any_run_fits_any_number_of_frames_in_order_and_to_its_end(length, count):
    frames = storyboard(G06, RUN[:length], count)
    indices = [frame.generation.index for frame in frames]
    assert min(count, length, 30) <= len(frames) <= count
    assert indices == sorted(indices) and (indices[0], indices[-1]) == (0, length - 1)
    assert len({frame.caption for frame in frames}) == len(frames)


def test_a_long_creep_is_followed_as_far_as_it_goes():
    creep = [replace(RUN[9], index=k, best_x=np.array([14 + k / 4, 5])) for k in range(300)]
    way = [frame.generation.best_x[0] for frame in storyboard(G06, creep, 50)]
    assert np.abs(np.diff(way)).max() < 0.1 * np.ptp(way)
