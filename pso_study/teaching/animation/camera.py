"""Where the close-up looks: a view that follows both swarms, and does not jump.

The work is done in shares of the box, so that a view has the shape of the box at every size.
"""

from collections.abc import Sequence

import numpy as np
from scipy.ndimage import gaussian_filter1d, grey_closing

from pso_plus import Generation, Problem
from pso_plus.inputs.checks import Array

ZOOM_IN, ZOOM_OUT = 2.0, 1.25  # the limits on the change of scale from one generation to the next
MARGIN, LEAST_MARGIN = 1.25, 1.1  # around what must be seen
SETTLED = 1.2  # a view that holds its subject, and is within this factor of its due size, is kept
LULL = 5  # generations; the view does not follow a swarm that shrinks for a shorter time than this
PAN = 0.4  # the share of the way to its subject that the view moves in one generation
WIDEST = 0.53  # a half-width that takes in the whole box
FINEST = 5e-4  # the least half-width: beyond ×1,000 an edge or a corner looks the same at any size
SMALLEST = 1e-5  # the least half-width around one move; the ticks of a closer view are unreadable


def follow(problem: Problem, generations: Sequence[Generation]) -> list[Array]:
    """A view for each generation, given like bounds, that holds its `subject`."""
    low, width = problem.bounds[:, 0], np.ptp(problem.bounds, axis=1)
    subjects = [subject(g, generations[-1].best_x, width) for g in generations]
    middles = np.array([(points.min(axis=0) + points.max(axis=0)) / 2 for points in subjects])
    reaches = np.array([np.ptp(points, axis=0) / 2 / width for points in subjects])
    halves = _smoothed(reaches.max(axis=1))

    views: list[Array] = []
    centre, before = middles[0], halves[0]
    for middle, reach, half in zip(middles, reaches, halves, strict=True):
        holds = (np.abs(centre - middle) / width + reach <= before / LEAST_MARGIN).all()
        if views and holds and 1 / SETTLED < half / before < SETTLED:
            views.append(views[-1])
            continue
        # Zoom about the subject, so that it keeps its place in the picture, and then pan.
        offset = (centre - middle) / width * min(half / before, 1) * (1 - PAN)
        slack = np.maximum(half / LEAST_MARGIN - reach, 0)
        centre, before = middle + offset.clip(-slack, slack) * width, half
        room = max(0.5 - 0.5 / WIDEST * half, 0) * width  # show little of what lies beyond the box
        centre = centre.clip(low + width / 2 - room, low + width / 2 + room)
        views.append(np.column_stack([centre - half * width, centre + half * width]))
    return views


def subject(g: Generation, goal: Array, width: Array) -> Array:
    """The best point, the nearer two thirds of each swarm, and the run's `goal` if it is near.

    The other particles are left out, or one straggler would make a dot of all the others.
    """
    held = [g.best_x, *([] if g.index else g.repairs.outside)]  # the start draws from all the box
    if len(g.reference) < 2:  # a lone point has no size of its own
        held += [goal, *g.evaluated]
    for points in (g.reference, g.boundary):
        distances = np.abs((points - g.best_x) / width).max(axis=1)
        held += list(points[distances.argsort()[: round(2 / 3 * len(points))]])
    size, with_goal = (np.ptp(np.array(p) / width, axis=0).max() for p in (held, [*held, goal]))
    return np.array([*held, goal] if with_goal < 4 * size else held)


def _smoothed(needed: Array) -> Array:
    """Half-widths that are wider than needed, do not flutter, and change no faster than allowed."""
    least = np.log((LEAST_MARGIN * needed).clip(FINEST, WIDEST))
    calm = gaussian_filter1d(grey_closing(np.pad(least, LULL, "edge"), LULL), 1)[LULL:-LULL]
    logs = (calm + np.log(MARGIN / LEAST_MARGIN)).clip(least, np.log(WIDEST))
    inward, outward = np.log([[ZOOM_IN], [ZOOM_OUT]]) * np.arange(len(logs))
    logs = np.maximum.accumulate(logs + inward) - inward
    logs = np.maximum.accumulate((logs - outward)[::-1])[::-1] + outward
    return np.asarray(np.exp(logs))


def around(problem: Problem, points: Array, margin: float = 1.5) -> Array:
    """A view that holds the points, and is `margin` times as large as they need."""
    width = np.ptp(problem.bounds, axis=1)
    centre = (points.min(axis=0) + points.max(axis=0)) / 2
    half = margin * np.ptp(points / width, axis=0).max() / 2
    half = np.clip(half, SMALLEST, WIDEST)
    return np.column_stack([centre - half * width, centre + half * width])
