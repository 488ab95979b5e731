"""Which moments of a run deserve a frame, and what each frame's caption says."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
from scipy.spatial.distance import cdist

from pso_plus import Generation, Problem
from pso_plus.generation import Moves
from pso_plus.inputs.checks import Array
from pso_study.teaching.animation.camera import follow, whole
from pso_study.teaching.animation.frame import Frame, in_view, labelled, moved_to, positions

IN_STEPS = 3  # generations whose flight and repairs are shown apart
ROOMY = 12  # frames; a shorter story shows no generation in steps
AT_REST = 1e-3  # of the box: the best point is this near to where it ends
LEAST_SHOWN = 32  # generations, even if the best point comes to rest before

# In frames of the animation: the time for a move, and for reading a caption.
SLOW_GLIDE = 8
GLIDE = 5
PAUSE = 8
READING = 30


def storyboard(problem: Problem, run: Sequence[Generation], count: int) -> list[Frame]:
    """At most `count` frames from the start to the end, in a view that follows the swarms."""
    in_steps = IN_STEPS if count >= ROOMY else 0
    shown = [run[index] for index in _worth_showing(problem, run, count - in_steps)]
    views = follow(problem, shown)
    frames = [frame_of(run, 0, views[0])]
    for (before, g), view in zip(pairwise(shown), views[1:], strict=True):
        frame = frame_of(run, g.index, view)
        if g.flight is not None and g.index == before.index + 1 <= in_steps:
            frames += _in_steps(frame, before)
        else:
            frames.append(_in_one_glide(frame, before))
    return _with_time_to_read(frames)


def in_the_box(problem: Problem, run: Sequence[Generation], count: int) -> list[Frame]:
    """The first `count` generations, none skipped, in one view of the whole box."""
    view = whole(problem, run[:count])
    return _with_time_to_read([frame_of(run, g.index, view) for g in run[:count]])


def _with_time_to_read(frames: list[Frame]) -> list[Frame]:
    for end in (0, -1):
        frames[end] = replace(frames[end], hold=READING)
    return frames


def _worth_showing(problem: Problem, run: Sequence[Generation], count: int) -> list[int]:
    """Every generation at first, then ever fewer until the best point rests, and then the last."""
    distances = np.abs([g.best_x - run[-1].best_x for g in run]) / np.ptp(problem.bounds, axis=1)
    arrival = np.flatnonzero(distances.max(axis=1) > AT_REST).max(initial=0) + 1
    end = min(max(arrival, LEAST_SHOWN), len(run) - 1)
    room = count if end == len(run) - 1 else count - 1
    steps = np.arange(min(room, end + 1))
    skipped = (end - steps[-1]) * np.linspace(0, 1, len(steps)) ** 3
    return sorted({*(steps + skipped.astype(int)).tolist(), len(run) - 1})


def frame_of(run: Sequence[Generation], index: int, view: Array) -> Frame:
    """A generation, with a caption that says what happened in it."""
    g = run[index]
    start = f"restart {g.restart}, with a new swarm" if g.restart else "the start"
    events = {
        "start": start if len(g.reference) > 1 else "start from one feasible point",
        "flight": f"{len(g.repairs)} repaired, {len(g.redirections)} redirected",
        "refinement": "local refinement",
        "search": "no feasible point yet",
        "end": "the search ends",
    }
    caption = f"Generation {index}: {events[g.stage]}"
    if g.flight is not None:
        return Frame(g, view, caption, _news(g, run[index - 1]), g.flight.origin, glide=GLIDE)
    if g.stage != "start" or len(g.reference) < 2:
        return Frame(g, view, caption, glide=GLIDE)
    remark = "The reference swarm is feasible. The boundary swarm starts anywhere in the box."
    frame = Frame(replace(g, repairs=Moves.none(2)), view, caption, remark, glide=GLIDE)
    return labelled(frame, _introductions(g, view))


def _introductions(g: Generation, view: Array) -> dict[str, Array]:
    """A point of each kind under its name, as far as can be from those already named."""
    named = {f"{len(g.reference)} reference particles": g.reference[0]}
    for name, points in {"a boundary particle": g.boundary, "a support point": g.support}.items():
        if len(points):
            gaps = cdist(in_view(view, points), in_view(view, np.array([*named.values()])))
            named[name] = points[gaps.min(axis=1).argmax()]
    return named


def _news(g: Generation, before: Generation) -> str:
    """Who found a better point and how, and whether the support points have changed."""
    fresh = "" if np.array_equal(g.support, before.support) else "New support points. "
    if g.best_fun == before.best_fun:
        outside = f"{(~g.boundary_feasible).sum()} of {len(g.boundary)}"
        return f"{fresh}No new best; {outside} boundary particles are outside."
    if g.best_fun not in g.values:  # a variant may evaluate points of its own
        return f"{fresh}New best."
    i = list(g.values).index(g.best_fun)
    swarm = "reference" if i < len(g.reference) else "boundary"
    how = "repair" if i in g.repairs.particles else "redirection"
    if g.flight is not None and (g.flight.landed[i] == g.evaluated[i]).all():
        how = "flight"  # a redirection that finds no feasible Z leaves a particle where it landed
    return f"{fresh}New best, from a {swarm} particle's {how}."


def _in_steps(frame: Frame, before: Generation) -> list[Frame]:
    """One generation in two pictures: the flight, and then the repairs and redirections."""
    g = frame.generation
    assert g.flight is not None
    landed = g.flight.landed
    inside = ~np.isin(np.arange(len(landed)), g.repairs.particles)
    flown = replace(
        moved_to(g, landed),
        boundary_feasible=inside[len(g.reference) :],
        repairs=Moves.none(2),
        redirections=Moves.none(2),
        index=before.index,
        best_x=before.best_x,
        best_fun=before.best_fun,
    )
    caption = f"Generation {g.index}: every particle flies"
    remark = f"{len(g.repairs)} of {len(landed)} land outside the feasible set."
    flight = Frame(
        flown, frame.view, caption, remark, g.flight.origin, glide=SLOW_GLIDE, hold=PAUSE
    )
    remark = "A boundary particle is scored at its repair, but may stay outside."
    return [flight, replace(frame, remark=remark, came_from=landed, glide=SLOW_GLIDE, hold=PAUSE)]


def _in_one_glide(frame: Frame, before: Generation) -> Frame:
    """A generation at speed, without the many lines of its repairs, which would only flicker.

    `before` is the last generation that was shown.
    """
    g = replace(frame.generation, repairs=Moves.none(2))
    same_swarm = g.restart == before.restart and len(positions(g)) == len(positions(before))
    came_from = positions(before) if same_swarm else None
    remark = "Repairs are no longer drawn, and generations that differ little may be skipped."
    return replace(frame, generation=g, came_from=came_from, remark=remark)
