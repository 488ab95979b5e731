"""Which moments of a run deserve a frame, and what each frame's caption says."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pso_plus import Generation, Problem
from pso_plus.generation import Moves
from pso_plus.inputs.checks import Array
from pso_study.teaching.animation import one_particle
from pso_study.teaching.animation.camera import follow
from pso_study.teaching.animation.frame import (
    Frame,
    in_view,
    labelled,
    moved_to,
    positions,
    some_of,
)

VISIBLE, FINEST = 0.01, 2e-4  # the least move worth showing, as a share of the view and of the box
EARLY = 12  # generations that are all shown, since the swarms gather then; more follow, sparsely
LINGER = 4  # generations that are shown after the best point has come to rest
IN_STEPS = 3  # generations whose flight and repairs are shown apart
ROOMY = 18  # frames; a shorter story follows no single particle, and shows no generation in steps

# In frames of the animation: the time for a move, and for reading a caption.
SLOW_GLIDE = 6
GLIDE = 5
PAUSE = 5
READING = 14
THE_END = 30


def storyboard(problem: Problem, run: Sequence[Generation], count: int) -> list[Frame]:
    """At most `count` frames: one particle, the start, the eventful generations and the last."""
    roomy = count >= ROOMY
    prologue = one_particle.follow_one(problem, run) if roomy else []
    in_steps = IN_STEPS if roomy else 0
    (_, view), *later = eventful(problem, run, count - len(prologue) - in_steps - 2)
    frames = opening(frame_of(run, 0, view))
    for index, view in later:
        frame = frame_of(run, index, view)
        before = frames[-1].generation
        if frame.came_from is not None and before.index == index - 1 and index <= in_steps:
            frames += _in_steps(frame, before)
        else:
            frames.append(_in_one_glide(frame, before, run[index - 1]))
    frames[-1] = replace(frames[-1], caption="The end. " + frames[-1].caption, hold=THE_END)
    return prologue + frames


def eventful(problem: Problem, run: Sequence[Generation], count: int) -> list[tuple[int, Array]]:
    """At most `count` generations, each with its view. They include the first and the last.

    What counts as an event is a move of the best point. Where it rests, ever fewer are kept, and
    none once the eye cannot tell it from where it ends.
    """
    views, width = follow(problem, run), np.ptp(problem.bounds, axis=1)
    best = np.array([g.best_x for g in run]) / width
    least = np.maximum(VISIBLE * np.ptp(views, axis=2)[:, 0] / width[0], FINEST)
    on_its_way = np.flatnonzero(np.abs(best - best[-1]).max(axis=1) > least)
    end = min(max(on_its_way.max(initial=0) + LINGER, 2 * EARLY), len(run) - 1)
    moves = np.abs(np.diff(best, axis=0, prepend=best[:1])).max(axis=1) / least
    news = {i: min(moves[i] / 5 + (EARLY / i) ** 2, 3) + (i == end) for i in range(1, end + 1)}
    news[len(run) - 1] = np.inf
    while len(news) >= count or min(news.values()) < 1:
        dullest = min(news, key=news.__getitem__)
        news[next(i for i in news if i > dullest)] += news[dullest]  # the next frame shows this too
        del news[dullest]
    return [(i, views[min(i, end)]) for i in sorted({0, *news})]


def opening(frame: Frame) -> list[Frame]:
    """§3.1 in three pictures, cut from the frame of the first generation."""
    start = frame.generation
    if len(start.reference) < 2:  # the extended method may begin with no swarm
        return [replace(frame, hold=READING)]
    size = len(start.reference)
    pulls = some_of(start.repairs, start.repairs.particles < size)
    none = Moves.none(2)
    pulled = replace(
        start,
        reference=start.evaluated[:size],
        boundary=start.boundary[:0],
        boundary_feasible=start.boundary_feasible[:0],
        repairs=pulls,
        support=start.support[:0],
        best_fun=np.nan,
    )
    first = replace(pulled, reference=start.evaluated[:1], repairs=none)
    drawn = replace(pulls, result=pulls.outside).applied_to(pulled.reference)

    remark = "The run begins. The grey lines are the objective's contours."
    one = Frame(first, frame.view, "Start 1: find one feasible point", remark, hold=READING)
    caption = "Start 2: pull random points into the feasible set"
    remark = "They make the reference swarm, which stays feasible."
    two = Frame(pulled, frame.view, caption, remark, drawn, glide=2 * SLOW_GLIDE, hold=PAUSE)
    three = replace(frame, generation=replace(start, repairs=none), labels=(), hold=READING)
    return [labelled(one, {"first point": start.evaluated[0]}), two, three]


def frame_of(run: Sequence[Generation], index: int, view: Array) -> Frame:
    """A generation, with a caption that says what happened in it."""
    g = run[index]
    if index == 0 and g.stage == "start" and len(g.reference) > 1:
        added = "boundary swarm and support points" if len(g.support) else "boundary swarm"
        remark = "An infeasible boundary particle is scored at its repair."
        return Frame(g, view, f"Start 3: add the {added}", remark)
    swarm = f"restart {g.restart}, with a new swarm" if g.restart else "the first swarm"
    events = {
        "start": swarm if len(g.reference) > 1 else "start from one feasible point",
        "flight": f"{len(g.repairs)} repaired, {len(g.redirections)} redirected",
        "refinement": "local refinement",
        "search": "no feasible point yet",
        "end": "the search ends",
    }
    caption = f"Generation {index}: {events[g.stage]}"
    if g.flight is None:
        return Frame(g, view, caption)
    frame = Frame(g, view, caption, _news(g, run[index - 1]), g.flight.origin)
    return labelled(frame, _events(frame, run[index - 1]))


def _events(frame: Frame, before: Generation) -> dict[str, Array]:
    """Where the frame shows a new best point, and its longest repair and redirection."""
    g = frame.generation
    events = {"new best": g.best_x} if g.best_fun != before.best_fun else {}
    moves = {
        "repair": (g.repairs.outside, g.repairs.result),
        "redirection": (g.redirections.result, g.redirections.inside),
    }
    for name, (ends, starts) in moves.items():
        places = in_view(frame.view, ends)
        lengths = np.linalg.norm(places - in_view(frame.view, starts), axis=1)
        lengths[np.abs(places).max(axis=1) > 0.5] = 0
        if lengths.any():
            events[name] = ends[lengths.argmax()]
    return events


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


def _in_one_glide(frame: Frame, before: Generation, previous: Generation) -> Frame:
    """A generation at speed, without the many lines of its repairs, which would only flicker.

    `before` is the last generation shown, and `previous` the last that was run.
    """
    g = replace(frame.generation, repairs=Moves.none(2))
    same_swarm = g.restart == before.restart and len(positions(g)) == len(positions(before))
    came_from = positions(before) if same_swarm else None
    remark = "Each particle glides straight to where it ends the generation."
    if g.index > min(EARLY, before.index + 1):
        remark = "We skip any generation in which the best point hardly moves."
    quick = replace(frame, generation=g, came_from=came_from, remark=remark, glide=GLIDE)
    return labelled(quick, _events(quick, previous))
