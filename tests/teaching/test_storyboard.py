"""The frames go to the moments worth seeing, and their captions tell the truth."""

from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pso_plus
from pso_study.teaching.animation.frame import in_view, positions
from pso_study.teaching.animation.motion import with_motion
from pso_study.teaching.animation.scene import record
from pso_study.teaching.animation.story import frame_of, storyboard
from pso_study.teaching.lesson.lesson import feasible

G06 = pso_plus.benchmark("G06")
RUN = record(G06, options={"patience": 30})
FRAMES = storyboard(G06, RUN, 50)
OPENING = 6  # frames about one particle


def seen(frame, points):
    return np.abs(in_view(frame.view, points)).max(axis=-1) <= 0.5


def test_g06_shows_its_boundary_swarm_and_ends_when_the_best_point_is_at_the_tip():
    whole = FRAMES[OPENING:]
    outside = [seen(f, f.generation.boundary[~f.generation.boundary_feasible]) for f in whole]
    assert np.concatenate(outside).mean() > 0.7
    assert max(87 / np.ptp(frame.view[0]) for frame in whole) < 200
    *_, arrival, last = FRAMES
    gap = np.abs(arrival.generation.best_x - G06.optimum_x) / np.ptp(arrival.view, axis=1)
    assert gap.max() < 0.02 and arrival.generation.index < len(RUN) / 2
    assert last.generation.best_fun == RUN[-1].best_fun and last.caption.startswith("The end")


@pytest.mark.parametrize("name", ["G06", "G08", "G11"])
def test_one_particle_is_followed_along_its_true_path_before_the_swarm_moves(name):
    problem = pso_plus.benchmark(name)
    run = record(problem, options={"patience": 30})
    frames = storyboard(problem, run, 50)[1:OPENING]
    k, index = frames[0].followed, frames[0].generation.index
    first, second = run[index + 1], run[index + 2]
    assert k in first.repairs.particles and k in second.redirections.particles
    truth = [first.flight.origin, first.flight.landed, first.evaluated]
    truth += [second.flight.landed, second.evaluated]
    path = np.array([positions(frame.generation)[k] for frame in frames])
    np.testing.assert_array_equal(path, [points[k] for points in truth])
    assert feasible(problem, path[1:]).tolist() == [False, True, True, True]
    for frame, place in zip(frames, path, strict=True):
        others = np.delete(positions(frame.generation) - positions(run[index]), k, axis=0)
        assert not others.any() and seen(frame, place)
        np.testing.assert_array_equal(frame.labels[0].at, place)
    assert [frames[i].labels[0].text for i in (2, 4)] == ["repair", "redirection"]


def test_the_start_shows_one_point_and_then_the_pulls_toward_it():
    one, two = FRAMES[OPENING : OPENING + 2]
    first, pulled = one.generation, two.generation
    assert (len(first.reference), len(pulled.reference), len(pulled.repairs)) == (1, 15, 14)
    assert (pulled.repairs.inside == first.reference).all()
    assert feasible(G06, pulled.reference).all()
    assert seen(two, two.came_from).all() and not feasible(G06, two.came_from[1:]).any()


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
        assert frame.labels[0].text == "new best" and (frame.labels[0].at == g.best_x).all()
    assert len({frame.remark for frame in told}) >= 4
    assert [f.generation.index for f in frames[2:] if "New support" in f.remark] == [11, 21]


def test_a_run_that_has_stopped_improving_does_not_end_on_a_new_best():
    g08 = pso_plus.benchmark("G08")
    run = record(g08, seed=10, options={"patience": 30})
    assert run[-1].best_fun == run[-2].best_fun
    assert "new best" not in [label.text for label in storyboard(g08, run, 8)[-1].labels]


def test_particles_glide_straight_between_true_positions_and_the_view_moves_gently():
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
    for before, after in pairwise(moments[stops[OPENING] :]):
        assert np.abs(in_view(before.view, after.view.T) - [[-0.5], [0.5]]).max() < 0.15


@settings(max_examples=30, deadline=None, derandomize=True)
@given(st.integers(1, len(RUN)), st.integers(5, 40))
def test_any_run_fits_any_number_of_frames_in_order_and_to_its_end(length, count):
    frames = storyboard(G06, RUN[:length], count)
    start = next(i for i, frame in enumerate(frames) if frame.caption.startswith("Start 1"))
    indices = [frame.generation.index for frame in frames[start:]]
    assert min(count, length + 2, 13) <= len(frames) <= count
    assert indices == sorted(indices) and (indices[0], indices[-1]) == (0, length - 1)
    assert len({frame.caption for frame in frames}) == len(frames)


@pytest.mark.parametrize("seed", [3, 4])
def test_a_long_creep_is_followed_as_far_as_it_goes(seed):
    g11 = pso_plus.benchmark("G11")
    run = record(g11, seed=seed, options={"patience": 30})
    way = [frame.generation.best_x[0] for frame in storyboard(g11, run, 38)[OPENING:]]
    assert np.abs(np.diff(way)).max() < 0.25 * np.ptp(way)
