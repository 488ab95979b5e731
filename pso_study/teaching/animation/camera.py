"""Where the large panel looks: at the whole box first, and closer once the swarms have gathered.

Sizes are shares of the box, so that every view has the box's shape.
"""

from collections.abc import Sequence

import numpy as np

from pso_plus import Generation, Problem
from pso_plus.inputs.checks import Array
from pso_study.teaching.animation.frame import in_view

HELD = 0.8  # of each swarm; with all of it in view, one straggler would make a dot of the others
AHEAD = 4  # generations that a new view must also hold, so that it need not soon open out again
WORTHWHILE = 1.8  # the least gain in magnification for which the view closes in
SMALLEST = 1 / 500  # side of a view; an edge or a corner looks the same in any closer one


def whole(problem: Problem, generations: Sequence[Generation]) -> Array:
    """A view of the box, and of any support points of these generations that lie outside it."""
    return around(problem, np.vstack([problem.bounds.T, *(g.support for g in generations)]), 1.08)


def follow(problem: Problem, generations: Sequence[Generation]) -> list[Array]:
    """A view for each generation, given like bounds. It stands still for as long as it can.

    Each view also holds the generation before, so the camera is never ahead of the swarms.
    """
    widest = whole(problem, generations[:1])
    subjects = [_subject(problem, g, generations[-1].best_x) for g in generations]
    views = [widest]
    for k in range(1, len(generations)):
        due = around(problem, np.vstack(subjects[k - 1 : k + AHEAD]), 1.2)
        due = _within(widest, due) if _is_much_closer(due, widest) else widest
        holds = np.abs(in_view(views[-1], subjects[k])).max() < 0.48
        views.append(views[-1] if holds and not _is_much_closer(due, views[-1]) else due)
    return views


def around(problem: Problem, points: Array, margin: float = 1.5) -> Array:
    """A view that holds the points, and is `margin` times as large as they need."""
    width = np.ptp(problem.bounds, axis=1)
    centre = (points.min(axis=0) + points.max(axis=0)) / 2
    half = max(margin * (np.ptp(points, axis=0) / width).max(), SMALLEST) / 2
    return np.column_stack([centre - half * width, centre + half * width])


def _subject(problem: Problem, g: Generation, goal: Array) -> Array:
    """The best point, and the particles of each swarm that are nearest to it."""
    held = [g.best_x]
    if len(g.reference) < 2:  # a lone point has no size, so show the way that it has still to go
        held += [goal, *g.evaluated]
    for points in (g.reference, g.boundary):
        distances = np.abs((points - g.best_x) / np.ptp(problem.bounds, axis=1)).max(axis=1)
        held += list(points[distances.argsort()[: round(HELD * len(points))]])
    return np.array(held)


def _is_much_closer(view: Array, other: Array) -> bool:
    return bool(WORTHWHILE * np.ptp(view[0]) < np.ptp(other[0]))


def _within(outer: Array, view: Array) -> Array:
    """The view, shifted so that none of it is spent on what lies beyond the outer one."""
    shift = np.clip(0, outer[:, 0] - view[:, 0], outer[:, 1] - view[:, 1])
    return np.asarray(view + shift[:, None])
